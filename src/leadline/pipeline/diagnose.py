"""Diagnosing a finished run, and keeping its diagnostics when it is run again.

The store records only what was asked for. The tables are made afresh from units that are
addressed by the present fit, so those of a fit that has changed cannot be found.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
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
from leadline.studies.kind import Diagnosing, Diagnosis, kind_named, lacking
from leadline.studies.loading import load_study, make_plan, restore_study
from leadline.studies.plan import Plan
from leadline.sweep.options import ClusterOptions
from leadline.sweep.progress import Progress
from leadline.sweep.sweep import Sweep

Requests = dict[str, dict[str, int]]
"""By scenario: how many peels and restarts."""

_LIMITS = {"peels": 50, "restarts": 10_000}


def diagnose_run(
    out: Folder,
    cluster: ClusterOptions,
    progress: Progress,
    scenarios: Sequence[str],
    sizes: dict[str, int],
) -> Results:
    """Add these scenarios' diagnostics to the run in `out`, and write its outputs again."""
    check_sizes(sizes)
    out = finished_results(out).out
    with Store.claim(out) as store:
        results = finished_results(out)  # again, now that no run can change it
        study = restore_study(results)
        asked = dict.fromkeys(chosen_scenarios(study, scenarios, results.failures), sizes)
        plan, diagnosing = make_plan(study), _diagnosing(study)
        diagnoses = diagnosing.lay_out(plan, asked)
        for name in sorted(asked.keys() - diagnoses.keys()):
            raise InputError(study.file, "", f"scenario '{name}' has no fit to diagnose.")
        _check_same_fits(store, diagnoses)
        with Sweep(cluster, store, progress) as sweep:
            failed = sweep.run("fit", [each.fit for each in diagnoses.values()])
            failed |= sweep.run("diagnose", [u for each in diagnoses.values() for u in each.units])
        store.write_record("diagnosed", _requests(store) | asked)
        _save(store, diagnosing, *stored_diagnostics(study, plan, store, results.failures))
        results = Results(out, store)
        write_outputs(results)
    for name, diagnosis in diagnoses.items():
        if causes := [failed[unit.key] for unit in diagnosis.units if unit.key in failed]:
            raise LeadlineError(f"Scenario {name} could not be diagnosed: {causes[0]}")
    return results


def stored_diagnostics(
    study: Study[Any], plan: Plan, store: Store, failed: Collection[str]
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """The tables and warnings of each diagnosed scenario whose fit is still the same."""
    requests = {name: sizes for name, sizes in _requests(store).items() if name not in failed}
    diagnosing = kind_named(study.kind).diagnosing
    if not (requests and diagnosing):
        return {}, []
    current = [
        each.summarise(name, store.read_unit)
        for name, each in diagnosing.lay_out(plan, requests).items()
        if set(store.check_units(u.key for u in [each.fit, *each.units]).values()) == {"done"}
    ]
    warnings = dict.fromkeys(warning for _, its in current for warning in its)
    return stack(tables for tables, _ in current), list(warnings)


def chosen_scenarios(
    study: Study[Any], wanted: Sequence[str], failed: Collection[str] = ()
) -> list[str]:
    """Those of these names or designs; with none given, all but the generated ones."""
    _diagnosing(study)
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
        if not (isinstance(size, int) and 1 <= size <= _LIMITS[name]):
            raise InputError("", name, f"should be a whole number from 1 to {_LIMITS[name]:,}")


def holds_run_of(out: Folder, study: Study[Any], scenarios: Sequence[str]) -> bool:
    """Whether these scenarios have been run there, as the study and its data now stand.

    The replicates, trials and seed may have been set for that run: they change no best fit.
    """
    with suppress(LeadlineError):
        results = finished_results(out)
        record, manifest = results.provenance, Manifest.read(results.store)
        as_run = load_study(study.file, scenarios=record["selection"], **record["options"])
        chosen_scenarios(as_run, scenarios)
        make_plan(as_run)
        return manifest is not None and manifest.fingerprint == fingerprint(as_run)
    return False


def _diagnosing(study: Study[Any]) -> Diagnosing:
    if diagnosing := kind_named(study.kind).diagnosing:
        return diagnosing
    raise lacking(study, "diagnosing", "diagnosed")


def _requests(store: Store) -> Requests:
    with suppress(DamagedError):
        return store.read_record("diagnosed") or {}
    return {}


def _check_same_fits(store: Store, diagnoses: Mapping[str, Diagnosis]) -> None:
    manifest = Manifest.read(store)
    if manifest and any(d.fit.key not in manifest.keys["fit"][n] for n, d in diagnoses.items()):
        raise LeadlineError(
            "Another version of Leadline made these results, and this one might not fit the "
            f"stock alike. First repeat the run: {manifest.command}"
        )


def _save(
    store: Store, diagnosing: Diagnosing, tables: dict[str, pd.DataFrame], warnings: list[Finding]
) -> None:
    """The warnings go first, so that an interruption cannot leave a fault untold."""
    summary = store.read_record("summary")
    store.write_record("summary", summary | {"diagnostics": [*map(asdict, warnings)]})
    store.change_tables(tables, replacing=tuple(diagnosing.tables))
