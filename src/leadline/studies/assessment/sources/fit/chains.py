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
from leadline.studies.assessment.sources.fit.work import BLOCK

HIGHEST_R_HAT, HIGHEST_R_HAT_OF_BLOCKS = 1.05, 1.1
"""A block's chains are so short that independent draws would often pass the first."""
LEAST_EFFECTIVE_SAMPLE = 100
_AT_A_BOUND = 0.025


def convergence_table(name: str, problem: Problem, sample: Fits, chains: int) -> pd.DataFrame:
    """Of the draws themselves, in whole blocks if they come in those. Blank if they are too few."""
    values = sample.values.T
    traces = {
        p.name: each for p, each in zip(problem.parameters, values, strict=True) if p.estimated
    }
    traces["total_depletion"] = sample.total_biomass_t[:, -1] / sample.unfished_total_biomass_t
    for year in np.flatnonzero(problem.residual_sigma):
        label = f"recruitment_residual_{problem.fishery.years[year]}"
        traces[label] = sample.recruitment_residuals[:, year]
    length = (BLOCK if problem.variation else len(sample)) // chains
    blocks = len(sample) // BLOCK if problem.variation else 1
    draws = [
        np.hstack(list(trace[: blocks * length * chains].reshape(blocks, length, chains))).T
        for trace in traces.values()
    ]
    judged = length >= LEAST_DRAWS
    return tidy(
        {"scenario": name, "parameter": list(traces)},
        r_hat=[*map(r_hat, draws)] if judged else np.nan,
        effective_sample_size=[*map(effective_sample_size, draws)] if judged else np.nan,
    )


def judge_chains(
    scenario: str, problem: Problem, sample: Fits, convergence: pd.DataFrame
) -> list[Finding]:
    highest = HIGHEST_R_HAT_OF_BLOCKS if problem.variation else HIGHEST_R_HAT
    findings = list(_mixing(scenario, len(sample), convergence.set_index("parameter"), highest))
    return findings + [Finding("warning", scenario, text) for text in _bounds(problem, sample)]


def _bounds(problem: Problem, sample: Fits) -> Iterator[str]:
    if not (r0 := problem.parameters[0]).estimated:
        return
    place = np.log(sample.r0 / r0.lower) / np.log(r0.upper / r0.lower)
    # Flat in ln r0, a posterior has 5% of its draws in the top 5% of the range. Flat in the harvest
    # rate, it would have as many beyond the bound as within a factor of two of it.
    near = np.mean(sample.r0 > r0.upper / 2) > _AT_A_BOUND
    if near if problem.variation else np.mean(place > 0.95) > 0.01:
        yield (
            "The posterior of r0 reaches its upper bound: the data do not rule out a far larger "
            "stock. The intervals and the risk depend on that bound, or on the prior."
        )
    if np.mean(sample.r0 < 1.1 * r0.lower) > _AT_A_BOUND:
        yield (
            "The posterior of r0 reaches its lower bound: the data allow a smaller stock, so the "
            "risk may be understated. Lower that bound."
        )


def _mixing(
    scenario: str, count: int, convergence: pd.DataFrame, highest: float
) -> Iterator[Finding]:
    r_hat, size = convergence["r_hat"], convergence["effective_sample_size"]
    if r_hat.isna().all():
        text = f"{count} replicates are too few to tell whether MCMC has converged. Ask for more."
        yield Finding("warning", scenario, text)
    elif r_hat.max() > highest or size.min() < LEAST_EFFECTIVE_SAMPLE:
        raised = "replicates" if count < 2 * LEAST_EFFECTIVE_SAMPLE else "thinning"
        text = (
            "MCMC HAS NOT BEEN SHOWN TO CONVERGE: do not use these intervals or risks. "
            f"R-hat is {r_hat.max():.2f} for {r_hat.idxmax()} (at most {highest} is wanted) "
            f"and the effective sample size {size.min():.0f} for {size.idxmin()} (at least "
            f"{LEAST_EFFECTIVE_SAMPLE}). Raise uncertainty.{raised} and uncertainty.warm_up."
        )
        yield Finding("warning", scenario, text)
    elif size.min() < count / 3:
        text = (
            f"The {count:,} MCMC replicates are worth as few as {size.min():,.0f} independent "
            "ones. The Monte Carlo errors allow for that: more thinning narrows them."
        )
        yield Finding("note", scenario, text)
