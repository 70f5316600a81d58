"""Plain sentences on what a fit was given, and on whether it can be relied on."""

from collections.abc import Iterator

import numpy as np

from leadline.core.arrays import Flags
from leadline.core.formatting import exact, number
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.keys.indices import IndexSettings, YearlyValues
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.parameters import Parameter
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

SUDDEN_INDEX_RATIO = 50
LEAST_SIGMA = 0.01
"""No index is this precise, so an estimate below it means too many parameters."""
MOST_SCATTER = 1.5
"""Residuals this many times their stated sigma deserve a warning."""
BEYOND_INTERVAL = 0.025
MANY_UNDETERMINED = 0.2
MANY_FAILED = 0.02


def describe_problem(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    notes = [*_index_notes(scenario, problem), _parameter_note(problem)]
    return findings_of(scenario.name, notes, _odd_index_values(problem))


def _index_notes(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    labels = problem.fishery.year_labels
    indices = scenario.settings.indices.items()
    for (name, index), values in zip(indices, problem.indices.recorded, strict=True):
        seen = np.flatnonzero(~np.isnan(values))
        source = f"column '{index.column}'" if index.column else f"tonnes over '{index.effort}'"
        parts = [
            f"{len(seen)} values from {labels[seen[0]]} to {labels[seen[-1]]}",
            f"{number(values[seen].min())} to {number(values[seen].max())}",
            *_index_options(index),
        ]
        yield f"Index {name} ({source}) follows fleet {index.fleet}: {'; '.join(parts)}."


def _index_options(index: IndexSettings) -> Iterator[str]:
    spread, key = index.cv or index.sigma, "sigma" if index.sigma else "CV"
    if isinstance(spread, YearlyValues):
        yield f"{key} from '{spread.column}'"
    else:
        yield f"{key} {'estimated' if spread is None else exact(spread)}"
    if len(index.periods) > 1:
        yield f"catchability changes in {', '.join(map(str, index.periods[1:]))}"
    if index.efficiency_creep:
        yield f"efficiency creep {exact(100 * index.efficiency_creep)}% a year"
    if index.gear_competition:
        yield f"gear competition {exact(index.gear_competition)}"


def _odd_index_values(problem: Problem) -> Iterator[str]:
    """One row in another unit, or a code such as 999 for a missing value."""
    indices, labels = problem.indices, problem.fishery.year_labels
    for name, values, period in zip(indices.names, indices.recorded, indices.period, strict=True):
        for part in np.unique(period):
            years = np.flatnonzero(~np.isnan(values) & (period == part))
            ranked = years[np.argsort(values[years])]
            for odd, nearest in (ranked[:2], ranked[:-3:-1]):
                if not 1 / SUDDEN_INDEX_RATIO < values[odd] / values[nearest] < SUDDEN_INDEX_RATIO:
                    yield (
                        f"Index {name} is {number(values[odd])} in {labels[odd]}, and the nearest "
                        f"other value is {number(values[nearest])}. Check that row's unit."
                    )


def _parameter_note(problem: Problem) -> str:
    parts = list(map(_parameter_phrase, problem.parameters))
    if residuals := np.count_nonzero(problem.residual_sigma):
        parts.append(f"{residuals} recruitment residuals estimated")
    return f"Parameters: {'; '.join(parts)}."


def _parameter_phrase(parameter: Parameter) -> str:
    name, lower, upper = parameter.name, number(parameter.lower), number(parameter.upper)
    if not parameter.estimated:
        return f"{name} fixed at {lower}"
    return f"{name} estimated from {lower} to {upper}{' with a prior' * bool(parameter.prior)}"


def judge_best_fit(scenario: str, problem: Problem, best: Fits) -> list[Finding]:
    warnings = [*_search_warnings(problem, best), *_index_warnings(problem, best)]
    return [*_bounds(scenario, problem, best), *(Finding("warning", scenario, w) for w in warnings)]


def held_by_catch(problem: Problem, fits: Fits) -> Flags:
    """Whether each search stopped only because a smaller stock could not yield the catch."""
    highest = fits.harvest_rate.max(axis=1) > 0.995 * problem.stock.max_harvest_rate
    return np.asarray(highest & (problem.estimated > 0))


def judge_refits(scenario: str, problem: Problem, sample: Fits) -> list[Finding]:
    findings, count = [], len(sample)
    if failed := int((~sample.converged).sum()):
        text = (
            f"{failed:,} of {count:,} refits did not converge. "
            "Each is kept and projected, at the best parameters that its search reached."
        )
        findings.append(
            Finding("warning" if failed > MANY_FAILED * count else "note", scenario, text)
        )
    bounded = int(sample.at_bound[:, 0].sum())
    if bounded > BEYOND_INTERVAL * count:
        text = (
            f"In {bounded:,} of {count:,} refits r0 is on a bound, where the data do not determine "
            "the size of the stock. The intervals and the risk depend on the bounds of r0."
        )
        many = bounded > MANY_UNDETERMINED * count
        findings.append(Finding("warning" if many else "note", scenario, text))
    held = int(held_by_catch(problem, sample).sum())
    if held > BEYOND_INTERVAL * count:
        text = (
            f"In {held:,} of {count:,} refits the stock is the smallest that could have yielded "
            "the catch, so the intervals and the risk depend on model.max_harvest_rate. "
            'uncertainty.method = "mcmc" does not pile replicates up at that limit.'
        )
        many = held > MANY_UNDETERMINED * count
        findings.append(Finding("warning" if many else "note", scenario, text))
    return findings


def _bounds(scenario: str, problem: Problem, best: Fits) -> Iterator[Finding]:
    values = (best.r0[0], best.productivity[0], best.initial_f[0])
    for parameter, value, bounded in zip(problem.parameters, values, best.at_bound[0], strict=True):
        if not bounded:
            continue
        upper = parameter.upper - value < value - parameter.lower
        name, side = parameter.name, "upper" if upper else "lower"
        if name == "r0":
            text = (
                f"The data do not determine the size of this stock: r0 is on its {side} bound, "
                f"{value:,.0f}. Its biomass and any catch advice follow from that bound."
            )
            yield Finding("warning", scenario, text)
        elif name != "initial_f" or upper or parameter.lower > 0:  # unfished is a natural limit
            text = f"The estimate of {name} is on its {side} bound, {value:.3g}, and is set by it."
            yield Finding("warning" if name == "initial_f" else "note", scenario, text)


def _search_warnings(problem: Problem, best: Fits) -> Iterator[str]:
    if not best.converged[0]:
        yield "The search for the best fit did not converge, so better parameters may exist."
    worst = int(best.harvest_rate[0].argmax())
    highest = problem.stock.max_harvest_rate
    if held_by_catch(problem, best)[0]:
        yield (
            f"The fit is held at the highest harvest rate allowed, {highest:g}, in "
            f"{problem.fishery.year_labels[worst]}: the stock is the smallest that could have "
            "yielded the catch, and the indices or priors point to one smaller still."
        )


def _index_warnings(problem: Problem, best: Fits) -> Iterator[str]:
    indices, periods = problem.indices, problem.indices.periods()
    values = sum(len(period.observed_years) for period in periods)
    unknowns = sum(1 + period.estimates_sigma for period in periods)
    unknowns += sum(p.estimated and not p.prior for p in problem.parameters)
    if periods and problem.estimated and values <= unknowns:
        yield (
            f"The data do not determine this fit: {values} index values must give {unknowns} "
            "estimates, counting catchability and variance. Fix a parameter, or give it a prior."
        )
    for period in periods:
        cells = (period.index, period.observed_years)
        sigma = best.index_sigma[0][cells]
        residual = np.log(indices.observed[cells] / best.fitted_index[0][cells])
        scatter = np.sqrt(np.mean((residual / sigma) ** 2))
        first = problem.fishery.year_labels[period.observed_years[0]]
        what = f"index '{indices.names[period.index]}' from {first}"
        if period.estimates_sigma and sigma[0] < LEAST_SIGMA:
            yield (
                f"The model follows {what} almost exactly (sigma {sigma[0]:.2g}), so those few "
                "values outweigh all others and the intervals are too narrow. State its cv."
            )
        elif scatter > MOST_SCATTER:
            yield (
                f"The residuals of {what} are {scatter:.1f} times as large as its stated error. "
                "Either that is too small, or the model does not fit this index."
            )
