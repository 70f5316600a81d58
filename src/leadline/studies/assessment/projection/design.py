"""All that determines a strategy's projection, bar the operating models, and what it keeps."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats, Ints, Stored
from leadline.population.references import Reference
from leadline.population.stock import Gears
from leadline.studies.assessment.projection.events import Criteria
from leadline.studies.assessment.projection.noise import NoiseModel
from leadline.studies.assessment.projection.rules import HarvestRule
from leadline.studies.assessment.projection.watching import WatchedStock

RATE_UNITS = ("harvest rate", "F")
"""Of levels that are plain numbers. The second is under continuous fishing."""
LEVEL_NAMES = {"t": "catch"} | {unit: unit for unit in RATE_UNITS}

Counts = NDArray[np.unsignedinteger]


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

    @property
    def current_level(self) -> float | None:
        """The level that equals the catch in the last year of data, where levels are catches."""
        rule = self.rule
        return rule.current_catch_t / rule.unit_t if rule.unit_t and rule.has_level else None

    @property
    def first_set_year(self) -> int:
        """The first whose catch is the rule's to set."""
        return self.years[self.rule.decided]

    def references(self) -> list[Reference]:
        """All that its events and its rule count from."""
        rule = self.rule
        targets = [target.of for target in (rule.unit, *rule.fixed_fleets.values())]
        watched = [rule.watches.relative_to] if isinstance(rule.watches, WatchedStock) else []
        return [*(test.of for test in self.criteria.comparisons()), *targets, *watched]


@dataclass(frozen=True)
class Outcomes(Stored):
    """One strategy's trials for some levels and replicates, reduced to counts and means."""

    level: Floats
    replicate: Ints
    event_counts: Counts
    """[level, replicate, event, year] trials in which the event holds."""
    once_counts: Counts
    """[level, replicate, event] trials in which it holds at least once in the risk years."""
    throughout_counts: Counts
    """[level, replicate, event] trials in which it holds in every risk year."""
    collapse_counts: Counts
    """[level, replicate] trials in which the catch asked for could not always be taken."""
    mean_catch_t: Floats
    """[level, replicate] the catch achieved, over trials and years."""
    mean_shortfall_t: Floats
    """[level, replicate] the catch asked for less that achieved."""
    mean_change_t: Floats
    """[level, replicate] the absolute change in achieved catch from one year to the next."""
    mean_change_from_today_t: Floats
    """[level, replicate] likewise, with the step from the last year of data."""
    rises_capped: Floats
    """[level, replicate] the share of reviews that set less than the rule wanted."""
    cuts_capped: Floats
    """[level, replicate] the share that set more."""
