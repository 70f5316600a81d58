"""Indices of abundance, as a fit and a projection take them."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Period:
    """The years of one index that share a catchability."""

    index: int
    years: Flags
    observed_years: Ints
    """The positions of those with a value."""
    estimates_sigma: bool


@dataclass(frozen=True)
class Pool:
    """The periods that have one catchability and, if it is estimated, one error."""

    periods: tuple[Period, ...]
    catchability: float | None
    """None where it is estimated."""

    @property
    def estimates_sigma(self) -> bool:
        return self.periods[0].estimates_sigma

    @property
    def values(self) -> int:
        return sum(len(period.observed_years) for period in self.periods)

    @property
    def unknowns(self) -> int:
        return (self.catchability is None) + self.estimates_sigma


@dataclass(frozen=True)
class Survey:
    """What an index follows."""

    fleet: int
    counts_fish: bool = False
    time: float | None = None
    """The share of the year that has passed by then; None for when the fleet fishes."""
    catchability: float | None = None
    """None where it is estimated."""
    shares_with: int | None = None
    """The index whose catchability it has."""


@dataclass(frozen=True)
class Indices:
    """Arrays are [index, year]."""

    surveys: tuple[Survey, ...]
    observed: Floats
    """Corrected for efficiency creep and gear competition; NaN in gaps."""
    period: Ints
    """Counts from 0 within each index."""
    sigma: Floats
    """The stated log-scale standard deviation, carried over gaps; NaN where it is estimated."""
    recorded: Floats = field(compare=False)
    """Before the corrections."""
    names: tuple[str, ...] = field(compare=False)
    unused: dict[str, tuple[int, ...]] = field(default_factory=dict, compare=False)
    """By name: the years before or after the catches in which it has a value."""

    @property
    def fleet(self) -> Ints:
        return np.array([survey.fleet for survey in self.surveys], np.int64)

    def pools(self) -> list[Pool]:
        """Those with enough values to inform a fit: all, unless values have been hidden."""
        return [pool for pool in _pools(self) if pool.values > pool.unknowns]

    def periods(self) -> list[Period]:
        """Of those pools."""
        periods = (period for pool in self.pools() for period in pool.periods)
        return [period for period in periods if len(period.observed_years)]


def _pools(indices: Indices) -> list[Pool]:
    pooled = defaultdict(list)
    for index, (survey, numbers) in enumerate(zip(indices.surveys, indices.period, strict=True)):
        estimates_sigma = bool(np.isnan(indices.sigma[index]).any())
        owner = index if survey.shares_with is None else survey.shares_with
        for number in range(numbers[-1] + 1):
            years = numbers == number
            observed_years = np.flatnonzero(years & ~np.isnan(indices.observed[index]))
            pooled[owner, number].append(Period(index, years, observed_years, estimates_sigma))
    return [
        Pool(tuple(periods), indices.surveys[owner].catchability)
        for (owner, _), periods in pooled.items()
    ]
