"""Plain sentences on what a fit was given, and on whether it can be relied on."""

from collections.abc import Iterator

import numpy as np

from leadline.core.arrays import Flags
from leadline.core.formatting import listing, number, percent
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.further_summary import further_warnings
from leadline.studies.assessment.sources.fit.index_checks import describe_indices
from leadline.studies.assessment.sources.fit.parameters import CORE, Parameter
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.residual_checks import residual_warnings

BEYOND_INTERVAL = 0.025
MANY_UNDETERMINED = 0.2
MANY_FAILED = 0.02
NEAR_THE_LIMIT = 0.9
LOPSIDED = 0.85
"""A best fit with more than this share of the refits on one side is far from their middle."""
MATERIAL = 0.05
"""A relative difference in status that could change a decision."""


def describe_problem(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    return [
        *describe_indices(scenario, problem),
        *findings_of(scenario.name, problem.compositions.notes, problem.compositions.warnings),
        *(Finding("warning", scenario.name, text, ()) for text in problem.compositions.unused),
        *_on_timing(scenario),
        Finding("note", scenario.name, _parameter_note(problem)),
    ]


def _on_timing(scenario: AssessmentScenario) -> Iterator[Finding]:
    timing, fleets = scenario.settings.model.catch_timing, scenario.settings.fleets
    if timing == "continuous":
        text = "Fishing is continuous, so every harvest rate is an instantaneous rate, F."
        yield Finding("note", scenario.name, text)
        return
    instant = 0.5 if timing == "mid" else 0
    if names := [name for name, it in fleets.items() if it.survey_time not in (None, instant)]:
        text = (
            f'With catch_timing = "{timing}" every fleet meets the fish at the instant of the '
            f"catch, so the survey_time of {listing(names)} is not used."
        )
        yield Finding("warning", scenario.name, text, ())


def _parameter_note(problem: Problem) -> str:
    parts = list(map(_parameter_phrase, problem.parameters))
    if residuals := np.count_nonzero(problem.innovation_sigma):
        parts.append(f"{residuals} recruitment residuals estimated")
    return f"Parameters: {'; '.join(parts)}."


def _parameter_phrase(parameter: Parameter) -> str:
    name, lower, upper = parameter.name, number(parameter.lower), number(parameter.upper)
    if not parameter.estimated:
        return f"{name} fixed at {lower}"
    return f"{name} estimated from {lower} to {upper}{' with a prior' * bool(parameter.prior)}"


def judge_best_fit(
    scenario: str, problem: Problem, best: Fits, posterior: Fits | None = None
) -> list[Finding]:
    """Residuals are those of the `posterior`, if the estimates are its medians."""
    warnings = [
        *_search_warnings(problem, best, posterior),
        *_undetermined(problem, posterior is not None),
        *further_warnings(problem, best),
        *residual_warnings(problem, posterior or best),
    ]
    # Over so many cohorts the mode is no typical stock, and the chains are judged instead.
    bounds = () if posterior and problem.variation else _bounds(scenario, problem, best)
    return [*bounds, *(Finding("warning", scenario, text) for text in warnings)]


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


def judge_centre(scenario: str, best: Fits, sample: Fits, chains: int = 0) -> list[Finding]:
    """Whether the best fit is among the replicates, on which the risks rest."""
    if chains and sample.innovations.any():
        return []  # over so many parameters, the mode is no typical stock
    (estimate,), others = best.last_depletion, sample.last_depletion
    count, middle = len(others), float(np.median(others))
    above, below = (int(np.sum(sign * (others - estimate) > 1e-4 * estimate)) for sign in (1, -1))
    most = max(above, below)
    is_outside = most >= (1 - BEYOND_INTERVAL) * count
    is_material = abs(middle - estimate) > MATERIAL * estimate
    is_far = most > LOPSIDED * count and is_material
    # A few replicates may fall on one side by chance: ask for three standard errors beyond half.
    is_sure = most >= count / 2 + 1.5 * count**0.5
    if not (is_sure and (is_outside and is_material if chains else is_outside or is_far)):
        return []
    text = (
        f"The best fit puts mature biomass at {percent(estimate)} of unfished, but {most:,} of "
        f"{count:,} replicates put it {'higher' if above > below else 'lower'}, with a median of "
        f"{percent(middle)}. "
    )
    if chains:
        text += (
            "The status and the risks are the posterior's, and owe much to the priors and bounds. "
            "Vary those in scenarios, and run `leadline diagnose`."
        )
    else:
        text += (
            "The risks rest on the replicates, so the status and the advice describe different "
            'stocks. With uncertainty.method = "mcmc" they describe the same ones.'
        )
    return [Finding("warning", scenario, text)]


def _bounds(scenario: str, problem: Problem, best: Fits) -> Iterator[Finding]:
    core = zip(problem.parameters[:CORE], best.values[0], best.at_bound[0], strict=False)
    for parameter, value, bounded in core:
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


def _search_warnings(problem: Problem, best: Fits, posterior: Fits | None) -> Iterator[str]:
    if not (best.converged[0] or (posterior and problem.variation)):
        yield "The search for the best fit did not converge, so better parameters may exist."
    worst = int(best.harvest_rate[0].argmax())
    highest = problem.stock.max_harvest_rate
    # A posterior's mode may lie against the limit though few of its draws come near.
    is_near = np.median((posterior or best).harvest_rate.max(axis=1)) > NEAR_THE_LIMIT * highest
    if is_near and held_by_catch(problem, best)[0]:
        yield (
            f"The fit is held at the highest harvest rate allowed, {highest:g}, in "
            f"{problem.fishery.year_labels[worst]}: the stock is the smallest that could have "
            "yielded the catch, and the indices or priors point to one smaller still."
        )


def _undetermined(problem: Problem, has_posterior: bool) -> Iterator[str]:
    periods = problem.indices.periods()
    values = sum(len(period.observed_years) for period in periods)
    if periods and problem.estimated and values <= (unknowns := problem.index_unknowns):
        yield (
            f"The data do not determine this fit: {values} index values must give {unknowns} "
            "estimates, counting catchability and variance. Fix a parameter, or give it a prior."
        )
    if problem.estimated and not (periods or has_posterior or problem.compositions):
        yield (
            "With no index, the best fit only repeats the priors' centres, and refits do not "
            "learn from the stock's having yielded its catch. Use "
            'uncertainty.method = "mcmc", with replicates.'
        )
    if problem.compositions and not periods and problem.parameters[0].estimated:
        yield (
            "With no index, the stock's size rests on the mortality that the lengths and ages "
            "show. A wrong natural mortality, growth or shape of selectivity would pass for "
            "fishing, with a good fit and narrow intervals. Vary those in scenarios."
        )
