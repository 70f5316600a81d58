"""The projection as it is usually written: NumPy over trials, and numba one trial at a time.

They do only what the benchmarks need: a constant catch or a hockey stick, recruits with no lag,
and Beverton-Holt recruitment or compensating natural mortality. They keep only the catch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.noise import Draws
from leadline.studies.assessment.projection.simulate import draw_noise
from leadline.studies.assessment.projection.watching import WatchedStock

TINY = 1e-30


class Fish(NamedTuple):
    """One replicate. Weights are by class, and biomass is in tonnes."""

    numbers: Floats
    edges: Ints
    mortality: Floats
    compensating: Floats
    older: Floats
    """Weights that give the depletion of ages 1 and up."""
    spawning: Floats
    """Weights that give the depletion of spawning output."""
    mature: Floats
    """Weights that give the depletion of mature biomass."""
    selectivity: Floats
    catchable: Floats
    shares: Floats
    r0: float
    productivity: float
    compensates: bool
    before_catch: float
    by_age: bool
    cap: float


class Stick(NamedTuple):
    limit: float
    trigger: float
    """Zero for a constant catch."""
    max_change: float
    current_catch_t: float


Version = Callable[[Fish, Stick, float, Floats], float]


def mean_catch_t(
    version: Version, projection: Projection, one: OperatingModels, seed: int
) -> Floats:
    """[level] on the kernel's own draws."""
    stock, rule, years = one.shared, projection.rule, len(projection.years)
    unfished = one.r0[0] * stock.unfished_per_recruit
    edges, older = np.cumsum([0, *stock.classes_by_group]), stock.weight_kg.copy()
    older[edges[:-1]] = 0
    fish = Fish(
        one.numbers[0],
        edges,
        stock.natural_mortality,
        stock.compensating * 1.0,
        *(w / (w @ unfished) for w in (older, stock.spawning_output, stock.mature_weight_kg)),
        stock.gears.selectivity,
        stock.gears.catch_weight_kg / 1000,
        projection.shares[0],
        one.r0[0],
        one.productivity[0],
        stock.density_dependence == "natural_mortality",
        0.5 * (stock.catch_timing == "mid"),
        stock.harvest_rate_of == "most_fished_age",
        float(stock.max_harvest_rate),
    )
    stick = Stick(0.0, 0.0, 0.0, 0.0)
    if isinstance(watch := rule.watches, WatchedStock):
        stick = Stick(watch.limit, watch.trigger, rule.cap.most - 1, rule.standing_t)
    draws = Draws(seed, one.replicate, 0, 1, years, projection.trials, np.float64)
    noise = np.array(draw_noise(projection, one, slice(None), draws))[:, 0, 0]
    return np.array([version(fish, stick, level, noise) for level in projection.levels])


def with_numpy(fish: Fish, stick: Stick, level: float, noise: Floats) -> float:
    """`noise` is [recruitment, implementation or observation, year, trial]."""
    _, years, trials = noise.shape
    numbers, quota, caught = np.tile(fish.numbers, (trials, 1)), stick.current_catch_t, 0.0
    youngest, oldest, h = fish.edges[:-1], fish.edges[1:] - 1, fish.productivity
    numbers[:, youngest] *= noise[0, 0, :, None]
    for year in range(years):
        mortality = fish.mortality
        if fish.compensates:
            relief = h * (1 - numbers @ fish.older)
            mortality = mortality * (1 - relief[:, None] * fish.compensating)
        if fish.before_catch:
            numbers *= np.exp(-mortality * fish.before_catch)
        exploitable = numbers @ fish.catchable.T + TINY
        if stick.trigger:
            error = noise[2, year]
            ramp = np.interp(numbers @ fish.mature * error, stick[:2], [0, 1])
            reach = quota * stick.max_change
            quota = np.clip(level * ramp * error * exploitable[:, 0], quota - reach, quota + reach)
        asked = (quota if stick.trigger else level) * noise[1, year]
        rates = asked[:, None] * fish.shares / exploitable
        wanted = rates @ fish.selectivity
        capped = wanted if fish.by_age else rates.sum(axis=1, keepdims=True)
        allowed = fish.cap / np.maximum(capped, fish.cap)
        caught += (numbers * (rates @ fish.catchable) * allowed).sum()
        alive = numbers * (1 - wanted * allowed) * np.exp(-mortality * (1 - fish.before_catch))
        numbers[:, 1:] = alive[:, :-1]
        numbers[:, oldest] += alive[:, oldest]
        numbers[:, youngest] = 0
        s = numbers @ fish.spawning
        born = fish.r0 * (s if fish.compensates else 4 * h * s / (1 - h + (5 * h - 1) * s))
        numbers[:, youngest] = (born * noise[0, (year + 1) % years] / len(youngest))[:, None]
    return caught / (years * trials)


@numba.njit(fastmath=True, error_model="numpy")
def with_scalar_numba(fish: Fish, stick: Stick, level: float, noise: Floats) -> float:
    start, edges, mortality, compensating, older, spawning, mature, selectivity = fish[:8]
    catchable, shares, r0, h, compensates, before_catch, by_age, cap = fish[8:]
    (_, years, trials), (fleets, classes) = noise.shape, selectivity.shape
    numbers, alive = np.empty(classes), np.empty(classes)
    wanted, weight, exploitable, caught = (
        np.zeros(classes),
        np.zeros(classes),
        np.empty(fleets),
        0.0,
    )
    survival = np.exp(-mortality * (1 - before_catch))  # the same on each side of a mid-year catch
    for trial in range(trials):
        quota = stick.current_catch_t if stick.trigger else level
        for age in range(classes):
            numbers[age] = start[age]
        for sex in range(len(edges) - 1):
            numbers[edges[sex]] *= noise[0, 0, trial]
        for year in range(years):
            if compensates:
                relief = h * (1 - _dot(numbers, older))
                for age in range(classes):
                    rate = mortality[age] * (1 - relief * compensating[age])
                    survival[age] = np.exp(-rate * (1 - before_catch))
            for age in range(classes if before_catch else 0):
                numbers[age] *= survival[age]
            for fleet in range(fleets):
                exploitable[fleet] = _dot(numbers, catchable[fleet]) + TINY
            if stick.trigger:
                error, reach = noise[2, year, trial], quota * stick.max_change
                seen = _dot(numbers, mature) * error
                ramp = min(max((seen - stick.limit) / (stick.trigger - stick.limit), 0), 1)
                quota = min(
                    max(level * ramp * error * exploitable[0], quota - reach), quota + reach
                )
            summed = 0.0
            for fleet in range(fleets):
                rate = quota * noise[1, year, trial] * shares[fleet] / exploitable[fleet]
                summed += rate
                for age in range(classes):
                    wanted[age] = (wanted[age] if fleet else 0) + rate * selectivity[fleet, age]
                    weight[age] = (weight[age] if fleet else 0) + rate * catchable[fleet, age]
            of_all = cap / max(summed, cap)
            for age in range(classes):
                allowed = cap / max(wanted[age], cap) if by_age else of_all
                caught += numbers[age] * weight[age] * allowed
                alive[age] = numbers[age] * (1 - wanted[age] * allowed) * survival[age]
            for age in range(classes - 1):
                numbers[age + 1] = alive[age]
            for sex in range(len(edges) - 1):
                numbers[edges[sex]] = 0
                numbers[edges[sex + 1] - 1] += alive[edges[sex + 1] - 1]
            s = _dot(numbers, spawning)
            born = r0 * (s if compensates else 4 * h * s / (1 - h + (5 * h - 1) * s))
            for sex in range(len(edges) - 1):
                numbers[edges[sex]] = born * noise[0, (year + 1) % years, trial] / (len(edges) - 1)
    return caught / (years * trials)


@numba.njit(fastmath=True, forceinline=True)
def _dot(first: Floats, second: Floats) -> float:
    summed = 0.0
    for position in range(len(first)):
        summed += first[position] * second[position]
    return summed
