"""The command line. Each command imports what it needs when it runs, so `--help` is instant."""

import _thread
import argparse
import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence

from leadline.cli import (
    check,
    compare,
    diagnose,
    init,
    reassess,
    report,
    run,
    schedule,
    schema,
    selftest,
    status,
)
from leadline.cli.printing import tolerate_any_encoding
from leadline.core.errors import InputError, LeadlineError

_COMMANDS = (
    *(run, check, init, status, report, diagnose, selftest),
    *(compare, reassess, schedule, schema),
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input, 1 anything else."""
    tolerate_any_encoding()
    options = parser().parse_args(arguments)
    # A batch system's or a service manager's request to stop is as orderly as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(50_000)  # imports and scenarios make many objects, and little garbage
    sys.unraisablehook = _interrupt_again
    try:
        return int(options.command(options) or 0)
    except LeadlineError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("\nStopped. Finished work is kept: repeat the command to resume.", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        mend = " Make room, and repeat the command." if error.errno == errno.ENOSPC else ""
        print(f"Error: {place}{error.strerror or error}.{mend}", file=sys.stderr)
    return 1


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that arrives during a finaliser, prints a traceback and goes on."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)


def parser() -> argparse.ArgumentParser:
    main_parser = argparse.ArgumentParser(
        prog="leadline",
        description="How much can be caught, at what risk, and which assumptions that hangs on.",
        epilog="To begin: leadline run whiskery",
        allow_abbrev=False,
    )
    main_parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = main_parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], module.__doc__
        # Without abbreviations, a new flag cannot break a script.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(command=module.execute)
    return main_parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"leadline {version('leadline')}")
        parser.exit()
