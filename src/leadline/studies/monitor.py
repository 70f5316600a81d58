"""What a kind of study gives an archive: the numbers to follow, and the alerts to raise."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd
from pydantic import BaseModel

from leadline.report.parts import Part, Section
from leadline.results.finished import Results

Loss = tuple[str, str, str]
"""The file, the place and the cause."""


class Alert(BaseModel, frozen=True):
    kind: str
    scenario: str
    text: str


class Reading(BaseModel, frozen=True):
    """One number of the advice, which the index page follows from entry to entry."""

    quantity: str
    scenario: str
    strategy: str = ""
    unit: str = ""
    estimate: float | None
    lower: float | None = None
    upper: float | None = None
    mc_se: float | None = None
    limit: float | None = None
    """Below this, the study asks for an alert."""
    outcome: str = ""
    """Whether a value that is searched for was found."""


@dataclass(frozen=True)
class Previous:
    """The entry before the one that is being made."""

    results: Results
    readings: list[Reading]
    monitor: Any
    """Of its study; None if this Leadline would refuse that."""


@dataclass(frozen=True)
class Review:
    """What a new entry has to say, beyond its comparison with the last."""

    readings: list[Reading]
    alerts: list[Alert]
    sentences: list[str]
    tables: dict[str, pd.DataFrame]
    section: Section
    """Of the change report."""


class Monitor(Protocol):
    """Of one plan. A `history` has a row for each reading, after its `entry` and `data_until`."""

    essence: object
    """All that determines the results, for `digest`: no titles, and no names of files."""
    data_until: str
    """The last year of data, as the user wrote it."""

    def losses(self, previous: Previous) -> Iterator[Loss]:
        """Where the data look cut short beside the last entry's."""

    def review(
        self, results: Results, previous: Previous | None, changes: Mapping[str, pd.DataFrame]
    ) -> Review:
        """`changes` holds the tables of the comparison with `previous`."""

    def key_numbers(self, history: pd.DataFrame) -> Part:
        """Of the last entry, beside the one before."""

    def trends(self, history: pd.DataFrame) -> tuple[list[Part], dict[str, "pd.Series[str]"]]:
        """Figures over all the entries, and the columns to list them with: texts by entry."""
