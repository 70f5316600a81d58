"""Rebuild a run's report and tables from its store, and export figures, a workbook or draws."""

from argparse import ArgumentParser, Namespace

from leadline.cli import arguments
from leadline.core.formatting import one_line


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_out(parser)
    parser.add_argument("--figures", action="store_true", help="write each figure as SVG and PNG")
    parser.add_argument("--xlsx", action="store_true", help="write every table in one workbook")
    about = "write each scenario's replicates as tables of draws, with a study that projects them"
    parser.add_argument("--draws", action="store_true", help=about)


def execute(options: Namespace) -> None:
    from leadline.pipeline.outputs import rebuild_outputs, write_draws
    from leadline.storage.folder import Folder

    out = Folder(options.out)
    studies, left_out = write_draws(out) if options.draws else ([], [])
    for name in (*rebuild_outputs(out, images=options.figures, workbook=options.xlsx), *studies):
        print(f"Wrote {out.child(name)}")
    for sentence in left_out:
        print(one_line(sentence))
