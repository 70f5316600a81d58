"""The equilibrium under a constant harvest rate, and the rates of greatest yield and of collapse.

Under every form of density dependence, the life of one recruit depends on the harvest rate alone.
Productivity then only sets how many recruits there are, in closed form.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from leadline.core.arrays import Floats
from leadline.kernels.compiling import helper, inlined, lean_kernel
from leadline.kernels.equilibrium_steps import Steps, follow, sustained
from leadline.kernels.records import Record
from leadline.kernels.year import (
    CAPPED_BEVERTON_HOLT,
    NATURAL_MORTALITY,
    PUP_SURVIVAL,
    Year,
    per_recruit,
)

_GRID_STEPS = 48
_LEAST_MORTALITY_SCALE, _GREATEST_MORTALITY_SCALE = 1e-9, 100.0
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Life(Record):
    """One recruit's life at the latest harvest rate, from which the next solution starts."""

    mortality_scale: Floats
    """One number, which multiplies the natural mortality of the compensating classes."""
    survival: Floats
    """[class] from natural mortality."""
    survival_to_catch: Floats
    """Under continuous fishing, the share alive on average."""
    fished: Floats
    surviving: Floats
    """[class] from natural mortality and the catch."""
    numbers: Floats
    spawners: Floats
    """[class] the numbers at spawning, in a year of steps."""
    shares: Floats
    """[fleet] of the catch; none is zero."""
    split: Floats
    """[fleet] the logarithm of its rate over its share, but for a constant."""
    fleet_rate: Floats
    exploitable_kg: Floats
    splits_rates: bool
    """Whether the shares are of the harvest rate instead."""


class Solutions(NamedTuple):
    """Arrays by case."""

    harvest_rate: Floats
    crash_rate: Floats
    """Infinite where the stock withstands the greatest rate."""
    yield_kg: Floats
    numbers: Floats
    """[case, class] at the start of the year."""
    at_catch: Floats
    spawners: Floats
    fleet_rates: Floats
    """[case, fleet]"""


class Broyden(NamedTuple):
    """The search for the fleets' split. A lone fleet has None, and none of it is compiled."""

    miss: Floats
    step: Floats
    change: Floats
    inverse_jacobian: Floats


@lean_kernel
def equilibria(
    year: Year,
    life: Life,
    broyden: Broyden | None,
    steps: Steps | None,
    productivity: Floats,
    at_msy: bool,
    out: Solutions,
) -> None:
    """Fill in `out` at its harvest rates. With `at_msy`, first find those and the crash rates.

    It is one kernel, since each that calls `_solve` compiles it again.
    """
    for case in range(len(productivity)):
        strength, rate = productivity[case], out.harvest_rate
        if at_msy:
            _restart(year, life)
            rate[case], out.crash_rate[case] = _limiting_rates(year, life, broyden, steps, strength)
        _restart(year, life)
        recruits, out.yield_kg[case] = _solve(year, life, broyden, steps, strength, rate[case])
        for c in range(year.classes):
            out.numbers[case, c] = recruits * life.numbers[c]
            out.at_catch[case, c] = out.numbers[case, c] * life.survival_to_catch[c]
            out.spawners[case, c] = recruits * (life.numbers if steps is None else life.spawners)[c]
        for fleet in range(year.fleets):
            out.fleet_rates[case, fleet] = life.fleet_rate[fleet]


@helper
def _limiting_rates(
    year: Year, life: Life, broyden: Broyden | None, steps: Steps | None, productivity: float
) -> tuple[float, float]:
    """The harvest rates of MSY and of collapse."""
    # Yield can have two peaks and is flat beyond collapse, so scan before searching.
    top = year.max_harvest_rate
    best, most, crash, edge = 0, 0.0, math.inf, top
    for point in range(1, _GRID_STEPS + 1):
        taken = _solve(year, life, broyden, steps, productivity, _grid(top, point))[1]
        if taken <= 0:
            edge, crash = _grid(top, point - 1), _grid(top, point)
            break
        if taken > most:
            best, most = point, taken
    at_edge = 0.0
    while math.inf > crash > edge * (1 + 1e-8) + 1e-12:
        middle = (edge + crash) / 2
        taken = _solve(year, life, broyden, steps, productivity, middle)[1]
        if taken > 0:
            edge, at_edge = middle, taken
        else:
            crash = middle
    # Under the capped curve, yield may rise all the way to a cliff: stay on top of it.
    low, high = _grid(top, best - 1 if best else 0), min(_grid(top, best + 1), edge)
    if at_edge > most:
        low, high = _grid(top, point - 1), edge
    # Golden-section search. The peak may lie at the greatest rate itself.
    inner = low + _GOLDEN * (high - low)
    most = _solve(year, life, broyden, steps, productivity, inner)[1]
    while high - low > 2e-7 * high + 1e-14:
        far = low if inner - low > high - inner else high
        trial = inner + (1 - _GOLDEN) * (far - inner)
        taken = _solve(year, life, broyden, steps, productivity, trial)[1]
        if taken > most:
            inner, trial, most = trial, inner, taken
        low, high = (trial, high) if trial < inner else (low, trial)
    return top if high == top else inner, crash if edge else 0.0


@inlined
def _grid(greatest_rate: float, point: int) -> float:
    """Finer at low rates, where long-lived stocks collapse."""
    share = point / _GRID_STEPS
    return greatest_rate * (share * share)


@helper
def _recruits(
    form: int, productivity: float, spawning: float, density: float, mortality_scale: float
) -> float:
    """R / r0 of a fished stock. Spawning and density are per recruit, relative to unfished."""
    if form == NATURAL_MORTALITY:
        if mortality_scale <= _LEAST_MORTALITY_SCALE or productivity <= 0:
            return 0.0
        return max(0.0, 1 - (1 - mortality_scale) / productivity) / density
    if spawning <= 0:
        return 0.0
    if form == PUP_SURVIVAL:
        if spawning * productivity <= 1 or productivity <= 1:
            return 0.0
        return (1 - (1 / spawning - 1) / (productivity - 1)) / density
    h = productivity
    if h <= 0.2 or (form == CAPPED_BEVERTON_HOLT and 5 * h * spawning < 1):
        return 0.0
    return max(0.0, (4 * h - (1 - h) / spawning) / (5 * h - 1))


@helper
def _restart(year: Year, life: Life) -> None:
    """Forget the last case, so that no result depends on what was computed before it."""
    _scale_mortality(year, life, 1.0)
    for fleet in range(year.fleets):
        life.split[fleet] = 0.0


@helper
def _solve(
    year: Year,
    life: Life,
    broyden: Broyden | None,
    steps: Steps | None,
    productivity: float,
    harvest_rate: float,
) -> tuple[float, float]:
    """Recruits and yield, with the fleets' rates that split the catch by their shares.

    Each fleet's rate must be in proportion to its share over its exploitable biomass, which all
    the rates affect. Where Broyden's method wanders, damped substitution brings it home.
    """
    iteration = 0
    while True:
        _fish(year, life, harvest_rate)
        if steps is None:
            spawning, density = _live(year, life)
            _expose(year, life)
        else:
            rates, biomass = life.fleet_rate, life.exploitable_kg
            output = follow(year, steps, rates, life.numbers, life.spawners, biomass)
            spawning, density = output / year.unfished_output, 1.0
        if broyden is None:
            break
        if life.splits_rates or _measure_miss(life, broyden) < 1e-13 * (1 + iteration) ** 2:
            break
        if iteration == 20_000:
            raise ArithmeticError("no equilibrium splits the catch by the fleets' shares")
        _improve_split(life, broyden, iteration)
        iteration += 1
    recruits = _recruits(year.form, productivity, spawning, density, life.mortality_scale[0])
    if steps is not None and steps.points:
        recruits = sustained(steps, spawning)
    yield_kg = 0.0
    for fleet in range(year.fleets):
        yield_kg += life.fleet_rate[fleet] * life.exploitable_kg[fleet]
    return recruits if harvest_rate else 1.0, recruits * yield_kg


@inlined
def _fish(year: Year, life: Life, harvest_rate: float) -> None:
    """The share of each class that is caught, from the split and the overall rate."""
    fished, rate = life.fished, life.fleet_rate
    for c in range(year.classes):
        fished[c] = 0.0
    measure = 0.0
    for fleet in range(year.fleets):
        rate[fleet] = life.shares[fleet] * math.exp(life.split[fleet])
        measure += rate[fleet]
        for c in range(year.classes):
            fished[c] += rate[fleet] * year.selectivity[fleet * year.classes + c]
    if year.by_age:
        measure = 0.0
        for c in range(year.classes):
            measure = max(measure, fished[c])
    scale = harvest_rate / measure
    for fleet in range(year.fleets):
        rate[fleet] *= scale
    for c in range(year.classes):
        asked = fished[c] * scale
        fished[c] = -math.expm1(-asked) if year.continuous else min(asked, 1.0)


@inlined
def _live(year: Year, life: Life) -> tuple[float, float]:
    """Fill in the numbers; return their spawning output and older biomass, over the unfished.

    Where mortality compensates, it first falls until a recruit replaces itself. The log of
    spawning output is convex in the scale of mortality, so Newton's method is safe.
    """
    for _ in range(200):
        for c in range(year.classes):
            life.surviving[c] = life.survival[c] * (1 - life.fished[c])
        output, older_kg = per_recruit(
            year, life.surviving, 1.0, life.numbers, year.spawning_output, year.older_weight_kg
        )
        if year.form != NATURAL_MORTALITY:
            break
        scale, exposure = life.mortality_scale[0], _exposure(year, life)
        step = math.log(output / year.unfished_output) * output / exposure if output else -scale
        better = max(scale + step, scale / 100, _LEAST_MORTALITY_SCALE)
        better = min(better, _GREATEST_MORTALITY_SCALE)
        if not abs(better - scale) > 1e-14:
            break
        _scale_mortality(year, life, better)
    return output / year.unfished_output, older_kg / year.unfished_older_kg


@inlined
def _exposure(year: Year, life: Life) -> float:
    """How fast spawning output falls with the scale of mortality."""
    exposure = 0.0
    for group in range(year.groups):
        suffered, oldest = 0.0, year.edges[group + 1] - 1
        for c in range(year.edges[group], oldest + 1):
            scalable = year.natural_mortality[c] * year.compensating[c]
            if c == oldest:
                suffered += scalable * life.surviving[c] / max(1 - life.surviving[c], 1e-300)
            exposure += life.numbers[c] * year.spawning_output[c] * suffered
            suffered += scalable
    return exposure


@helper
def _scale_mortality(year: Year, life: Life, scale: float) -> None:
    life.mortality_scale[0] = scale
    last, survival, to_catch = math.nan, 0.0, 0.0
    for c in range(year.classes):
        mortality = year.natural_mortality[c] * (scale if year.compensating[c] else 1.0)
        if mortality != last:
            last = mortality
            survival, to_catch = math.exp(-mortality), math.exp(-mortality * year.before_catch)
        life.survival[c], life.survival_to_catch[c] = survival, to_catch


@inlined
def _expose(year: Year, life: Life) -> None:
    """Fill in each fleet's exploitable biomass."""
    for c in range(year.classes if year.continuous else 0):
        dying = 1 - life.surviving[c]
        life.survival_to_catch[c] = dying / -math.log(life.surviving[c]) if dying else 1.0
    for fleet in range(year.fleets):
        biomass = 1e-100
        for c in range(year.classes):
            at_catch = life.numbers[c] * life.survival_to_catch[c]
            biomass += at_catch * year.catch_weight_kg[fleet * year.classes + c]
        life.exploitable_kg[fleet] = biomass


@inlined
def _measure_miss(life: Life, broyden: Broyden) -> float:
    """How far each fleet's log catch is from its share of the whole; returns the furthest."""
    fleets, mean, furthest = len(broyden.miss), 0.0, 0.0
    for fleet in range(fleets):
        mean += (life.split[fleet] + math.log(life.exploitable_kg[fleet])) / fleets
    for fleet in range(fleets):
        miss = life.split[fleet] + math.log(life.exploitable_kg[fleet]) - mean
        broyden.change[fleet], broyden.miss[fleet] = miss - broyden.miss[fleet], miss
        furthest = max(furthest, abs(miss))
    return furthest


@helper
def _improve_split(life: Life, broyden: Broyden, iteration: int) -> None:
    inverse, step, fleets = broyden.inverse_jacobian, broyden.step, len(broyden.step)
    size = 0.0
    for k in range(fleets):
        size += broyden.change[k] ** 2
    # Each round has 30 of Broyden's steps, then 170 damped ones, shorter in every round.
    rounds, within = divmod(iteration, 200)
    learning = 0 < within < 30 and size > 0
    diagonal = 1.0 if within < 30 else 1 / (2 + rounds)
    longest = 1.0
    for j in range(fleets):
        surprise = step[j]
        for k in range(fleets):
            surprise -= inverse[j, k] * broyden.change[k]
        step[j] = 0.0
        for k in range(fleets):
            if learning:
                inverse[j, k] += surprise * broyden.change[k] / size
            else:
                inverse[j, k] = diagonal if j == k else 0.0
            step[j] -= inverse[j, k] * broyden.miss[k]
        longest = max(longest, abs(step[j]) / 2)
    for j in range(fleets):
        step[j] /= longest
        life.split[j] += step[j]
