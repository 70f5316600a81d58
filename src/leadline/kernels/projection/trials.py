"""Project blocks of trials at every level, and tally what happens."""

import numpy as np

from leadline.kernels.compiling import inlined, lean_kernel
from leadline.kernels.lanes import Lanes, at, bits, full_like, lane_numbers, rows
from leadline.kernels.projection.counting import judge, sum_up, trace
from leadline.kernels.projection.harvest import add_fixed, expose, take_catch
from leadline.kernels.projection.layout import (
    FLEETS,
    RECRUITS,
    WIDTH,
    Compensation,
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
from leadline.kernels.projection.quota import note_index, note_quota, set_catch
from leadline.kernels.projection.stepped_year import fish_in_steps
from leadline.kernels.projection.steps_layout import Now, Steps


@lean_kernel
def project(
    model: Model,
    compensation: Compensation | None,
    steps: Steps | None,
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
            if steps is not None:
                now = _now(work, model, steps, noise, productivity, replicate, draw, year)
                fishing, short = (
                    full_like(error, 0),
                    fish_in_steps(
                        work, model, steps, now, rule, ramp, trend, level, error, overrun, traced
                    ),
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
def _now(
    work: Workspace,
    model: Model,
    steps: Steps,
    noise: Noise,
    productivity: Productivity,
    replicate: int,
    draw: int,
    year: int,
) -> Now:
    years = noise.recruitment.shape[2]
    luck = rows(noise.recruitment, WIDTH)[draw + min(year + model.lagged, years - 1)]
    return Now(
        replicate,
        year,
        draw + year,
        draw // years * steps.rows_per_block,
        at(steps.basis, year),
        steps.scales[replicate, 0],
        relief_in(work, productivity, 1.0),
        luck * steps.scales[replicate, 1],
        rows(work.measured, WIDTH)[RECRUITS],
    )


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
