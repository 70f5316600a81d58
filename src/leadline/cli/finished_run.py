"""The run that a command checks: a finished one, or a study to run first."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from leadline.cli import arguments
from leadline.core.errors import InputError

if TYPE_CHECKING:
    from leadline.pipeline.checks import Ask, Job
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


def check(options: Namespace, job: "Job", ask: "Ask", scenarios: Sequence[str]) -> "Results":
    """`scenarios` are those that the run must have."""
    from leadline.pipeline.checks import check_run
    from leadline.pipeline.terminal import console_progress

    cluster = arguments.cluster_from(options)
    return check_run(_run_of(options, job, ask, scenarios), cluster, console_progress(), job, ask)


def _run_of(options: Namespace, job: "Job", ask: "Ask", scenarios: Sequence[str]) -> "Folder":
    from leadline.api import run_on
    from leadline.pipeline.checks import holds_run_of
    from leadline.scenarios.study_file import find_study
    from leadline.storage.folder import Folder
    from leadline.storage.layout import STORE
    from leadline.studies.loading import load_study, make_plan
    from leadline.sweep.pieces import nothing_held

    given = Folder(options.source)
    if given.local_path is None or given.local_path.name == STORE or given.child(STORE).names():
        if options.out:
            raise InputError(given, "--out", f"a run is {job.done} where it is.")
        return given
    try:
        find_study(options.source)
    except InputError as error:
        cause = f"there are no Leadline results here, and as a study: {error.cause}"
        raise InputError(options.source, "", cause) from None
    study = load_study(options.source)
    requests = ask(study, ()).values()
    out = Folder(options.out or f"{study.name}-results")
    if not holds_run_of(out, study, scenarios):
        plan = make_plan(study)
        for request in requests:  # so that a wrong one is refused before any work
            job.of(study).lay_out(plan, request, nothing_held)
        run_on(study, str(out), arguments.cluster_from(options), not options.no_prefect)
    return out
