"""A search's linear model of the objective, and the step that it proposes.

Under heavy fishing a history is unstable: a change in the tenth digit of r0 can separate collapse
from recovery, and good fits lie along a valley as narrow as that. So the first coordinate of a step
is not r0 but the relative change in the *load*, the sum of the harvest rates. 1/r0 follows from it.
"""

from dataclasses import dataclass

import numpy as np

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.lanes import Lanes, count, full_like, maximum, minimum, where
from leadline.kernels.records import Record, Vectors

# Many optima lie on the *wall*, beyond which the catch cannot be taken. A search feels it as a
# spring in each year that begins this share of the highest harvest rate before it, and so can
# slide along it. An estimated logistic has a wall too, where x95 meets x50.
CUSHION, _STIFFNESS = 1e-3, 1e5
_MOST_PASSES = 5


@dataclass(frozen=True)
class Scratch(Record):
    """The state of the searches under way. The first free row is always 1/r0."""

    lower: Vectors
    """[free] the bounds."""
    upper: Vectors
    best: Vectors
    """[free] the best point so far."""
    objective: Vectors
    """This and the next four are its values there."""
    load: Vectors
    residual: Vectors
    """[term]"""
    weight: Vectors
    best_pressure: Vectors
    """[wall] how far into the cushion it is; negative outside."""

    shear: Vectors
    """[free] the relative change in 1/r0 that goes with a unit step in each coordinate."""
    drift: Vectors
    """The relative change in 1/r0 that goes with no step. See `search._allow_for_bend`."""
    pressure: Vectors
    """[wall] likewise."""
    slant: Vectors
    """[free, wall] the gradient of the pressure."""
    jacobian: Vectors
    """[free, term] of the weighted residuals."""
    gradient: Vectors
    """[free]"""
    curvature: Vectors
    """[free, free] J'J, below the diagonal."""

    stiffness: Vectors
    """[wall] zero where the step does not end in the cushion."""
    pinned: Vectors
    """[free] the bound at which the step must end, or NaN."""
    diagonal: Vectors
    """[free] of the damped curvature, with the springs."""
    factors: Vectors
    """[free, free] that curvature, eliminated."""
    step: Vectors
    """[free]"""
    give: Vectors
    """[free] how the step yields to a force on 1/r0."""
    proposed: Vectors
    """[free] the point at which the step ends."""
    correction: Vectors
    """[free] the move from there that should double the load."""

    steps: Vectors
    status: Vectors
    busy: Vectors
    """1 in a lane that has a search, and 0 in the others."""
    holds_load: bool
    """Whether the searches keep the load that they start with."""
    size: int
    """How many coordinates are free."""
    terms: int
    walls: int


@inlined
def spring(pressure: Lanes) -> Lanes:
    return where(pressure > 0.0, 0.5 * _STIFFNESS * pressure * pressure, 0.0)


@helper
def propose(scratch: Scratch, damping: Lanes) -> Lanes:
    """Find the next step; return the fall in the objective that it promises."""
    gradient, curvature, stiffness = scratch.gradient, scratch.curvature, scratch.stiffness
    step, size, walls = scratch.step, scratch.size, scratch.walls
    for wall in range(walls):
        stiffness[wall] = where(scratch.pressure[wall] > 0.0, _STIFFNESS, full_like(damping, 0.0))
    promised = damping
    for _ in range(_MOST_PASSES):  # a step that enters or leaves a cushion is found again
        _bounded_step(scratch, damping)
        promised, changes = full_like(damping, 0.0), 0
        for wall in range(walls):
            pressure = scratch.pressure[wall]
            for k in range(size):
                pressure += scratch.slant[k * walls + wall] * step[k]
            promised += spring(scratch.pressure[wall]) - spring(pressure)
            needed = where(pressure > 0.0, _STIFFNESS, full_like(damping, 0.0))
            changes += count((needed != stiffness[wall]) & (scratch.busy[0] > 0.0))
            stiffness[wall] = needed
        if changes == 0:
            break
    for k in range(size):
        slope = gradient[k] + 0.5 * curvature[k * size + k] * step[k]
        for other in range(k):
            slope += curvature[k * size + other] * step[other]
        promised -= slope * step[k]
    _set_correction(scratch)
    return promised


@inlined
def _bounded_step(scratch: Scratch, damping: Lanes) -> None:
    """Pin each coordinate that presses on a bound or would cross one, and solve for the rest."""
    best, gradient, pinned = scratch.best, scratch.gradient, scratch.pinned
    lower, upper = scratch.lower, scratch.upper
    # Only away from the wall and the bounds of r0 does the gradient show what presses.
    clear = (best[0] > lower[0]) & (best[0] < upper[0])
    for wall in range(scratch.walls):
        clear = clear & (scratch.stiffness[wall] == 0.0)
    pinned[0] = best[0] if scratch.holds_load else full_like(best[0], np.nan)
    for k in range(1, scratch.size):
        pressing = ((best[k] <= lower[k]) & (gradient[k] > 0.0)) | (
            (best[k] >= upper[k]) & (gradient[k] < 0.0)
        )
        pinned[k] = where(pressing & clear, best[k], np.nan)
    crossings = 1
    while crossings:
        _set_system(scratch, damping)
        _solve(scratch)
        _keep_r0_within_bounds(scratch)
        crossings = 0
        for k in range(1, scratch.size):
            reached = best[k] + scratch.step[k]
            within = minimum(maximum(reached, lower[k]), upper[k])
            loose = pinned[k] != pinned[k]
            crossing = (
                loose & ((reached < lower[k]) | (reached > upper[k])) & (scratch.busy[0] > 0.0)
            )
            crossings += count(crossing)
            pinned[k] = where(crossing, within, pinned[k])
            scratch.proposed[k] = where(loose, within, pinned[k])


@inlined
def _set_system(scratch: Scratch, damping: Lanes) -> None:
    """(curvature + springs + damping × its diagonal) step = −gradient − the springs' push."""
    curvature, factors, slant = scratch.curvature, scratch.factors, scratch.slant
    step, pinned, size, walls = scratch.step, scratch.pinned, scratch.size, scratch.walls
    for k in range(size):
        step[k] = -scratch.gradient[k]
        for other in range(k + 1):
            factors[k * size + other] = curvature[k * size + other]
    for wall in range(walls):
        if count(scratch.stiffness[wall] > 0.0):
            for k in range(size):
                push = scratch.stiffness[wall] * slant[k * walls + wall]
                step[k] -= push * scratch.pressure[wall]
                for other in range(k + 1):
                    factors[k * size + other] += push * slant[other * walls + wall]
    for k in range(size):
        diagonal = factors[k * size + k] + damping * (curvature[k * size + k] + 1e-6)
        # A heavy enough weight pins a coordinate without changing the shape of the system.
        loose, heavy = pinned[k] != pinned[k], 1e30 * diagonal
        scratch.diagonal[k] = diagonal
        factors[k * size + k] = where(loose, diagonal, heavy)
        step[k] = where(loose, step[k], heavy * (pinned[k] - scratch.best[k]))
        scratch.give[k] = scratch.shear[k]


@inlined
def _solve(scratch: Scratch) -> None:
    """For `step` and `give` together, by symmetric elimination."""
    factors, step, give, size = scratch.factors, scratch.step, scratch.give, scratch.size
    for k in range(size):
        factors[k * size + k] = inverse = 1.0 / factors[k * size + k]
        for row in range(k + 1, size):
            multiple = factors[row * size + k] * inverse
            step[row] -= multiple * step[k]
            give[row] -= multiple * give[k]
            for other in range(k + 1, row + 1):
                factors[row * size + other] -= multiple * factors[other * size + k]
    for k in range(size - 1, -1, -1):
        for row in range(k + 1, size):
            step[k] -= factors[row * size + k] * step[row]
            give[k] -= factors[row * size + k] * give[row]
        step[k] *= factors[k * size + k]
        give[k] *= factors[k * size + k]


@inlined
def _keep_r0_within_bounds(scratch: Scratch) -> None:
    """Where the step takes 1/r0 past a bound, take the best step that ends on it."""
    step, give, now = scratch.step, scratch.give, scratch.best[0]
    change, yielding = scratch.drift[0], full_like(now, 0.0)
    for k in range(scratch.size):
        change += scratch.shear[k] * step[k]
        yielding += scratch.shear[k] * give[k]
    reached = now + now * change
    scratch.proposed[0] = within = minimum(maximum(reached, scratch.lower[0]), scratch.upper[0])
    force = where(within != reached, ((within - now) / now - change) / yielding, 0.0)
    for k in range(scratch.size):
        step[k] += force * give[k]


@inlined
def _set_correction(scratch: Scratch) -> None:
    """r0 mends the load if it can move. If not, the others do, each as far as it costs little."""
    shear, correction, proposed = scratch.shear, scratch.correction, scratch.proposed
    held = (proposed[0] <= scratch.lower[0]) | (proposed[0] >= scratch.upper[0])
    effect = full_like(shear[0], 1e-300)
    for k in range(1, scratch.size):
        loose = scratch.pinned[k] != scratch.pinned[k]
        correction[k] = where(held & loose, shear[k] / scratch.diagonal[k], 0.0)
        effect += correction[k] * shear[k]
    for k in range(1, scratch.size):
        correction[k] = -shear[0] * correction[k] / effect
    correction[0] = where(held, 0.0, scratch.best[0] * shear[0])
