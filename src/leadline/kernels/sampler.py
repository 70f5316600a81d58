"""One Markov chain, by random-walk Metropolis.

A rejected step leaves the chain where it was, so the lanes try the next `WIDTH` steps at once
and those after the first acceptance are thrown away. The chain is exactly a sequential one.
"""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.kernels.compiling import helper, inlined, kernel
from leadline.kernels.history import simulate
from leadline.kernels.lanes import Lanes, full_like, maximum, minimum, where
from leadline.kernels.lanes_math import exp, log
from leadline.kernels.likelihood import Likelihood, Misfit, compare, predict
from leadline.kernels.model import INVERSE_R0, History, Model
from leadline.kernels.records import WIDTH, Record, Vectors, flat

SIZE_SPREAD = 0.8
"""The log-scale spread of step sizes. A mixture of sizes suits a ridge of varying width."""
SMALL_BLOCK_SHARE = 0.4
"""The share of steps that hold the recruitment residuals still. The few other parameters mix
slowest, and can take far longer steps alone."""


@dataclass(frozen=True)
class Chain(Record):
    """A *position* holds the free rows of a point, with ln(1/r0) in place of 1/r0."""

    size: int
    """How many rows are free."""
    parameters: int
    """How many of those are not residuals."""
    free: Ints
    lower: Floats
    """[free] the bounds of a position."""
    upper: Floats
    power: Floats
    """[free] beyond its penalty, the prior density has the row's value to this power."""
    factor: Floats
    """[free, free] upper triangular; times its transpose, a step's covariance."""
    bend: Floats
    """[parameter, parameter] A step also moves ln(1/r0) by the change in this quadratic form of
    the others, and so follows a curved ridge. Such a shear keeps volume, so proposals stay
    symmetric."""
    position: Floats
    """[free] where the chain is."""
    energy: Floats
    """One number: the negative log posterior density there. Infinite before the first step."""


@dataclass(frozen=True)
class Proposals(Record):
    noise: Vectors
    """[free]"""
    position: Vectors
    """[free]"""
    energy: Vectors


@kernel
def walk(
    model: Model,
    likelihood: Likelihood,
    history: History,
    misfit: Misfit,
    chain: Chain,
    proposals: Proposals,
    random: np.random.Generator,
    steps_between: int,
    visited: Floats,
) -> int:
    """Fill `visited` with positions `steps_between` apart; return how many steps were accepted."""
    position, energy, accepted = flat(proposals.position), flat(proposals.energy), 0
    for record in range(len(visited)):
        remaining = steps_between
        while remaining:
            _draw(chain, proposals, random)
            prior = _propose(chain, proposals, history)
            misfit.shortfall[0] = simulate(model, history)
            predict(likelihood, history, misfit)
            objective = compare(likelihood, misfit) + _integrate_sigma(likelihood, misfit)
            proposals.energy[0] = where(misfit.shortfall[0] > 0.0, np.inf, objective + prior)
            for lane in range(min(WIDTH, remaining)):
                remaining -= 1
                if energy[lane] < chain.energy[0] + random.standard_exponential():
                    chain.energy[0] = energy[lane]
                    for k in range(chain.size):
                        chain.position[k] = position[k * WIDTH + lane]
                    accepted += 1
                    break
        for k in range(chain.size):
            visited[record, k] = chain.position[k]
    return accepted


@helper
def _draw(chain: Chain, proposals: Proposals, random: np.random.Generator) -> None:
    noise, parameters = flat(proposals.noise), chain.parameters
    for lane in range(WIDTH):
        moved = parameters if parameters and random.random() < SMALL_BLOCK_SHARE else chain.size
        size = np.exp(SIZE_SPREAD * random.standard_normal()) / np.sqrt(moved)
        for k in range(chain.size):
            noise[k * WIDTH + lane] = size * random.standard_normal() if k < moved else 0.0


@inlined
def _propose(chain: Chain, proposals: Proposals, history: History) -> Lanes:
    """Set the points to try; return the part of their energy that is not in the objective."""
    energy = shear = full_like(proposals.noise[0], 0.0)
    for k in range(chain.size - 1, -1, -1):
        position = (shear if k == 0 else full_like(shear, 0.0)) + chain.position[k]
        for other in range(k, chain.size):
            position += proposals.noise[other] * chain.factor[k * chain.size + other]
        proposals.position[k] = position
        for other in range(k, chain.parameters):
            before = chain.position[k] * chain.position[other]
            change = position * proposals.position[other] - before
            shear += chain.bend[k * chain.parameters + other] * change
        within = minimum(maximum(position, chain.lower[k]), chain.upper[k])
        value = exp(within) if chain.free[k] == INVERSE_R0 else within
        history.point[chain.free[k]] = value
        if chain.power[k]:
            energy -= chain.power[k] * log(value)
        energy = where(within == position, energy, np.inf)
    return energy


@inlined
def _integrate_sigma(likelihood: Likelihood, misfit: Misfit) -> Lanes:
    """Flat priors on ln q and ln σ, integrated out, turn n/2 ln σ² into (n − 1)/2 ln σ²."""
    change = full_like(misfit.shortfall[0], 0.0)
    for period in range(likelihood.periods):
        if likelihood.estimates_sigma[period] and not likelihood.is_absolute[period]:
            change += log(misfit.weight[likelihood.period_starts[period]])
    return change
