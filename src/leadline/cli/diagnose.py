"""Check a study's fit: runs test, retrospective, hindcast, profiles and restarts."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from leadline.cli import arguments, finished_run
from leadline.cli.printing import print_findings, print_table

if TYPE_CHECKING:
    from leadline.results.finished import Results


def add_arguments(parser: ArgumentParser) -> None:
    finished_run.add_arguments(parser)
    parser.add_argument(
        "--scenario",
        action="append",
        default=[],
        metavar="NAME",
        help="only this scenario or design; may be repeated (default: all but generated ones)",
    )
    for name, default, meaning in (
        ("--peels", 5, "years to remove, one after another"),
        ("--restarts", 100, "searches from scattered values"),
    ):
        parser.add_argument(
            name,
            type=arguments.whole_number(1),
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default})",
        )
    arguments.add_cluster(parser)


def execute(options: Namespace) -> None:
    from leadline.pipeline.checks import DIAGNOSE, diagnoses

    ask = diagnoses(options.scenario, peels=options.peels, restarts=options.restarts)
    results = finished_run.check(options, DIAGNOSE, ask, options.scenario)
    _print_verdicts(results)
    print(f"\nReport: {results.out.child('report.html')}", flush=True)


def _print_verdicts(results: "Results") -> None:
    from leadline.report.text import words
    from leadline.results.finished import Finding

    verdicts = results.tables["diagnostics"]
    print()
    if verdicts["scenario"].nunique() == 1:
        print_findings(
            Finding("note", "", f"{words(name)}: {outcome}. {detail}")
            for name, outcome, detail in verdicts[["diagnostic", "outcome", "detail"]].to_numpy()
        )
    else:
        marks = verdicts["outcome"].map({"passed": "", "warning": "! ", "not judged": "-"})
        cells = verdicts.assign(cell=marks + verdicts["measure"].str.replace("−", "-"))
        table = cells.pivot_table("cell", "scenario", "diagnostic", aggfunc="first", sort=False)
        print_table(table.reset_index().head(40))
        print("! fails its test; - could not be judged. diagnostics.csv has every verdict in full.")
    if warnings := results.diagnostic_warnings:
        print()
        print_findings(warnings, most=12)
