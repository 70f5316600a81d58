"""Project blocks of trials at every level, and tally what happens."""

import numpy as np

from leadline.kernels.compiling import inlined, lean_kernel
from leadline.kernels.lanes import Lanes, at, bits, full_like, lane_numbers, rows, where
from leadline.kernels.projection.continuous import Fishery, begin_year, end_year, settle
from leadline.kernels.projection.counting import judge, sum_up, trace
from leadline.kernels.projection.harvest import add_fixed, expose, take_catch
from leadline.kernels.projection.layout import (
    FLEETS,
    WIDTH,
    Compensation,
    Continuous,
    Fixed,
    Model,
    Noise,
    Productivity,
    Ramp,
    Reals,
    Rule,
    Starts,
    Tallies,
    Tests,
    Trend,
    Workspace,
)
from leadline.kernels.projection.population import advance, compensate, relief_in, weigh
from leadline.kernels.projection.quota import note_index, note_quota, rate_aimed_at, set_catch


@lean_kernel
def project(
    model: Model,
    compensation: Compensation | None,
    continuous: Continuous | None,
    exposure: Reals | None,
    rule: Rule,
    ramp: Ramp | None,
    trend: Trend | None,
    fixed: Fixed | None,
    tests: Tests,
    starts: Starts,
    noise: Noise,
    first_trial: int,
    trials: int,
    work: Workspace,
    tallies: Tallies,
) -> None:
    """Levels are innermost, so that a block's random numbers are still in the nearest cache."""
    replicates, blocks, years, _ = noise.recruitment.shape
    measured = rows(work.measured, WIDTH)
    for replicate, block, column in np.ndindex(replicates, blocks, len(rule.levels)):
        trial, draw = first_trial + block * WIDTH, (replicate * blocks + block) * years
        live, traced = lane_numbers(measured[0]) < trials - trial, trial < tallies.traces.shape[-1]
        level = at(rule.levels, column) * at(starts.level_scale, replicate)
        luck = rows(noise.recruitment, WIDTH)[draw]
        productivity, collapsed = _begin(work, model, starts, trend, replicate, luck), 0
        for year in range(years):
            if compensation is not None and compensation.before_catch:
                compensate(work, compensation, productivity, compensation.before_catch)
                weigh(work, model.weights, compensation.catchable)
            error = rows(noise.observation, WIDTH)[draw + year]
            overrun = rows(noise.implementation, WIDTH)[draw + year]
            if continuous is not None and exposure is not None:
                relief = relief_in(work, productivity, 1.0)
                fishery = work, model, compensation, continuous, exposure, fixed, replicate, year
                asked, capacity = _ask_continuously(
                    (*fishery, relief), rule, ramp, trend, level, error, overrun, traced
                )
            else:
                capacity = measured[FLEETS]
                if exposure is not None:
                    capacity = expose(work, model, exposure, year)
                quota = set_catch(work, rule, ramp, trend, replicate, year, level, capacity, error)
                if traced:
                    note_quota(work, model, quota, level, capacity)
                asked = quota * overrun
            if fixed is not None and exposure is not None:
                asked, capacity = add_fixed(work, model, exposure, fixed, replicate, asked)
            fishing, short = take_catch(work, model, exposure, year, asked, capacity)
            collapsed |= short
            if continuous is not None and exposure is not None:
                fishing = end_year(work, model, compensation, continuous, exposure, relief, fishing)
            if trend is not None:
                note_index(work, trend, year, error)

            counts = tallies.annual[replicate, column, year]
            judge(work, tests, starts.cuts[replicate], year, bits(live), counts)
            if traced:
                trace(work, tallies.traces[replicate, column, year], trial)
            if year + 1 == years:
                break

            if compensation is not None:
                compensate(work, compensation, productivity, 1 - compensation.before_catch)
            luck = rows(noise.recruitment, WIDTH)[draw + year + 1]
            advance(work, model, exposure, productivity, fishing, luck)
            weigh(work, model.weights, model.further_if_traced if traced else model.further)
        sum_up(work, tallies, replicate, column, live, collapsed)


@inlined
def _ask_continuously(
    fishery: Fishery,
    rule: Rule,
    ramp: Ramp | None,
    trend: Trend | None,
    level: float,
    error: Lanes,
    overrun: Lanes,
    traced: bool,
) -> tuple[Lanes, Lanes]:
    """The catch that the rule's fleets ask for, and their capacity while they take it."""
    work, model, _, continuous, _, _, replicate, year, _ = fishery
    begin_year(work, model, continuous)
    rate = rate_aimed_at(work, rule, ramp, trend, replicate, year, level, error)
    capacity, has_rate = full_like(rate, 1), bits(rate > 0)
    if has_rate:
        capacity = settle(*fishery, full_like(rate, 0), rate)
    quota = set_catch(work, rule, ramp, trend, replicate, year, level, capacity, error)
    aimed_t, asked = capacity * rate, quota * overrun
    if traced:
        as_aimed = quota == aimed_t
        capacity = settle(*fishery, where(as_aimed, 0, quota), where(as_aimed, rate, 0))
        note_quota(work, model, quota, level, capacity)
    as_aimed = asked == aimed_t
    if traced or not has_rate or bits(~as_aimed):
        capacity = settle(*fishery, where(as_aimed, 0, asked), where(as_aimed, rate, 0))
    return asked, capacity


@inlined
def _begin(
    work: Workspace, model: Model, starts: Starts, trend: Trend | None, replicate: int, luck: Lanes
) -> Productivity:
    """Put a replicate's present state in every lane, with the lane's `luck` in its recruits."""
    for age in range(len(work.numbers)):
        rows(work.numbers, WIDTH)[age] = starts.numbers[replicate, age]
    for group in range(len(model.first_spawner)):
        rows(work.numbers, WIDTH)[at(model.edges, group)] *= luck
    for row in range(len(work.measured)):
        surplus = (luck - 1) * starts.of_recruits[replicate, row]
        rows(work.measured, WIDTH)[row] = surplus + starts.measured[replicate, row]
    if trend is not None:
        for year in range(trend.past.shape[1]):
            rows(work.log_index, WIDTH)[year] = trend.past[replicate, year]
    return Productivity(
        starts.r0[replicate] / len(model.first_spawner),
        starts.productivity[replicate],
        1 / starts.unfished_spawning[replicate],
        1 / starts.unfished_older_t[replicate],
    )
