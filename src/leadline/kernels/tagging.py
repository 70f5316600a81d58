"""Tagged fish moving between areas (Hilborn 1990): their numbers, recaptures and likelihood.

Arrays over fish are [step, area, group], a group being the fish released in one area. Row t holds
the start of step t + 1, so it includes the releases made at the end of step t.
"""

from math import exp, lgamma, log, sqrt
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.kernels.compiling import helper, kernel


class Experiment(NamedTuple):
    """What is known about an experiment: all but its movement rates."""

    origin: Ints
    """[route]"""
    destination: Ints
    """[route]"""
    survival: Floats
    """[area] the share neither caught, dead nor untagged after one step."""
    recapture: Floats
    """[area] the share caught and reported in one step."""
    releases: Floats
    """[step, area]"""


@helper
def _transition(experiment: Experiment, rates: Floats) -> Floats:
    """[from, to] the chance of surviving a step and then being in each area."""
    areas = len(experiment.survival)
    transition = np.zeros((areas, areas))
    for area in range(areas):
        transition[area, area] = experiment.survival[area]
    for route in range(len(rates)):
        origin = experiment.origin[route]
        moving = experiment.survival[origin] * rates[route]
        transition[origin, experiment.destination[route]] = moving
        transition[origin, origin] -= moving
    return transition


@kernel
def tagged_numbers(experiment: Experiment, rates: Floats) -> Floats:
    """N(i,a,t+1) = Σ_j N(i,j,t) survival(j) P(j,a) + releases(i,a,t)."""
    steps, areas = experiment.releases.shape
    transition = _transition(experiment, rates)
    numbers = np.zeros((steps, areas, areas))
    for step in range(steps):
        for area in range(areas):
            for group in range(areas):
                fish = experiment.releases[step, area] if group == area else 0.0
                if step > 0:
                    for origin in range(areas):
                        fish += numbers[step - 1, origin, group] * transition[origin, area]
                numbers[step, area, group] = fish
    return numbers


@helper
def negative_log_likelihood(experiment: Experiment, numbers: Floats, counts: Floats) -> float:
    """Σ (μ − R ln μ), for Poisson counts R of mean μ = N × recapture."""
    steps, areas = experiment.releases.shape
    total = 0.0
    for step in range(steps):
        for area in range(areas):
            for group in range(areas):
                expected = numbers[step, area, group] * experiment.recapture[area]
                total += expected
                if counts[step, area, group] > 0:
                    total -= counts[step, area, group] * log(expected)
    return total


@helper
def _adjoint(experiment: Experiment, transition: Floats, numbers: Floats, counts: Floats) -> Floats:
    """The derivative of the negative log-likelihood by each number, through all later steps."""
    steps, areas = experiment.releases.shape
    adjoint = np.zeros((steps + 1, areas, areas))
    for step in range(steps - 1, -1, -1):
        for area in range(areas):
            for group in range(areas):
                effect = experiment.recapture[area]
                if counts[step, area, group] > 0:
                    effect -= counts[step, area, group] / numbers[step, area, group]
                for onward in range(areas):
                    effect += transition[area, onward] * adjoint[step + 1, onward, group]
                adjoint[step, area, group] = effect
    return adjoint


@helper
def _carry(transition: Floats, now: Floats, later: Floats) -> None:
    """Move [area, anything] on by one step."""
    areas, width = now.shape
    for area in range(areas):
        for column in range(width):
            later[area, column] = 0.0
        for origin in range(areas):
            share = transition[origin, area]
            if share != 0:
                for column in range(width):
                    later[area, column] += share * now[origin, column]


@kernel
def derivatives(
    experiment: Experiment, rates: Floats, numbers: Floats, counts: Floats
) -> tuple[Floats, Floats]:
    """The exact gradient and Hessian of the negative log-likelihood, by the rates.

    With `counts` at their expected values, the Hessian is the Fisher information.
    """
    steps, areas = experiment.releases.shape
    routes = len(rates)
    transition = _transition(experiment, rates)
    adjoint = _adjoint(experiment, transition, numbers, counts)
    gradient = np.zeros(routes)
    half = np.zeros((routes, routes))  # the Hessian is this plus its transpose
    slopes = np.zeros((areas, areas, routes))  # [area, group, route] of the numbers, by the rates
    later = np.zeros((areas, areas, routes))
    for step in range(steps):
        _carry(transition, slopes.reshape((areas, -1)), later.reshape((areas, -1)))
        for route in range(routes):
            origin, destination = experiment.origin[route], experiment.destination[route]
            survival = experiment.survival[origin]
            for group in range(areas):
                gain = adjoint[step + 1, destination, group] - adjoint[step + 1, origin, group]
                survivors = survival * numbers[step, origin, group]
                gradient[route] += gain * survivors
                later[destination, group, route] += survivors
                later[origin, group, route] -= survivors
                for other in range(routes):
                    half[route, other] += gain * survival * slopes[origin, group, other]
        for area in range(areas):
            for group in range(areas):
                if counts[step, area, group] > 0:
                    fish = numbers[step, area, group]
                    weight = 0.5 * counts[step, area, group] / fish
                    for route in range(routes):
                        factor = weight * slopes[area, group, route] / fish
                        for other in range(routes):
                            half[route, other] += factor * slopes[area, group, other]
        slopes, later = later, slopes
    for route in range(routes):
        for other in range(route + 1):
            half[route, other] = half[other, route] = half[route, other] + half[other, route]
    return gradient, half


@kernel
def poisson_quantiles(means: Floats, uniforms: Floats) -> Floats:
    """Poisson counts by inversion, so that equal draws give experiments that differ least."""
    counts = np.zeros(len(means))
    for cell in range(len(means)):
        mean, uniform = means[cell], uniforms[cell]
        if uniform < 1 - mean:  # below exp(−mean): nearly every cell
            continue
        # Start nine standard deviations down: exp(−mean) underflows, and the rest is below 1e-18.
        count = max(0, int(mean - 9 * sqrt(mean)))
        mass = exp(count * log(mean) - mean - lgamma(count + 1.0))
        below = mass
        while below <= uniform and (count < mean or mass > 1e-18):
            count += 1
            mass *= mean / count
            below += mass
        counts[cell] = count
    return counts
