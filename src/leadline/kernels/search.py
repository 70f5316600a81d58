"""Minimising the objective within bounds, by damped Gauss-Newton steps (Levenberg-Marquardt).

Each lane runs one search and takes up the next when it ends. No lane affects another, so a
search gives the same bits whatever runs beside it.
"""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.compiling import helper, inlined, kernel
from leadline.kernels.history import INVERSE_R0, History, Model, simulate
from leadline.kernels.lanes import Lanes, Mask, count, full_like, maximum, minimum, where
from leadline.kernels.likelihood import Likelihood, Misfit, compare, predict
from leadline.kernels.records import WIDTH, Record, Vectors, flat

MOST_STEPS = 500
TOLERANCE = 1e-8
"""A search has converged when no step promises to lower the objective by more than this."""
CRAWL = 1e-5
"""It has also converged when its recent steps together gained less than this."""

_FIRST_DAMPING, _LEAST_DAMPING = 1e-3, 1e-9
_DIFFERENCE = 1e-8
# Many optima lie on the *wall*, beyond which the catch cannot be taken. A search feels it as a
# spring that begins this much shortfall before it, and so can slide along it.
_CUSHION, _STIFFNESS = 1e-3, 1e5
_RUNNING, _CONVERGED, _GAVE_UP = 0.0, 1.0, 2.0


@dataclass(frozen=True)
class Searches(Record):
    """The searches to run. Each overwrites its point with the best that it finds."""

    count: int
    rows: int
    """Of a point."""
    free: Ints
    """The rows of a point that are estimated."""
    targets: Floats
    """[set, term]"""
    target_set: Ints
    """[search]"""
    points: Floats
    """[search, row]"""
    objective: Floats
    """[search]"""
    converged: Flags
    in_lane: Ints
    """[lane] the search that it runs; −1 at first."""
    begun: Ints
    """One number: how many searches have been taken up."""


@dataclass(frozen=True)
class Scratch(Record):
    """The state of the searches under way."""

    lower: Vectors
    """[free] the bounds, alike in every lane."""
    upper: Vectors
    best: Vectors
    """[free] the best point so far."""
    residual: Vectors
    """[term] there."""
    weight: Vectors
    pressure: Vectors
    """How far into the cushion it is; negative outside."""
    wall: Vectors
    """[free] the gradient of the pressure."""
    jacobian: Vectors
    """[free, term] of the weighted residuals."""
    gradient: Vectors
    """[free]"""
    curvature: Vectors
    """[free, free] J'J, below the diagonal."""
    factors: Vectors
    """[free, free] the damped curvature, eliminated."""
    step: Vectors
    """[free]"""
    pinned: Vectors
    """[free] the bound at which the step must end, or NaN."""
    objective: Vectors
    steps: Vectors
    status: Vectors
    size: int
    """How many coordinates are free."""
    terms: int


@kernel
def minimise(
    model: Model,
    likelihood: Likelihood,
    history: History,
    misfit: Misfit,
    searches: Searches,
    scratch: Scratch,
) -> None:
    objective, steps, free = scratch.objective, scratch.steps, searches.free
    shortfall = misfit.shortfall
    damping = promised = recent_gain = nudge = objective[0]
    better = steps[0] == 0.0
    while _hand_over(searches, scratch, history, misfit):
        # Evaluate the point to try, a nudge of each coordinate from the best, and a draft step.
        # One loop does all three, so that the model is compiled into this kernel once.
        for column in range(-1, scratch.size + 1):
            if column == scratch.size:
                promised = _propose(history, scratch, free, damping)
            elif column >= 0:
                nudge = _nudge(history, scratch, column, free[column])
            shortfall[0] = simulate(model, history)
            predict(likelihood, history, misfit)
            tried = compare(likelihood, misfit) + _spring(shortfall[0] + _CUSHION)
            if column < 0:
                fresh = steps[0] == 0.0
                better = (tried < objective[0]) | fresh
                damping = _next_damping(damping, objective[0] - tried, promised)
                damping = where(fresh, _FIRST_DAMPING, damping)
                gain = maximum(objective[0] - tried, 0.0)
                recent_gain = where(fresh, 1.0, minimum(0.7 * recent_gain + gain, 1.0))
                objective[0] = where(better, tried, objective[0])
                _keep(history, misfit, scratch, free, better)
            elif column < scratch.size:
                _differentiate(misfit, scratch, column, nudge)
                history.point[free[column]] = scratch.best[column]
        pressure = scratch.pressure[0]
        _allow_for_bend(misfit, scratch)
        _propose(history, scratch, free, damping)
        scratch.pressure[0] = pressure
        steps[0] += 1.0
        # A small promise counts only if damping is not what keeps it small.
        settled = (abs(promised) < TOLERANCE) & (~better | (damping <= _LEAST_DAMPING))
        status = where(steps[0] < MOST_STEPS, _RUNNING, full_like(promised, _GAVE_UP))
        scratch.status[0] = where(settled | (recent_gain < CRAWL), _CONVERGED, status)


@helper
def _hand_over(searches: Searches, scratch: Scratch, history: History, misfit: Misfit) -> bool:
    """Store the searches that have ended and begin others; say whether any is running."""
    point, target, best = flat(history.point), flat(misfit.target), flat(scratch.best)
    rows, terms, running = searches.rows, scratch.terms, False
    for lane in range(WIDTH):
        search, status = searches.in_lane[lane], flat(scratch.status)[lane]
        if search >= 0 and status != _RUNNING:
            for k in range(scratch.size):
                searches.points[search * rows + searches.free[k]] = best[k * WIDTH + lane]
            searches.objective[search] = flat(scratch.objective)[lane]
            searches.converged[search] = status == _CONVERGED
            search = -1
        if search < 0 and searches.begun[0] < searches.count:
            search = searches.begun[0]
            searches.begun[0] += 1
            for row in range(rows):
                point[row * WIDTH + lane] = searches.points[search * rows + row]
            first = searches.target_set[search] * terms
            for term in range(terms):
                target[term * WIDTH + lane] = searches.targets[first + term]
            flat(scratch.steps)[lane] = 0.0
        searches.in_lane[lane] = search
        running |= search >= 0
    return running


@inlined
def _spring(pressure: Lanes) -> Lanes:
    return where(pressure > 0.0, 0.5 * _STIFFNESS * pressure * pressure, 0.0)


@inlined
def _next_damping(damping: Lanes, gained: Lanes, promised: Lanes) -> Lanes:
    """Less after a step that gained what it promised, and more after one that did not."""
    excess = 2.0 * maximum(gained / promised, 0.0) - 1.0
    eased = where(promised < TOLERANCE, 1e-3, maximum(1.0 - excess * excess * excess, 1 / 3))
    return maximum(damping * where(gained > 0.0, eased, 3.0), _LEAST_DAMPING)


@inlined
def _keep(history: History, misfit: Misfit, scratch: Scratch, free: Ints, better: Mask) -> None:
    """Move to the point just tried where it is better, and back to the best elsewhere."""
    point, best = history.point, scratch.best
    for k in range(scratch.size):
        point[free[k]] = best[k] = where(better, point[free[k]], best[k])
    pressure = scratch.pressure
    pressure[0] = where(better, misfit.shortfall[0] + _CUSHION, pressure[0])
    residual, weight = scratch.residual, scratch.weight
    for term in range(scratch.terms):
        residual[term] = where(better, misfit.residual[term], residual[term])
        weight[term] = where(better, misfit.weight[term], weight[term])


@inlined
def _nudge(history: History, scratch: Scratch, column: int, row: int) -> Lanes:
    """Move one coordinate a little, staying within its bounds; return by how much."""
    best = scratch.best[column]
    size = _DIFFERENCE * (best if row == INVERSE_R0 else 1.0 + abs(best))
    moved = where(best + size > scratch.upper[column], best - size, best + size)
    history.point[row] = moved
    return moved - best


@inlined
def _differentiate(misfit: Misfit, scratch: Scratch, column: int, by: Lanes) -> None:
    """Add the nudged coordinate's column to the Jacobian, gradient and curvature."""
    residual, weight = scratch.residual, scratch.weight
    jacobian, terms = scratch.jacobian, scratch.terms
    gradient, scale = full_like(by, 0.0), 1.0 / by
    for term in range(terms):
        slope = (misfit.residual[term] - residual[term]) * weight[term] * scale
        jacobian[column * terms + term] = slope
        gradient += slope * residual[term] * weight[term]
    scratch.gradient[column] = gradient
    rise = misfit.shortfall[0] + _CUSHION - scratch.pressure[0]
    scratch.wall[column] = rise * scale
    for other in range(column + 1):
        product = full_like(by, 0.0)
        for term in range(terms):
            product += jacobian[column * terms + term] * jacobian[other * terms + term]
        scratch.curvature[column * scratch.size + other] = product


@inlined
def _allow_for_bend(misfit: Misfit, scratch: Scratch) -> None:
    """Shift the linear model by what it missed at the draft step, which has just been evaluated.

    The step found from the shifted model follows a curved valley instead of climbing its side.
    """
    size, terms, step = scratch.size, scratch.terms, scratch.step
    pressure = misfit.shortfall[0] + _CUSHION
    for k in range(size):
        gradient = full_like(pressure, 0.0)
        for term in range(terms):
            residual = misfit.residual[term] * scratch.weight[term]
            gradient += scratch.jacobian[k * terms + term] * residual
        for other in range(size):
            gradient -= scratch.curvature[max(k, other) * size + min(k, other)] * step[other]
        scratch.gradient[k] = gradient
        pressure -= scratch.wall[k] * step[k]
    scratch.pressure[0] = pressure


@helper
def _propose(history: History, scratch: Scratch, free: Ints, damping: Lanes) -> Lanes:
    """Set the next point to try; return the fall in the objective that it promises."""
    gradient, curvature = scratch.gradient, scratch.curvature
    step, wall = scratch.step, scratch.wall
    size = scratch.size
    pressure = before = scratch.pressure[0]
    stiffness = full_like(damping, 0.0)
    for _ in range(2):  # a step that would enter the cushion is found again, with the spring
        _bounded_step(history, scratch, free, damping, stiffness)
        pressure = before
        for k in range(size):
            pressure += wall[k] * step[k]
        stiffness = where(pressure > 0.0, _STIFFNESS, stiffness)
        if count(pressure > 0.0) == 0:
            break
    promised = _spring(before) - _spring(pressure)
    for k in range(size):
        slope = gradient[k] + 0.5 * curvature[k * size + k] * step[k]
        for other in range(k):
            slope += curvature[k * size + other] * step[other]
        promised -= slope * step[k]
    return promised


@inlined
def _bounded_step(
    history: History, scratch: Scratch, free: Ints, damping: Lanes, stiffness: Lanes
) -> None:
    """Pin each coordinate that presses on a bound or would cross one, and solve for the rest."""
    best, gradient = scratch.best, scratch.gradient
    step, pinned = scratch.step, scratch.pinned
    size = scratch.size
    for k in range(size):
        pressing = ((best[k] <= scratch.lower[k]) & (gradient[k] > 0.0)) | (
            (best[k] >= scratch.upper[k]) & (gradient[k] < 0.0)
        )
        pinned[k] = where(pressing & (stiffness == 0.0), best[k], np.nan)
    crossings = 1
    while crossings:
        _solve(scratch, size, damping, stiffness)
        crossings = 0
        for k in range(size):
            reached = best[k] + step[k]
            within = minimum(maximum(reached, scratch.lower[k]), scratch.upper[k])
            loose = pinned[k] != pinned[k]
            crossing = loose & (within != reached)
            crossings += count(crossing)
            pinned[k] = where(crossing, within, pinned[k])
            history.point[free[k]] = where(loose, within, pinned[k])


@inlined
def _solve(scratch: Scratch, size: int, damping: Lanes, stiffness: Lanes) -> None:
    """(curvature + damping × its diagonal) step = −gradient, by symmetric elimination."""
    curvature, factors = scratch.curvature, scratch.factors
    step, pinned = scratch.step, scratch.pinned
    wall, pressure = scratch.wall, scratch.pressure[0]
    for k in range(size):
        push = stiffness * wall[k]
        for other in range(k + 1):
            factors[k * size + other] = curvature[k * size + other] + push * wall[other]
        diagonal = factors[k * size + k] + damping * (curvature[k * size + k] + 1e-6)
        # A heavy enough weight pins a coordinate without changing the shape of the system.
        loose, heavy = pinned[k] != pinned[k], 1e30 * diagonal
        pull = heavy * (pinned[k] - scratch.best[k])
        factors[k * size + k] = where(loose, diagonal, heavy)
        step[k] = where(loose, -scratch.gradient[k] - push * pressure, pull)
    for k in range(size):
        factors[k * size + k] = inverse = 1.0 / factors[k * size + k]
        for row in range(k + 1, size):
            multiple = factors[row * size + k] * inverse
            step[row] -= multiple * step[k]
            for other in range(k + 1, row + 1):
                factors[row * size + other] -= multiple * factors[other * size + k]
    for k in range(size - 1, -1, -1):
        for row in range(k + 1, size):
            step[k] -= factors[row * size + k] * step[row]
        step[k] *= factors[k * size + k]
