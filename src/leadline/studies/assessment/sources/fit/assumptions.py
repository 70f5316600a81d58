"""Warnings on what a fit assumes of recruitment, and of fishing before the data.

The figures are the calibration panel's, in docs/methods/true-risk.md.
"""

from collections.abc import Iterator

from leadline.core.formatting import percent
from leadline.results.finished import ADVICE, STATUS, Finding, findings_of
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.problem import Problem

HIGHEST_CALIBRATED_CV = 0.8
_MOSTLY_SELECTED = 0.8
_INSTEAD = "Write [recruitment] with its cv"


def describe_assumptions(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    found = findings_of(scenario.name, _sampling(scenario), _initial_fishing(scenario, problem))
    on_risk = _recruitment(scenario, problem)
    return found + [Finding("warning", scenario.name, text, (STATUS, ADVICE)) for text in on_risk]


def _sampling(scenario: AssessmentScenario) -> Iterator[str]:
    if stated := scenario.settings.recruitment:
        unused = {"method", "chains"} & scenario.settings.uncertainty.model_fields_set
        yield (
            f"Recruitment varies with a cv of {stated.cv:g} and an autocorrelation of "
            f"{stated.autocorrelation:g}. Replicates are drawn from the posterior by Hamiltonian "
            "Monte Carlo"
            + "".join(f", whatever uncertainty.{key} says" for key in sorted(unused))
            + "."
        )


def _recruitment(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    settings = scenario.settings
    future, fitted = settings.projection, problem.residual_sigma.any()
    if settings.recruitment:
        if settings.recruitment.cv > HIGHEST_CALIBRATED_CV:
            yield (
                "With recruitment this variable, a stated risk of 10% was 13-16% in simulations, "
                "and up to 25% under fixed catches."
            )
    elif not (future and scenario.project):
        return
    elif future.recruitment_cv and fitted:
        yield (
            "Fitted recruitment has a median of 1 and projected recruitment a mean of 1, so "
            "biomass is too low and the risks are overstated: in simulations, a stated risk of 10% "
            f"was a true RESID. {_INSTEAD}, in place of projection.recruitment_cv and "
            "parameters.recruitment_residuals."
        )
    elif future.recruitment_cv:
        yield (
            "Recruitment varies in the projection but is taken as steady in the past, so the "
            "intervals are too narrow and the risks are understated: in simulations, a stated risk "
            f"of 10% was a true ALONE. {_INSTEAD}, in place of projection.recruitment_cv."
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
    if not problem.parameters[-1].upper or scenario.settings.model.initial_fleet:
        return
    fleet = int(catch_t[:, catch_t.any(axis=0).argmax()].argmax())
    selectivity, name = stock.gears.selectivity[fleet], stock.gears.names[fleet]
    if (share := stock.unfished(selectivity) / stock.unfished(selectivity**0)) < _MOSTLY_SELECTED:
        yield (
            f"initial_f falls on every age alike, but fleet {name} selects only {percent(share)} "
            "of the fish, so the first year may be more depleted than that fleet would leave it. "
            f'Write model.initial_fleet = "{name}", or "all_ages" if that is meant.'
        )
