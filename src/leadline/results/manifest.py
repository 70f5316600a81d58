"""The list of a run's work, kept in its store, so that its state can be told without the study."""

import os
from dataclasses import dataclass, replace
from typing import Self

from leadline.core.errors import LeadlineError
from leadline.results.finished import Results
from leadline.storage.folder import Folder
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store


@dataclass(frozen=True)
class Manifest:
    fingerprint: str
    command: str
    keys: dict[str, dict[str, list[str]]]
    """The units' keys, by stage and scenario."""
    finished: bool = False
    """Whether the store's tables are those of this work."""

    @classmethod
    def read(cls, store: Store) -> Self | None:
        """None if it is absent or damaged: a run writes it anew."""
        try:
            record = store.read_record("manifest")
        except DamagedError:
            return None
        return None if record is None else cls(**record)

    def write(self, store: Store, *, finished: bool) -> None:
        store.write_record("manifest", vars(replace(self, finished=finished)))


def listed_keys(store: Store, stage: str) -> dict[str, list[str]]:
    """A stage's units by scenario, as the run listed them: another Leadline's keys would differ."""
    manifest = Manifest.read(store)
    return manifest.keys.get(stage, {}) if manifest else {}


def finished_results(out: Folder) -> Results:
    store = Store.open(out)
    manifest = Manifest.read(store)
    if manifest is None or not manifest.finished:
        raise LeadlineError(
            f"The run in {out} has not finished. Repeat its command to resume it; "
            "`leadline status` shows what is left."
        )
    return Results(output_folder(out, store), store)


def output_folder(given: Folder, store: Store) -> Folder:
    """The folder around the store, which is not the one given if that was results.zarr itself."""
    around, _, _ = str(store.root).replace(os.sep, "/").rpartition("/")
    return Folder(around or ".") if str(store.root) == str(given) else given
