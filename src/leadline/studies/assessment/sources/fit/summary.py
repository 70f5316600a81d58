"""The tables that describe a scenario's fit."""

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.results.tidy import estimates, tidy
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.source import SourceSummary
from leadline.studies.assessment.sources.fit import findings
from leadline.studies.assessment.sources.fit.convergence import (
    LEAST_DRAWS,
    effective_sample_size,
    r_hat,
)
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.units import ModelUnits
from leadline.studies.plan import Read


def summarise_fit(
    scenario: AssessmentScenario, problem: Problem, best: ModelUnits, source: ModelUnits, read: Read
) -> SourceSummary:
    name, uncertainty = scenario.name, scenario.settings.uncertainty
    fit = Fits.of(problem, (read(unit.key) for _, unit in best.parts))
    sample = None
    if uncertainty.replicates:
        sample = Fits.of(problem, (read(unit.key) for _, unit in source.parts), source.count)
    tables = {
        "fits": _fits(name, problem, fit, sample),
        "index_fit": _index_fit(name, problem, fit),
        "refits": _refits(name, uncertainty.method, problem, sample),
    }
    found = findings.judge_best_fit(name, problem, fit)
    if sample and uncertainty.method == "mcmc":
        tables["convergence"] = _convergence(name, problem, sample, uncertainty.chains)
        found += findings.judge_chains(name, problem, sample, tables["convergence"])
    elif sample:
        found += findings.judge_refits(name, problem, sample)
    parameters = {key: getattr(sample or fit, key) for key in ("r0", "productivity", "initial_f")}
    return SourceSummary(fit, sample, tables, found, parameters)


def _quantities(problem: Problem, fits: Fits) -> dict[str, Floats]:
    values = (fits.r0, fits.productivity, fits.initial_f)
    quantities = {p.name: value for p, value in zip(problem.parameters, values, strict=True)}
    quantities["nll"] = fits.nll
    quantities["unfished_total_biomass"] = fits.unfished_total_biomass_t
    quantities["unfished_mature_biomass"] = fits.unfished_mature_biomass_t
    return quantities


def _fits(name: str, problem: Problem, best: Fits, sample: Fits | None) -> pd.DataFrame:
    def values(fits: Fits) -> Floats:
        return np.column_stack(list(_quantities(problem, fits).values()))

    names = list(_quantities(problem, best))
    return tidy(
        {"scenario": name, "quantity": names},
        **estimates(values(best), values(sample) if sample else None),
        at_bound=np.pad(best.at_bound[0], (0, len(names) - len(problem.parameters))),
    )


def _index_fit(name: str, problem: Problem, best: Fits) -> pd.DataFrame:
    indices = problem.indices
    residual = np.log(indices.observed / best.fitted_index[0])
    return tidy(
        {"scenario": name, "index": np.array(indices.names, str), "year": problem.fishery.years},
        observed=indices.observed,
        fitted=best.fitted_index[0],
        sigma=best.index_sigma[0],
        residual=residual,
        standardised_residual=residual / best.index_sigma[0],
        recorded=indices.recorded,
    )


def _convergence(name: str, problem: Problem, sample: Fits, chains: int) -> pd.DataFrame:
    """Of the replicates themselves. Blank when the chains are too short to judge."""
    quantities = _quantities(problem, sample)
    traces = {p.name: quantities[p.name] for p in problem.parameters if p.estimated}
    traces["total_depletion"] = sample.total_biomass_t[:, -1] / sample.unfished_total_biomass_t
    for year in np.flatnonzero(problem.residual_sigma):
        label = f"recruitment_residual_{problem.fishery.years[year]}"
        traces[label] = sample.recruitment_residuals[:, year]
    length = len(sample) // chains
    draws = [trace[: length * chains].reshape(length, chains).T for trace in traces.values()]
    judged = length >= LEAST_DRAWS
    return tidy(
        {"scenario": name, "parameter": list(traces)},
        r_hat=[*map(r_hat, draws)] if judged else np.nan,
        effective_sample_size=[*map(effective_sample_size, draws)] if judged else np.nan,
    )


def _refits(name: str, method: str, problem: Problem, sample: Fits | None) -> pd.DataFrame:
    failed = ~sample.converged if sample else np.zeros(0, np.bool_)
    at_bound = sample.at_bound if sample else np.zeros((0, len(problem.parameters)), np.bool_)
    r0, productivity, initial_f = at_bound.sum(axis=0)
    return tidy(
        {"scenario": [name], "method": method if sample else "best_fit"},
        replicates=len(failed),
        failed=failed.sum(),
        at_bound=at_bound.any(axis=1).sum(),
        r0_at_bound=r0,
        productivity_at_bound=productivity,
        initial_f_at_bound=initial_f,
        at_max_harvest_rate=findings.held_by_catch(problem, sample).sum() if sample else 0,
    )
