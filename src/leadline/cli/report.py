"""Rebuild a run's report and tables from its store, and export figures or a workbook."""

from argparse import ArgumentParser, Namespace

from leadline.cli import arguments


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_out(parser)
    parser.add_argument("--figures", action="store_true", help="write each figure as SVG and PNG")
    parser.add_argument("--xlsx", action="store_true", help="write every table in one workbook")


def execute(options: Namespace) -> None:
    from leadline.pipeline.outputs import rebuild_outputs
    from leadline.storage.folder import Folder

    out = Folder(options.out)
    for name in rebuild_outputs(out, images=options.figures, workbook=options.xlsx):
        print(f"Wrote {out.child(name)}")
