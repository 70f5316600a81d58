"""Finding the rates that take a catch, where each fishery's biomass depends on them all."""

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.lanes import Lanes, Mask, at, bits, full_like, maximum, minimum, rows, where
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import (
    BIOMASS,
    FREE,
    PUSH,
    RATE,
    SLOPE,
    STATE,
    TRACE,
    WANTED,
    WIDTH,
    Model,
    Now,
    Steps,
    Workspace,
)
from leadline.kernels.projection.steps import fishing_of, live

_ROUNDS_TOGETHER, _MOST_ROUNDS = 6, 400


@helper
def settle(
    work: Workspace, model: Model, steps: Steps, now: Now, amount: Lanes, rate: Lanes
) -> Lanes:
    """Live the year while the rule takes an amount, or else fishes at a rate. Gives its capacity.

    The year must have been lived once. Each round asks what rates the last one's biomasses want,
    and adds Newton's step along the rates in PUSH, on which 1 / biomass is nearly a straight line.
    That is all the free ones at first. Fleets that fish different ages hard then take turns.
    """
    state, fisheries = rows(steps.state, WIDTH), len(steps.offsets)
    moving = rate == rate
    for round in range(_MOST_ROUNDS):
        capacity = _want(work, model, steps, now, amount, rate)
        moved, pushed = ~(rate == rate), full_like(rate, 0)
        gap = feedback = pushed
        for row in range(0, STATE * fisheries, STATE):
            miss = state[row + WANTED] - state[row + RATE]
            moved |= abs(miss) > state[row + WANTED] * steps.tolerance
            is_pushed = state[row + PUSH] > 0
            pushed += state[row + PUSH]
            gap += where(is_pushed, miss, 0)
            feedback += where(is_pushed, state[row + FREE] * state[row + SLOPE], 0)
        moving &= moved
        if not bits(moving):
            break
        step = maximum(gap / maximum(pushed - feedback, pushed * 0.01 + TRACE), -0.9)
        turn = -1 if round < _ROUNDS_TOGETHER else round % (fisheries + 1) - 1
        _move(model, steps, step, moving, turn)
        live(work, model, steps, now)
    return capacity


@inlined
def _move(model: Model, steps: Steps, step: Lanes, moving: Mask, turn: int) -> None:
    state, most = rows(steps.state, WIDTH), model.max_harvest_rate
    for fishery in range(len(steps.offsets)):
        row = STATE * fishery
        wanted, free = state[row + WANTED], state[row + FREE]
        rate = wanted + free * maximum(state[row + SLOPE] * step, -0.9)
        rate = minimum(rate, maximum(wanted, most))
        push = rate * free / maximum(wanted, TRACE)
        state[row + RATE] = where(moving, rate, state[row + RATE])
        state[row + PUSH] = where(moving, push * (turn < 0 or turn == fishery), state[row + PUSH])


@inlined
def _want(
    work: Workspace, model: Model, steps: Steps, now: Now, amount: Lanes, rate: Lanes
) -> Lanes:
    """Fill in WANTED and FREE from BIOMASS, and measure what is asked for and what is taken."""
    state, measured = rows(steps.state, WIDTH), rows(work.measured, WIDTH)
    fisheries, most, none = len(steps.offsets), model.max_harvest_rate, full_like(rate, 0)
    tonnes = none
    for fishery in range(fisheries):
        row, share = STATE * fishery, steps.shares[now.year, fishery]
        effort = none + share if now.basis == layout.IN_RATES else share / state[row + BIOMASS]
        state[row + WANTED] = effort
        tonnes += effort * state[row + BIOMASS]
    per_rate = 1 / maximum(_harvest_rate(model, steps, now), 1e-30)
    asked_t = amount * tonnes if now.basis == layout.IN_RATES else amount
    asked_t += per_rate * rate
    for fishery in range(fisheries):
        row, fixed = STATE * fishery, steps.fixed[now.replicate, fishery]
        effort, biomass_t = state[row + WANTED], state[row + BIOMASS]
        planned = effort * amount
        free = fixed.catch_t / biomass_t + (none if now.basis == layout.IN_RATES else planned)
        wanted = planned + effort * per_rate * rate + fixed.catch_t / biomass_t + fixed.harvest_rate
        asked_t += fixed.catch_t + fixed.harvest_rate * biomass_t
        if steps.cap == layout.ON_EACH_FLEET:
            wanted, free = minimum(wanted, most), where(wanted < most, free, 0)
        state[row + WANTED], state[row + FREE] = wanted, free
    measured[layout.HARVEST_RATE] = hardest = _harvest_rate(model, steps, now)
    taken_t = none
    for step in range(len(steps.durations)):
        if steps.cap == layout.ON_EACH_FLEET:
            hardest = none
        elif steps.cap == layout.ON_EACH_AGE:
            hardest = measured[layout.HARVEST_RATE] * steps.greatest_selectivity
            if bits(hardest > most):
                hardest = _peak(model, steps, now, step)
        for row in range(STATE * at(steps.edges, step), STATE * at(steps.edges, step + 1), STATE):
            state[row + WANTED] *= where(hardest > most, most / hardest, 1)
            state[row + FREE] = where(hardest > most, 0, state[row + FREE])
            taken_t += state[row + WANTED] * state[row + BIOMASS]
    measured[layout.ASKED] = asked_t
    measured[layout.TAKEN] = where(taken_t > asked_t * (1 - layout.TIE), asked_t, taken_t)
    return per_rate * tonnes if now.basis == layout.IN_RATES else per_rate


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
