"""Setting a catch, and taking as much of it as the stock allows."""

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, at, bits, full_like, maximum, minimum, rows, where
from leadline.kernels.lanes_math import log
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import WIDTH, Model, Ramp, Reals, Rule, Trend, Workspace

CLOSED_T = 1e-3
"""A feedback rule that sets less than a kilogram closes the fishery."""
LARGEST_T = 1e12
"""Keeps a runaway rule finite."""


@inlined
def set_catch(
    work: Workspace,
    rule: Rule,
    ramp: Ramp | None,
    trend: Trend | None,
    replicate: int,
    year: int,
    level: float,
    capacity: Lanes,
    error: Lanes,
) -> Lanes:
    """This year's quota. `capacity` is the catch at a harvest rate of 1."""
    measured = rows(work.measured, WIDTH)
    quota = measured[layout.QUOTA]
    if year < rule.first_response:
        quota = full_like(quota, at(rule.fixed_t, year) + level * at(rule.per_level, year))
    elif ramp is None and trend is None:
        quota = capacity * level
    elif (year - rule.first_response) % rule.review_interval == 0:
        if ramp is not None:
            wanted = capacity * level * _hockey_stick(work, ramp, replicate, error)
            quota = _restrain(wanted, quota, rule.max_change)
        if trend is not None:
            quota = _restrain(quota * _trend(work, trend, year), quota, rule.max_change)
    if trend is not None:
        rows(work.log_index, WIDTH)[year + len(trend.coefficients)] = log(
            measured[layout.INDEX] * error
        )
    if ramp is not None or trend is not None:
        measured[layout.QUOTA] = quota
    return quota


@inlined
def take_catch(
    work: Workspace, model: Model, exposure: Reals | None, year: int, asked: Lanes, capacity: Lanes
) -> tuple[Lanes, int]:
    """Record the catch. Gives the `fishing` for `advance`, and the trials that fall short."""
    measured = rows(work.measured, WIDTH)
    rate, most = asked / capacity, model.max_harvest_rate
    short = rate > most * (1 + layout.TIE)
    landed = minimum(asked, capacity * most)
    if exposure is None:
        fishing = minimum(rate, most)
    else:
        fishing = asked if model.by_age else landed
        if model.by_age and bits(short):
            landed = where(short, _capped_catch(work, model, exposure, asked), landed)
    measured[layout.SUMMED_CATCH] += landed
    if bits(short):
        measured[layout.SUMMED_SHORTFALL] += where(short, asked - landed, 0)
    if year:
        measured[layout.SUMMED_CHANGE] += abs(landed - measured[layout.CATCH])
    measured[layout.CATCH], measured[layout.HARVEST_RATE] = landed, rate
    return fishing, bits(short)


@inlined
def expose(work: Workspace, model: Model, exposure: Reals, year: int) -> Lanes:
    """Find the share of each class that a tonne of catch takes, and give the `capacity`."""
    measured, effort = rows(work.measured, WIDTH), rows(work.effort, WIDTH)
    summed = peak = full_like(measured[0], 0)
    for fleet in range(len(model.selectivity)):
        effort[fleet] = model.shares[year, fleet] / measured[layout.FLEETS + fleet]
        summed += effort[fleet]
    for age in range(len(model.classes)):
        taken = full_like(peak, 0)
        for fleet in range(len(model.selectivity)):
            taken += effort[fleet] * model.selectivity[fleet, age]
        rows(exposure, WIDTH)[age] = taken
        peak = maximum(peak, taken)
    return 1 / (peak if model.by_age else summed)


@inlined
def _capped_catch(work: Workspace, model: Model, exposure: Reals, asked: Lanes) -> Lanes:
    """The catch achieved when each class's harvest is capped by itself."""
    numbers, effort = rows(work.numbers, WIDTH), rows(work.effort, WIDTH)
    landed = full_like(asked, 0)
    for age in range(len(model.classes)):
        per_tonne = full_like(asked, 0)
        for fleet in range(len(model.selectivity)):
            per_tonne += effort[fleet] * model.weights[layout.FLEETS + fleet, age]
        room = model.max_harvest_rate / rows(exposure, WIDTH)[age]
        landed += numbers[age] * (per_tonne * minimum(room, asked))
    return landed


@inlined
def _hockey_stick(work: Workspace, ramp: Ramp, replicate: int, error: Lanes) -> Lanes:
    """The share of the full harvest rate, times the error in the biomass that it is applied to."""
    observed = rows(work.measured, WIDTH)[ramp.row] * error
    limit, trigger = at(ramp.limit, replicate), at(ramp.trigger, replicate)
    return (
        minimum(maximum((observed - limit) * (1 / max(trigger - limit, layout.TRACE)), 0), 1)
        * error
    )


@inlined
def _trend(work: Workspace, trend: Trend, year: int) -> Lanes:
    """1 + gain × the slope of the log index over the years before this one."""
    log_index = rows(work.log_index, WIDTH)
    latest = log_index[year + len(trend.coefficients) - 1]
    multiplier = full_like(latest, 1)
    for back in range(len(trend.coefficients) - 1):
        multiplier += (log_index[year + back] - latest) * at(trend.coefficients, back)
    return multiplier


@inlined
def _restrain(wanted: Lanes, standing: Lanes, max_change: float) -> Lanes:
    """The new catch, within reach of the standing one. A closed fishery can reopen at any catch."""
    if max_change:
        capped = minimum(maximum(wanted, standing * (1 - max_change)), standing * (1 + max_change))
        wanted = where(standing > 0, capped, wanted)
    return where(wanted < CLOSED_T, 0, minimum(wanted, LARGEST_T))
