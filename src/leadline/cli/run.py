"""Run a study, or finish or extend an earlier run of it."""

from argparse import ArgumentParser, Namespace

from leadline.cli import arguments
from leadline.cli.printing import print_findings, print_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", help="a folder or s3://bucket/path (default: NAME-results)"
    )
    parser.add_argument("--no-prefect", action="store_true", help="run the stages without Prefect")
    arguments.add_study(parser)
    arguments.add_cluster(parser)


def execute(options: Namespace) -> None:
    from leadline.scenarios.study_file import default_output, find_study
    from leadline.sweep.head_start import head_start

    cluster = arguments.cluster_from(options)
    with head_start(cluster, options.out or default_output(find_study(options.study))):
        study = arguments.study_from(options)
        from leadline.api import run_on

        results = run_on(study, options.out, cluster, not options.no_prefect)
    from leadline.results.footnotes import with_footnotes

    advice, other_warnings = with_footnotes(results.findings)
    print()
    print_findings(other_warnings, most=12)
    print_findings(advice, most=80)
    if len(results.headline):
        print()
        print_table(results.headline)
    print(f"\nReport: {results.out.child('report.html')}", flush=True)
    results.raise_if_failed()
