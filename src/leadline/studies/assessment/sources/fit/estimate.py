"""The best fit and the bootstrap's refits. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.starts import (
    best_fit_starts,
    refit_starts,
    within_wall,
)
from leadline.studies.assessment.sources.fit.surface import Optima, Surface, point_of

KEPT_WITHIN, MOST_KEPT = 8.0, 6
"""An optimum this close to the best in `nll` may well be the best for resampled data."""
_SAME_HISTORY = 0.1
"""Two optima are one if their depletions never differ by this much, on a log scale."""


def fit(problem: Problem) -> Fits:
    """The best of many searches. Its `nll` is infinite if no parameters yield the catch."""
    surface = Surface(problem)
    best = _ends(surface)
    return surface.replicates(range(1), best.points[:1], best.converged[:1])


def optima(problem: Problem) -> Fits:
    """The best fit as replicate 0, and then the other good optima, from better to worse."""
    surface = Surface(problem)
    ends = _ends(surface)
    depletion = surface.evaluate(ends.points, surface.history.spawning_depletion)[0]
    history, kept = np.log(np.maximum(depletion, 1e-300)), [0]
    for end in np.flatnonzero(ends.converged & (ends.objective < ends.objective[0] + KEPT_WITHIN)):
        if np.abs(history[kept] - history[end]).max(axis=1).min() > _SAME_HISTORY:
            kept.append(int(end))
    kept = kept[:MOST_KEPT]
    return surface.replicates(range(len(kept)), ends.points[kept], ends.converged[kept])


def _ends(surface: Surface) -> Optima:
    """Where each search ends, best first. Of two as good as equal, one that converged leads."""
    ends = _search_from(surface, best_fit_starts(surface))
    order = np.argsort(ends.objective + 1e-4 * ~ends.converged, kind="stable")
    return Optima(ends.points[order], ends.objective[order], ends.converged[order])


def _search_from(surface: Surface, starts: Floats) -> Optima:
    return surface.minimise(starts[:, None], np.tile(surface.targets, (len(starts), 1)))


def fit_from(problem: Problem, starts: Floats, residuals: Floats | float = 0.0) -> Fits:
    """One search from each row of r0, productivity and initial_f, moved within the bounds.

    Where a start cannot yield the catch, it is first moved until it can.
    """
    surface = Surface(problem)
    found = _search_from(surface, within_wall(surface, surface.points(starts, residuals)))
    return surface.replicates(range(len(starts)), found.points, found.converged)


def refit(problem: Problem, best: Fits, seed: int, numbers: range) -> Fits:
    """The bootstrap replicates of these numbers, from a best fit or from all of `optima`."""
    surface = Surface(problem)
    # Storing r0 rounds 1/r0, and in the narrowest valleys that is enough to cross the wall.
    points = within_wall(surface, point_of(surface, best))
    targets = resample(surface, points[:1], seed, numbers)
    found = surface.minimise(refit_starts(surface, points, targets), targets)
    return surface.replicates(numbers, found.points, found.converged, targets)
