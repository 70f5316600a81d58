"""All that determines the projection of one strategy, apart from the operating models."""

from dataclasses import dataclass, field
from typing import Literal

from leadline.core.arrays import Floats
from leadline.population.stock import Gears
from leadline.studies.assessment.projection.events import Criteria
from leadline.studies.assessment.projection.noise import NoiseModel
from leadline.studies.assessment.projection.rules import HarvestRule


@dataclass(frozen=True)
class Projection:
    """Levels are no part of its digest, so that adding one leaves the others' results standing."""

    gears: dict[int, Gears]
    """Of the fleets that change theirs in the projected years, by number."""
    shares: Floats
    """[year, fleet] how the catch is split."""
    rule: HarvestRule
    criteria: Criteria
    noise: NoiseModel
    years: range
    risk_years: range
    trials: int
    precision: Literal["single", "double"]
    keep_trials: bool
    has_percentiles: bool
    levels: tuple[float, ...] = field(compare=False)
    """Ascending."""
    level_unit: str = field(compare=False)
    current_level: float | None = field(compare=False)
    """The level that equals the catch in the last year of data, where levels are catches."""

    @property
    def event_names(self) -> tuple[str, ...]:
        return self.criteria.names
