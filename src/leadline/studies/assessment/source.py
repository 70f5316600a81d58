"""What a source of operating models gives an assessment, which never asks which it is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import pandas as pd

from leadline.core.arrays import Floats
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Gears, Stock
from leadline.results.finished import Finding
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices
from leadline.studies.plan import Read
from leadline.sweep.pieces import Holdings
from leadline.sweep.unit import Unit


@dataclass(frozen=True)
class ModelUnits:
    """The work units that yield a scenario's operating models, however they are made."""

    identity: str
    """A digest of all that determines each replicate. Their count is no part of it."""
    shared: Stock
    count: int
    parts: tuple[tuple[range, Unit], ...]
    """Each unit, after the replicate numbers that it yields."""

    def keys_for(self, wanted: range) -> tuple[str, ...]:
        """The keys of the units that hold any of these replicates."""
        return tuple(u.key for numbers, u in self.parts if any(n in numbers for n in wanted))


@dataclass(frozen=True)
class SourceSummary:
    best: OperatingModels
    sample: OperatingModels | None
    """None if the study asks for no replicates."""
    tables: dict[str, pd.DataFrame]
    findings: list[Finding]
    parameters: dict[str, Floats]
    """[replicate] of the sample, or else of the best model."""


@dataclass(frozen=True)
class Source(ABC):
    """One scenario's input, read and checked. Its fields are known before any work is done."""

    identity: str
    """A digest of the values that it read."""
    stock: Stock
    """What its operating models share, or a typical value where they differ."""
    fishery: Fishery
    shares: Floats
    """[fleet] how a future catch is split."""
    indices: Indices
    residual_years: tuple[int, ...]
    """Those with recruitment residuals, counted from the first year of data."""
    is_uncertain: bool
    """Whether its replicates can differ."""

    @abstractmethod
    def describe(self) -> list[Finding]:
        """What was understood from the input, and what looks wrong in it."""

    @abstractmethod
    def gear(self, fleet: str, change: dict[str, Any], key: str) -> Gears:
        """A fleet's gear after a strategy's change, for every replicate. Errors blame `key`."""

    @abstractmethod
    def units(self, held: Holdings) -> tuple[ModelUnits, ModelUnits]:
        """Those of the best model, and of the replicates: the same, if there are to be none."""

    @abstractmethod
    def summarise(self, best: ModelUnits, replicates: ModelUnits, read: Read) -> SourceSummary:
        """The models, with the tables and warnings that only this source has."""
