"""A finished run and its findings, read from its store."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from leadline.core.errors import LeadlineError
from leadline.storage.folder import Folder
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Finding:
    """One plain sentence for the terminal and the report."""

    kind: Literal["advice", "warning", "note"]
    scenario: str
    """Blank when it concerns the whole study."""
    text: str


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
        return [*(Finding(**f) for f in self._summary["findings"]), *self.diagnostic_warnings]

    @property
    def diagnostic_warnings(self) -> list[Finding]:
        """Those of the findings that `leadline diagnose` added."""
        return [Finding(**finding) for finding in self._summary.get("diagnostics", [])]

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
