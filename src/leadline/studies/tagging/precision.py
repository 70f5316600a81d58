"""The bias and standard error of refitted movement, and their own Monte Carlo error.

Arrays begin with a *sample* axis: first the experiments as simulated, then bootstrap resamples of
them. Sizes and scenarios share their draws, so they share their resamples too.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.core.streams import stream
from leadline.studies.tagging.keys import Measure, Statistic
from leadline.studies.tagging.programme import LEAST_RATE, Programme
from leadline.studies.tagging.simulation import Refits

MEASURES: tuple[Measure, ...] = get_args(Measure)
SUMMARIES: tuple[Statistic, ...] = get_args(Statistic)
RESAMPLES = 200


@dataclass(frozen=True)
class Precision:
    """Over converged fits. NaN at the sizes that are not `usable`."""

    usable: Flags
    """[size] whether at least two fits converged, and they are not `stuck`."""
    stuck: Flags
    """[size] whether a rate only looks precise, because its fits keep landing on one bound."""
    measures: Floats
    """[size, measure, probability] for each of the programme's `estimated` probabilities."""
    measures_mc_se: Floats
    summaries: Floats
    """[sample, measure, summary, size]"""

    def samples_of(self, measure: Measure, summary: Statistic) -> Floats:
        """[sample, size]"""
        return self.summaries[:, MEASURES.index(measure), SUMMARIES.index(summary)]


def measure_precision(programme: Programme, refits: Refits, seed: int) -> Precision:
    """Relative bias = mean(estimate) / true − 1; relative SE = sd(estimate) / true, divisor n."""
    estimated = programme.estimated
    enough = refits.converged.sum(axis=1) >= 2
    stuck = np.array([fits and _is_stuck(programme, refits, n) for n, fits in enumerate(enough)])
    usable = enough & ~stuck
    measures = np.full((len(usable), len(MEASURES), estimated.sum()), np.nan)
    mc_se = measures.copy()
    summaries = np.full((RESAMPLES + 1, len(MEASURES), len(SUMMARIES), len(usable)), np.nan)
    for size in np.flatnonzero(usable):
        kept = refits.converged[size]
        estimates = programme.probabilities(refits.rates[size, kept])[:, estimated]
        weights = _sample_weights(seed, len(kept))[:, kept]
        samples = _moments(estimates / programme.movement[estimated] - 1, weights)
        measures[size], mc_se[size] = samples[0], monte_carlo_se(samples)
        summaries[..., size] = summarise(samples)
    return Precision(usable, stuck, measures, mc_se, summaries)


def summarise(values: Floats) -> Floats:
    """Replace the last axis by its `SUMMARIES`."""
    norms = [np.linalg.norm(values, order, axis=-1) for order in (1, 2, np.inf)]
    return np.stack([values.min(-1), values.mean(-1), values.max(-1), *norms], axis=-1)


def monte_carlo_se(samples: Floats) -> Floats:
    return np.asarray(samples[1:].std(axis=0, ddof=1))


def _is_stuck(programme: Programme, refits: Refits, size: int) -> bool:
    """With next to no recaptures, every fit may put a rate at zero: no spread, and no knowledge."""
    routes, rates = programme.routes, refits.rates[size, refits.converged[size]]
    on_bound = (rates <= LEAST_RATE) | (rates >= programme.max_rate[routes[0]])
    credible_se = np.minimum(programme.movement[routes], refits.asymptotic_se[size][routes] / 2)
    return bool(np.any((on_bound.mean(axis=0) > 0.5) & (rates.std(axis=0) < credible_se)))


def _moments(errors: Floats, weights: Floats) -> Floats:
    """[sample, measure, probability] the mean and the spread of [experiment, probability]."""
    # A resample that drew only failed fits says nothing: it stands in for the original.
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    weights /= weights.sum(axis=1, keepdims=True)
    centre = errors.mean(axis=0)
    # einsum, because the bits of a matrix product depend on the number of threads.
    shift = np.einsum("se,ep->sp", weights, errors - centre)
    squares = np.einsum("se,ep->sp", weights, (errors - centre) ** 2)
    return np.stack([centre + shift, np.sqrt(np.maximum(squares - shift**2, 0))], axis=1)


@lru_cache(maxsize=1)
def _sample_weights(seed: int, experiments: int) -> Floats:
    """[sample, experiment] how often each is counted."""
    random = stream(seed, "tagging resamples")
    weights = np.ones((RESAMPLES + 1, experiments))
    for row in weights[1:]:
        row[:] = np.bincount(random.integers(experiments, size=experiments), minlength=experiments)
    return weights
