"""The best fit and the bootstrap's refits. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.kernels.history import INITIAL_F, INVERSE_R0, PRODUCTIVITY, RESIDUALS
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.surface import Surface, point_of

PRODUCTIVITIES, INITIAL_FS, R0S = 8, 6, 24
_BISECTIONS = 24


def starts_for(surface: Surface, targets: Floats, *, thorough: bool) -> Floats:
    """[set, start, row] the grid's best point in each zone, for each set of targets."""
    grid = _grid(surface)
    across, along, deep = _zones(surface, thorough)
    zones = [
        zone.reshape(-1, grid.shape[-1])
        for strip in np.array_split(grid, across)
        for block in np.array_split(strip, along, axis=1)
        for zone in np.array_split(block, deep, axis=2)
    ]
    ends = np.cumsum([len(zone) for zone in zones], dtype=np.int64)
    return surface.screen(np.concatenate(zones), ends, targets)


def _zones(surface: Surface, thorough: bool) -> list[int]:
    """How many zones divide productivity, initial_f and r0."""
    free = [row in surface.free for row in (PRODUCTIVITY, INITIAL_F, INVERSE_R0)]
    if thorough:
        counts = (PRODUCTIVITIES, INITIAL_FS, (16, 4, 1)[sum(free[:2])])
    else:
        counts = (2, 2, 1) if all(free[:2]) else (3, 3, 1 if any(free[:2]) else 2)
    return [count if varies else 1 for count, varies in zip(counts, free, strict=True)]


def _grid(surface: Surface) -> Floats:
    """[productivity, initial_f, r0, row] with no recruitment residuals."""
    lower, upper = surface.lower, surface.upper
    least, most = lower[PRODUCTIVITY], upper[PRODUCTIVITY]
    spacing = np.geomspace if least > 0 else np.linspace
    productivities = spacing(least, most, PRODUCTIVITIES if least < most else 1)
    grid = np.zeros((len(productivities), len(lower)))
    grid[:, :RESIDUALS] = lower[:RESIDUALS]
    grid[:, PRODUCTIVITY] = productivities
    grid = _spread(surface, grid, INITIAL_F, np.linspace(0, 0.97, INITIAL_FS))
    grid = _spread(surface, grid, INVERSE_R0, 1 - np.linspace(1, 1 / R0S, R0S) ** 2)
    return np.clip(grid, lower, upper)


def _spread(surface: Surface, grid: Floats, row: int, shares: Floats) -> Floats:
    """Add an axis on which `row` goes these shares of the way from its least to its edge."""
    least = surface.lower[row]
    if row not in surface.free:
        return grid[..., None, :]
    most = edge(surface, grid.reshape(-1, grid.shape[-1]), row).reshape(grid.shape[:-1])
    spread = np.repeat(grid[..., None, :], len(shares), axis=-2)
    spread[..., row] = least + (most[..., None] - least) * shares
    return spread


def edge(surface: Surface, points: Floats, row: int) -> Floats:
    """The greatest value of a row at which each point still yields the catch, by bisection."""
    points = points.copy()
    safe, unsafe = (np.full(len(points), bound[row]) for bound in (surface.lower, surface.upper))
    for _ in range(_BISECTIONS):
        points[:, row] = np.sqrt(safe * unsafe) if row == INVERSE_R0 else (safe + unsafe) / 2
        yields = surface.possible(points)
        safe, unsafe = (
            np.where(yields, points[:, row], safe),
            np.where(yields, unsafe, points[:, row]),
        )
    return safe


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
