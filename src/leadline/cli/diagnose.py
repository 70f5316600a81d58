"""Check a study's fit: runs test, retrospective, hindcast, profiles and restarts."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from leadline.cli import arguments
from leadline.cli.printing import print_findings, print_table
from leadline.core.errors import InputError

if TYPE_CHECKING:
    from leadline.results.finished import Results
    from leadline.storage.folder import Folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="OUT|STUDY",
        help="the output folder of a run; or a study, which is run first if it has to be",
    )
    parser.add_argument(
        "--out", metavar="DIR", help="with a study: its output folder (default: NAME-results)"
    )
    parser.add_argument(
        "--no-prefect", action="store_true", help="if a study has to be run, do so without Prefect"
    )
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
    from leadline.pipeline.diagnose import check_sizes, diagnose_run
    from leadline.pipeline.terminal import console_progress

    sizes = {"peels": options.peels, "restarts": options.restarts}
    check_sizes(sizes)
    cluster = arguments.cluster_from(options)
    results = diagnose_run(_run_of(options), cluster, console_progress(), options.scenario, sizes)
    _print_verdicts(results)
    print(f"\nReport: {results.out.child('report.html')}", flush=True)


def _run_of(options: Namespace) -> "Folder":
    """The folder of the run to diagnose."""
    from leadline.api import run_on
    from leadline.pipeline.diagnose import chosen_scenarios, holds_run_of
    from leadline.scenarios.study_file import find_study
    from leadline.storage.folder import Folder
    from leadline.storage.layout import STORE
    from leadline.studies.loading import load_study

    given = Folder(options.source)
    if given.local_path is None or given.local_path.name == STORE or given.child(STORE).names():
        if options.out:
            raise InputError(given, "--out", "diagnostics are added to a run where it is.")
        return given
    try:
        find_study(options.source)
    except InputError as error:
        cause = f"there are no Leadline results here, and as a study: {error.cause}"
        raise InputError(options.source, "", cause) from None
    study = load_study(options.source)
    chosen_scenarios(study, options.scenario)
    out = Folder(options.out or f"{study.name}-results")
    if not holds_run_of(out, study, options.scenario):
        run_on(study, str(out), arguments.cluster_from(options), not options.no_prefect)
    return out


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
