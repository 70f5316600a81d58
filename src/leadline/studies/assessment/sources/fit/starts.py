"""Where searches start. Importing this loads numba.

The objective is smooth in the logarithm of the distance from the *wall*, beyond which the catch
cannot be taken, and a heavily fished stock's optimum can be within 10⁻¹² of it. So the grid is a
set of *ladders*, each running up to the wall in ever shorter steps.
"""

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.streams import stream
from leadline.kernels.model import FURTHER, INITIAL_F, INVERSE_R0, PRODUCTIVITY
from leadline.kernels.records import WIDTH
from leadline.studies.assessment.sources.fit.layout import RESIDUAL_REACH
from leadline.studies.assessment.sources.fit.surface import Surface
from leadline.studies.assessment.stock.unknowns import TYPICAL

_PRODUCTIVITIES = 8
_INITIAL_F_SHARES = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.97])
_RUNGS = 1 - np.concatenate([np.linspace(1, 0.25, 12) ** 2, np.logspace(-1.5, -13.5, 25)])
"""Shares of the way to the wall."""
_BISECTIONS = 60
_DIPS = 2
"""The most starts on one ladder."""
_CURVES = 8
_LOADS, _WAVES = 14, 16
"""Further starts when there are residuals. With one ladder's dips they fill two batches."""
_ZONES = {
    (False, False): (1, 1, 2),
    (True, False): (3, 1, 1),
    (False, True): (1, 3, 1),
    (True, True): (2, 2, 1),
}
"""A refit's zones on each axis of the grid, by whether it has productivities and initial_fs."""


def best_fit_starts(surface: Surface) -> Floats:
    """[start, row]"""
    grid = _grid(surface, _further(surface, np.full(1, TYPICAL))[0])
    ladders = grid.reshape(-1, *grid.shape[-2:])
    starts = _dips(surface, ladders)
    if len(np.intersect1d(surface.free, range(FURTHER, surface.parameters))):
        starts = np.concatenate([starts, _dips(surface, _other_curves(surface, ladders[:, 0]))])
    if not len(_residual_rows(surface)):
        return starts
    if surface.problem.compositions.are_ample:
        more = [starts, _across_loads(surface, ladders)]
        return np.concatenate(more)[: WIDTH * (len(starts) // WIDTH + 1)]
    # Some basins exist only with residuals, and a free search would leave before fitting them.
    more = [_across_loads(surface, ladders), _waves(surface, ladders[:, 0])]
    held = np.concatenate([starts, *more])
    targets = np.tile(surface.targets, (len(held), 1))
    return surface.minimise(held[:, None], targets, holds_load=True).points


def refit_starts(surface: Surface, optima: Floats, targets: Floats) -> Floats:
    """[set, start, row] the optima of the real data, and the grid's best point in each zone."""
    if surface.problem.compositions.are_ample:
        return np.tile(optima, (len(targets), 1, 1))
    grid = _grid(surface, optima[0, FURTHER : surface.parameters])
    across, along, deep = _ZONES[grid.shape[0] > 1, grid.shape[1] > 1]
    zones = [
        zone.reshape(-1, grid.shape[-1])
        for strip in np.array_split(grid, across)
        for block in np.array_split(strip, along, axis=1)
        for zone in np.array_split(block, min(deep, grid.shape[2]), axis=2)
    ]
    ends = np.cumsum([len(zone) for zone in zones], dtype=np.int64)
    others = surface.screen(np.concatenate(zones), ends, targets)
    return np.concatenate([np.tile(optima, (len(targets), 1, 1)), others], axis=1)


def within_wall(surface: Surface, points: Floats, free: Ints | None = None) -> Floats:
    """The points, each moved just far enough to yield the catch, if its `free` rows allow that.

    First r0 is raised. Only if that is not enough is initial_f lowered, and so on.
    """
    free = surface.free if free is None else free
    points = in_order(surface, points, free)
    safest = _safest(surface)
    for rows in ([INVERSE_R0], [INITIAL_F], [PRODUCTIVITY], _residual_rows(surface)):
        moving, beyond = np.intersect1d(rows, free), ~surface.possible(points)
        if len(moving) and beyond.any():
            safe = points[beyond]
            safe[:, moving] = safest[moving]
            points[beyond] = _last_possible(surface, safe, points[beyond])
    return points


def in_order(surface: Surface, points: Floats, free: Ints) -> Floats:
    """A copy, in which any logistic that falls with size has been given its typical width."""
    points = points.copy()
    for curve in surface.problem.traits.logistics:
        pairs = zip(curve.rows[:2], curve.numbers, strict=False)
        half, most = (points[:, row] if row >= 0 else np.full(len(points), x) for row, x in pairs)
        falls, width = half >= most, curve.numbers[1] - curve.numbers[0]
        if (row := curve.rows[1]) in free:  # both are views
            most[falls] = np.minimum(half + width, surface.upper[row])[falls]
        if (row := curve.rows[0]) in free:
            half[falls] = np.clip(most - width, surface.lower[row], half)[falls]
    return points


def edge(surface: Surface, points: Floats, row: int) -> Floats:
    """The greatest value of a row at which each point still yields the catch."""
    safe, unsafe = points.copy(), points.copy()
    safe[:, row], unsafe[:, row] = surface.lower[row], surface.upper[row]
    return _last_possible(surface, safe, unsafe)[:, row]


def _last_possible(surface: Surface, safe: Floats, unsafe: Floats) -> Floats:
    """Where the line between each pair of points meets the wall, by bisection."""
    for _ in range(_BISECTIONS):
        middle = (safe + unsafe) / 2
        yields = surface.possible(middle)[:, None]
        safe, unsafe = np.where(yields, middle, safe), np.where(yields, unsafe, middle)
    return safe


def _residual_rows(surface: Surface) -> Ints:
    return surface.free[surface.free >= surface.parameters]


def _safest(surface: Surface) -> Floats:
    """The point with the most fish."""
    safest = surface.upper.copy()
    safest[[INVERSE_R0, INITIAL_F]] = surface.lower[[INVERSE_R0, INITIAL_F]]
    return safest


def _climbing_row(surface: Surface) -> int | None:
    """The parameter that changes along a ladder: r0, unless that is fixed."""
    return next((row for row in (INVERSE_R0, INITIAL_F, PRODUCTIVITY) if row in surface.free), None)


def _further(surface: Surface, shares: Floats) -> Floats:
    """[share, parameter] the further ones, each this far up its usual range."""
    rows = slice(FURTHER, surface.parameters)
    low, high = np.reshape([p.usual for p in surface.problem.parameters[rows]], (-1, 2)).T
    values = low + shares.reshape(len(shares), -1) * (high - low)
    return np.asarray(np.clip(values, surface.lower[rows], surface.upper[rows]))


def _other_curves(surface: Surface, feet: Floats) -> Floats:
    """Ladders whose further parameters are spread over their usual ranges: a Latin hypercube."""
    feet, count = _in_turn(feet, _CURVES), surface.parameters - FURTHER
    shares = stream(0, "starts").permuted(np.tile(np.linspace(0, 1, _CURVES), (count, 1)), axis=1)
    feet[:, FURTHER : surface.parameters] = _further(surface, shares.T)
    feet = within_wall(surface, in_order(surface, feet, surface.free), _residual_rows(surface))
    return _towards_wall(surface, feet, _climbing_row(surface), _RUNGS)


def _grid(surface: Surface, further: Floats) -> Floats:
    """[productivity, initial_f, rung, row] with no recruitment residuals, where that can be."""
    climbing, feet = _climbing_row(surface), _safest(surface)[None, None]
    feet[..., FURTHER:] = np.clip(0, surface.lower, surface.upper)[FURTHER:]
    feet[..., FURTHER : surface.parameters] = further
    feet[0] = in_order(surface, feet[0], surface.free)
    if PRODUCTIVITY in surface.free and climbing != PRODUCTIVITY:
        least, most = surface.lower[PRODUCTIVITY], surface.upper[PRODUCTIVITY]
        spacing = np.geomspace if least > 0 else np.linspace
        feet = feet.repeat(_PRODUCTIVITIES, axis=0)
        feet[:, 0, PRODUCTIVITY] = spacing(least, most, _PRODUCTIVITIES)
    if INITIAL_F in surface.free and climbing != INITIAL_F:
        feet = _towards_wall(surface, feet[:, 0], INITIAL_F, _INITIAL_F_SHARES)
    flat = within_wall(surface, feet.reshape(-1, feet.shape[-1]), _residual_rows(surface))
    ladders = _towards_wall(surface, flat, climbing, _RUNGS)
    return ladders.reshape(*feet.shape[:2], *ladders.shape[1:])


def _towards_wall(surface: Surface, feet: Floats, row: int | None, shares: Floats) -> Floats:
    """[foot, share, row] with one row moved these shares of the way to the wall, or its bound."""
    if row is None:
        return feet[:, None]
    far = feet.copy()
    far[:, row] = (surface.lower if row == PRODUCTIVITY else surface.upper)[row]
    span = _last_possible(surface, feet, far) - feet
    return np.clip(feet[:, None] + span[:, None] * shares[:, None], surface.lower, surface.upper)


def _dips(surface: Surface, ladders: Floats) -> Floats:
    """The deepest local minima of the objective on each ladder."""
    flat = ladders.reshape(-1, ladders.shape[-1])
    objective = surface.evaluate(flat, surface.misfit.objective)[0].reshape(ladders.shape[:2])
    objective = objective.round(3)  # at the top, rungs differ by rounding alone
    around = np.pad(objective, ((0, 0), (1, 1)), constant_values=np.inf)
    is_dip = (objective < around[:, :-2]) & (objective <= around[:, 2:])
    order = np.argsort(np.where(is_dip, objective, np.inf), axis=1, kind="stable")[:, :_DIPS]
    chosen = np.take_along_axis(is_dip, order, axis=1)
    chosen[:, 0] = True
    ladder, place = np.nonzero(chosen)
    return ladders[ladder, order[ladder, place]]


def _in_turn(ladders: Floats, count: int) -> Floats:
    """This many, taken from all over the grid: a golden-ratio sequence never bunches."""
    return ladders[(np.arange(count) * 0.6180339887 % 1 * len(ladders)).astype(np.int64)]


def _across_loads(surface: Surface, ladders: Floats) -> Floats:
    """Rungs that go evenly from light fishing to the heaviest."""
    ladders = _in_turn(ladders, _LOADS)
    flat = ladders.reshape(-1, ladders.shape[-1])
    rates = surface.evaluate(flat, surface.history.harvest_rate)[0]
    loads = rates.sum(axis=1).reshape(ladders.shape[:2])
    wanted = loads[:, -1] * np.linspace(0.1, 1, len(ladders))
    rungs = np.abs(loads - wanted[:, None]).argmin(axis=1)
    return np.asarray(ladders[np.arange(len(ladders)), rungs])


def _waves(surface: Surface, feet: Floats) -> Floats:
    """Points on the wall with runs of good and poor recruitment, which move its worst year."""
    rows, feet = _residual_rows(surface), _in_turn(feet, _WAVES)
    half_periods, sign = np.arange(_WAVES) // 2 + 1, (-1) ** np.arange(_WAVES)
    phase = np.pi * np.outer(half_periods, np.linspace(0, 1, len(rows)))
    feet[:, rows] = sign[:, None] * np.cos(phase) * surface.upper[rows] / RESIDUAL_REACH
    feet = within_wall(surface, feet, rows)
    return _towards_wall(surface, feet, _climbing_row(surface), _RUNGS[-1:])[:, 0]
