"""A problem laid out as the kernels take it. Importing this loads numba."""

from math import log, pi
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats, Ints, fresh_floats
from leadline.kernels.likelihood import Likelihood
from leadline.kernels.model import INITIAL_F, INVERSE_R0, Model
from leadline.studies.assessment.sources.fit.layout_flexible import made_flexible
from leadline.studies.assessment.sources.fit.parameters import Variation
from leadline.studies.assessment.sources.fit.problem import Problem

RESIDUAL_REACH = 10.0
"""Recruitment residuals are searched for within this many standard deviations of zero."""
SIGMA_AT_MODE = 0.2
"""Stands for an index's unstated sigma in a best fit whose recruitment could follow it."""
_PRIOR_SIGMA, _PRIOR_VALUES = 0.15, 2
"""In the posterior, such a sigma has a prior worth this many values with this scatter."""


class _Term(NamedTuple):
    source: int
    target: float
    sigma: float
    logarithmic: bool


def bounds_of(problem: Problem) -> tuple[Floats, Floats]:
    """The least and greatest value of each row of a point."""
    reach = RESIDUAL_REACH * problem.innovation_sigma
    lower = np.concatenate([[p.lower for p in problem.parameters], 0.0 - reach])
    upper = np.concatenate([[p.upper for p in problem.parameters], reach])
    lower[INVERSE_R0], upper[INVERSE_R0] = 1 / upper[INVERSE_R0], 1 / lower[INVERSE_R0]
    return lower, upper


def model_of(problem: Problem) -> Model:
    stock, year = problem.stock, problem.stock.year
    needed = np.pad(problem.fishery.catch_t > 0, ((0, 0), (0, 1)))
    for fleet, observed in zip(problem.indices.fleet, problem.indices.observed, strict=True):
        needed[fleet, :-1] |= ~np.isnan(observed) & (not problem.is_flexible)
    rows = np.array(problem.traits.mortality_rows or [-1] * year.classes)
    rates, new_mortality = np.column_stack([year.natural_mortality, rows]), year.compensating.copy()
    new_mortality[year.compensating] = np.diff(rates[year.compensating], axis=0, prepend=-2).any(
        axis=1
    )
    variation, fleet = problem.variation or Variation(0.0, 0.0), problem.initial_fleet
    model = Model(
        **year.as_dict(),
        years=len(problem.fishery.years),
        parameters=len(problem.parameters),
        walls=len(problem.fishery.years) + len(problem.traits.logistics),
        new_mortality=new_mortality,
        varying_mortality=year.compensating | (rows >= 0),
        weight_t=fresh_floats(stock.weight_kg / 1000),
        mature_weight_t=fresh_floats(stock.mature_weight_kg / 1000),
        spawning_share=year.spawning_output / year.unfished_output,
        biomass_share=year.older_weight_kg / year.unfished_older_kg,
        catch_weight_t=year.catch_weight_kg / 1000,
        catch_t=fresh_floats(problem.fishery.catch_t),
        needed=np.array(needed, order="C"),
        fished_at_start=bool(problem.parameters[INITIAL_F].upper > 0),
        initial_selectivity=np.ones(year.classes) if fleet is None else year.selectivity[fleet],
        cohorts=len(problem.innovation_sigma) if problem.innovation_sigma.any() else 0,
        earlier=problem.earlier_cohorts,
        autocorrelation=variation.autocorrelation,
        bias=variation.sigma**2 / 2,
    )
    return made_flexible(model, problem) if problem.is_flexible else model


def index_rows(problem: Problem) -> Ints:
    """[index] the row of `History.exploitable_t` that it follows."""
    own = len(problem.fishery.catch_t) + np.arange(len(problem.indices.names))
    return own if problem.is_flexible else problem.indices.fleet


def likelihood_of(problem: Problem, *, sampled: bool = False) -> tuple[Likelihood, Floats]:
    """The terms of the best fit's objective or the posterior's, and their real targets."""
    indices, pools, rows = problem.indices, problem.indices.pools(), index_rows(problem)
    has_prior = problem.variation is not None
    held = has_prior and not sampled
    unstated = SIGMA_AT_MODE if held else np.nan
    terms = [
        _Term(
            source=rows[period.index] * (len(problem.fishery.years) + 1) + year,
            target=log(indices.observed[period.index, year] / (pool.catchability or 1)),
            sigma=unstated if period.estimates_sigma else indices.sigma[period.index, year],
            logarithmic=True,
        )
        for pool in pools
        for period in pool.periods
        for year in period.observed_years.tolist()
    ]
    constant = np.nansum([log(term.sigma) + log(2 * pi) / 2 for term in terms])
    terms += _penalties(problem)
    weights = [np.nan_to_num(1 / fresh_floats([term.sigma for term in terms]), nan=1.0)]
    targets = [fresh_floats([term.target for term in terms])]
    for each, sample in problem.compositions.samples():
        weights.append(np.full(len(sample.bins), each.weight * sample.size))
        targets.append(sample.observed)
    likelihood = Likelihood(
        terms=sum(map(len, targets)),
        first_cell=len(terms),
        periods=len(pools),
        source=np.array([term.source for term in terms], np.int64),
        logarithmic=np.array([term.logarithmic for term in terms], np.bool_),
        weight=np.concatenate(weights),
        period_starts=np.cumsum([0, *(pool.values for pool in pools)], dtype=np.int64),
        estimates_sigma=np.array([pool.estimates_sigma and not held for pool in pools], np.bool_),
        is_absolute=np.array([pool.catchability is not None for pool in pools], np.bool_),
        constant=float(constant),
        prior_values=float(has_prior * _PRIOR_VALUES),
        prior_squares=has_prior * _PRIOR_VALUES * _PRIOR_SIGMA**2,
    )
    return likelihood, np.concatenate(targets)


def _penalties(problem: Problem) -> list[_Term]:
    priors = [
        _Term(row, prior.centre, prior.spread, prior.logarithmic)
        for row, parameter in enumerate(problem.parameters)
        if (prior := parameter.prior)
    ]
    residuals = [
        _Term(len(problem.parameters) + cohort, 0.0, sigma, logarithmic=False)
        for cohort, sigma in enumerate(problem.innovation_sigma.tolist())
        if sigma
    ]
    return [*priors, *residuals]
