"""A rule's catch, set and taken in a year of steps."""

import numpy as np

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, at, bits, full_like, maximum, rows, where
from leadline.kernels.projection import layout
from leadline.kernels.projection.harvest import record_catch
from leadline.kernels.projection.layout import (
    FLEETS,
    TRACE,
    WIDTH,
    Model,
    Ramp,
    Rule,
    Trend,
    Workspace,
)
from leadline.kernels.projection.quota import note_quota, rate_aimed_at, set_catch
from leadline.kernels.projection.settling import settle
from leadline.kernels.projection.steps import live, survey, weighed_t
from leadline.kernels.projection.steps_layout import (
    IN_LANDINGS,
    IN_RATES,
    KEPT,
    PRESENT,
    PUSH,
    RATE,
    STATE,
    Now,
    Steps,
)


@inlined
def fish_in_steps(
    work: Workspace,
    model: Model,
    steps: Steps,
    now: Now,
    rule: Rule,
    ramp: Ramp | None,
    trend: Trend | None,
    level: float,
    error: Lanes,
    overrun: Lanes,
    traced: bool,
) -> int:
    """Leave the year's survivors in `work.numbers`, and give the trials that fall short."""
    measured, numbers, none = rows(work.measured, WIDTH), rows(work.numbers, WIDTH), error * 0
    _begin(work, model, steps, now)
    rate = rate_aimed_at(work, rule, ramp, trend, now.replicate, now.year, level, error)
    capacity = settle(work, model, steps, now, none, rate) if bits(rate > 0) else none + 1
    quota = set_catch(work, rule, ramp, trend, now.replicate, now.year, level, capacity, error)
    aimed_t, asked = capacity * rate, quota * overrun
    is_exact = not bits(asked != quota)
    # What the quota would mean if it were taken exactly is only worked out for a trace.
    for is_real in range(int(is_exact or not traced), 2):
        amount = asked if is_real else quota
        if not is_real:
            _copy_rates(steps, RATE, KEPT)
        as_aimed = amount == aimed_t
        amount, aim = where(as_aimed, 0, amount), where(as_aimed, rate, 0)
        capacity = settle(work, model, steps, now, amount, aim)
        if traced and (is_exact or not is_real):
            set_t = quota * capacity if now.basis == IN_RATES else quota
            note_quota(work, model, set_t, level, capacity)
        if not is_real:  # so that tracing changes no result
            _copy_rates(steps, KEPT, RATE)
            live(work, steps, now, np.bool_(False))
    if steps.is_surveyed:
        survey(work, model, steps, now)
    by_class, classes = rows(steps.by_class, WIDTH), len(model.classes)
    if steps.before_spawning[now.year, 0]:  # the fishing has changed this year's recruits
        _weigh_stock(work, steps, now)
    if steps.has_mean:
        weight_kg = at(steps.trait_rows, now.year).mean_weight_kg
        measured[layout.MEAN] = weighed_t(steps, now, by_class, PRESENT * classes, weight_kg)
    for c in range(classes):
        numbers[c] = by_class[c]
    for fishery in range(len(steps.offsets)):
        measured[FLEETS + 1 + fishery] = rows(steps.state, WIDTH)[STATE * fishery + RATE]
    return _record(work, steps, now)


@inlined
def _begin(work: Workspace, model: Model, steps: Steps, now: Now) -> None:
    """Live the year at last year's rates. A rule then sees the spawning that those would leave."""
    state = rows(steps.state, WIDTH)
    for fishery in range(0 if now.year else len(steps.offsets)):
        state[STATE * fishery + RATE] = state[STATE * fishery + PUSH] = 0
    for group in range(len(model.first_spawner) if len(steps.entries) and now.year else 0):
        rows(work.numbers, WIDTH)[at(model.edges, group)] = TRACE
    live(work, steps, now, np.bool_(True))
    _weigh_stock(work, steps, now)


@inlined
def _weigh_stock(work: Workspace, steps: Steps, now: Now) -> None:
    weight_kg = at(steps.trait_rows, now.year).weight_kg
    total_t = weighed_t(steps, now, rows(work.numbers, WIDTH), 0, weight_kg)
    rows(work.measured, WIDTH)[layout.TOTAL] = total_t


@inlined
def _copy_rates(steps: Steps, source: int, target: int) -> None:
    """Two columns of the state: the rate, and its push."""
    state = rows(steps.state, WIDTH)
    for row in range(0, STATE * len(steps.offsets), STATE):
        state[row + target], state[row + target + 1] = state[row + source], state[row + source + 1]


@inlined
def _record(work: Workspace, steps: Steps, now: Now) -> int:
    measured = rows(work.measured, WIDTH)
    asked_t, taken_t = measured[layout.ASKED], measured[layout.TAKEN]
    short = asked_t - taken_t > steps.slack_t
    discards_t = measured[layout.DISCARDS]
    uncounted_t = discards_t if now.basis == IN_LANDINGS else full_like(taken_t, 0)
    measured[layout.LANDINGS] = maximum(taken_t + (uncounted_t - discards_t), 0)
    record_catch(work, now.year, asked_t + uncounted_t, taken_t + uncounted_t, short)
    return int(bits(short))
