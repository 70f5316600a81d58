"""Whether the draws from a posterior can be relied on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leadline.results.finished import Finding
from leadline.results.tidy import tidy
from leadline.studies.assessment.sources.fit.convergence import (
    LEAST_DRAWS,
    effective_sample_size,
    r_hat,
)
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

HIGHEST_R_HAT = 1.05
LEAST_EFFECTIVE_SAMPLE = 100


def convergence_table(name: str, problem: Problem, sample: Fits, chains: int) -> pd.DataFrame:
    """Of the replicates themselves. Blank when the chains are too short to judge."""
    values = zip(
        problem.parameters, (sample.r0, sample.productivity, sample.initial_f), strict=True
    )
    traces = {parameter.name: each for parameter, each in values if parameter.estimated}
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


def judge_chains(
    scenario: str, problem: Problem, sample: Fits, convergence: pd.DataFrame
) -> list[Finding]:
    findings = list(_mixing(scenario, len(sample), convergence.set_index("parameter")))
    r0 = problem.parameters[0]
    # A posterior that is flat in ln r0 puts 5% of its draws in the top 5% of the range.
    if r0.estimated and np.mean(sample.r0 > r0.upper * (r0.lower / r0.upper) ** 0.05) > 0.01:
        text = (
            "The posterior of r0 reaches its upper bound: the data do not rule out a far larger "
            "stock. The intervals and the risk depend on that bound, or on the prior."
        )
        findings.append(Finding("warning", scenario, text))
    return findings


def _mixing(scenario: str, count: int, convergence: pd.DataFrame) -> Iterator[Finding]:
    r_hat, size = convergence["r_hat"], convergence["effective_sample_size"]
    if r_hat.isna().all():
        text = f"{count} replicates are too few to tell whether MCMC has converged. Ask for more."
        yield Finding("warning", scenario, text)
    elif r_hat.max() > HIGHEST_R_HAT or size.min() < LEAST_EFFECTIVE_SAMPLE:
        raised = "replicates" if count < 2 * LEAST_EFFECTIVE_SAMPLE else "thinning"
        text = (
            "MCMC HAS NOT BEEN SHOWN TO CONVERGE: do not use these intervals or risks. "
            f"R-hat is {r_hat.max():.2f} for {r_hat.idxmax()} (at most {HIGHEST_R_HAT} is wanted) "
            f"and the effective sample size {size.min():.0f} for {size.idxmin()} (at least "
            f"{LEAST_EFFECTIVE_SAMPLE}). Raise uncertainty.{raised} and uncertainty.warm_up."
        )
        yield Finding("warning", scenario, text)
    elif size.min() < count / 3:
        text = (
            f"The {count:,} MCMC replicates are worth as few as {size.min():,.0f} independent "
            f"ones, so Monte Carlo errors may be {np.sqrt(count / size.min()):.1f} times those "
            "shown. Raise uncertainty.thinning."
        )
        yield Finding("note", scenario, text)
