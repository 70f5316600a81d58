"""What a source of operating models gives an assessment, which never asks which it is."""

from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from leadline.core.arrays import Floats
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Gears, Stock
from leadline.results.finished import Finding
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices
from leadline.studies.assessment.projection.solving import Harvest
from leadline.studies.assessment.units import ModelUnits
from leadline.studies.plan import Read
from leadline.sweep.pieces import Holdings


@dataclass(frozen=True)
class SourceSummary:
    best: OperatingModels
    sample: OperatingModels | None
    """None if the study asks for no replicates."""
    tables: dict[str, pd.DataFrame]
    findings: list[Finding]
    parameters: dict[str, Floats]
    """[replicate] of the sample, or else of the best model."""


class Source(Protocol):
    """One scenario's input, read and checked. Its attributes are known before any work is done."""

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
    chains: int
    """Draws from a posterior are dealt in turn from this many Markov chains; 0 for any others."""
    replicates: int
    """How many it gives; 0 for the best model alone."""
    recruitment_sigma: float
    """Of the log of future recruitment, unless the study states it."""
    known_until: int | None
    """The last year that it can be projected to, if there is one."""
    harvest: Harvest | None
    """What its file plans."""
    assumptions: tuple[str, ...]
    """Its limits, to stand beside the advice."""

    def describe(self) -> list[Finding]:
        """What was understood from the input, and what looks wrong in it."""

    def gear(self, fleet: str, change: dict[str, Any], key: str) -> Gears:
        """A fleet's gear after a strategy's change, for every replicate. Errors blame `key`."""

    def units(self, held: Holdings) -> tuple[ModelUnits, ModelUnits]:
        """Those of the best model, and of the replicates: the same, if there are to be none."""

    def summarise(self, best: ModelUnits, replicates: ModelUnits, read: Read) -> SourceSummary:
        """The models, with the tables and warnings that only this source has."""
