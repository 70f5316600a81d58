"""A stock's history under its recorded catches, for `WIDTH` sets of parameters at once.

Numbers and biomass are per unfished recruit, so r0 enters only as the divisor of the catch.
"""

from dataclasses import dataclass

from leadline.core.arrays import Flags, Floats
from leadline.kernels.compiling import helper, inlined
from leadline.kernels.lanes import Lanes, full_like, maximum, minimum, where
from leadline.kernels.lanes_math import exp
from leadline.kernels.records import Record, Vectors
from leadline.kernels.year import (
    CAPPED_BEVERTON_HOLT,
    NATURAL_MORTALITY,
    NONE_LEFT,
    PUP_SURVIVAL,
    Year,
    per_recruit,
    recruitment,
    relief,
)

INVERSE_R0, PRODUCTIVITY, INITIAL_F, RESIDUALS = range(4)
"""The rows of a *point*. Each cohort's *innovation* follows the three parameters: the part of its
log recruitment that does not carry over from the cohort before."""


@dataclass(frozen=True)
class Model(Year):
    """The year, in the units of a history, and what was caught in each."""

    years: int
    weight_t: Floats
    mature_weight_t: Floats
    spawning_share: Floats
    """One fish's spawning output, over the unfished stock's per recruit."""
    biomass_share: Floats
    """Its `older_weight_kg`, likewise."""
    catch_weight_t: Floats
    """[fleet, class]"""
    catch_t: Floats
    """[fleet, year]"""
    needed: Flags
    """[fleet, year + 1] where a catch or an index needs the exploitable biomass."""
    fished_at_start: bool
    initial_selectivity: Floats
    """How much of the harvest before the data falls on each class."""
    cohorts: int
    """How many have an innovation in the point; 0 if recruitment is steady."""
    earlier: int
    """How many of those were born before the first year."""
    autocorrelation: float
    bias: float
    """Taken from every log multiplier, to make their mean 1."""


@dataclass(frozen=True)
class History(Record):
    """What `simulate` reads and writes."""

    point: Vectors
    multiplier: Vectors
    """[earlier + year + 1] of each cohort's recruitment. Set to 1 beforehand."""
    numbers: Vectors
    """[class] at the end."""
    survival: Vectors
    """[class] from natural mortality. Set beforehand, for the forms that never change it."""
    survival_to_catch: Vectors
    """[class] likewise."""
    fished: Vectors
    """[class] the share caught in the year."""
    exploitable_t: Vectors
    """[fleet, year + 1]"""
    fleet_rate: Vectors
    """[fleet, year] catch over exploitable biomass."""
    harvest_rate: Vectors
    """[year]"""
    parents: Vectors
    """[year, 2] the spawning output and depletion that gave the next year's recruits."""
    depletion: Vectors
    """[year + 1] of ages 1 and up."""
    trail: Vectors
    """[year + 1, class] the numbers, if `trailed`."""
    spawning_depletion: Vectors
    """[year + 1] This and the next three are kept only when `detailed`."""
    recruits: Vectors
    total_biomass_t: Vectors
    mature_biomass_t: Vectors
    detailed: bool
    trailed: bool
    keeps_rates: bool
    """Whether `fleet_rate` is given, and the recorded catches only say who fished when."""


@helper
def simulate(model: Model, history: History) -> Lanes:
    """Run from the initial equilibrium to the start of the year after the data.

    Returns the shortfall: the greatest share of a year's catch that could not be taken. It is
    negative when there was room to spare, and 1 if no initial equilibrium can be sustained.
    """
    point = history.point
    years = model.years
    recruits, spawning, depletion = _start(model, history)
    shortfall = where(recruits > NONE_LEFT, -1e6, full_like(recruits, 1.0))
    if model.cohorts:
        spawning, depletion = _vary(model, history)
        recruits *= history.multiplier[model.earlier]
    for year in range(years + 1):
        if model.form == NATURAL_MORTALITY:
            compensate(model, history, depletion)
        _count_exploitable(model, history, year)
        if history.trailed:
            history.depletion[year] = depletion
            for c in range(model.classes):
                history.trail[year * model.classes + c] = history.numbers[c]
        if history.detailed:
            _record(model, history, year, recruits, spawning)
        if year == years:
            break
        attainable = fish(model, history, year)
        shortfall = maximum(1.0 - attainable, shortfall)
        next_spawning, next_depletion = _age(model, history, attainable)
        if not model.lagged:
            spawning, depletion = next_spawning, next_depletion
        recruits = recruitment(model.form, point[PRODUCTIVITY], spawning, depletion, 1.0)
        recruits *= history.multiplier[model.earlier + year + 1]
        history.parents[2 * year], history.parents[2 * year + 1] = spawning, depletion
        spawning, depletion = _recruit(model, history, recruits, next_spawning), next_depletion
    return shortfall


@inlined
def _vary(model: Model, history: History) -> tuple[Lanes, Lanes]:
    """Set the multipliers, and apply them to the first year; return its spawning and depletion."""
    numbers, multiplier = history.numbers, history.multiplier
    deviation = spawning = depletion = full_like(numbers[0], 0.0)
    for cohort in range(model.cohorts):
        deviation = deviation * model.autocorrelation + history.point[RESIDUALS + cohort]
        multiplier[cohort] = exp(deviation - model.bias)
    for group in range(model.groups):
        youngest, oldest = model.edges[group], model.edges[group + 1] - 1
        for c in range(youngest, oldest + 1):
            if c < oldest and c - youngest <= model.earlier:
                numbers[c] *= multiplier[model.earlier + youngest - c]
            spawning += numbers[c] * model.spawning_share[c]
            depletion += numbers[c] * model.biomass_share[c]
    return spawning, depletion


@inlined
def _start(model: Model, history: History) -> tuple[Lanes, Lanes, Lanes]:
    """The equilibrium under initial_f: its recruits, spawning output and depletion."""
    point, numbers = history.point, history.numbers
    productivity, initial_f = point[PRODUCTIVITY], point[INITIAL_F]
    depletion = full_like(initial_f, 1.0)
    if model.form == NATURAL_MORTALITY:
        if model.fished_at_start:
            depletion = _balancing_depletion(model, history)
        compensate(model, history, depletion)
    spawning, biomass = _per_recruit(model, history)
    if model.form == NATURAL_MORTALITY:
        recruits = depletion / biomass
    elif model.form == PUP_SURVIVAL:
        recruits = (1.0 - (1.0 / spawning - 1.0) / (productivity - 1.0)) / biomass
    else:
        h = productivity
        recruits = (4.0 * h * spawning - (1.0 - h)) / ((5.0 * h - 1.0) * spawning)
        if model.form == CAPPED_BEVERTON_HOLT:
            recruits = where(5.0 * h * spawning >= 1.0, recruits, 0.0)
    recruits = where(initial_f > 0.0, maximum(recruits, NONE_LEFT), 1.0)
    for c in range(model.classes):
        numbers[c] *= recruits
    return recruits, recruits * spawning, recruits * biomass


@inlined
def _balancing_depletion(model: Model, history: History) -> Lanes:
    """The depletion at which natural mortality has fallen enough to offset initial_f."""
    initial_f = history.point[INITIAL_F]
    depletion, step = full_like(initial_f, 0.0), 0.5
    for _ in range(52):
        compensate(model, history, depletion + step)
        spawning, _ = _per_recruit(model, history)
        depletion = where(spawning >= 1.0, depletion + step, depletion)
        step *= 0.5
    return where(initial_f > 0.0, depletion, 1.0)


@inlined
def _per_recruit(model: Model, history: History) -> tuple[Lanes, Lanes]:
    """Under initial_f: one recruit's spawning output and depletion."""
    escape, surviving = exp(-history.point[INITIAL_F]), history.fished
    for c in range(model.classes):
        surviving[c] = history.survival[c] * initial_escape(model, escape, c)
    shares = model.spawning_share, model.biomass_share
    return per_recruit(model, surviving, full_like(escape, 1.0), history.numbers, *shares)


@inlined
def initial_escape(model: Model, escape: Lanes, c: int) -> Lanes:
    """The share of a class left by the harvest before the data. `escape` is exp(−initial_f)."""
    selected = model.initial_selectivity[c]
    return maximum(escape * selected + (1.0 - selected), 0.0)


@inlined
def compensate(model: Model, history: History, depletion: Lanes) -> None:
    """Survival under M × (1 − V (1 − D))."""
    survival, to_catch = history.survival, history.survival_to_catch
    factor = 1.0 - relief(history.point[PRODUCTIVITY], depletion)
    mortality, half_year = -1.0, factor
    for c in range(model.classes):
        if model.compensating[c]:
            if model.natural_mortality[c] != mortality:  # most ages share one rate
                mortality = model.natural_mortality[c]
                half_year = exp(factor * (-0.5 * mortality))
            survival[c] = half_year * half_year
            if model.before_catch:
                to_catch[c] = half_year


@inlined
def _count_exploitable(model: Model, history: History, year: int) -> None:
    numbers, to_catch = history.numbers, history.survival_to_catch
    for fleet in range(model.fleets):
        cell, row = fleet * (model.years + 1) + year, fleet * model.classes
        if history.detailed or model.needed[cell]:
            biomass_t = full_like(numbers[0], NONE_LEFT)
            for c in range(model.classes):
                biomass_t += numbers[c] * to_catch[c] * model.catch_weight_t[row + c]
            history.exploitable_t[cell] = biomass_t


@inlined
def fish(model: Model, history: History, year: int) -> Lanes:
    """Set the share of each class asked for; return the highest harvest rate over that asked."""
    fished, exploitable_t = history.fished, history.exploitable_t
    inverse_r0 = history.point[INVERSE_R0]
    harvest_rate = full_like(inverse_r0, 0.0)
    first = True
    for fleet in range(model.fleets):
        cell, row = fleet * model.years + year, fleet * model.classes
        if model.catch_t[cell] > 0:
            rate = inverse_r0 * model.catch_t[cell] / exploitable_t[cell + fleet]
            if history.keeps_rates:
                rate = history.fleet_rate[cell]
            history.fleet_rate[cell] = rate
            harvest_rate += rate
            for c in range(model.classes):
                share = rate * model.selectivity[row + c]
                fished[c] = share if first else fished[c] + share
            first = False
    if first:
        for c in range(model.classes):
            fished[c] = 0.0
    if model.by_age:
        harvest_rate = fished[0]
        for c in range(model.classes):
            harvest_rate = maximum(fished[c], harvest_rate)
            fished[c] = minimum(fished[c], model.max_harvest_rate)
    history.harvest_rate[year] = harvest_rate
    return model.max_harvest_rate / harvest_rate


@inlined
def _age(model: Model, history: History, attainable: Lanes) -> tuple[Lanes, Lanes]:
    """Age the survivors; return the spawning output and depletion of ages 1 and up."""
    numbers, survival = history.numbers, history.survival
    fished = history.fished
    taken = full_like(attainable, 1.0) if model.by_age else minimum(attainable, 1.0)
    spawning = depletion = full_like(taken, 0.0)
    for group in range(model.groups):
        youngest, oldest = model.edges[group], model.edges[group + 1] - 1
        staying = numbers[oldest] * survival[oldest] * maximum(1.0 - taken * fished[oldest], 0.0)
        for c in range(oldest - 1, youngest - 1, -1):
            alive = staying + numbers[c] * survival[c] * maximum(1.0 - taken * fished[c], 0.0)
            numbers[c + 1] = alive
            spawning += alive * model.spawning_share[c + 1]
            depletion += alive * model.biomass_share[c + 1]
            staying = full_like(taken, 0.0)
    return spawning, depletion


@inlined
def _recruit(model: Model, history: History, recruits: Lanes, spawning: Lanes) -> Lanes:
    """Share the recruits among the groups; return `spawning` with their own output added."""
    for group in range(model.groups):
        history.numbers[model.edges[group]] = born = recruits * (1.0 / model.groups)
        spawning += born * model.spawning_share[model.edges[group]]
    return spawning


@inlined
def _record(model: Model, history: History, year: int, recruits: Lanes, spawning: Lanes) -> None:
    numbers = history.numbers
    total_t = mature_t = full_like(recruits, 0.0)
    for c in range(model.classes):
        total_t += numbers[c] * model.weight_t[c]
        mature_t += numbers[c] * model.mature_weight_t[c]
    history.total_biomass_t[year] = total_t
    history.mature_biomass_t[year] = mature_t
    history.spawning_depletion[year] = spawning
    history.recruits[year] = recruits
