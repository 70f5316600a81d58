"""All that determines a strategy's projection, bar the operating models, and what it keeps."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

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

STEPS_EFFORT = 12
"""How many times longer a year of steps takes than a pulse."""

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
    census: tuple[float, ...] = ()
    """Further percentiles. With any, all the summaries are of every trial."""
    reported: dict[str, str] = field(default_factory=dict)
    """The quantities that have percentiles, each with its name in the table."""

    @classmethod
    def taking(
        cls, amounts: Floats, first_year: int, trials: int, basis: tuple[str, ...] = ()
    ) -> Self:
        """One that asks for exactly these [fleet, year] catches, with no noise and no events."""
        total, fleets = amounts.sum(axis=0, dtype=np.float64), len(amounts)
        years = range(first_year, first_year + len(total))
        shares = np.divide(amounts, total, out=np.full(amounts.shape, 1 / fleets), where=total > 0)
        return cls(
            gears={},
            shares=shares.T,
            rule=HarvestRule(total, np.zeros(len(years)), len(years), basis=basis),
            criteria=Criteria((), (), ()),
            noise=NoiseModel(0, 0, (), None, np.ones(len(years)), 0, 0, 0),
            years=years,
            risk_years=years,
            trials=trials,
            precision="single",
            keep_trials=False,
            has_percentiles=False,
            levels=(0.0,),
            level_unit="t",
        )

    def until(self, year: int) -> Self:
        """Cut short after this year, counted from the first."""
        shift = self.noise.recruitment_shift[: year + 1]
        noise, years = replace(self.noise, recruitment_shift=shift), self.years[: year + 1]
        return replace(self, noise=noise, years=years, shares=self.shares[: year + 1])

    @property
    def current_level(self) -> float | None:
        """The level that equals the catch in the last year of data, where levels are catches."""
        rule = self.rule
        if not (rule.unit_t and rule.has_level and rule.knows_today):
            return None
        return rule.current_catch_t / rule.unit_t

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
