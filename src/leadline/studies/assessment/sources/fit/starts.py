"""Where searches start: a grid of stocks that could have yielded the catch, in zones.

The objective changes fastest just above the least r0 that yields the catch, and that edge moves
with the other parameters. So the grid is laid out from the edge, and not from the bounds.
"""

import numpy as np

from leadline.core.arrays import Floats
from leadline.kernels.history import INITIAL_F, INVERSE_R0, PRODUCTIVITY, RESIDUALS
from leadline.studies.assessment.sources.fit.surface import Surface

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
