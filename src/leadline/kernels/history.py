"""A stock's history under its recorded catches, for `WIDTH` sets of parameters at once.

Numbers and biomass are per unfished recruit, so r0 enters only as the divisor of the catch.
"""

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.continuous import apply_efforts, solve_efforts
from leadline.kernels.lanes import Lanes, full_like, maximum, minimum, where
from leadline.kernels.lanes_math import exp
from leadline.kernels.model import INITIAL_F, INVERSE_R0, PRODUCTIVITY, History, Model
from leadline.kernels.observing import observe
from leadline.kernels.traits import derive_traits
from leadline.kernels.year import (
    CAPPED_BEVERTON_HOLT,
    NATURAL_MORTALITY,
    NONE_LEFT,
    PUP_SURVIVAL,
    per_recruit,
    recruitment,
    relief,
)


@helper
def simulate(model: Model, history: History) -> Lanes:
    """Run from the initial equilibrium to the start of the year after the data.

    Returns the shortfall: the greatest share of a year's catch that could not be taken. It is
    negative when there was room to spare, and 1 if no initial equilibrium can be sustained. It is
    also positive where a logistic curve would fall with size.
    """
    point = history.point
    years = model.years
    recruits, spawning, depletion, shortfall = begin(model, history)
    for year in range(years + 1):
        if model.form == NATURAL_MORTALITY:
            compensate(model, history, depletion)
        solve_efforts(model, history, year)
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
        apply_efforts(model, history)
        observe(model, history, year)
        next_spawning, next_depletion = _age(model, history, attainable)
        if not model.lagged:
            spawning, depletion = next_spawning, next_depletion
        recruits = recruitment(model.form, point[PRODUCTIVITY], spawning, depletion, 1.0)
        recruits *= history.multiplier[model.earlier + year + 1]
        history.parents[2 * year], history.parents[2 * year + 1] = spawning, depletion
        spawning, depletion = _recruit(model, history, recruits, next_spawning), next_depletion
    return shortfall


@inlined
def begin(model: Model, history: History) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Set the first year's numbers; return its recruits, spawning, depletion and shortfall."""
    derive_traits(model, history)
    recruits, spawning, depletion = _start(model, history)
    shortfall = where(recruits > NONE_LEFT, -1e6, full_like(recruits, 1.0))
    for curve in range(model.walls - model.years):
        shortfall = maximum(history.order[curve] - 1.0, shortfall)
    if model.cohorts:
        spawning, depletion = _vary(model, history)
        recruits *= history.multiplier[model.earlier]
    return recruits, spawning, depletion, shortfall


@inlined
def _vary(model: Model, history: History) -> tuple[Lanes, Lanes]:
    """Set the multipliers, and apply them to the first year; return its spawning and depletion."""
    numbers, multiplier = history.numbers, history.multiplier
    deviation = spawning = depletion = full_like(numbers[0], 0.0)
    for cohort in range(model.cohorts):
        deviation = deviation * model.autocorrelation + history.point[model.parameters + cohort]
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
        surviving[c] = history.survival[c] * initial_escape(model, history, escape, c)
    shares = model.spawning_share, model.biomass_share
    return per_recruit(model, surviving, full_like(escape, 1.0), history.numbers, *shares)


@inlined
def initial_escape(model: Model, history: History, escape: Lanes, c: int) -> Lanes:
    """The share of a class left by the harvest before the data. `escape` is exp(−initial_f)."""
    selected = model.initial_selectivity[c]
    if model.continuous:
        return exp(-history.point[INITIAL_F] * selected)
    return maximum(escape * selected + (1.0 - selected), 0.0)


@inlined
def compensate(model: Model, history: History, depletion: Lanes) -> None:
    """Survival under M × (1 − V (1 − D))."""
    survival, to_catch = history.survival, history.survival_to_catch
    factor = 1.0 - relief(history.point[PRODUCTIVITY], depletion)
    half_year = factor
    for c in range(model.classes):
        if model.compensating[c]:
            history.mortality[c] = factor * model.natural_mortality[c]
            if model.new_mortality[c]:  # most ages share one rate
                half_year = exp(-0.5 * history.mortality[c])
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
    is_capped = model.by_age or model.continuous
    taken = full_like(attainable, 1.0) if is_capped else minimum(attainable, 1.0)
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
