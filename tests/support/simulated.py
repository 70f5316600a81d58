"""Stocks simulated from known parameters, with the whiskery shark's biology."""

from dataclasses import replace
from functools import cache

import numpy as np

from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices, Survey
from leadline.studies.assessment.sources.fit.parameters import Parameter
from tests.support.fitting import problem_of
from tests.support.plain_fit import plain_history

R0, STEEPNESS = 5e5, 0.4
PARAMETERS = (
    Parameter("r0", 5e4, 1e7),
    Parameter("steepness", 0.21, 0.9),
    Parameter("initial_f", 0.0, 0.0),
)
DOWN_AND_UP = np.interp(np.arange(40), [0, 8, 18, 23, 39], [50, 480, 480, 80, 80])
"""Catches that fish the stock down and let it rebuild, which shows its productivity."""
ONE_WAY = np.linspace(50, 480, 25)
"""Catches that only ever rise, which does not."""

_whiskery = cache(lambda: problem_of("whiskery", "A"))


def simulated(
    seed, *, catch_t=DOWN_AND_UP, sigma=0.15, stated=False, residual_sigma=0.0, values=None
):
    """A problem with one index and data from 1981, and the true history behind it.

    With `values`, the index has only that many, evenly spread and ending in the last year.
    """
    random, years = np.random.default_rng(seed), 1981 + np.arange(len(catch_t))
    problem = replace(
        _whiskery(),
        fishery=Fishery(years, np.array([catch_t], float), tuple(map(str, years))),
        parameters=PARAMETERS,
        residual_sigma=residual_sigma * (years > years[0]),
    )
    residuals = problem.residual_sigma * random.standard_normal(len(years))
    truth = plain_history(problem, R0, STEEPNESS, 0.0, residuals)
    noise = sigma * random.standard_normal(len(years))
    observed = 1e-3 * truth.exploitable_biomass_t[:, :-1] * np.exp(noise)
    if values:
        seen = np.linspace(len(years) - 1, 0, values, endpoint=False).round()
        observed[:, ~np.isin(np.arange(len(years)), seen)] = np.nan
    return replace(problem, indices=one_index(observed, sigma if stated else np.nan)), truth


def one_index(observed, sigma):
    """Of the first fleet, in one period. A `sigma` of NaN is estimated."""
    return Indices(
        surveys=(Survey(0),),
        observed=observed,
        period=np.zeros(observed.shape, np.int64),
        sigma=np.full(observed.shape, sigma),
        recorded=observed,
        names=("cpue",),
    )
