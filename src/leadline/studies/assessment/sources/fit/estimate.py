"""The best fit and the bootstrap's refits. Importing this loads numba."""

from dataclasses import replace

import numpy as np

from leadline.core.arrays import Floats
from leadline.kernels.model import FURTHER
from leadline.kernels.records import WIDTH
from leadline.studies.assessment.compositions.samples import MOST_REWEIGHTINGS
from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.curvature import local_covariance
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
    surface, best = _weighed(problem)
    return surface.replicates(range(1), best.points[:1], best.converged[:1])


def optima(problem: Problem) -> Fits:
    """The best fit as replicate 0, and then the other good optima, from better to worse."""
    surface, ends = _weighed(problem)
    depletion = surface.evaluate(ends.points, surface.history.spawning_depletion)[0]
    history, kept = np.log(np.maximum(depletion, 1e-300)), [0]
    for end in np.flatnonzero(ends.converged & (ends.objective < ends.objective[0] + KEPT_WITHIN)):
        if np.abs(history[kept] - history[end]).max(axis=1).min() > _SAME_HISTORY:
            kept.append(int(end))
    kept = kept[:MOST_KEPT]
    points = ends.points[kept]
    return replace(
        surface.replicates(range(len(kept)), points, ends.converged[kept]),
        fitted_composition=surface.fitted_composition(points),
        standard_error=np.array([_standard_errors(surface, point) for point in points]),
    )


def _weighed(problem: Problem) -> tuple[Surface, Optima]:
    """The searches' ends, and their surface once any Francis weights have settled."""
    surface = Surface(problem)
    ends, samples = _ends(surface, best_fit_starts(surface)), problem.compositions
    for _ in range(MOST_REWEIGHTINGS if samples.is_reweighted else 0):
        fitted = surface.fitted_composition(ends.points[:1])[0]
        weights = problem.compositions.francis_weights(fitted)
        if samples.has_weights(weights):
            break
        samples = samples.weighted(weights)
        surface = Surface(replace(problem, compositions=samples))
        distinct = np.unique(ends.objective.round(3), return_index=True)[1]
        ends = _ends(surface, ends.points[distinct[:WIDTH]])
    return surface, ends


def _standard_errors(surface: Surface, point: Floats) -> Floats:
    """Of the further parameters."""
    errors = np.zeros(len(point))
    if surface.parameters > FURTHER and surface.possible(point[None])[0]:
        errors[surface.free] = np.sqrt(np.diag(local_covariance(surface, point)))
    return errors[FURTHER : surface.parameters]


def _ends(surface: Surface, starts: Floats) -> Optima:
    """Where each search ends, best first. Of two as good as equal, one that converged leads."""
    ends = _search_from(surface, starts)
    order = np.argsort(ends.objective + 1e-4 * ~ends.converged, kind="stable")
    return Optima(ends.points[order], ends.objective[order], ends.converged[order])


def _search_from(surface: Surface, starts: Floats) -> Optima:
    return surface.minimise(starts[:, None], np.tile(surface.targets, (len(starts), 1)))


def fit_from(problem: Problem, starts: Floats, residuals: Floats | float = 0.0) -> Fits:
    """One search from each row of parameters, moved within the bounds.

    Where a start cannot yield the catch, it is first moved until it can.
    """
    surface = Surface(problem)
    found = _search_from(surface, within_wall(surface, surface.points(starts, residuals)))
    return surface.replicates(range(len(starts)), found.points, found.converged)


def refit(problem: Problem, best: Fits, seed: int, numbers: range) -> Fits:
    """The bootstrap replicates of these numbers, from a best fit or from all of `optima`."""
    surface = Surface(problem.weighted_as(best))
    # Storing r0 rounds 1/r0, and in the narrowest valleys that is enough to cross the wall.
    points = within_wall(surface, point_of(surface, best))
    targets = resample(surface, points[:1], seed, numbers)
    found = surface.minimise(refit_starts(surface, points, targets), targets)
    return surface.replicates(numbers, found.points, found.converged, targets)
