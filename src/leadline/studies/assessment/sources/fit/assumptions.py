"""Warnings on what a fit assumes of recruitment, and of fishing before the data.

The figures are the calibration panel's, in docs/methods/true-risk.md.
"""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import percent
from leadline.results.finished import ADVICE, STATUS, Finding, findings_of
from leadline.studies.assessment.keys.recruitment import RecruitmentSettings
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.parameters import CORE
from leadline.studies.assessment.sources.fit.problem import Problem

HIGHEST_CALIBRATED_CV = 0.8
_MOSTLY_SELECTED = 0.8
_MOSTLY_UNSEEN = 2 / 3
_INSTEAD = "Write [recruitment] with its cv"


def describe_assumptions(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    warnings = [*_initial_fishing(scenario, problem), *_two_priors(scenario, problem)]
    found = findings_of(scenario.name, _sampling(scenario, problem), warnings)
    return found + judge_recruitment(scenario, problem)


def judge_recruitment(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    texts = _as_stated(scenario, problem) if problem.variation else _left_out(scenario, problem)
    return [Finding("warning", scenario.name, text, (STATUS, ADVICE)) for text in texts]


def _sampling(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    stated, uncertainty = scenario.settings.recruitment, scenario.settings.uncertainty
    if stated:
        yield f"Recruitment varies with {_described(stated)}."
    if stated and uncertainty.replicates:
        unused = sorted({"method", "chains"} & uncertainty.model_fields_set)
        whatever = "".join(f", whatever uncertainty.{key} says" for key in unused)
        yield f"Replicates are drawn from the posterior by Hamiltonian Monte Carlo{whatever}."
        if problem.parameters[0].prior:
            yield "The prior on r0 counts as data, beside a uniform prior on the mean harvest rate."


def _described(recruitment: RecruitmentSettings) -> str:
    return f"a cv of {recruitment.cv:g} and an autocorrelation of {recruitment.autocorrelation:g}"


def _two_priors(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    sampled = problem.variation and scenario.settings.uncertainty.replicates
    if sampled and problem.parameters[0].prior and not problem.has_data:
        yield (
            "With no index, the prior on r0 sets the advice, and [recruitment] combines it with a "
            "uniform prior on the harvest rate. That moves a lognormal prior down by about "
            "exp(−sigma²), so the stock is smaller, and the risks higher, than under yours alone."
        )


def _as_stated(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    settings = scenario.settings
    past, future = settings.recruitment, settings.future_recruitment
    assert past is not None
    if max(past.cv, future.cv) > HIGHEST_CALIBRATED_CV:
        yield (
            "With recruitment this variable, a stated risk of 10% was 13-16% in simulations, "
            "and up to 25% under fixed catches."
        )
    if (initial_f := problem.parameters[CORE - 1]).estimated and not initial_f.prior:
        yield (
            "An index seldom settles initial_f, so the risks rest on its bounds. In simulations "
            "a stated risk of 10% was a true 1-16%, by where the truth lay between them, and most "
            "stocks had no safe catch. Add the earlier catches, or give initial_f a prior."
        )
    catch_t, seen = problem.fishery.catch_t.sum(axis=0), np.isfinite(problem.indices.observed)
    has_data = np.array(seen.any(axis=0))
    has_data[[sample.year for _, sample in problem.compositions.samples()]] = True
    unseen_t = catch_t[: has_data.argmax()].sum()
    if problem.parameters[0].estimated and unseen_t > _MOSTLY_UNSEEN * catch_t.sum():
        yield (
            f"{percent(unseen_t / catch_t.sum())} of all the catch was taken before any index "
            "began, so the data hardly say how far that depleted the stock, and the risks rest on "
            "the prior. In simulations of such a stock, a stated risk of 10% was under 1% in truth."
        )
    resampled = settings.projection and settings.projection.resample_residuals
    if resampled or dict(future) != dict(past):
        how = "resamples past years, one by one" if resampled else f"has {_described(future)}"
        yield (
            f"The projection's recruitment is not that of the past: it {how}, as [projection] "
            "says. Risks are calibrated for the two alike, and understated if either is too steady."
        )


def _left_out(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    future, fitted = scenario.settings.projection, problem.residual_sigma.any()
    if not (future and scenario.project):
        return
    if future.recruitment_cv and fitted:
        yield (
            "Fitted recruitment has a median of 1 and projected recruitment a mean of 1, so "
            "biomass is too low and the risks are overstated: in simulations, a stated risk of 10% "
            f"was a true 4-5%. {_INSTEAD}, in place of projection.recruitment_cv and "
            "parameters.recruitment_residuals."
        )
    elif future.recruitment_cv:
        yield (
            "Recruitment varies in the projection but is taken as steady in the past, so the "
            "intervals are too narrow and the risks are understated: in simulations, a stated risk "
            f"of 10% was a true 24-26%. {_INSTEAD}, in place of projection.recruitment_cv."
        )
    elif fitted and not future.resample_residuals:
        yield (
            "Recruitment varies in the fit but not in the projection, which understates the risk. "
            f"{_INSTEAD}, in place of parameters.recruitment_residuals."
        )
    elif problem.estimated and not fitted and "recruitment_cv" not in future.model_fields_set:
        yield f"Recruitment is taken as steady, which understates the risk. {_INSTEAD}."


def _initial_fishing(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    stock, catch_t = problem.stock, problem.fishery.catch_t
    if not problem.parameters[CORE - 1].upper or scenario.settings.model.initial_fleet:
        return
    fleet = int(catch_t[:, catch_t.any(axis=0).argmax()].argmax())
    selectivity, name = stock.gears.selectivity[fleet], stock.gears.names[fleet]
    share = stock.unfished(selectivity) / stock.unfished(selectivity**0)
    is_estimated = fleet in problem.traits.fleet_of.values()
    if is_estimated or share < _MOSTLY_SELECTED:
        part = "some" if is_estimated else percent(share)
        yield (
            f"initial_f falls on every age alike, but fleet {name} selects only {part} "
            "of the fish, so the first year may be more depleted than that fleet would leave it. "
            f'Write model.initial_fleet = "{name}", or "all_ages" if that is meant.'
        )
