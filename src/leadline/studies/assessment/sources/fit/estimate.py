"""The best fit and the bootstrap's refits. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.kernels.history import INVERSE_R0, RESIDUALS
from leadline.studies.assessment.sources.fit.fits import Fits
from leadline.studies.assessment.sources.fit.problem import Problem
from leadline.studies.assessment.sources.fit.starts import edge, starts_for
from leadline.studies.assessment.sources.fit.surface import Surface


def fit(problem: Problem) -> Fits:
    """The best of many searches. Its `nll` is infinite if no parameters yield the catch."""
    surface = Surface(problem)
    targets = surface.targets[None]
    starts = starts_for(surface, targets, thorough=True)
    if len(residuals := surface.free[surface.free >= RESIDUALS]):
        # Some basins exist only once residuals are fitted, and a search would leave them first.
        each = np.repeat(targets, starts.shape[1], axis=0)
        starts = surface.minimise(starts.swapaxes(0, 1), each, residuals).points[None]
    best = surface.minimise(starts, targets)
    return surface.replicates(range(1), best.points, best.converged)


def fit_from(problem: Problem, starts: Floats, residuals: Floats | float = 0.0) -> Fits:
    """One search from each row of r0, productivity and initial_f, moved within the bounds.

    Where a start cannot yield the catch, its r0 is first raised until it can.
    """
    surface = Surface(problem)
    points = surface.points(starts, residuals)
    least = edge(surface, points, INVERSE_R0)
    points[:, INVERSE_R0] = np.where(surface.possible(points), points[:, INVERSE_R0], least)
    found = surface.minimise(points[:, None], np.tile(surface.targets, (len(starts), 1)))
    return surface.replicates(range(len(starts)), found.points, found.converged)


def refit(problem: Problem, best: Fits, seed: int, numbers: range) -> Fits:
    """The bootstrap replicates of these numbers."""
    surface = Surface(problem)
    point = point_of(surface, best)
    targets = resample(surface, point, seed, numbers)
    found = surface.minimise(refit_starts(surface, point, targets), targets)
    return surface.replicates(numbers, found.points, found.converged, targets)


def refit_starts(surface: Surface, best: Floats, targets: Floats) -> Floats:
    """[set, start, row] The best fit is one: whatever the targets, it yields the catch."""
    others = starts_for(surface, targets, thorough=False)
    return np.concatenate([np.tile(best, (len(targets), 1, 1)), others], axis=1)


def point_of(surface: Surface, fits: Fits) -> Floats:
    parameters = np.column_stack([fits.r0, fits.productivity, fits.initial_f])
    return surface.points(parameters, fits.recruitment_residuals)


def resample(surface: Surface, best: Floats, seed: int, numbers: range) -> Floats:
    """[replicate, term] targets scattered about what the best point predicts.

    Index values get resampled standardised residuals, times their own sigma and √((n + 1)/n).
    Each prior and recruitment residual gets a normal draw with its own standard deviation: left
    alone, the penalties would pull every refit to the same place.
    """
    outputs = surface.evaluate(best, surface.misfit.residual, surface.misfit.weight)
    residual, weight = (output[0] for output in outputs)
    period_starts = surface.likelihood.period_starts
    values = int(period_starts[-1])
    pool = (residual * weight)[:values]
    for period in np.split(pool, period_starts[1:-1]) if values else ():
        # Scatter below a stated sigma is luck, or was absorbed by recruitment residuals.
        period /= np.clip(np.sqrt(np.mean(period**2)), 1e-12, 1)
    pool *= np.sqrt((values + 1) / max(values, 1))

    noise = np.zeros((len(numbers), len(residual)))
    for row, number in zip(noise, numbers, strict=True):
        # Scaling uniform draws keeps scenarios paired even when their data differ in length.
        draws = stream(seed, "bootstrap", number).random(values)
        row[:values] = pool[(draws * values).astype(np.int64)]
        if values < len(row):
            # Drawn backwards, so that adding a prior leaves each year's draw as it was.
            draws = stream(seed, "penalties", number).standard_normal(len(row) - values)
            row[values:] = draws[::-1]
    return np.asarray(surface.targets - residual + noise / weight)
