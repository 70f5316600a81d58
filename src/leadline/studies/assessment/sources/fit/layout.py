"""A problem laid out as the kernels take it. Importing this loads numba."""

from dataclasses import fields
from math import log, pi
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats, aligned_zeros, fresh_floats
from leadline.kernels.history import INITIAL_F, INVERSE_R0, RESIDUALS, History, Model
from leadline.kernels.likelihood import Likelihood, Misfit
from leadline.kernels.records import WIDTH
from leadline.kernels.search import Scratch
from leadline.studies.assessment.sources.fit.problem import Problem

RESIDUAL_REACH = 10.0
"""Recruitment residuals are searched for within this many standard deviations of zero."""


class _Term(NamedTuple):
    source: int
    target: float
    sigma: float
    logarithmic: bool


def lanes(*shape: int) -> Floats:
    return aligned_zeros((*shape, WIDTH), np.float64)


def bounds_of(problem: Problem) -> tuple[Floats, Floats]:
    """The least and greatest value of each row of a point."""
    reach = RESIDUAL_REACH * problem.residual_sigma
    lower = np.concatenate([[p.lower for p in problem.parameters], 0.0 - reach])
    upper = np.concatenate([[p.upper for p in problem.parameters], reach])
    lower[INVERSE_R0], upper[INVERSE_R0] = 1 / upper[INVERSE_R0], 1 / lower[INVERSE_R0]
    return lower, upper


def model_of(problem: Problem) -> Model:
    stock, year = problem.stock, problem.stock.year
    needed = np.pad(problem.fishery.catch_t > 0, ((0, 0), (0, 1)))
    for fleet, observed in zip(problem.indices.fleet, problem.indices.observed, strict=True):
        needed[fleet, :-1] |= ~np.isnan(observed)
    return Model(
        **{field.name: getattr(year, field.name) for field in fields(year)},
        years=len(problem.fishery.years),
        weight_t=fresh_floats(stock.weight_kg / 1000),
        mature_weight_t=fresh_floats(stock.mature_weight_kg / 1000),
        spawning_share=year.spawning_output / year.unfished_output,
        biomass_share=year.older_weight_kg / year.unfished_older_kg,
        catch_weight_t=year.catch_weight_kg / 1000,
        catch_t=fresh_floats(problem.fishery.catch_t),
        needed=np.array(needed, order="C"),
        has_residual=np.append(problem.residual_sigma > 0, False),
        fished_at_start=bool(problem.parameters[INITIAL_F].upper > 0),
    )


def likelihood_of(problem: Problem) -> tuple[Likelihood, Floats]:
    """The objective's terms, and their targets in the real data."""
    indices, periods = problem.indices, problem.indices.periods()
    rows_a_fleet = len(problem.fishery.years) + 1
    terms = [
        _Term(
            source=indices.fleet[period.index] * rows_a_fleet + year,
            target=log(indices.observed[period.index, year]),
            sigma=np.nan if period.estimates_sigma else indices.sigma[period.index, year],
            logarithmic=True,
        )
        for period in periods
        for year in period.observed_years.tolist()
    ]
    constant = np.nansum([log(term.sigma) + log(2 * pi) / 2 for term in terms])
    terms += _penalties(problem)
    likelihood = Likelihood(
        terms=len(terms),
        periods=len(periods),
        source=np.array([term.source for term in terms], np.int64),
        logarithmic=np.array([term.logarithmic for term in terms], np.bool_),
        weight=np.nan_to_num(1 / fresh_floats([term.sigma for term in terms]), nan=1.0),
        period_starts=np.cumsum([0, *(len(p.observed_years) for p in periods)], dtype=np.int64),
        estimates_sigma=np.array([period.estimates_sigma for period in periods], np.bool_),
        constant=float(constant),
    )
    return likelihood, fresh_floats([term.target for term in terms])


def blank_history(model: Model) -> History:
    classes, fleets, years = model.classes, model.fleets, model.years
    history = History(
        point=lanes(RESIDUALS + years),
        numbers=lanes(classes),
        survival=lanes(classes),
        survival_to_catch=lanes(classes),
        fished=lanes(classes),
        exploitable_t=lanes(fleets, years + 1),
        harvest_rate=lanes(years),
        spawning_depletion=lanes(years + 1),
        recruits=lanes(years + 1),
        total_biomass_t=lanes(years + 1),
        mature_biomass_t=lanes(years + 1),
        detailed=False,
    )
    history.point[INVERSE_R0] = 1
    mortality = model.natural_mortality[:, None]
    history.survival[:] = np.exp(-mortality)
    history.survival_to_catch[:] = np.exp(-mortality * model.before_catch)
    return history


def blank_misfit(likelihood: Likelihood) -> Misfit:
    terms = likelihood.terms
    misfit = Misfit(
        target=lanes(terms),
        predicted=lanes(terms),
        residual=lanes(terms),
        weight=lanes(terms),
        log_catchability=lanes(likelihood.periods),
        shortfall=lanes(),
        objective=lanes(),
    )
    misfit.weight[:] = likelihood.weight[:, None]
    return misfit


def blank_scratch(
    lower: Floats, upper: Floats, terms: int, years: int, holds_load: bool
) -> Scratch:
    free = len(lower)
    return Scratch(
        lower=lanes(free) + lower[:, None],
        upper=lanes(free) + upper[:, None],
        best=lanes(free),
        objective=lanes(),
        load=lanes(),
        residual=lanes(terms),
        weight=lanes(terms),
        best_pressure=lanes(years),
        shear=lanes(free),
        drift=lanes(),
        pressure=lanes(years),
        wall=lanes(free, years),
        jacobian=lanes(free, terms),
        gradient=lanes(free),
        curvature=lanes(free, free),
        stiffness=lanes(years),
        pinned=lanes(free),
        diagonal=lanes(free),
        factors=lanes(free, free),
        step=lanes(free),
        give=lanes(free),
        proposed=lanes(free),
        correction=lanes(free),
        steps=lanes(),
        status=lanes(),
        busy=lanes(),
        holds_load=holds_load,
        size=free,
        terms=terms,
        years=years,
    )


def _penalties(problem: Problem) -> list[_Term]:
    priors = [
        _Term(row, prior.centre, prior.spread, prior.logarithmic)
        for row, parameter in enumerate(problem.parameters)
        if (prior := parameter.prior)
    ]
    residuals = [
        _Term(RESIDUALS + year, 0.0, sigma, logarithmic=False)
        for year, sigma in enumerate(problem.residual_sigma.tolist())
        if sigma
    ]
    return [*priors, *residuals]
