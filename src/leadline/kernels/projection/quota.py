"""Setting a year's catch by a rule."""

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, Mask, at, full_like, maximum, minimum, rows, where
from leadline.kernels.lanes_math import log
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import WIDTH, Model, Ramp, Rule, Trend, Workspace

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
        is_bound = quota > rule.token_t
        if ramp is not None:
            observed = measured[ramp.row] * error
            if ramp.lifts_cap:
                is_bound &= observed >= at(ramp.trigger, replicate)
            # The error is in the biomass that the rate is applied to as well.
            wanted = capacity * level * (_hockey_stick(ramp, replicate, observed) * error)
            quota = _restrain(work, rule, wanted, quota, is_bound)
        if trend is not None:
            quota = _restrain(work, rule, quota * _trend(work, trend, year), quota, is_bound)
    if ramp is not None or trend is not None:
        measured[layout.QUOTA] = quota
    return quota


@inlined
def rate_aimed_at(
    work: Workspace,
    rule: Rule,
    ramp: Ramp | None,
    trend: Trend | None,
    replicate: int,
    year: int,
    level: float,
    error: Lanes,
) -> Lanes:
    """The harvest rate from which `set_catch` works; 0 in a year when it works from none."""
    rate, since = full_like(error, 0), year - rule.first_response
    if since >= 0 and ramp is None and trend is None:
        rate += level
    if ramp is not None and since >= 0 and since % rule.review_interval == 0:
        observed = rows(work.measured, WIDTH)[ramp.row] * error
        rate = level * _hockey_stick(ramp, replicate, observed)
    return rate


@inlined
def note_index(work: Workspace, trend: Trend, year: int, error: Lanes) -> None:
    seen = rows(work.measured, WIDTH)[layout.INDEX] * error
    rows(work.log_index, WIDTH)[year + trend.past.shape[1]] = log(seen)


@inlined
def note_quota(work: Workspace, model: Model, quota: Lanes, level: float, capacity: Lanes) -> None:
    """For a trace. A rate that is the level but for rounding is noted as the level itself."""
    measured, rate = rows(work.measured, WIDTH), quota / capacity
    rate = where(abs(rate - level) <= level * layout.TIE, level, rate)
    measured[layout.QUOTA] = quota
    measured[layout.QUOTA_RATE] = minimum(rate, model.max_harvest_rate)


@inlined
def _hockey_stick(ramp: Ramp, replicate: int, observed: Lanes) -> Lanes:
    """The share of the full harvest rate."""
    limit, trigger = at(ramp.limit, replicate), at(ramp.trigger, replicate)
    return minimum(maximum((observed - limit) * (1 / max(trigger - limit, layout.TRACE)), 0), 1)


@inlined
def _trend(work: Workspace, trend: Trend, year: int) -> Lanes:
    """1 + gain × the slope of the log index over the years before this one."""
    log_index, span = rows(work.log_index, WIDTH), trend.past.shape[1]
    latest = log_index[year + span - 1]
    multiplier = full_like(latest, 1)
    for back in range(span - 1):
        multiplier += (log_index[year + back] - latest) * trend.coefficients[year, back]
    return multiplier


@inlined
def _restrain(work: Workspace, rule: Rule, wanted: Lanes, standing: Lanes, is_bound: Mask) -> Lanes:
    """The new catch, within reach of the standing one in the lanes that are bound to it."""
    measured, allowed = rows(work.measured, WIDTH), wanted
    if rule.token_t < LARGEST_T:
        least, most = standing * rule.least_multiple, standing * rule.most_multiple
        allowed = where(is_bound, minimum(maximum(wanted, least), most), wanted)
        one = full_like(wanted, 1)
        measured[layout.RISES_CAPPED] += where(allowed < wanted, one, 0)
        measured[layout.CUTS_CAPPED] += where(allowed > maximum(wanted, 0), one, 0)
    return where(allowed < CLOSED_T, 0, minimum(allowed, LARGEST_T))
