"""What every kind of study gives the pipeline: stages of work, then a summary of it."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from leadline.core.arrays import Arrays
from leadline.results.finished import Finding
from leadline.scenarios.sensitivity.ranking import Responses, sensitivity
from leadline.scenarios.study import Study
from leadline.sweep.pieces import Holdings
from leadline.sweep.unit import Unit

if TYPE_CHECKING:
    import xarray as xr

Read = Callable[[str], Arrays]
"""Fetches a finished unit's result by its key."""


@dataclass(frozen=True)
class Stage:
    """Units that depend on earlier stages only."""

    name: str
    units: dict[str, list[Unit]]
    """By scenario, stored ones included. Scenarios may share a unit."""

    @property
    def keys(self) -> dict[str, list[str]]:
        return {name: [unit.key for unit in units] for name, units in self.units.items()}


@dataclass(frozen=True)
class Summary:
    """All that a finished run has to say."""

    tables: dict[str, pd.DataFrame]
    """Tidy tables, each also written as `<name>.csv`."""
    dataset: "xr.Dataset"
    """The main results as labelled arrays: the root of the store."""
    headline: pd.DataFrame
    """A few rows of text for the end of the terminal's output."""
    findings: list[Finding]
    blocks: Iterable[tuple[str, "xr.Dataset"]] = field(default=())
    """Results too large to hold at once: each is a store group's name and its next replicates."""


class Plan(Protocol):
    """A validated study, ready to run. Making one reads and checks all input, and does no work."""

    def describe(self) -> list[Finding]:
        """What was understood from the input (notes), and what looks wrong in it (warnings)."""

    def stages(self, held: Holdings) -> list[Stage]:
        """All the work, laid out to reuse what is held."""

    def summarise(self, held: Holdings, read: Read, failed: Collection[str]) -> Summary:
        """Aggregate the units of `stages(held)`, leaving out the `failed` scenarios."""


def effects(
    study: Study[Any], responses: Responses
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """The `sensitivity` table, unless there is nothing to compare, and what it shows."""
    table, notes, warnings = sensitivity(study, responses)
    findings = [Finding("warning", "", text) for text in warnings]
    # The ranking is the answer to a study with a design, and an aside to any other.
    findings += [Finding("advice" if study.designs else "note", "", text) for text in notes]
    return {"sensitivity": table} if len(table) else {}, findings
