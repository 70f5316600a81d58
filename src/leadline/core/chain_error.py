"""The Monte Carlo variance of a mean over replicates that may follow each other in Markov chains.

Replicate n follows replicate n − chains. Products of a chain's deviations are added up to a lag of
1, 3, 7... for as long as they add to the variance. They are deviations from the mean of all chains,
so chains that are stuck apart stay correlated at every lag, and get the variance between chains.
"""

from collections.abc import Set
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats

Chains = frozenset[int]
"""The numbers of chains behind an estimate: none for independent replicates, and several for a sum
over scenarios that were sampled differently."""

_SURE = 4.0
"""The standard errors by which longer lags must raise the variance, where shorter ones did not."""
_CELLS = 1 << 17  # at a time, so that the working copies stay in the cache


class Variance(NamedTuple):
    value: Floats
    freedom: Floats
    """Its degrees of freedom: from one less than the replicates, to one less than the chains."""


def dealt_to(chains: int) -> Chains:
    """0 stands for independent replicates."""
    return frozenset([chains] if chains else [])


def variance_of(deviations: Floats, chains: Set[int]) -> Variance:
    """The squares of [replicate, ...] `deviations` add up to the variance of independent draws.

    The result is never below that.
    """
    count = len(deviations)
    alone = np.asarray(np.einsum("i...,i...->...", deviations, deviations))
    value, freedom = alone, np.full(alone.shape, count - 1.0)
    for stride in sorted(number for number in chains if number < count and alone.size):
        columns, width = deviations.reshape(count, -1), max(_CELLS // count, 16)
        parts = [
            _along_chains(columns[:, start : start + width], stride)
            for start in range(0, alone.size, width)
        ]
        excess, degrees = np.hstack(parts).reshape(2, *alone.shape)
        value, freedom = value + excess, np.minimum(freedom, degrees)
    return Variance(value, freedom)


def _along_chains(deviations: Floats, chains: int) -> Floats:
    """[2, column] what correlation adds to the variance, and the degrees of freedom."""
    variances, freedoms = _by_reach(deviations, chains)
    alone = best = variances[0]
    freedom = np.full_like(alone, freedoms[0])
    for before, degrees, variance in zip(freedoms[:-1], freedoms[1:], variances[1:], strict=True):
        noise = np.sqrt(2 * (1 / degrees - 1 / freedom))  # of the rise, relative to the variance
        # The next lags must add one standard error while the draws look independent, and next to
        # nothing once they clearly are not: stopping early would then understate the error.
        needed = noise * np.where(freedom == before, alone, _SURE * best)
        longer = variance - best > needed
        best, freedom = np.where(longer, variance, best), np.where(longer, degrees, freedom)
    return np.array([best - alone, freedom])


def _by_reach(deviations: Floats, chains: int) -> tuple[list[Floats], list[float]]:
    """The variance with lags up to 0, 1, 3, 7... and the whole chain, and its freedom."""
    count, length = len(deviations), -(-len(deviations) // chains)
    draws = np.zeros((length, chains, deviations.shape[1]))
    draws.reshape(length * chains, -1)[:count] = deviations
    sums = draws.cumsum(axis=0)
    alone, earlier = (np.einsum("tck,tck->k", draws, other) for other in (draws, sums))
    variances, freedoms, reach = [alone], [count - 1.0], 0
    while reach < length - 1:
        reach = min(2 * reach + 1, length - 1)
        pairs = count + reach * (2 * count - chains * (reach + 1))
        if pairs == count**2:  # a lone chain has no other to differ from
            break
        later = np.einsum("tck,tck->k", draws[:-reach], sums[reach:])
        later += np.einsum("ck,ck->k", sums[-1] - sums[-reach - 1], sums[-1])
        # Centring takes as much from each pair that is counted: Bessel's correction, widened.
        correction = (count**2 - count) / (count**2 - pairs)
        variances.append((alone + 2 * (later - earlier)) * correction)
        freedoms.append(count**2 / pairs - 1)
    return variances, freedoms
