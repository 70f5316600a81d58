"""Hamiltonian trajectories over a posterior, one chain in each lane.

A *position* holds the free rows of a point. Innovations are as they are, and a parameter is its
logit within its bounds. But 1/r0 gives way to the mean harvest rate U = knee × ln(1 + exp v),
whose prior is uniform, and is solved from it.
"""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.kernels.compiling import helper, inlined, kernel
from leadline.kernels.gradient import objective_gradient, sweep_back
from leadline.kernels.history import simulate
from leadline.kernels.lanes import Lanes, Mask, count, full_like, maximum, minimum, where
from leadline.kernels.lanes_math import exp, log
from leadline.kernels.likelihood import Likelihood, Misfit, compare, predict
from leadline.kernels.model import INVERSE_R0, History, Model
from leadline.kernels.records import Record, Vectors
from leadline.kernels.slopes import Slopes

_TOLERANCE, _PATIENCE, _MOST_HISTORIES = 1e-6, 8, 120


@dataclass(frozen=True)
class Space(Record):
    """Arrays run over the coordinates of a position."""

    size: int
    parameters: int
    """How many come before the innovations."""
    free: Ints
    """Their rows in a point."""
    lower: Floats
    upper: Floats
    power: Floats
    """Beyond its penalty, the prior density has the row's value to this power."""
    knee: float
    """0 where the first coordinate is not a harvest rate: r0 is fixed, or nothing was caught."""
    root: Floats
    """[size, size] lower triangular; times its transpose, the mass."""


@dataclass(frozen=True)
class Particles(Record):
    """Momentum and force are in the coordinates in which the mass is 1."""

    position: Vectors
    force: Vectors
    lean: Vectors
    """The slopes of ln(1/r0), from which the next solution starts."""
    inverse_r0: Vectors
    elasticity: Vectors
    """Of U, by 1/r0."""
    energy: Vectors
    """The negative log density; infinite once a trajectory has left what is possible."""
    momentum: Vectors
    stride: Vectors
    """One number: the size of a step."""
    work: Vectors


@kernel
def glide(
    model: Model,
    likelihood: Likelihood,
    history: History,
    misfit: Misfit,
    of_objective: Slopes,
    of_rate: Slopes,
    space: Space,
    particles: Particles,
    steps: int,
) -> None:
    """Take leapfrog steps. One of no size finds the energy and force where the particles are."""
    stride, energy = particles.stride[0], particles.energy
    for _ in range(steps):
        _kick(space, particles, 0.5 * stride)
        _drift(space, particles, stride)
        possible = energy[0] < np.inf
        prior, rate = _place(space, particles, history)
        possible &= _solve(model, history, misfit, space, particles, rate, possible)
        predict(likelihood, history, misfit)
        energy[0] = where(possible, compare(likelihood, misfit) + prior, np.inf)
        if not count(possible):
            return
        objective_gradient(model, likelihood, history, misfit, of_objective)
        if space.knee:
            sweep_back(model, history, of_rate)
        _find_force(space, particles, history, of_objective, of_rate, rate)
        _kick(space, particles, 0.5 * stride)


@inlined
def _kick(space: Space, particles: Particles, time: Lanes) -> None:
    for k in range(space.size):
        particles.momentum[k] += time * particles.force[k]


@inlined
def _drift(space: Space, particles: Particles, time: Lanes) -> None:
    size, velocity, rise = space.size, particles.work, full_like(time, 0.0)
    for k in range(size - 1, -1, -1):
        rest = particles.momentum[k]
        for other in range(size - 1, k, -1):
            rest -= velocity[other] * space.root[other * size + k]
        velocity[k] = rest * (1.0 / space.root[k * size + k])
        particles.position[k] += time * velocity[k]
        rise += particles.lean[k] * velocity[k]
    particles.inverse_r0[0] *= exp(minimum(maximum(time * rise, -3.0), 3.0))


@inlined
def _logistic(x: Lanes) -> Lanes:
    return 1.0 / (1.0 + exp(-x))


@inlined
def _softplus(x: Lanes) -> Lanes:
    """ln(1 + exp x)"""
    small = exp(-abs(x))
    return maximum(x, 0.0) + where(small < 1e-9, small, log(1.0 + small))


@helper
def _place(space: Space, particles: Particles, history: History) -> tuple[Lanes, Lanes]:
    """Set the point; return the energy that is not in the objective, and the U to be met."""
    energy = rate = full_like(particles.energy[0], 0.0)
    for k in range(space.size):
        value = v = particles.position[k]
        if k < space.parameters:
            energy += _softplus(-v)
            if k == 0 and space.knee:
                value, rate = particles.inverse_r0[0], space.knee * _softplus(v)
            else:
                value = space.lower[k] + (space.upper[k] - space.lower[k]) * _logistic(v)
                energy += _softplus(v) - space.power[k] * log(value)
        history.point[space.free[k]] = value
    return energy, rate


@inlined
def _solve(
    model: Model,
    history: History,
    misfit: Misfit,
    space: Space,
    particles: Particles,
    wanted: Lanes,
    possible: Mask,
) -> Mask:
    """Simulate at the r0 that gives this U; say where that is possible.

    1/U is nearly a straight line in r0, so secant steps need about four histories. In a stock
    fished so hard that the least change in r0 empties it, they need bisection's help.
    """
    r0 = before = missed = slope = 1.0 / history.point[INVERSE_R0]
    low, high = full_like(r0, 0.0), full_like(r0, np.inf)
    for attempt in range(_MOST_HISTORIES):
        misfit.shortfall[0] = simulate(model, history)
        if not space.knee:
            return misfit.shortfall[0] <= 0.0
        rate = full_like(r0, 0.0)
        for year in range(model.years):
            rate += history.harvest_rate[year]
        miss = wanted * model.years / rate - 1.0
        solved = abs(miss) < _TOLERANCE
        if not count(possible & ~solved):
            break
        if attempt == 0:
            slope = particles.elasticity[0] * (1.0 + miss) / r0
        else:
            slope = (miss - missed) / (r0 - before)
        step = where(slope > 0.0, -miss / slope, -miss * r0)
        before, missed = r0, miss
        low, high = where(miss < 0.0, r0, low), where(miss < 0.0, high, r0)
        trial = r0 + minimum(maximum(step, -0.5 * r0), r0)
        middle = minimum(0.5 * (low + high), 2.0 * r0)
        if attempt > _PATIENCE and attempt % 2:
            trial = middle
        r0 = where(solved, r0, where((trial > low) & (trial < high), trial, middle))
        history.point[INVERSE_R0] = where(solved, history.point[INVERSE_R0], 1.0 / r0)
    particles.inverse_r0[0] = inverse = history.point[INVERSE_R0]
    within = (inverse >= space.lower[0]) & (inverse <= space.upper[0])
    return solved & within & (misfit.shortfall[0] <= 0.0)


@helper
def _find_force(
    space: Space,
    particles: Particles,
    history: History,
    of_objective: Slopes,
    of_rate: Slopes,
    rate: Lanes,
) -> None:
    """The energy's gradient by the position, at which r0 moves to keep U, turned by the mass."""
    size, force, inverse_r0 = space.size, particles.force, history.point[INVERSE_R0]
    per_rate = by_log = full_like(rate, 0.0)
    if space.knee:
        per_rate = 1.0 / (of_rate.point[INVERSE_R0] * inverse_r0)
        by_log = of_objective.point[INVERSE_R0] * inverse_r0
        particles.elasticity[0] = 1.0 / (per_rate * rate)
    for k in range(size):
        row = space.free[k]
        slope, lean = of_objective.point[row], -of_rate.point[row] * per_rate
        if k < space.parameters:
            share = _logistic(particles.position[k])
            if k == 0 and space.knee:
                slope, lean = share - 1.0, space.knee * share * per_rate
            else:
                stretch = (space.upper[k] - space.lower[k]) * share * (1.0 - share)
                slope -= space.power[k] / history.point[row]
                slope, lean = slope * stretch + 2.0 * share - 1.0, lean * stretch
        particles.lean[k] = lean
        rest = -(slope + by_log * lean)
        for other in range(k):
            rest -= force[other] * space.root[k * size + other]
        force[k] = rest * (1.0 / space.root[k * size + k])
