"""A finished run, read from its store: its findings, its tables and the list of its work."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd

from leadline.core.errors import LeadlineError
from leadline.storage.folder import Folder
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store

if TYPE_CHECKING:
    import xarray as xr

STATUS, MSY, ADVICE = "status", "msy", "advice"
"""The subjects of a run's numbers: the stock now, its reference points, and every strategy."""


def advice_on(strategy: str) -> str:
    """The subject of one strategy's safe catch and risks."""
    return f"{ADVICE}:{strategy}"


@dataclass(frozen=True)
class Finding:
    """One plain sentence for the terminal and the report."""

    kind: Literal["advice", "warning", "note"]
    scenario: str
    """Blank when it concerns the whole study."""
    text: str
    subjects: tuple[str, ...] = (STATUS, MSY, ADVICE)
    """What a warning undermines, or what a sentence of advice states."""
    rests_on: tuple[str, ...] = ()
    """The scenarios behind a sentence of advice. With none, no warning stands beside it."""

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        fields: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in record.items()
        }
        return cls(**fields)

    def undermines(self, subjects: Iterable[str], scenarios: Collection[str]) -> bool:
        """Whether this is a warning on a number of these subjects, from these scenarios."""
        applies = self.scenario in scenarios if self.scenario else bool(scenarios)
        wanted = {name for subject in subjects for name in (subject, subject.partition(":")[0])}
        return self.kind == "warning" and applies and not wanted.isdisjoint(self.subjects)


def findings_of(scenario: str, notes: Iterable[str], warnings: Iterable[str]) -> list[Finding]:
    found = [Finding("note", scenario, text) for text in notes]
    return found + [Finding("warning", scenario, text) for text in warnings]


class ScenariosFailed(LeadlineError):
    """Some scenarios failed. `results` holds the others, without an ensemble."""

    def __init__(self, message: str, results: "Results") -> None:
        super().__init__(message)
        self.results = results


class Results:
    """Tables as pandas, arrays as xarray, and how they were made."""

    def __init__(
        self, out: Folder, store: Store, tables: Mapping[str, pd.DataFrame] | None = None
    ) -> None:
        self.out, self.store = out, store
        self.provenance: dict[str, Any] = store.read_record("provenance")
        self.tables: Mapping[str, pd.DataFrame] = _StoredTables(store) if tables is None else tables
        self._summary = store.read_record("summary")
        if not (self.provenance and self._summary and self.tables):
            raise DamagedError(str(store.root))

    @property
    def location(self) -> str:
        """The output folder."""
        return str(self.out)

    @property
    def kind(self) -> str:
        return str(self.provenance["kind"])

    @property
    def title(self) -> str:
        return str(self.provenance["title"])

    @cached_property
    def dataset(self) -> "xr.Dataset":
        return self.store.dataset()

    @property
    def findings(self) -> list[Finding]:
        """The advice, warnings and notes, as sentences."""
        return [*map(Finding.from_record, self._summary["findings"]), *self.diagnostic_warnings]

    @property
    def diagnostic_warnings(self) -> list[Finding]:
        """Those of the findings that `leadline diagnose` added."""
        return [*map(Finding.from_record, self._summary.get("diagnostics", []))]

    @property
    def headline(self) -> pd.DataFrame:
        """The few rows with which a run ends in the terminal."""
        return pd.DataFrame(**self._summary["headline"])

    @property
    def failures(self) -> dict[str, str]:
        """Why each failed scenario failed."""
        return dict(self._summary["failures"])

    def raise_if_failed(self) -> None:
        if failures := self.failures:
            name, cause = next(iter(failures.items()))
            others = f" (and {len(failures) - 1:,} more)" if len(failures) > 1 else ""
            raise ScenariosFailed(
                f"Scenario {name}{others} failed: {cause}\n"
                f"The other scenarios' results are in {self.location}, without an ensemble.",
                self,
            )

    def __repr__(self) -> str:
        return f"<Results of '{self.title}' in {self.location}: {', '.join(self.tables)}>"


class _StoredTables(Mapping[str, pd.DataFrame]):
    """Reads each table when it is first asked for."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tables: dict[str, pd.DataFrame | None] = dict.fromkeys(store.table_names())

    def __getitem__(self, name: str) -> pd.DataFrame:
        if (table := self._tables[name]) is None:
            table = self._tables[name] = self._store.read_table(name)
        return table

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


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
