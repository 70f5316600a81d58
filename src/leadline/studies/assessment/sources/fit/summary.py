"""The tables that describe a scenario's fit."""

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.results.finished import findings_of
from leadline.results.intervals import estimates
from leadline.results.tidy import tidy
from leadline.studies.assessment.compositions.summary import (
    composition_tables,
    composition_warnings,
)
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.source import SourceSummary
from leadline.studies.assessment.sources.fit import findings
from leadline.studies.assessment.sources.fit.chains import convergence_table, judge_chains
from leadline.studies.assessment.sources.fit.parameters import CORE
from leadline.studies.assessment.sources.fit.problem import Fits, Problem, stored_optima
from leadline.studies.assessment.sources.fit.rivals import judge_intervals
from leadline.studies.assessment.sources.fit.work import chain_count
from leadline.studies.assessment.units import ModelUnits
from leadline.studies.plan import Read


def summarise_fit(
    scenario: AssessmentScenario, problem: Problem, best: ModelUnits, source: ModelUnits, read: Read
) -> SourceSummary:
    name, uncertainty = scenario.name, scenario.settings.uncertainty
    searched = [read(unit.key) for _, unit in best.parts]
    fit = Fits.of(problem, searched)
    sample, chains = None, chain_count(problem, uncertainty)
    if uncertainty.replicates:
        stored = [read(unit.key) for _, unit in source.parts]
        sample = Fits.of(problem, stored, source.count)
    posterior = sample if chains else None
    tables = {
        "fits": _fits(name, problem, fit, sample, chains),
        "index_fit": _index_fit(name, problem, posterior or fit),
        "refits": _refits(name, problem, sample, chains),
    }
    found = findings.judge_best_fit(name, problem, fit, posterior)
    if problem.compositions:
        samples, fitted = problem.weighted_as(fit).compositions, fit.fitted_composition[0]
        texts = composition_warnings(problem.compositions, samples, fitted)
        found += findings_of(name, (), texts)
        if not scenario.design:
            tables |= composition_tables(name, samples, fitted, problem.fishery.years)
    if sample and chains:
        drawn = Fits.of(problem, stored, sum(len(numbers) for numbers, _ in source.parts))
        tables["convergence"] = convergence_table(name, problem, drawn, chains)
        found += judge_chains(name, problem, drawn, tables["convergence"])
    elif sample:
        found += findings.judge_refits(name, problem, sample)
    if sample:
        found += findings.judge_centre(name, fit, sample, chains)
    if not (posterior and problem.variation):  # there, optima say little of where the draws lie
        found += judge_intervals(scenario, problem, stored_optima(problem, searched), sample)
    names = ["r0", "productivity", "initial_f", *(p.name for p in problem.parameters[CORE:])]
    parameters = dict(zip(names, (sample or fit).values.T, strict=True))
    return SourceSummary(fit, sample, tables, found, parameters)


def _quantities(problem: Problem, fits: Fits) -> dict[str, Floats]:
    quantities = {p.name: value for p, value in zip(problem.parameters, fits.values.T, strict=True)}
    quantities["nll"] = fits.nll
    quantities["unfished_total_biomass"] = fits.unfished_total_biomass_t
    quantities["unfished_mature_biomass"] = fits.unfished_mature_biomass_t
    return quantities


def _fits(
    name: str, problem: Problem, best: Fits, sample: Fits | None, chains: int
) -> pd.DataFrame:
    def values(fits: Fits) -> Floats:
        return np.column_stack(list(_quantities(problem, fits).values()))

    names = list(_quantities(problem, best))
    found = estimates(values(best), values(sample) if sample else None, chains)
    error = found.pop("mc_se")  # released columns keep their places
    # Likelihoods are compared at their optima.
    found["estimate"][names.index("nll")], error[names.index("nll")] = best.nll[0], 0
    return tidy(
        {"scenario": name, "quantity": names},
        **found,
        at_bound=np.pad(best.at_bound[0], (0, len(names) - len(problem.parameters))),
        mc_se=error,
        best_fit=values(best)[0],
    )


def _index_fit(name: str, problem: Problem, fits: Fits) -> pd.DataFrame:
    """Of the best fit, or the medians of draws from the posterior."""
    indices = problem.indices
    fitted, sigma = np.median(fits.fitted_index, axis=0), np.median(fits.index_sigma, axis=0)
    residual = np.log(indices.observed / fitted)
    return tidy(
        {"scenario": name, "index": np.array(indices.names, str), "year": problem.fishery.years},
        observed=indices.observed,
        fitted=fitted,
        sigma=sigma,
        residual=residual,
        standardised_residual=residual / sigma,
        recorded=indices.recorded,
    )


def _refits(name: str, problem: Problem, sample: Fits | None, chains: int) -> pd.DataFrame:
    failed = ~sample.converged if sample else np.zeros(0, np.bool_)
    at_bound = sample.at_bound if sample else np.zeros((0, len(problem.parameters)), np.bool_)
    r0, productivity, initial_f = at_bound.sum(axis=0)[:CORE]
    return tidy(
        {"scenario": [name], "method": "mcmc" if chains else "bootstrap" if sample else "best_fit"},
        replicates=len(failed),
        failed=failed.sum(),
        at_bound=at_bound.any(axis=1).sum(),
        r0_at_bound=r0,
        productivity_at_bound=productivity,
        initial_f_at_bound=initial_f,
        at_max_harvest_rate=findings.held_by_catch(problem, sample).sum() if sample else 0,
        chains=chains,
    )
