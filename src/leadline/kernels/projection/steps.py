"""A year taken step by step at given rates: continuous fishing, seasons, discards and spawning.

`settling.py` repeats it until the rates take the catch. It leaves `work.numbers` as they were,
but for the recruits that enter, and puts the year's survivors first in `steps.by_class`.
"""

from math import isnan

import numpy as np

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.curve_forms import FLAT, RICKER, RICKER_POWER, SHEPHERD
from leadline.kernels.lanes import (
    Lanes,
    Rows,
    at,
    full_like,
    keep_apart,
    maximum,
    minimum,
    numbers_or_rows,
    rows,
    where,
)
from leadline.kernels.lanes_math import exp, log
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import (
    TRACE,
    WIDTH,
    Model,
    Workspace,
)
from leadline.kernels.projection.steps_layout import (
    BIOMASS,
    DROPPED,
    IN_LANDINGS,
    PRESENT,
    PRESENT_SLOPE,
    PUSH,
    RATE,
    SLOPE,
    STATE,
    SURVIVORS,
    Now,
    Steps,
)
from leadline.kernels.year import mean_alive


@helper
def live(work: Workspace, steps: Steps, now: Now, is_first: np.bool_) -> None:
    """Measure the stock, and each fishery's BIOMASS and SLOPE, under each one's RATE.

    What the rates cannot change is measured only the first time in a year. That flag is NumPy's,
    since numba would compile this once for True and again for False.
    """
    keep_apart()
    measured, alive = rows(work.measured, WIDTH), rows(work.numbers, WIDTH)
    measured[layout.DISCARDS] = 0
    for step in range(len(steps.durations)):
        # Last year's recruits may spawn. Those of the first step of all are in the numbers already.
        if now.year or step:
            _enter(steps, step, alive, now.last_recruits, np.bool_(True))
        if step == steps.spawning_step and (is_first or step or steps.before_spawning[now.year, 0]):
            _spawn(work, steps, now, alive)
        _enter(steps, step, alive, measured[layout.RECRUITS], np.bool_(False))
        _fish(steps, now, step, alive)
        _weigh_catch(work, steps, now, step)
        alive = rows(steps.by_class, WIDTH)


@inlined
def _enter(steps: Steps, step: int, alive: Rows, recruits: Lanes, are_late: np.bool_) -> None:
    for number in range(len(steps.entries)):
        entry = at(steps.entries, number)
        if entry.step == step and entry.is_late == are_late:
            alive[entry.cell] = maximum(recruits * at(steps.entry_shares, number), TRACE)


@inlined
def _fish(steps: Steps, now: Now, step: int, alive: Rows) -> None:
    """Fill in the step's survivors, the fish `present` for the catch, and the slope of those."""
    state, by_class = rows(steps.state, WIDTH), rows(steps.by_class, WIDTH)
    traits = numbers_or_rows(steps.traits, WIDTH)
    selectivity = at(steps.trait_rows, now.year).selectivity + now.first_trait
    first, stop, classes = at(steps.edges, step), at(steps.edges, step + 1), len(steps.compensating)
    none = present = slope = decay = full_like(now.relief, 0)
    for c in range(classes):
        if not at(steps.is_repeat, c):
            fishing = pushed = none
            for fishery in range(first, stop):
                selected = traits[selectivity + at(steps.offsets, fishery) + c]
                fishing += state[STATE * fishery + RATE] * selected
                pushed += state[STATE * fishery + PUSH] * selected
            mortality = _mortality(steps, now, step, c)
            decay = exp(-(fishing + mortality if steps.is_continuous else mortality * 0.5))
            if steps.is_continuous:
                present, slope = mean_alive(fishing + mortality, decay)
                slope *= pushed
            else:
                present, decay = decay, decay * decay * maximum(1 - fishing, 0)
        fish = alive[c]
        by_class[SURVIVORS * classes + c] = maximum(fish * decay, TRACE)
        by_class[PRESENT * classes + c] = present * fish
        by_class[PRESENT_SLOPE * classes + c] = slope * fish


@inlined
def _weigh_catch(work: Workspace, steps: Steps, now: Now, step: int) -> None:
    state, by_class = rows(steps.state, WIDTH), rows(steps.by_class, WIDTH)
    traits, row = numbers_or_rows(steps.traits, WIDTH), at(steps.trait_rows, now.year)
    classes, none = len(steps.compensating), full_like(now.relief, 0)
    for c in range(classes if steps.pools_discards else 0):
        dropped = _summed(steps, now, step, row.discarding + c, RATE)
        fishing = maximum(fishing_of(steps, now, step, c, RATE), TRACE)
        by_class[DROPPED * classes + c] = dropped / fishing
    for fishery in range(at(steps.edges, step), at(steps.edges, step + 1)):
        its = now.first_trait + at(steps.offsets, fishery)
        landed, discarded = row.landed_kg + its, row.discarded_kg + its
        biomass_kg, slope_kg, discards_kg = none + TRACE, none, none
        for c in range(classes):
            present, weight = by_class[PRESENT * classes + c], none + traits[landed + c]
            if steps.has_discards:
                thrown = none + traits[discarded + c]
                if steps.pools_discards:
                    share = by_class[DROPPED * classes + c]
                    weight, thrown = weight * (1 - share), thrown * share
                discards_kg += present * thrown
                weight += none if now.basis == IN_LANDINGS else thrown
            biomass_kg += present * weight
            slope_kg -= by_class[PRESENT_SLOPE * classes + c] * weight
        state[STATE * fishery + SLOPE] = slope_kg / biomass_kg
        state[STATE * fishery + BIOMASS] = biomass_kg * 1e-3
        discards_t = state[STATE * fishery + RATE] * discards_kg * 1e-3
        rows(work.measured, WIDTH)[layout.DISCARDS] += discards_t


@inlined
def weighed_t(steps: Steps, now: Now, fish: Rows, first: int, trait_row: int) -> Lanes:
    """The classes in the rows from `first` on."""
    traits, summed = numbers_or_rows(steps.traits, WIDTH), full_like(now.relief, TRACE)
    for c in range(len(steps.compensating)):
        summed += fish[first + c] * traits[trait_row + now.first_trait + c]
    return summed * 1e-3


@inlined
def _mortality(steps: Steps, now: Now, step: int, c: int) -> Lanes:
    """Natural, over the whole step."""
    row = at(steps.trait_rows, now.year).natural_mortality + step * len(steps.compensating)
    rate = numbers_or_rows(steps.traits, WIDTH)[row + now.first_trait + c]
    return (rate - now.relief * at(steps.compensating, c)) * at(steps.durations, step)


@inlined
def fishing_of(steps: Steps, now: Now, step: int, c: int, column: int) -> Lanes:
    """On one class, at the rates in this column of the state."""
    return _summed(steps, now, step, at(steps.trait_rows, now.year).selectivity + c, column)


@inlined
def _summed(steps: Steps, now: Now, step: int, cell: int, column: int) -> Lanes:
    traits, summed = numbers_or_rows(steps.traits, WIDTH), full_like(now.relief, 0)
    for fishery in range(at(steps.edges, step), at(steps.edges, step + 1)):
        rate = rows(steps.state, WIDTH)[STATE * fishery + column]
        summed += rate * traits[cell + at(steps.offsets, fishery) + now.first_trait]
    return summed


@inlined
def _spawn(work: Workspace, steps: Steps, now: Now, alive: Rows) -> None:
    measured, step = rows(work.measured, WIDTH), steps.spawning_step
    traits, row = numbers_or_rows(steps.traits, WIDTH), at(steps.trait_rows, now.year)
    of_fishing, of_mortality = (
        steps.before_spawning[now.year, 0],
        steps.before_spawning[now.year, 1],
    )
    output = mature_kg = full_like(now.relief, TRACE)
    for c in range(len(steps.compensating)):
        spawners = alive[c]
        if of_fishing or of_mortality:
            fishing = fishing_of(steps, now, step, c, RATE)
            if not steps.is_continuous:
                fishing = -log(maximum(1 - fishing, 1e-6))
            spawners *= exp(-fishing * of_fishing - _mortality(steps, now, step, c) * of_mortality)
        output += spawners * traits[row.spawning_output + now.first_trait + c]
        mature_kg += spawners * traits[row.mature_weight_kg + now.first_trait + c]
    measured[layout.SPAWNING], measured[layout.MATURE] = output, mature_kg * 1e-3
    if len(steps.curves):
        measured[layout.RECRUITS] = _recruits(steps, now, output)


@inlined
def _recruits(steps: Steps, now: Now, output: Lanes) -> Lanes:
    """`population.recruitment.Curve` has the equations."""
    born = full_like(output, 0)
    spawning = where(output < steps.extinct_below, 0, output * now.output_scale)
    for term in range(len(steps.curves)):
        curve = at(steps.curves, term)
        counted = minimum(spawning, curve.ceiling)
        u, made = counted * (1 / curve.scale), counted * curve.height
        if curve.form == RICKER_POWER:
            u = 1 - u
        if curve.power != 1:
            u = exp(log(maximum(u, 1e-30)) * curve.power)
        if curve.form == FLAT:
            made = full_like(output, curve.height)
        elif curve.form == SHEPHERD:
            made /= 1 + u
        elif curve.form == RICKER or curve.form == RICKER_POWER:
            made *= exp(u * (-curve.depth if curve.form == RICKER else curve.depth))
        made *= rows(steps.multipliers, WIDTH)[now.draw * len(steps.curves) + term]
        born += where((spawning > curve.above) & (spawning <= curve.up_to), made, 0)
    return minimum(born * now.luck, output * steps.most_per_output)


@inlined
def survey(work: Workspace, model: Model, steps: Steps, now: Now) -> None:
    """Measure the row INDEX, in a year of one step."""
    index = full_like(now.relief, TRACE)
    for c in range(len(model.classes)):
        total = fishing_of(steps, now, 0, c, RATE) + _mortality(steps, now, 0, c)
        if isnan(steps.survey_time):
            alive = mean_alive(total, exp(-total))[0]
        else:
            alive = exp(total * -steps.survey_time)
        index += rows(work.numbers, WIDTH)[c] * alive * model.weights[layout.INDEX, c]
    rows(work.measured, WIDTH)[layout.INDEX] = index
