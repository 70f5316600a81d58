"""A search's slopes, by differences along the valley: 1/r0 moves with each nudge to keep the load.

The narrower the valley, the smaller the first nudge must be, and each one aims the next.
"""

from leadline.core.arrays import Ints
from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, Mask, full_like, maximum, minimum, sqrt, where
from leadline.kernels.likelihood import Misfit
from leadline.kernels.model import INVERSE_R0, History, Model
from leadline.kernels.search_step import CUSHION, Scratch

_DIFFERENCE, ROUNDING = 3e-7, 1e-15
LINEAR = 0.1
"""Beyond this relative change in the load, nothing is learnt about slopes."""


@inlined
def pressure_in(model: Model, history: History, wall: int) -> Lanes:
    if wall < model.years:
        share = history.harvest_rate[wall] * (1.0 / model.max_harvest_rate)
    else:
        share = history.order[wall - model.years]
    return minimum(share, 2.0) - (1.0 - CUSHION)


@inlined
def _full_nudge(scratch: Scratch, column: int) -> Lanes:
    return _DIFFERENCE * (1.0 + abs(scratch.best[column]))


@inlined
def first_nudge(scratch: Scratch, column: int) -> Lanes:
    width = scratch.shear[0]
    if column == 0:
        return maximum(sqrt(ROUNDING * width), ROUNDING)  # rounding errs as much as curvature
    return minimum(maximum(0.01 * width, 10 * ROUNDING), _full_nudge(scratch, column))


@inlined
def take_nudge(history: History, scratch: Scratch, free: Ints, column: int, size: Lanes) -> None:
    """Move one coordinate a little: r0 away from the wall, and others within their bounds."""
    best, change = scratch.best[column], -size
    if column > 0:
        moved = where(best + size > scratch.upper[column], best - size, best + size)
        history.point[free[column]] = moved
        change = scratch.shear[column] * (moved - best)
    history.point[INVERSE_R0] = scratch.best[0] + scratch.best[0] * change


@inlined
def _width(history: History, scratch: Scratch, load: Lanes) -> Lanes:
    """The relative change in 1/r0 for each in the load, after a nudge of r0 alone."""
    moved = (history.point[INVERSE_R0] - scratch.best[0]) / scratch.best[0]
    return 1.0 / maximum((load / scratch.load[0] - 1.0) / moved, 0.01)


@inlined
def unsettled(history: History, scratch: Scratch, column: int, size: Lanes, load: Lanes) -> Mask:
    """Where the nudge just evaluated was not good enough to take slopes from."""
    if column == 0:
        return _width(history, scratch, load) < 0.1 * scratch.shear[0]
    stray = abs(load / scratch.load[0] - 1.0)
    return (size < _full_nudge(scratch, column)) | (stray > 3e-5 + ROUNDING / scratch.shear[0])


@inlined
def next_nudge(
    history: History,
    scratch: Scratch,
    free: Ints,
    column: int,
    size: Lanes,
    load: Lanes,
    again: Mask,
) -> Lanes:
    shear = scratch.shear
    if column == 0:
        shear[0] = where(again, _width(history, scratch, load), shear[0])
        return first_nudge(scratch, 0)
    stray = load / scratch.load[0] - 1.0
    linear = abs(stray) < LINEAR
    aimed = shear[column] - shear[0] * stray / (history.point[free[column]] - scratch.best[column])
    shear[column] = where(again & linear, aimed, shear[column])
    larger = minimum(100.0 * size, _full_nudge(scratch, column))
    return where(again, where(linear, larger, maximum(0.03 * size, 10 * ROUNDING)), size)


@inlined
def differentiate(
    model: Model,
    history: History,
    misfit: Misfit,
    scratch: Scratch,
    free: Ints,
    column: int,
    load: Lanes,
) -> None:
    """Add the nudged coordinate's column to the Jacobian, gradient and curvature."""
    residual, weight, shear = scratch.residual, scratch.weight, scratch.shear
    jacobian, slant, terms, walls = scratch.jacobian, scratch.slant, scratch.terms, scratch.walls
    by, stray = history.point[free[column]] - scratch.best[column], load / scratch.load[0] - 1.0
    if column == 0:
        shear[0] = _width(history, scratch, load)
        scale = shear[0] * scratch.best[0] / by
    else:
        scale = 1.0 / by
        shear[column] -= where(abs(stray) < LINEAR, shear[0] * stray * scale, 0.0)
    gradient = full_like(by, 0.0)
    for term in range(terms):
        rise = (misfit.residual[term] - residual[term]) * weight[term]
        if column > 0:
            rise -= stray * jacobian[term]
        jacobian[column * terms + term] = slope = rise * scale
        gradient += slope * residual[term] * weight[term]
    scratch.gradient[column] = gradient
    for wall in range(walls):
        rise = pressure_in(model, history, wall) - scratch.best_pressure[wall]
        if column > 0:
            rise -= stray * slant[wall]
        slant[column * walls + wall] = rise * scale
    for other in range(column + 1):
        product = full_like(by, 0.0)
        for term in range(terms):
            product += jacobian[column * terms + term] * jacobian[other * terms + term]
        scratch.curvature[column * scratch.size + other] = product
