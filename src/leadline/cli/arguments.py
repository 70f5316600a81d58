"""Arguments that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from leadline.scenarios.study import Study
    from leadline.sweep.options import ClusterOptions

STUDY_HELP = "a study file or its folder, an AGEPRO or Stock Synthesis file, or an example's name"


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"should be a whole number, {least} or more, not '{text}'")
        return int(text)

    return parse


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT", help="the output folder of a run")


def add_study(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    add_study_options(parser)


def add_study_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("changes to the study, for this run")
    group.add_argument(
        "--scenario",
        action="append",
        default=[],
        metavar="NAME",
        help="only this scenario or design; may be repeated",
    )
    group.add_argument(
        "--replicates", type=whole_number(0), metavar="N", help="0 uses the best fit alone"
    )
    group.add_argument("--trials", type=whole_number(1), metavar="N", help="for each replicate")
    group.add_argument("--seed", type=whole_number(0), metavar="N", help="fixes every random draw")


def study_from(options: Namespace, source: str | None = None) -> "Study[Any]":
    from leadline.studies.loading import load_study

    return load_study(
        source or options.study,
        scenarios=options.scenario,
        replicates=options.replicates,
        trials=options.trials,
        seed=options.seed,
    )


def add_cluster(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where the work runs (by default, on all cores here)")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--workers", type=whole_number(1), metavar="N", help="local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="an existing Dask scheduler")
    where.add_argument("--cluster", type=Path, metavar="FILE", help="Slurm, from a cluster file")
    group.add_argument(
        "--tls-ca-file", type=Path, metavar="FILE", help="the authority's certificate"
    )
    group.add_argument("--tls-cert", type=Path, metavar="FILE", help="this client's certificate")
    group.add_argument("--tls-key", type=Path, metavar="FILE", help="this client's key")
    group.add_argument(
        "--wait",
        type=float,
        default=120,
        metavar="SECONDS",
        help="how long to go on without workers before giving up (default: 120)",
    )


def cluster_from(options: Namespace) -> "ClusterOptions":
    from leadline.sweep.options import ClusterOptions

    return ClusterOptions.from_flags(options)
