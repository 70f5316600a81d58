"""Continuous fishing, in which a fleet's exploitable biomass depends on how hard all of them fish.

Once that is settled, a catch over it is the rate F, and `harvest.py` goes on as for a pulse.
"""

from math import isnan

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.lanes import Lanes, Mask, bits, full_like, maximum, minimum, rows, where
from leadline.kernels.lanes_math import exp
from leadline.kernels.projection.harvest import add_fixed, expose
from leadline.kernels.projection.layout import (
    FLEETS,
    INDEX,
    TRACE,
    WIDTH,
    Compensation,
    Continuous,
    Fixed,
    Model,
    Reals,
    Workspace,
)
from leadline.kernels.year import mean_alive

_MOST_ROUNDS = 60
_UNFISHED, _RATE, _BIOMASS, _SLOPE = range(4)
"""The blocks of `Continuous.work`, each with a row for every fleet."""

Fishery = tuple[
    Workspace, Model, Compensation | None, Continuous, Reals, Fixed | None, int, int, Lanes
]
"""The arguments of `settle` that hold all year."""


@inlined
def begin_year(work: Workspace, model: Model, continuous: Continuous) -> None:
    """Each `settle` starts from the biomass under no fishing, so none depends on the last."""
    fleets = len(model.selectivity)
    for fleet in range(fleets):
        unfished = rows(work.measured, WIDTH)[FLEETS + fleet]
        rows(continuous.work, WIDTH)[_UNFISHED * fleets + fleet] = unfished


@helper
def settle(
    work: Workspace,
    model: Model,
    compensation: Compensation | None,
    continuous: Continuous,
    exposure: Reals,
    fixed: Fixed | None,
    replicate: int,
    year: int,
    relief: Lanes,
    catch_t: Lanes,
    rate: Lanes,
) -> Lanes:
    """Measure each fleet's biomass while the rule takes a catch, or else fishes at a rate.

    Gives the rule's `capacity`.
    """
    measured, effort = rows(work.measured, WIDTH), rows(work.effort, WIDTH)
    kept, fleets = rows(continuous.work, WIDTH), len(model.selectivity)
    in_tonnes, moving = catch_t, catch_t == catch_t
    for fleet in range(fleets):
        measured[FLEETS + fleet] = kept[_UNFISHED * fleets + fleet]
        kept[_RATE * fleets + fleet] = -1
        if fixed is not None:
            in_tonnes += fixed.catch_t[replicate, fleet]
    for _ in range(_MOST_ROUNDS):
        capacity = expose(work, model, exposure, year)
        asked = catch_t + capacity * rate
        if fixed is not None:
            asked, capacity = add_fixed(work, model, exposure, fixed, replicate, asked)
        most = capacity * model.max_harvest_rate
        landed, moved = minimum(asked, most), ~(asked == asked)
        for fleet in range(fleets):
            now, row = landed * effort[fleet], _RATE * fleets + fleet
            moved |= abs(now - kept[row]) > now * continuous.tolerance
            kept[row] = now
        moving &= moved
        if not bits(moving):
            break
        _measure(work, model, compensation, continuous, exposure, relief, landed)
        _extrapolate(
            work, model, continuous, in_tonnes / maximum(asked, TRACE), asked, most, moving
        )
    return expose(work, model, exposure, year)


@inlined
def _measure(
    work: Workspace,
    model: Model,
    compensation: Compensation | None,
    continuous: Continuous,
    exposure: Reals,
    relief: Lanes,
    landed: Lanes,
) -> None:
    """Each fleet's biomass under this fishing, and its slope by the logarithm of all the rates."""
    numbers, kept = rows(work.numbers, WIDTH), rows(continuous.work, WIDTH)
    fleets = len(model.selectivity)
    for fleet in range(fleets):
        kept[_BIOMASS * fleets + fleet], kept[_SLOPE * fleets + fleet] = TRACE, 0
    for age in range(len(model.classes)):
        fishing = landed * rows(exposure, WIDTH)[age]
        total = _total(compensation, continuous, relief, fishing, age)
        mean, slope = mean_alive(total, exp(-total))
        mean, slope = mean * numbers[age], slope * fishing * numbers[age]
        for fleet in range(fleets):
            kept[_BIOMASS * fleets + fleet] += mean * continuous.catch_weight_t[fleet, age]
            kept[_SLOPE * fleets + fleet] += slope * continuous.catch_weight_t[fleet, age]


@inlined
def _extrapolate(
    work: Workspace,
    model: Model,
    continuous: Continuous,
    in_tonnes: Lanes,
    asked: Lanes,
    most: Lanes,
    moving: Mask,
) -> None:
    """Newton's step in a scale on all the rates, in which 1 / biomass is nearly a straight line.

    Only the share of the catch that is asked for `in_tonnes` makes them rise as biomass falls.
    """
    measured, effort = rows(work.measured, WIDTH), rows(work.effort, WIDTH)
    kept, fleets = rows(continuous.work, WIDTH), len(model.selectivity)
    summed = rise = feedback = full_like(asked, 0)
    for fleet in range(fleets):
        inverse = 1 / kept[_BIOMASS * fleets + fleet]
        needed = effort[fleet] * measured[FLEETS + fleet] * inverse
        kept[_SLOPE * fleets + fleet] *= -inverse
        summed += effort[fleet]
        rise += needed
        feedback += needed * kept[_SLOPE * fleets + fleet]
    per_effort = maximum(asked / most, 1) / summed
    step = (
        in_tonnes * (rise * per_effort - 1) / maximum(1 - in_tonnes * feedback * per_effort, 0.01)
    )
    step = minimum(maximum(step, -0.9), maximum(most / asked - 1, 0))
    for fleet in range(fleets):
        biomass = kept[_BIOMASS * fleets + fleet] / (1 + kept[_SLOPE * fleets + fleet] * step)
        measured[FLEETS + fleet] = where(moving, biomass, measured[FLEETS + fleet])


@inlined
def end_year(
    work: Workspace,
    model: Model,
    compensation: Compensation | None,
    continuous: Continuous,
    exposure: Reals,
    relief: Lanes,
    landed: Lanes,
) -> Lanes:
    """Take any survey, and turn `exposure` into the share of each class that fishing removes.

    Gives the `fishing` for `advance`.
    """
    numbers, index = rows(work.numbers, WIDTH), full_like(landed, TRACE)
    for age in range(len(model.classes)):
        fishing = landed * rows(exposure, WIDTH)[age]
        rows(exposure, WIDTH)[age] = 1 - exp(-fishing)
        if continuous.is_surveyed:
            total = _total(compensation, continuous, relief, fishing, age)
            if isnan(continuous.survey_time):
                alive = mean_alive(total, exp(-total))[0]
            else:
                alive = exp(total * -continuous.survey_time)
            index += numbers[age] * alive * model.weights[INDEX, age]
    rows(work.measured, WIDTH)[INDEX] = index
    return full_like(landed, 1)


@inlined
def _total(
    compensation: Compensation | None,
    continuous: Continuous,
    relief: Lanes,
    fishing: Lanes,
    age: int,
) -> Lanes:
    """Z"""
    if compensation is not None:
        fishing -= relief * compensation.mortality[age]
    return fishing + continuous.mortality[age]
