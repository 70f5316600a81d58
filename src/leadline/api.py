"""Leadline from Python: load a study, run it, open its results."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from leadline.flows.connection import Connection
from leadline.flows.run import perform_as_flow
from leadline.pipeline import checks, outputs
from leadline.pipeline.run import open_run
from leadline.pipeline.terminal import console_progress
from leadline.report.figure import Figure
from leadline.results.finished import Results, finished_results
from leadline.results.finished import ScenariosFailed as ScenariosFailed
from leadline.scenarios.study import Study
from leadline.scenarios.study_file import default_output
from leadline.storage.folder import Folder
from leadline.studies.loading import load_study, make_plan
from leadline.sweep.options import ClusterOptions


def run(
    study: Study[Any] | str | Path,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    prefect: bool = True,
) -> Results:
    """Run a study as `leadline run` does, reusing whatever `out` already holds.

    Raises InputError before any work, and ScenariosFailed after the rest of it.
    """
    study = study if isinstance(study, Study) else load_study(study)
    results = run_on(study, out, ClusterOptions(workers=workers, scheduler=scheduler), prefect)
    results.raise_if_failed()
    return results


def diagnose(
    out: str | Path,
    *,
    scenarios: Sequence[str] = (),
    peels: int = 5,
    restarts: int = 100,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Add diagnostics to the finished run in `out`, as `leadline diagnose` does."""
    cluster = ClusterOptions(workers=workers, scheduler=scheduler)
    ask = checks.diagnoses(scenarios, peels=peels, restarts=restarts)
    return checks.check_run(Folder(out), cluster, console_progress(), checks.DIAGNOSE, ask)


def self_test(
    out: str | Path,
    *,
    scenario: str = "",
    truths: Sequence[str] = (),
    stocks: int = 400,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Add a self-test to the finished run in `out`, as `leadline selftest` does."""
    cluster = ClusterOptions(workers=workers, scheduler=scheduler)
    ask = checks.self_tests(scenario, truths, stocks)
    return checks.check_run(Folder(out), cluster, console_progress(), checks.SELF_TEST, ask)


def open_results(out: str | Path) -> Results:
    """The results in an output folder, local or `s3://`."""
    return finished_results(Folder(out))


def figures(results: Results) -> Mapping[str, Figure]:
    """The report's figures by name. Each shows in a notebook, and has `save(path)`."""
    return outputs.figures(results)


def run_on(
    study: Study[Any], out: str | Path | None, cluster: ClusterOptions, prefect: bool
) -> Results:
    """What `run` and the command share."""
    plan, progress = make_plan(study), console_progress()
    folder = Folder(default_output(Path(study.file)) if out is None else out)
    with (
        Connection() if prefect else nullcontext() as connection,
        open_run(study, plan, folder, cluster, progress) as started,
    ):
        if connection:
            perform_as_flow(started, connection)
        else:
            started.perform_all()
        return started.results()
