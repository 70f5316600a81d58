"""Show which of a run's work is done, missing and damaged."""

from argparse import ArgumentParser, Namespace

from leadline.cli import arguments
from leadline.cli.printing import print_table
from leadline.core.formatting import first_few


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_out(parser)


def execute(options: Namespace) -> None:
    from leadline.pipeline.status import status_of
    from leadline.storage.folder import Folder

    status = status_of(Folder(options.out))
    if len(status.stages):
        unfinished = status.stages["unfinished"].map(first_few)
        print_table(status.stages.assign(unfinished=unfinished))
    print(*status.sentences, sep="\n")
