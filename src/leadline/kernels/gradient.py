"""Exact gradients of a history, by one sweep back through its years (reverse differentiation).

A *slope* is the derivative of whatever is being differentiated. The caller sets those by the
history's outputs, and the sweep turns them into those by its point. The cost is that of about two
histories, however many parameters there are. It holds only where the catch can be taken.
"""

from leadline.kernels.compiling import helper, inlined, kernel
from leadline.kernels.continuous import apply_efforts
from leadline.kernels.gradient_flexible import (
    collect,
    recall,
    underive,
    unobserve,
    unshare,
    unsolve,
)
from leadline.kernels.history import compensate, fish, initial_escape
from leadline.kernels.lanes import Lanes, full_like, maximum, where
from leadline.kernels.lanes_math import exp
from leadline.kernels.likelihood import Likelihood, Misfit
from leadline.kernels.model import INITIAL_F, INVERSE_R0, PRODUCTIVITY, History, Model
from leadline.kernels.slopes import Slopes
from leadline.kernels.year import NATURAL_MORTALITY, NONE_LEFT, recruitment_slopes


@kernel
def objective_gradient(
    model: Model, likelihood: Likelihood, history: History, misfit: Misfit, slopes: Slopes
) -> None:
    """Of `compare`. Catchability and sigma are at their optima, so they add nothing to it."""
    values = likelihood.period_starts[likelihood.periods]
    for term in range(values):
        slopes.exploitable_t[likelihood.source[term]] = 0.0
    for term in range(values):
        source = likelihood.source[term]
        slopes.exploitable_t[source] += _pull(misfit, term) / history.exploitable_t[source]
    for term in range(likelihood.first_cell, likelihood.terms):
        slopes.composition[term - likelihood.first_cell] = _pull(misfit, term)
    sweep_back(model, history, slopes)
    for period in range(likelihood.periods):
        if likelihood.is_absolute[period]:
            for term in range(
                likelihood.period_starts[period], likelihood.period_starts[period + 1]
            ):
                slopes.point[INVERSE_R0] -= _pull(misfit, term) / history.point[INVERSE_R0]
    for term in range(values, likelihood.first_cell):
        row, slope = likelihood.source[term], _pull(misfit, term)
        if likelihood.logarithmic[term]:
            slope /= -history.point[row] if row == INVERSE_R0 else history.point[row]
        elif row == INVERSE_R0:
            slope /= -history.point[row] * history.point[row]
        slopes.point[row] += slope


@inlined
def _pull(misfit: Misfit, term: int) -> Lanes:
    return -misfit.residual[term] * misfit.weight[term] * misfit.weight[term]


@kernel
def sweep_back(model: Model, history: History, slopes: Slopes) -> None:
    """Set `slopes.point` for the point just simulated, which must have been `trailed`."""
    point, numbers = slopes.point, slopes.numbers
    for row in range(model.parameters + model.cohorts):
        point[row] = 0.0
    for c in range(model.classes):
        numbers[c] = 0.0
    for year in range(model.years - 1, -1, -1):
        spawning, depletion = _unrecruit(model, history, slopes, year)
        if not model.lagged:
            _unsum(model, history, slopes, year + 1, spawning, depletion)
            spawning = depletion = full_like(spawning, 0.0)
        if model.form == NATURAL_MORTALITY:
            compensate(model, history, history.depletion[year])
        recall(model, history, year)
        fish(model, history, year)
        apply_efforts(model, history)
        _unage(model, history, slopes, year)
        unobserve(model, history, slopes, year)
        _unfish(model, history, slopes, year)
        if model.form == NATURAL_MORTALITY:
            factor = full_like(depletion, 0.0)
            for c in range(model.classes):
                if model.compensating[c]:
                    factor += slopes.mortality[c] * model.natural_mortality[c]
            point[PRODUCTIVITY] -= factor * (1.0 - history.depletion[year])
            depletion += factor * history.point[PRODUCTIVITY]
        if model.lagged or model.form == NATURAL_MORTALITY:
            _unsum(model, history, slopes, year, spawning, depletion)
    point[INVERSE_R0] /= history.point[INVERSE_R0]
    _unvary(model, history, slopes)
    if model.fished_at_start:
        _unstart(model, history, slopes)
    underive(model, history, slopes)


@inlined
def _unrecruit(model: Model, history: History, slopes: Slopes, year: int) -> tuple[Lanes, Lanes]:
    """The slopes by the spawning output and depletion behind the next year's recruits."""
    by_log = full_like(slopes.numbers[0], 0.0)
    for group in range(model.groups):
        youngest = model.edges[group]
        by_log += slopes.numbers[youngest] * history.trail[(year + 1) * model.classes + youngest]
    if model.earlier + year + 1 < model.cohorts:
        slopes.point[model.parameters + model.earlier + year + 1] = by_log
    parents = maximum(history.parents[2 * year], NONE_LEFT), history.parents[2 * year + 1]
    productivity, spawning, depletion = recruitment_slopes(
        model.form, history.point[PRODUCTIVITY], *parents
    )
    slopes.point[PRODUCTIVITY] += by_log * productivity
    return by_log * spawning, by_log * depletion


@inlined
def _unsum(
    model: Model, history: History, slopes: Slopes, year: int, spawning: Lanes, depletion: Lanes
) -> None:
    for c in range(model.classes):
        slopes.numbers[c] += spawning * model.spawning_share[c] + depletion * model.biomass_share[c]
    unshare(model, history, slopes, year, spawning, depletion)


@inlined
def _unage(model: Model, history: History, slopes: Slopes, year: int) -> None:
    """Go back to this year's numbers."""
    for group in range(model.groups):
        oldest = model.edges[group + 1] - 1
        for c in range(model.edges[group], oldest + 1):
            alive, left = history.trail[year * model.classes + c], 1.0 - history.fished[c]
            by_left = where(left > 0.0, slopes.numbers[min(c + 1, oldest)], 0.0)
            by_left *= history.survival[c]
            slopes.fished[c], slopes.numbers[c] = -by_left * alive, by_left * left
            if model.varying_mortality[c]:
                slopes.mortality[c] = -slopes.numbers[c] * alive


@inlined
def _unfish(model: Model, history: History, slopes: Slopes, year: int) -> None:
    """Go through the rates and the exploitable biomass.

    Until the sweep ends, the slope by 1/r0 is by its logarithm.
    """
    by_harvest_rate = slopes.harvest_rate[year]
    if model.by_age:
        for c in range(model.classes):
            hardest = history.fished[c] >= history.harvest_rate[year]
            slopes.fished[c] += where(hardest, by_harvest_rate, 0.0)
            by_harvest_rate = where(hardest, 0.0, by_harvest_rate)
    for fleet in range(model.fleets):
        if model.catch_t[fleet * model.years + year] > 0:
            by_rate, row = by_harvest_rate, fleet * model.classes
            for c in range(model.classes):
                by_rate += slopes.fished[c] * model.selectivity[row + c]
            slopes.fleet_rate[fleet] = by_rate
    unsolve(model, history, slopes, year)
    for fleet in range(model.fleets):
        cell, row = fleet * (model.years + 1) + year, fleet * model.classes
        if not model.needed[cell]:
            continue
        by_biomass = slopes.exploitable_t[cell]
        if model.catch_t[cell - fleet] > 0:
            by_log_rate = slopes.fleet_rate[fleet] * history.fleet_rate[cell - fleet]
            slopes.point[INVERSE_R0] += by_log_rate
            by_biomass -= by_log_rate / history.exploitable_t[cell]
        for c in range(model.classes):
            by_fish = by_biomass * history.survival_to_catch[c] * model.catch_weight_t[row + c]
            slopes.numbers[c] += by_fish
            if model.varying_mortality[c]:
                alive = history.trail[year * model.classes + c]
                slopes.mortality[c] -= by_fish * alive * model.before_catch
    collect(model, history, slopes, year)


@inlined
def _unvary(model: Model, history: History, slopes: Slopes) -> None:
    """From the slopes by each cohort's log multiplier to those by its innovation."""
    if not model.cohorts:
        return
    for group in range(model.groups):
        youngest, oldest = model.edges[group], model.edges[group + 1] - 1
        for c in range(youngest, min(oldest, youngest + model.earlier + 1)):
            row = model.parameters + model.earlier + youngest - c
            slopes.point[row] += slopes.numbers[c] * history.trail[c]
    for row in range(model.parameters + model.cohorts - 2, model.parameters - 1, -1):
        slopes.point[row] += slopes.point[row + 1] * model.autocorrelation


@inlined
def _unstart(model: Model, history: History, slopes: Slopes) -> None:
    """Through the initial equilibrium, by differentiating the condition that it meets."""
    productivity, compensates = history.point[PRODUCTIVITY], model.form == NATURAL_MORTALITY
    by_log, spawning, depletion = _initial_sums(model, history, slopes, _LEVEL)
    if compensates:
        compensate(model, history, depletion)
    by_f, spawning_by_f, depletion_by_f = _initial_sums(model, history, slopes, _INITIAL_F)
    if compensates:  # mortality moves so that a recruit still just replaces itself
        by_m, spawning_by_m, depletion_by_m = _initial_sums(model, history, slopes, _FACTOR)
        factor = -spawning_by_f / spawning_by_m
        by_f += by_m * factor
        depletion_by_f += depletion_by_m * factor
        recruits_by_f = (factor / productivity - depletion_by_f) / depletion
        recruits_by_productivity = (1.0 - depletion) / (productivity * depletion)
    else:
        own, by_spawning, by_depletion = recruitment_slopes(
            model.form, productivity, spawning, depletion
        )
        feedback = 1.0 / (1.0 - by_spawning * spawning - by_depletion * depletion)
        recruits_by_f = (by_spawning * spawning_by_f + by_depletion * depletion_by_f) * feedback
        recruits_by_productivity = own * feedback
    slopes.point[INITIAL_F] += by_f + by_log * recruits_by_f
    slopes.point[PRODUCTIVITY] += by_log * recruits_by_productivity


_LEVEL, _INITIAL_F, _FACTOR = range(3)


@helper
def _initial_sums(
    model: Model, history: History, slopes: Slopes, cause: int
) -> tuple[Lanes, Lanes, Lanes]:
    """How the result, and the equilibrium's spawning output and depletion, answer to a cause.

    That is the log of the recruits; or else, at fixed recruits, initial_f or mortality's factor.
    """
    escape = exp(-history.point[INITIAL_F])
    result = spawning = depletion = full_like(escape, 0.0)
    for group in range(model.groups):
        youngest, oldest = model.edges[group], model.edges[group + 1] - 1
        change = full_like(escape, cause == _LEVEL)  # of the log numbers
        for c in range(youngest, oldest + 1):
            left, step = initial_escape(model, history, escape, c), full_like(escape, 0.0)
            if cause == _INITIAL_F and model.continuous:
                step -= model.initial_selectivity[c]
            elif cause == _INITIAL_F:
                step = where(left > 0.0, -escape * model.initial_selectivity[c] / left, 0.0)
            elif cause == _FACTOR and model.compensating[c]:
                step -= model.natural_mortality[c]
            steady = history.trail[c]
            if c == oldest:
                staying = history.survival[c] * left
                change += step * staying / (1.0 - staying)
            elif model.cohorts and c - youngest <= model.earlier:
                steady /= history.multiplier[model.earlier + youngest - c]
            result += change * slopes.numbers[c] * history.trail[c]
            spawning += change * steady * model.spawning_share[c]
            depletion += change * steady * model.biomass_share[c]
            change += step
    return result, spawning, depletion
