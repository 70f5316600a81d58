"""One side of a comparison: a finished run, and the settings of each of its scenarios."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from leadline.results.finished import Finding, Results
from leadline.results.tidy import year_labels
from leadline.scenarios.overrides import Tree, merge, nest
from leadline.scenarios.scenario import ENSEMBLE


class Run:
    """Settings are as the run recorded them, with the defaults of the Leadline that made it."""

    def __init__(self, label: str, results: Results) -> None:
        self.label, self.results, self.provenance = label, results, results.provenance
        self.scenarios: dict[str, Any] = {
            str(row.scenario): row for row in results.tables["scenarios"].itertuples()
        }
        """Each one's row of the table of scenarios."""
        self.year_labels = year_labels(results.tables)
        self._positions: dict[tuple[str, ...], dict[Any, Any]] = {}

    def changes(self, scenario: str) -> dict[str, Any]:
        """What a scenario overrides, by dotted key."""
        return dict(self.provenance["scenarios"][scenario]["changes"])

    def settings(self, scenario: str = ENSEMBLE) -> Tree:
        """The ensemble's are the study's own."""
        study: Tree = self.provenance["settings"]
        if scenario == ENSEMBLE:
            return study
        own = self.provenance["scenarios"][scenario].get("settings")
        return own or merge(study, nest(self.changes(scenario)))

    def is_generated(self, scenario: str) -> bool:
        return scenario != ENSEMBLE and bool(self.scenarios[scenario].design)

    @cached_property
    def base(self) -> str | None:
        """The named scenario that changes nothing."""
        named = (name for name in self.scenarios if not self.is_generated(name))
        return next((name for name in named if not self.changes(name)), None)

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each member's share of the ensemble."""
        rows = self.scenarios.items()
        weights = {name: row.ensemble_weight for name, row in rows if row.projected}
        total = sum(weights.values())
        return {name: weight / total for name, weight in weights.items() if weight > 0}

    def rows(self, name: str, **labels: str) -> pd.DataFrame:
        """The rows of a table with these labels. Indexed once, for studies of many scenarios."""
        if name not in self.results.tables:
            return pd.DataFrame()
        table, key = self.results.tables[name], (name, *labels)
        if key not in self._positions:
            self._positions[key] = table.groupby(list(labels), sort=False).indices
        wanted = tuple(labels.values())
        return table.take(self._positions[key].get(wanted if len(wanted) > 1 else wanted[0], []))


@dataclass(frozen=True)
class Pair:
    """The reference, and a run that is compared with it."""

    before: Run
    after: Run

    @cached_property
    def namesakes(self) -> dict[str, str]:
        """For each scenario of `after` that `before` has too, its name there. The base is first.

        A design can give one name to other values, as when the seed changes: those do not match.
        """
        before, after = self.before, self.after
        names = {
            name: name
            for name in after.scenarios
            if name in before.scenarios
            if not (before.is_generated(name) or after.is_generated(name))
            or before.changes(name) == after.changes(name)
        }
        if before.base and after.base and not {before.base, after.base} & names.keys():
            names[after.base] = before.base
        return dict(sorted(names.items(), key=lambda item: item[0] != after.base))

    @cached_property
    def scenarios(self) -> dict[str, str]:
        """The namesakes that both runs finished."""
        failed_before, failed_after = self.before.results.failures, self.after.results.failures
        return {
            new: old
            for new, old in self.namesakes.items()
            if old not in failed_before and new not in failed_after
        }

    @property
    def shares_seed(self) -> bool:
        return bool(self.before.provenance["seed"] == self.after.provenance["seed"])

    def year(self, year: int) -> str:
        """As the user wrote it."""
        return self.after.year_labels.get(year) or self.before.year_labels.get(year, str(year))


@dataclass(frozen=True)
class Differences:
    """What differs in a pair's results."""

    tables: dict[str, pd.DataFrame]
    subjects: dict[str, str]
    """For each table of verdicts, what they are about: "stock status"."""
    sentences: list[str]
    findings: list[Finding]
    """Warnings and notes on how the runs were matched."""
    has_gaps: bool
    """Whether some results could not be compared."""
    incomparable: str = ""
    """What the runs were made for, if none of it could be compared: "risks"."""
    exception: str = ""
    """A clause to follow any statement that the runs agree."""
