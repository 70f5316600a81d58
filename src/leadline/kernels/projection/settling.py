"""Finding the rates that take a catch, where each fishery's biomass depends on them all."""

import numpy as np

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.lanes import (
    Lanes,
    Mask,
    at,
    bits,
    full_like,
    keep_apart,
    maximum,
    minimum,
    rows,
    where,
)
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import (
    TRACE,
    WIDTH,
    Model,
    Workspace,
)
from leadline.kernels.projection.steps import fishing_of, live
from leadline.kernels.projection.steps_layout import (
    BIOMASS,
    FREE,
    IN_RATES,
    ON_EACH_AGE,
    ON_EACH_FLEET,
    PUSH,
    RATE,
    SLOPE,
    STATE,
    WANTED,
    Now,
    Steps,
)

_ROUNDS_TOGETHER, _MOST_ROUNDS = 12, 400


@helper
def settle(
    work: Workspace, model: Model, steps: Steps, now: Now, amount: Lanes, rate: Lanes
) -> Lanes:
    """Live the year while the rule takes an amount, or else fishes at a rate. Gives its capacity.

    The year must have been lived once. Each round asks what rates the last one's biomasses want,
    and adds Newton's step along the rates in PUSH, on which 1 / biomass is nearly a straight line.
    That is all of a step's free ones at first. Later, every other round pushes one alone, for
    fleets that fish different ages hard.
    """
    keep_apart()
    state, moving = rows(steps.state, WIDTH), rate == rate
    for round in range(_MOST_ROUNDS):
        capacity, moved = _want(work, model, steps, now, amount, rate), ~(rate == rate)
        for row in range(0, STATE * len(steps.offsets), STATE):
            miss = abs(state[row + WANTED] - state[row + RATE])
            moved |= miss > state[row + WANTED] * steps.tolerance
        moving &= moved
        if not bits(moving):
            break
        for step in range(len(steps.durations)):
            _move(steps, step, moving, round)
        live(work, steps, now, np.bool_(False))
    return capacity


@inlined
def _move(steps: Steps, step: int, moving: Mask, round: int) -> None:
    """Set one step's RATE, and the PUSH of the next round."""
    state, first, stop = rows(steps.state, WIDTH), at(steps.edges, step), at(steps.edges, step + 1)
    pushed = gap = feedback = full_like(state[0], 0)
    for row in range(STATE * first, STATE * stop, STATE):
        is_pushed = state[row + PUSH] > 0
        pushed += state[row + PUSH]
        gap += where(is_pushed, state[row + WANTED] - state[row + RATE], 0)
        feedback += where(is_pushed, state[row + FREE] * state[row + SLOPE], 0)
    growth = maximum(gap / maximum(pushed - feedback, pushed * 0.01 + TRACE), -0.9)
    are_together = round < _ROUNDS_TOGETHER or round % 2 == 1
    for fishery in range(first, stop):
        row = STATE * fishery
        wanted, free = state[row + WANTED], state[row + FREE]
        rate = wanted + free * maximum(state[row + SLOPE] * growth, -0.9)
        rate = minimum(rate, maximum(wanted, steps.cap))
        has_turn = are_together or fishery == first + round // 2 % (stop - first)
        push = rate * free * has_turn / maximum(wanted, TRACE)
        state[row + RATE] = where(moving, rate, state[row + RATE])
        state[row + PUSH] = where(moving, push, state[row + PUSH])


@inlined
def _want(
    work: Workspace, model: Model, steps: Steps, now: Now, amount: Lanes, rate: Lanes
) -> Lanes:
    """Fill in WANTED and FREE from BIOMASS, and measure what is asked for and what is taken."""
    state, measured = rows(steps.state, WIDTH), rows(work.measured, WIDTH)
    fisheries, most, none = len(steps.offsets), steps.cap, full_like(rate, 0)
    tonnes = none
    for fishery in range(fisheries):
        row, share = STATE * fishery, steps.shares[now.year, fishery]
        effort = none + share if now.basis == IN_RATES else share / state[row + BIOMASS]
        state[row + WANTED] = effort
        tonnes += effort * state[row + BIOMASS]
    per_rate = 1 / maximum(_harvest_rate(model, steps, now), 1e-30)
    asked_t = amount * tonnes if now.basis == IN_RATES else amount
    asked_t += per_rate * rate
    for fishery in range(fisheries):
        row, fixed = STATE * fishery, steps.fixed[now.replicate, fishery]
        effort, biomass_t = state[row + WANTED], state[row + BIOMASS]
        planned = effort * amount
        free = fixed.catch_t / biomass_t + (none if now.basis == IN_RATES else planned)
        wanted = planned + effort * per_rate * rate + fixed.catch_t / biomass_t + fixed.harvest_rate
        asked_t += fixed.catch_t + fixed.harvest_rate * biomass_t
        if steps.cap_on == ON_EACH_FLEET:
            wanted, free = minimum(wanted, most), where(wanted < most, free, 0)
        state[row + WANTED], state[row + FREE] = wanted, free
    measured[layout.HARVEST_RATE] = hardest = _harvest_rate(model, steps, now)
    taken_t = none
    for step in range(len(steps.durations)):
        if steps.cap_on == ON_EACH_FLEET:
            hardest = none
        elif steps.cap_on == ON_EACH_AGE:
            hardest = measured[layout.HARVEST_RATE] * steps.greatest_selectivity
            if bits(hardest > most):
                hardest = _peak(model, steps, now, step)
        for row in range(STATE * at(steps.edges, step), STATE * at(steps.edges, step + 1), STATE):
            state[row + WANTED] *= where(hardest > most, most / hardest, 1)
            state[row + FREE] = where(hardest > most, 0, state[row + FREE])
            taken_t += state[row + WANTED] * state[row + BIOMASS]
    measured[layout.ASKED] = asked_t
    measured[layout.TAKEN] = where(taken_t > asked_t * (1 - layout.TIE), asked_t, taken_t)
    return per_rate * tonnes if now.basis == IN_RATES else per_rate


@inlined
def _harvest_rate(model: Model, steps: Steps, now: Now) -> Lanes:
    """Of the rates in WANTED."""
    if model.by_age:
        return _peak(model, steps, now, 0)
    summed = full_like(now.relief, 0)
    for fishery in range(len(steps.offsets)):
        summed += rows(steps.state, WIDTH)[STATE * fishery + WANTED]
    return summed


@helper
def _peak(model: Model, steps: Steps, now: Now, step: int) -> Lanes:
    peak = full_like(now.relief, 0)
    for c in range(len(model.classes)):
        peak = maximum(peak, fishing_of(steps, now, step, c, WANTED))
    return peak
