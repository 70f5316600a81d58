"""Checking a finished run, by diagnostics or a self-test, and keeping that when it is run again.

The store records only what was asked for. The tables are made afresh from units that are
addressed by the present run, so those of a study that has changed cannot be found.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from leadline.core.errors import InputError, LeadlineError, suggestion
from leadline.pipeline.outputs import write_outputs
from leadline.pipeline.provenance import fingerprint
from leadline.results.finished import Finding, Manifest, Results, finished_results
from leadline.results.tidy import stack
from leadline.scenarios.study import Study
from leadline.storage.folder import Folder
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store
from leadline.studies.kind import Check, Checking, Request, kind_named, lacking
from leadline.studies.loading import load_study, make_plan, restore_study
from leadline.studies.plan import Plan
from leadline.sweep.options import ClusterOptions
from leadline.sweep.progress import Progress
from leadline.sweep.sweep import Sweep

Ask = Callable[[Study[Any], Collection[str]], dict[str, Request]]
"""From a run's study and its failed scenarios to the requests, by label."""

_LIMITS = {"peels": (1, 50), "restarts": (1, 10_000), "stocks": (20, 100_000)}


@dataclass(frozen=True)
class Job:
    stage: str
    ability: str
    """The field of `Kind` that lays it out."""
    done: str
    """Says so in a sentence, and names the store's record of its requests."""

    def of(self, study: Study[Any]) -> Checking:
        checking: Checking | None = getattr(kind_named(study.kind), self.ability)
        if checking is None:
            raise lacking(study, self.ability, self.done)
        return checking

    def requests(self, store: Store) -> dict[str, Request]:
        """By a label, which is a diagnosis's scenario."""
        with suppress(DamagedError):
            record = store.read_record(self.done) or {}
            return {label: {"scenario": label} | request for label, request in record.items()}
        return {}


DIAGNOSE = Job("diagnose", "diagnosing", "diagnosed")
SELF_TEST = Job("self-test", "self_testing", "self-tested")


def diagnoses(scenarios: Sequence[str], **sizes: int) -> Ask:
    check_sizes(sizes)

    def ask(study: Study[Any], failed: Collection[str]) -> dict[str, Request]:
        DIAGNOSE.of(study)
        return {n: {"scenario": n} | sizes for n in chosen_scenarios(study, scenarios, failed)}

    return ask


def self_tests(scenario: str, truths: Sequence[str], stocks: int) -> Ask:
    """A blank name stands for whatever the study's advice rests on."""
    check_sizes({"stocks": stocks})

    def ask(study: Study[Any], failed: Collection[str]) -> dict[str, Request]:
        SELF_TEST.of(study)
        if failed:
            cause = f"scenario '{min(failed)}' failed. Mend that before a self-test."
            raise InputError(study.file, "", cause)
        return {
            repr((scenario, truth)): {"scenario": scenario, "truth": truth, "stocks": stocks}
            for truth in truths or [""]
        }

    return ask


def check_run(
    out: Folder, cluster: ClusterOptions, progress: Progress, job: Job, ask: Ask
) -> Results:
    """Add to the run in `out` the checks that `ask` wants, and write its outputs again."""
    out = finished_results(out).out
    with Store.claim(out) as store:
        results = finished_results(out)  # again, now that no run can change it
        study = restore_study(results)
        asked, plan = ask(study, results.failures), make_plan(study)
        checks = [job.of(study).lay_out(plan, request, store.held) for request in asked.values()]
        _check_same_run(store, checks)
        with Sweep(cluster, store, progress) as sweep:
            needs = [unit for check in checks for unit in check.needs]
            failed = sweep.run("fit", [unit for unit in needs if not unit.inputs])
            failed |= sweep.run("replicates", [unit for unit in needs if unit.inputs])
            failed |= sweep.run(job.stage, [unit for check in checks for unit in check.units])
        earlier = {key: each for key, each in job.requests(store).items() if key not in asked}
        store.write_record(job.done, earlier | asked)
        _save(store, study, *stored_checks(study, plan, store, results.failures))
        results = Results(out, store)
        write_outputs(results)
    for request, check in zip(asked.values(), checks, strict=True):
        if causes := [failed[unit.key] for unit in check.units if unit.key in failed]:
            what = f"Scenario {request['scenario']}" if request["scenario"] else "The study"
            raise LeadlineError(f"{what} could not be {job.done}: {causes[0]}")
    return results


def stored_checks(
    study: Study[Any], plan: Plan, store: Store, failed: Collection[str]
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """The tables and sentences of each check whose work still belongs to this study."""
    current = [check.summarise(store.read_unit) for check in _finished(study, plan, store, failed)]
    findings = dict.fromkeys(finding for _, its in current for finding in its)
    return stack(tables for tables, _ in current), list(findings)


def chosen_scenarios(
    study: Study[Any], wanted: Sequence[str], failed: Collection[str] = ()
) -> list[str]:
    """Those of these names or designs; with none given, all but the generated ones."""
    known = sorted({name for s in study.scenarios for name in (s.name, s.design)} - {""})
    for name in wanted:
        if name in failed:
            raise InputError(study.file, "", f"scenario '{name}' failed, so it has no diagnostics.")
        if name not in known:
            cause = f"the run has no scenario '{name}'. {suggestion(name, known)}"
            raise InputError(study.file, "", cause)
    done = [scenario for scenario in study.scenarios if scenario.name not in failed]
    if wanted:
        return [s.name for s in done if s.name in wanted or s.design in wanted]
    return [s.name for s in done if not s.design] or [done[0].name]


def check_sizes(sizes: dict[str, int]) -> None:
    for name, size in sizes.items():
        least, most = _LIMITS[name]
        if not (isinstance(size, int) and least <= size <= most):
            raise InputError("", name, f"should be a whole number from {least} to {most:,}")


def holds_run_of(out: Folder, study: Study[Any], scenarios: Sequence[str]) -> bool:
    """Whether these scenarios have been run there, as the study and its data now stand.

    The replicates, trials and seed may have been set for that run: it is checked as it is.
    """
    with suppress(LeadlineError):
        results = finished_results(out)
        record, manifest = results.provenance, Manifest.read(results.store)
        as_run = load_study(study.file, scenarios=record["selection"], **record["options"])
        chosen_scenarios(as_run, scenarios)
        make_plan(as_run)
        return manifest is not None and manifest.fingerprint == fingerprint(as_run)
    return False


def _finished(
    study: Study[Any], plan: Plan, store: Store, failed: Collection[str]
) -> Iterator[Check]:
    """Where two requests came to the same work, the later one stands."""
    for job in (DIAGNOSE, SELF_TEST):
        latest = {}
        for request in job.requests(store).values():
            with suppress(InputError):  # the study has changed
                check = job.of(study).lay_out(plan, request, store.held)
                states = store.check_units(unit.key for unit in [*check.needs, *check.units])
                if set(states.values()) == {"done"} and request["scenario"] not in failed:
                    latest[check.label] = check
        yield from latest.values()


def _check_same_run(store: Store, checks: list[Check]) -> None:
    if manifest := Manifest.read(store):
        known = {key for stage in manifest.keys.values() for keys in stage.values() for key in keys}
        if any(check.needs[0].key not in known for check in checks):
            raise LeadlineError(
                "Another version of Leadline made these results, and this one might not fit the "
                f"stock alike. First repeat the run: {manifest.command}"
            )


def _save(
    store: Store, study: Study[Any], tables: dict[str, pd.DataFrame], findings: list[Finding]
) -> None:
    """The warnings go first, so that an interruption cannot leave a fault untold."""
    summary, kind = store.read_record("summary"), kind_named(study.kind)
    store.write_record("summary", summary | {"diagnostics": [*map(asdict, findings)]})
    store.change_tables(tables, replacing=tuple(kind.tables_of_checks))
