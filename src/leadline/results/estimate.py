"""Monte Carlo estimates that carry their error through sums and interpolation."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.chain_error import Chains, Variance, dealt_to, variance_of
from leadline.results.reading import advance, basis, gradient, share_of_rise


@dataclass(frozen=True)
class Estimate:
    """Values, and each replicate's contribution to their Monte Carlo error.

    Scenarios, levels and years share a replicate's draws. Adding their deviations replicate by
    replicate, before squaring, keeps that correlation in the error of any sum or difference.
    """

    value: Floats
    deviations: Floats
    """[replicate, ...] scaled so that their squares add up to the variance of independent draws."""
    chains: Chains = frozenset()
    """Their correlation is allowed for last, so that a sum or difference gets its own."""

    @classmethod
    def of_counts(cls, counts: np.ndarray[Any, Any], trials: int, chains: int = 0) -> Self:
        """The probability of an event, from how many trials of each [replicate, ...] had it."""
        replicates = len(counts)
        total = counts.sum(axis=0, dtype=np.int64)
        value = total / (replicates * trials)
        if replicates == 1:
            return cls(value, np.sqrt(value * (1 - value) / trials)[np.newaxis])
        deviations = counts - total / replicates
        deviations /= trials * np.sqrt(replicates * (replicates - 1))
        return cls(value, deviations, dealt_to(chains))

    @property
    def variance(self) -> Variance:
        return variance_of(self.deviations, self.chains)

    @property
    def standard_error(self) -> Floats:
        return np.sqrt(self.variance.value)

    def __getitem__(self, index: Any) -> Self:
        index = index if isinstance(index, tuple) else (index,)
        return type(self)(self.value[index], self.deviations[(slice(None), *index)], self.chains)

    def __mul__(self, factor: float) -> Self:
        return type(self)(self.value * factor, self.deviations * factor, self.chains)

    def __add__(self, other: Self) -> Self:
        fewer, more = sorted((self.deviations, other.deviations), key=len)
        deviations = more.copy()
        deviations[: len(fewer)] += fewer
        return type(self)(self.value + other.value, deviations, self.chains | other.chains)

    def rounded(self) -> Self:
        return type(self)(self.value.round(12), self.deviations, self.chains)

    def mean_of_last_axis(self) -> Self:
        return type(self)(self.value.mean(axis=-1), self.deviations.mean(axis=-1), self.chains)

    def greatest_of_last_axis(self) -> Self:
        others = np.indices(self.value.shape[:-1], sparse=True)
        return self[(*others, self.value.argmax(axis=-1))]


def crossing(levels: Floats, curve: Estimate, target: float, below: int) -> Estimate:
    """The level, between number `below` and the next, at which the curve equals `target`.

    Where the curve is a step, it is the lower of the two.
    """
    values = curve.value
    share = share_of_rise(values, target, below)
    there = curve.deviations[:, below] * (1 - share) + curve.deviations[:, below + 1] * share
    error = float(np.sqrt(variance_of(there, curve.chains).value))
    slopes = gradient(levels, values, target, below, error)
    step = levels[below + 1] - levels[below]
    level = levels[below] + advance(share, basis(levels, values, below)) * step
    near = np.flatnonzero(slopes)
    return Estimate(level, (curve.deviations[:, near] * slopes[near]).sum(axis=1), curve.chains)
