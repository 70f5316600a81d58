"""A scenario's problem, read and checked."""

import numpy as np

from leadline.core.formatting import listing
from leadline.population.stock import Stock
from leadline.studies.assessment.compositions.build import read_compositions
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.index_reading import read_indices
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.further import read_further
from leadline.studies.assessment.sources.fit.parameters import (
    read_initial_fleet,
    read_parameters,
    read_residual_sigma,
    read_variation,
)
from leadline.studies.assessment.sources.fit.problem import Problem
from leadline.studies.assessment.stock.build import lives_of
from leadline.tables import Tables

MOST_COHORTS = 400
"""Under `[recruitment]`. The search for the best fit slows with the cube of their number."""
MOST_FURTHER = 200
MOST_SLOPES = 4_000_000
"""Cells × parameters. A search holds 128 bytes for each."""


def build_problem(
    scenario: AssessmentScenario, tables: Tables, stock: Stock, fishery: Fishery
) -> Problem:
    compositions, length_edges = read_compositions(scenario, tables, fishery)
    further, traits = read_further(scenario, lives_of(scenario, tables), length_edges)
    problem = Problem(
        stock=stock,
        fishery=fishery,
        indices=read_indices(scenario, tables, fishery),
        parameters=read_parameters(scenario, stock) + further,
        residual_sigma=read_residual_sigma(scenario, fishery.years),
        variation=read_variation(scenario),
        initial_fleet=read_initial_fleet(scenario),
        traits=traits,
        compositions=compositions,
    )
    _check_size(scenario, problem, len(further))
    _check_estimable(scenario, problem)
    return problem


def _check_estimable(scenario: AssessmentScenario, problem: Problem) -> None:
    if unseen := problem.unseen():
        cause = (
            f"its fleet has no lengths or ages to estimate {listing([p.name for p in unseen])} "
            "from. Add some under [compositions], give a number, or give a prior."
        )
        raise scenario.error(unseen[0].key, cause)
    for parameter in problem.parameters:
        if parameter.estimated and not parameter.prior and not problem.has_data:
            cause = "there is no index to estimate it from. Add one, fix it, or give it a prior."
            raise scenario.error(parameter.key or f"parameters.{parameter.name}", cause)
    if scenario.settings.uncertainty.method == "mcmc" and not problem.estimated:
        cause = "every parameter is fixed, so MCMC has nothing to sample"
        raise scenario.error("uncertainty.method", cause)
    if problem.variation and (cohorts := len(problem.innovation_sigma)) > MOST_COHORTS:
        cause = f"the years of data and the ages make {cohorts:,} cohorts to estimate"
        raise scenario.error("recruitment", f"{cause}, and the limit is {MOST_COHORTS}")
    for name, sigma in zip(problem.indices.names, problem.indices.sigma, strict=True):
        if problem.residual_sigma.any() and np.isnan(sigma).any():
            cause = (
                "give its cv or sigma. Recruitment residuals can follow an index exactly, "
                "so its variance cannot be estimated beside them."
            )
            raise scenario.error(f"indices.{name}", cause)


def _check_size(scenario: AssessmentScenario, problem: Problem, further: int) -> None:
    if further > MOST_FURTHER:
        cause = f"{further:,} numbers have bounds, and the limit is {MOST_FURTHER}"
        raise scenario.error("fleets", cause)
    if (cells := problem.compositions.cells) * max(problem.estimated, 20) > MOST_SLOPES:
        cause = (
            f"the samples have {cells:,} bins in all, and with {problem.estimated:,} estimates "
            f"the limit is {MOST_SLOPES // max(problem.estimated, 20):,}. Use wider bins, or "
            "leave empty tails blank."
        )
        raise scenario.error("compositions", cause)
