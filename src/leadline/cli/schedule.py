"""Reassess one study or several on a timetable, as Prefect deployments, until stopped."""

import re
import socket
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import ExitStack, suppress
from datetime import timedelta

from leadline.cli import arguments
from leadline.cli.printing import print_findings
from leadline.cli.reassess import add_shared_arguments, options_from
from leadline.core.errors import InputError

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400}
_LONGEST_DAYS = 366


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("studies", nargs="+", metavar="STUDY", help=arguments.STUDY_HELP)
    when = parser.add_mutually_exclusive_group(required=True)
    when.add_argument("--cron", metavar="'M H D M W'", help="such as '0 6 * * 1', Mondays at 06:00")
    when.add_argument("--interval", type=_interval, metavar="TIME", help="such as 90s, 30m, 6h, 7d")
    parser.add_argument(
        "--timezone", default="UTC", metavar="ZONE", help="such as Australia/Perth (default: UTC)"
    )
    parser.add_argument(
        "--port",
        type=arguments.whole_number(1),
        metavar="N",
        help="for the Prefect server that is started without PREFECT_API_URL (default: a free one)",
    )
    add_shared_arguments(parser, "a folder or s3://bucket/path; several studies get one each in it")


def _interval(text: str) -> timedelta:
    written = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([smhd]?)", text, re.ASCII)
    seconds = float(written[1]) * _SECONDS[written[2]] if written else 0
    if not 1 <= seconds <= _LONGEST_DAYS * _SECONDS["d"]:
        cause = f"should be from 1s to {_LONGEST_DAYS}d, in s, m, h or d, not '{text}'"
        raise ArgumentTypeError(cause)
    return timedelta(seconds=seconds)


def execute(given: Namespace) -> None:
    from leadline.archive.watches import plan_watches
    from leadline.flows.server import LocalServer
    from leadline.flows.settings import prepare_to_serve, users_server
    from leadline.results.finished import Finding

    options, address = options_from(given), users_server()
    if given.port:
        _check_port(given.port, address)
    watches = plan_watches(given.studies, given.archive, options)
    prepare_to_serve()
    from leadline.flows.schedule import serve
    from leadline.flows.timetable import Timetable

    timetable = Timetable(given.cron, given.interval, given.timezone)

    def say_ready(deployments: list[str]) -> None:
        for watch, name in zip(watches, deployments, strict=True):
            print_findings([Finding("note", "", f"Serving {name}, into {watch.archive}")])
            if watch.fault:
                text = f"Its runs will fail until this is mended. {watch.fault}"
                print_findings([Finding("warning", "", text)])
        when = f"{timetable.next_time():%a %Y-%m-%d %H:%M:%S} {timetable.timezone}"
        print(f"Next run: {when}. Ctrl-C stops the schedule.", flush=True)

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if address is None:
            server = stack.enter_context(LocalServer(embedded=False, port=given.port or 0))
            address = server.api_url()
            print(f"Prefect's UI: {address.removesuffix('/api')}")
            print(f"For other commands: PREFECT_API_URL={address}", flush=True)
        serve(watches, timetable, options, address, is_ours=not users_server(), on_ready=say_ready)
    print("Stopped. An unfinished entry is resumed by the next run.")


def _check_port(port: int, users_address: str | None) -> None:
    if users_address:
        raise InputError("", "--port", "no server is started, since PREFECT_API_URL names one.")
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except (OSError, OverflowError):
        raise InputError("", "--port", f"{port} is in use, or is not allowed.") from None
