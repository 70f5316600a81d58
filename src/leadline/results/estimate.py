"""Monte Carlo estimates that carry their error through sums and interpolation."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from leadline.core.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """Values, and each replicate's contribution to their Monte Carlo error.

    Scenarios, levels and years share a replicate's draws. Adding their deviations replicate by
    replicate, before squaring, keeps that correlation in the error of any sum or difference.
    """

    value: Floats
    deviations: Floats
    """[replicate, ...] scaled so that their squares add up to the variance."""

    @classmethod
    def of_counts(cls, counts: np.ndarray[Any, Any], trials: int) -> Self:
        """The probability of an event, from how many trials of each [replicate, ...] had it."""
        replicates = len(counts)
        total = counts.sum(axis=0, dtype=np.int64)
        value = total / (replicates * trials)
        if replicates == 1:
            return cls(value, np.sqrt(value * (1 - value) / trials)[np.newaxis])
        deviations = counts - total / replicates
        deviations /= trials * np.sqrt(replicates * (replicates - 1))
        return cls(value, deviations)

    @property
    def standard_error(self) -> Floats:
        variance: Floats = np.einsum("i...,i...->...", self.deviations, self.deviations)
        return np.sqrt(variance)

    def __getitem__(self, index: Any) -> Self:
        index = index if isinstance(index, tuple) else (index,)
        return type(self)(self.value[index], self.deviations[(slice(None), *index)])

    def __mul__(self, factor: float) -> Self:
        return type(self)(self.value * factor, self.deviations * factor)

    def __add__(self, other: Self) -> Self:
        fewer, more = sorted((self.deviations, other.deviations), key=len)
        deviations = more.copy()
        deviations[: len(fewer)] += fewer
        return type(self)(self.value + other.value, deviations)

    def rounded(self) -> Self:
        return type(self)(self.value.round(12), self.deviations)

    def mean_of_last_axis(self) -> Self:
        return type(self)(self.value.mean(axis=-1), self.deviations.mean(axis=-1))

    def greatest_of_last_axis(self) -> Self:
        others = np.indices(self.value.shape[:-1], sparse=True)
        return self[(*others, self.value.argmax(axis=-1))]


def crossing(levels: Floats, curve: Estimate, target: float, below: int) -> Estimate:
    """The level, between number `below` and the next, at which the curve equals `target`.

    Its error is the curve's error there, over the curve's slope.
    """
    low, high = curve[below], curve[below + 1]
    step, rise = levels[below + 1] - levels[below], high.value - low.value
    share = float((target - low.value) / rise)
    there = low * (1 - share) + high * share
    return Estimate(levels[below] + share * step, there.deviations * -step / rise)
