"""The state of an output folder, from its store alone."""

from dataclasses import dataclass

import pandas as pd

from leadline.results.finished import Manifest, finished_results
from leadline.storage.folder import Folder
from leadline.storage.packs import DamagedError
from leadline.storage.store import State, Store

_STATES: tuple[State, ...] = ("done", "missing", "damaged")


@dataclass(frozen=True)
class Status:
    stages: pd.DataFrame
    """Each stage's units in each state, and the scenarios that lack some."""
    sentences: list[str]


def status_of(out: Folder) -> Status:
    store = Store.open(out)
    manifest = Manifest.read(store)
    if manifest is None:
        return Status(pd.DataFrame(), ["No work is listed here. Repeat the run's command."])
    stages = pd.DataFrame(_stage(store, name, keys) for name, keys in manifest.keys.items())
    faults = _faults_in_results(out) if manifest.finished else ["The tables are yet to be made."]
    if not faults and not stages["unfinished"].map(len).any():
        return Status(stages, ["The run is complete."])
    return Status(stages, [*faults, f"The run is not complete. To finish it: {manifest.command}"])


def _stage(store: Store, name: str, keys: dict[str, list[str]]) -> dict[str, object]:
    states = store.check_units(sorted({key for its_keys in keys.values() for key in its_keys}))
    return {
        "stage": name,
        **{state: list(states.values()).count(state) for state in _STATES},
        "unfinished": [s for s, its in keys.items() if any(states[key] != "done" for key in its)],
    }


def _faults_in_results(out: Folder) -> list[str]:
    try:
        results = finished_results(out)
        for name in results.provenance["files"]:
            results.store.read_file(name)
    except DamagedError as error:
        return [str(error)]
    if not results.store.results_are_sound():
        return ["The tables or the arrays in the store are damaged."]
    files = [*(f"{name}.csv" for name in results.tables), "report.html"]
    return [
        *(f"Scenario {name} failed: {cause}" for name, cause in results.failures.items()),
        *(f"{name} is missing." for name in files if not results.out.exists(name)),
    ]
