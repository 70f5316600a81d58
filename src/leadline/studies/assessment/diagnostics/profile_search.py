"""Tracing a likelihood profile, closely where it matters. Importing this loads numba."""

from dataclasses import replace

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.kernels.model import INVERSE_R0
from leadline.studies.assessment.diagnostics.verdict import INTERVAL, NEAR
from leadline.studies.assessment.sources.fit.estimate import fit
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.starts import within_wall
from leadline.studies.assessment.sources.fit.surface import Surface, point_of

_FIRST_VALUES, _MOST_ROUNDS = 9, 20
_STEPS_NEAR, _FINEST_STEPS = 14, 2000
_JUMP_AT_END = 0.4
"""The most that the profile may change between the two values around an end of the interval."""


def trace(problem: Problem, row: int, best: Fits) -> Fits:
    """The best fits with one parameter held, in order of its value, from bound to bound."""
    surface, parameter = Surface(problem), problem.parameters[row]
    spacing = np.geomspace if row == INVERSE_R0 else np.linspace
    values = spacing(parameter.lower, parameter.upper, _FIRST_VALUES)
    points = point_of(surface, best)
    for _ in range(_MOST_ROUNDS):
        points = np.concatenate([points, _added(surface, points, row, values)])
        places, first = np.unique(_places(points, row), return_index=True)
        points = points[first]
        if not problem.compositions.are_ample:
            points = _polished(surface, points, row)
        fits = surface.replicates(range(len(points)), points, np.ones(len(points), np.bool_))
        middles = _middles_wanted(places, fits.nll - fits.nll.min())
        if not len(middles):
            break
        values = np.exp(middles) if row == INVERSE_R0 else middles
    return replace(fits, fitted_composition=surface.fitted_composition(points))


def _added(surface: Surface, points: Floats, row: int, values: Floats) -> Floats:
    """The best points at these values. `points` are those so far, in order."""
    problem = surface.problem
    if not problem.compositions.are_ample:
        held = (problem.fixing(problem.parameters[row].name, value) for value in values)
        return np.concatenate([point_of(surface, fit(each)) for each in held])
    # A whole search would be slow, and there is one valley: the neighbours lead into it.
    known = 1 / points[:, row] if row == INVERSE_R0 else points[:, row]
    around = np.searchsorted(known, values)[:, None] + np.array([-1, 0])
    return _best_from(surface, points, around, row, 1 / values if row == INVERSE_R0 else values)


def _places(points: Floats, row: int) -> Floats:
    """Where points lie along the profile: r0 on a log scale."""
    return np.round(-np.log(points[:, row]) if row == INVERSE_R0 else points[:, row], 12)


def _polished(surface: Surface, points: Floats, row: int) -> Floats:
    """Each point, or a better one that its neighbours lead to: so no valley is lost midway."""
    around = np.arange(len(points))[:, None] + np.array([0, -1, 1])
    return _best_from(surface, points, around, row, points[:, row])


def _best_from(surface: Surface, points: Floats, around: Ints, row: int, held: Floats) -> Floats:
    """For each value at which a row is `held`, the best search from the points `around` it."""
    others = surface.free[surface.free != row]
    starts = np.take(points, around, axis=0, mode="clip")
    starts[:, :, row] = held[:, None]
    if not len(others):
        return starts[:, 0]
    starts = within_wall(surface, starts.reshape(-1, points.shape[1]), others).reshape(starts.shape)
    return surface.minimise(starts, np.tile(surface.targets, (len(held), 1)), others).points


def _middles_wanted(places: Floats, change: Floats) -> Floats:
    """The middles of the gaps that are too wide to draw, or to read an end of the interval from."""
    low, high = np.minimum(change[:-1], change[1:]), np.maximum(change[:-1], change[1:])
    gaps, near = np.diff(places), low < NEAR
    width = gaps[near].sum()
    holds_end = (low <= INTERVAL) & (high > np.maximum(INTERVAL, low + _JUMP_AT_END))
    wanted = (near & (gaps > width / _STEPS_NEAR)) | (holds_end & (gaps > width / _FINEST_STEPS))
    return np.asarray((places[:-1] + gaps / 2)[wanted])
