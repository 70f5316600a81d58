"""A year taken step by step at given rates: continuous fishing, seasons, discards and spawning.

`settling.py` repeats it until the rates take the catch. It leaves `work.numbers` as they were,
but for the recruits that enter, and puts the year's survivors in `steps.survivors`.
"""

from math import isnan

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.curve_forms import FLAT, RICKER, RICKER_POWER, SHEPHERD
from leadline.kernels.lanes import (
    Lanes,
    Rows,
    at,
    full_like,
    maximum,
    minimum,
    numbers_or_rows,
    rows,
    where,
)
from leadline.kernels.lanes_math import exp, log
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import (
    BIOMASS,
    PUSH,
    RATE,
    SLOPE,
    STATE,
    TRACE,
    WIDTH,
    Model,
    Now,
    Steps,
    Workspace,
)
from leadline.kernels.year import mean_alive


@helper
def live(work: Workspace, model: Model, steps: Steps, now: Now) -> None:
    """Measure the stock, and each fishery's BIOMASS and SLOPE, under each one's RATE."""
    measured, alive = rows(work.measured, WIDTH), rows(work.numbers, WIDTH)
    measured[layout.DISCARDS] = measured[layout.MEAN] = 0
    for step in range(len(steps.durations)):
        if step == steps.spawning_step:
            _spawn(work, model, steps, now, alive)
        for number in range(len(steps.entries)):
            entry = at(steps.entries, number)
            # Those that enter as the projection starts are in its numbers already.
            if entry.step == step and (now.year or step or not entry.is_late):
                born = now.last_recruits if entry.is_late else measured[layout.RECRUITS]
                alive[entry.cell] = maximum(born * at(steps.entry_shares, number), TRACE)
        _fish(work, model, steps, now, step, alive)
        alive = rows(steps.survivors, WIDTH)


@inlined
def _fish(work: Workspace, model: Model, steps: Steps, now: Now, step: int, alive: Rows) -> None:
    measured, state = rows(work.measured, WIDTH), rows(steps.state, WIDTH)
    traits, row = numbers_or_rows(steps.traits, WIDTH), at(steps.trait_rows, now.year)
    survivors, thinning = rows(steps.survivors, WIDTH), rows(steps.thinning, WIDTH)
    first, stop, classes = at(steps.edges, step), at(steps.edges, step + 1), len(model.classes)
    duration, none = at(steps.durations, step), full_like(now.relief, 0)
    for fishery in range(first, stop):
        state[STATE * fishery + BIOMASS], state[STATE * fishery + SLOPE] = TRACE, 0
    total_kg = mean_kg = discards_kg = none
    for c in range(classes):
        cell = now.first_trait + c
        fishing = pushed = none
        for fishery in range(first, stop):
            selected = traits[row.selectivity + at(steps.offsets, fishery) + cell]
            fishing += state[STATE * fishery + RATE] * selected
            pushed += state[STATE * fishery + PUSH] * selected
        mortality = _mortality(steps, now, step, c)
        decay = exp(-(fishing + mortality if steps.is_continuous else mortality * 0.5))
        if steps.is_continuous:
            present, slope = mean_alive(fishing + mortality, decay)
            slope *= pushed
        else:
            escape = maximum(1 - fishing, 1e-6)
            present, slope, pushed, decay = decay, none, pushed / escape, decay * decay * escape
        if len(steps.durations) > 1:  # the earlier steps' fishing has thinned the fish
            earlier = thinning[c] if step else none
            slope, thinning[c] = slope - present * earlier, earlier + pushed
        fish = alive[c]
        survivors[c] = maximum(fish * decay, TRACE)
        present, slope = present * fish, slope * fish
        total_kg += fish * traits[row.weight_kg + cell]
        mean_kg += present * traits[row.mean_weight_kg + cell]
        kept = dropped = none + 1
        if steps.pools_discards:
            dropped = none
            for fishery in range(first, stop):
                share = traits[row.discarding + at(steps.offsets, fishery) + cell]
                dropped += state[STATE * fishery + RATE] * share
            dropped /= maximum(fishing, TRACE)
            kept -= dropped
        for fishery in range(first, stop):
            its = at(steps.offsets, fishery) + cell
            weight = kept * traits[row.landed_kg + its]
            if steps.has_discards:
                discarded = dropped * traits[row.discarded_kg + its]
                discards_kg += state[STATE * fishery + RATE] * present * discarded
                if now.basis != layout.IN_LANDINGS:
                    weight += discarded
            state[STATE * fishery + BIOMASS] += present * weight
            state[STATE * fishery + SLOPE] += slope * weight
    for fishery in range(first, stop):
        biomass_kg = state[STATE * fishery + BIOMASS]
        state[STATE * fishery + SLOPE] /= -biomass_kg
        state[STATE * fishery + BIOMASS] = biomass_kg * 1e-3
    if not step:
        measured[layout.TOTAL] = total_kg * 1e-3
    measured[layout.MEAN] += mean_kg * (duration * 1e-3)
    measured[layout.DISCARDS] += discards_kg * 1e-3


@inlined
def _mortality(steps: Steps, now: Now, step: int, c: int) -> Lanes:
    """Natural, over the whole step."""
    row = at(steps.trait_rows, now.year).natural_mortality + step * len(steps.compensating)
    rate = numbers_or_rows(steps.traits, WIDTH)[row + now.first_trait + c]
    return (rate - now.relief * at(steps.compensating, c)) * at(steps.durations, step)


@inlined
def fishing_of(steps: Steps, now: Now, step: int, c: int, column: int) -> Lanes:
    """On one class, at the rates in this column of the state."""
    traits, row = numbers_or_rows(steps.traits, WIDTH), at(steps.trait_rows, now.year)
    fishing = full_like(now.relief, 0)
    for fishery in range(at(steps.edges, step), at(steps.edges, step + 1)):
        cell = row.selectivity + at(steps.offsets, fishery) + now.first_trait + c
        fishing += rows(steps.state, WIDTH)[STATE * fishery + column] * traits[cell]
    return fishing


@inlined
def _spawn(work: Workspace, model: Model, steps: Steps, now: Now, alive: Rows) -> None:
    measured, step = rows(work.measured, WIDTH), steps.spawning_step
    traits, row = numbers_or_rows(steps.traits, WIDTH), at(steps.trait_rows, now.year)
    of_fishing, of_mortality = (
        steps.before_spawning[now.year, 0],
        steps.before_spawning[now.year, 1],
    )
    output = mature_kg = full_like(now.relief, TRACE)
    for c in range(len(model.classes)):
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
