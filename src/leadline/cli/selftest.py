"""Find the true risk of a study's advice, and the coverage of its intervals, by simulation."""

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
        default="",
        metavar="NAME",
        help="whose advice to try (default: the study's, which may be the ensemble's)",
    )
    parser.add_argument(
        "--truth",
        action="append",
        default=[],
        metavar="NAME",
        help="the scenario that the stocks come from; may be repeated (default: the same)",
    )
    parser.add_argument(
        "--stocks",
        type=arguments.whole_number(1),
        default=400,
        metavar="N",
        help="how many to simulate (default: 400)",
    )
    arguments.add_cluster(parser)


def execute(options: Namespace) -> None:
    from leadline.pipeline.checks import SELF_TEST, self_tests

    ask = self_tests(options.scenario, options.truth, options.stocks)
    results = finished_run.check(options, SELF_TEST, ask, ())
    print()
    print_findings(f for f in results.diagnostic_warnings if f.text.startswith("Self-test"))
    _print_coverage(results)
    print(f"\nReport: {results.out.child('report.html')}", flush=True)


def _print_coverage(results: "Results") -> None:
    if (table := results.tables.get("self_test_coverage")) is not None:
        pairs = zip(100 * table["coverage"], 100 * table["mc_se"], strict=True)
        shown = {"95% interval held the truth": [f"{p:.1f} ± {error:.1f}%" for p, error in pairs]}
        print()
        print_table(table[["scenario", "truth", "quantity"]].assign(**shown))
