"""Minimising the objective within bounds, by damped Gauss-Newton steps (Levenberg-Marquardt).

Each lane runs one search and takes up the next when it ends. No lane affects another, so a
search gives the same bits whatever runs beside it: a lane that waits repeats its last evaluation.
"""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.compiling import helper, inlined, kernel
from leadline.kernels.history import simulate
from leadline.kernels.lanes import Lanes, Mask, count, full_like, maximum, minimum, sqrt, where
from leadline.kernels.likelihood import IMPOSSIBLE, Likelihood, Misfit, compare, predict
from leadline.kernels.model import INVERSE_R0, History, Model
from leadline.kernels.records import WIDTH, Record, flat
from leadline.kernels.search_slopes import (
    LINEAR,
    ROUNDING,
    differentiate,
    first_nudge,
    next_nudge,
    pressure_in,
    take_nudge,
    unsettled,
)
from leadline.kernels.search_step import Scratch, propose, spring

MOST_STEPS = 500
SETTLING_STEPS = 8
"""The most for a search that holds its load, which only prepares a start for another."""
TOLERANCE = 1e-8
"""A search has converged when no step promises to lower the objective by more than this."""
CRAWL = 1e-5
"""It has also converged when its recent steps together gained less than this."""

_FIRST_DAMPING, _LEAST_DAMPING = 1e-3, 1e-9
_MOST_NUDGES, _MOST_CORRECTIONS = 8, 50
_RUNNING, _CONVERGED, _GAVE_UP = 0.0, 1.0, 2.0

_Bracket = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]
"""A correction and its miss: the one to try (with the last miss), one too low and one too high."""


@dataclass(frozen=True)
class Searches(Record):
    """The searches to run. Each overwrites its point with the best that it finds."""

    count: int
    rows: int
    """Of a point."""
    free: Ints
    """1/r0, then the other rows of a point that are estimated."""
    holds_r0: bool
    """Whether each search keeps the r0 that it starts with."""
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
    damping = promised = recent_gain = nudge = tried = load = miss = objective[0]
    better, most_steps = steps[0] == 0.0, SETTLING_STEPS if scratch.holds_load else MOST_STEPS
    while _hand_over(searches, scratch, history, misfit):
        fresh = steps[0] == 0.0
        # Evaluate the point to try, a nudge of each coordinate from the best, and a draft step.
        # One loop does all three, so that the model is compiled into this kernel once.
        for column in range(-1, scratch.size + 1):
            stepping = column < 0 or column == scratch.size
            if column == scratch.size:
                promised = propose(scratch, damping)
                _correct(history, scratch, free, full_like(promised, 0.0))
            elif column >= 0:
                nudge = first_nudge(scratch, column)
            unknown = full_like(promised, np.nan)
            bracket = (full_like(promised, 0.0), unknown, unknown, unknown, unknown, unknown)
            for left in range((_MOST_CORRECTIONS if stepping else _MOST_NUDGES) - 1, -1, -1):
                if not stepping:
                    take_nudge(history, scratch, free, column, nudge)
                misfit.shortfall[0] = simulate(model, history)
                predict(likelihood, history, misfit)
                springs, load = _strain(model, history)
                tried = compare(likelihood, misfit) + springs
                if stepping:
                    miss, again = _miss(scratch, load, tried, promised)
                    again = again & (miss != bracket[1]) & _active(scratch)
                    if column < 0:
                        again = again & ~fresh
                    if left == 0 or count(again) == 0:
                        break
                    bracket = _narrowed(bracket, miss, again)
                    _correct_where(history, scratch, free, bracket[0], again)
                else:
                    again = unsettled(history, scratch, column, nudge, load) & _active(scratch)
                    if left == 0 or count(again) == 0:
                        break
                    nudge = next_nudge(history, scratch, free, column, nudge, load, again)
            if column < 0:
                better = (tried < objective[0]) | fresh
                damping = _next_damping(damping, objective[0] - tried, promised)
                damping = where(fresh, _FIRST_DAMPING, damping)
                gain = maximum(objective[0] - tried, 0.0)
                recent_gain = where(fresh, 1.0, minimum(0.7 * recent_gain + gain, 1.0))
                objective[0] = where(better, tried, objective[0])
                scratch.load[0] = where(better, load, scratch.load[0])
                _keep(model, history, misfit, scratch, free, better)
            elif column < scratch.size:
                differentiate(model, history, misfit, scratch, free, column, load)
                history.point[free[column]] = scratch.best[column]
        _allow_for_bend(model, history, misfit, scratch, free, load, abs(miss) < LINEAR)
        propose(scratch, damping)
        _correct(history, scratch, free, full_like(promised, 0.0))
        steps[0] += 1.0
        # A small promise counts only if damping is not what keeps it small.
        settled = (abs(promised) < TOLERANCE) & (~better | (damping <= _LEAST_DAMPING))
        status = where(steps[0] < most_steps, _RUNNING, full_like(promised, _GAVE_UP))
        status = where(settled | (recent_gain < CRAWL), _CONVERGED, status)
        scratch.status[0] = where(objective[0] < IMPOSSIBLE, status, _GAVE_UP)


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
            for k in range(scratch.size):
                flat(scratch.shear)[k * WIDTH + lane] = 1.0 if k == 0 else 0.0
            if searches.holds_r0:
                held = point[INVERSE_R0 * WIDTH + lane]
                flat(scratch.lower)[lane] = flat(scratch.upper)[lane] = held
            flat(scratch.steps)[lane] = 0.0
        searches.in_lane[lane] = search
        flat(scratch.busy)[lane] = 1.0 if search >= 0 else 0.0
        running |= search >= 0
    return running


@inlined
def _active(scratch: Scratch) -> Mask:
    """A search that starts beyond the wall ends there."""
    return (scratch.busy[0] > 0.0) & (scratch.objective[0] < IMPOSSIBLE)


@inlined
def _strain(model: Model, history: History) -> tuple[Lanes, Lanes]:
    """What the springs add to the objective, and the load."""
    load = 1e-20 * history.point[INVERSE_R0]  # so that it follows r0 even with no catch
    springs = full_like(load, 0.0)
    for wall in range(model.walls):
        springs += spring(pressure_in(model, history, wall))
    for year in range(model.years):
        load += history.harvest_rate[year]
    return springs, load


@inlined
def _next_damping(damping: Lanes, gained: Lanes, promised: Lanes) -> Lanes:
    """Less after a step that gained what it promised, and more after one that did not."""
    excess = 2.0 * maximum(gained / promised, 0.0) - 1.0
    eased = where(promised < TOLERANCE, 1e-3, maximum(1.0 - excess * excess * excess, 1 / 3))
    return maximum(damping * where(gained > 0.0, eased, 3.0), _LEAST_DAMPING)


@inlined
def _keep(
    model: Model, history: History, misfit: Misfit, scratch: Scratch, free: Ints, better: Mask
) -> None:
    """Move to the point just tried where it is better, and back to the best elsewhere."""
    point, best, pressure = history.point, scratch.best, scratch.best_pressure
    for k in range(scratch.size):
        point[free[k]] = best[k] = where(better, point[free[k]], best[k])
    for wall in range(scratch.walls):
        pressure[wall] = where(better, pressure_in(model, history, wall), pressure[wall])
        scratch.pressure[wall] = pressure[wall]
    scratch.drift[0] = 0.0
    residual, weight = scratch.residual, scratch.weight
    for term in range(scratch.terms):
        residual[term] = where(better, misfit.residual[term], residual[term])
        weight[term] = where(better, misfit.weight[term], weight[term])


# A straight step leaves a curved valley. It is brought back by a correction, which is searched for
# until the load is the one that the step meant.


@inlined
def _miss(scratch: Scratch, load: Lanes, tried: Lanes, promised: Lanes) -> tuple[Lanes, Mask]:
    """The load's relative excess, from −2 to 2, and whether that spoils the step."""
    meant = scratch.load[0] * maximum(1.0 + scratch.step[0], 0.05)
    miss = 2.0 * (load - meant) / (load + meant)
    harmless = minimum(sqrt(0.05 * abs(promised) / scratch.diagonal[0]), 0.5 * LINEAR)
    spoilt = abs(promised) > TOLERANCE
    if not scratch.holds_load:
        spoilt = spoilt & ~(scratch.objective[0] - tried > 0.5 * abs(promised))
    return miss, spoilt & (abs(miss) > maximum(harmless, ROUNDING / scratch.shear[0]))


@inlined
def _narrowed(bracket: _Bracket, miss: Lanes, again: Mask) -> _Bracket:
    """Reach out until the miss changes sign, then close in."""
    now, last_miss, low, low_miss, high, high_miss = bracket
    over = miss > 0.0
    before = where(over, high, low)
    reach = miss / (last_miss - miss)
    reach = where((reach > 0.0) & (reach < 6.0), 1.1 * reach, 6.0)
    outwards = where(before == before, now + (now - before) * reach, -miss)
    low, low_miss = where(over, low, now), where(over, low_miss, miss)
    high, high_miss = where(over, now, high), where(over, miss, high_miss)
    gap = high_miss - low_miss
    share = where(gap < LINEAR, minimum(maximum(-low_miss / gap, 0.1), 0.9), 0.5)
    following = where(gap == gap, low + share * (high - low), outwards)
    return where(again, following, now), miss, low, low_miss, high, high_miss


@inlined
def _correct(history: History, scratch: Scratch, free: Ints, amount: Lanes) -> None:
    _correct_where(history, scratch, free, amount, amount == amount)


@inlined
def _correct_where(
    history: History, scratch: Scratch, free: Ints, amount: Lanes, moving: Mask
) -> None:
    for k in range(scratch.size):
        reached = scratch.proposed[k] + amount * scratch.correction[k]
        within = minimum(maximum(reached, scratch.lower[k]), scratch.upper[k])
        history.point[free[k]] = where(moving, within, history.point[free[k]])


@inlined
def _allow_for_bend(
    model: Model,
    history: History,
    misfit: Misfit,
    scratch: Scratch,
    free: Ints,
    load: Lanes,
    usable: Mask,
) -> None:
    """Shift the linear model by what it missed at the draft step, which has just been evaluated.

    The step found from the shifted model follows a curved valley instead of climbing its side.
    """
    size, terms, walls = scratch.size, scratch.terms, scratch.walls
    step, best = scratch.step, scratch.best
    step[0] = load / scratch.load[0] - 1.0
    drift = (history.point[INVERSE_R0] - best[0]) / best[0] - scratch.shear[0] * step[0]
    for k in range(1, size):
        step[k] = history.point[free[k]] - best[k]
        drift -= scratch.shear[k] * step[k]
    scratch.drift[0] = where(usable, drift, 0.0)
    for k in range(size):
        gradient = full_like(load, 0.0)
        for term in range(terms):
            residual = misfit.residual[term] * scratch.weight[term]
            gradient += scratch.jacobian[k * terms + term] * residual
        for other in range(size):
            gradient -= scratch.curvature[max(k, other) * size + min(k, other)] * step[other]
        scratch.gradient[k] = where(usable, gradient, scratch.gradient[k])
    for wall in range(walls):
        pressure = pressure_in(model, history, wall)
        for k in range(size):
            pressure -= scratch.slant[k * walls + wall] * step[k]
        scratch.pressure[wall] = where(usable, pressure, scratch.pressure[wall])
