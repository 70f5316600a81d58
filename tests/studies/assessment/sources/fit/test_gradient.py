"""The sampler's energy and force, against plain NumPy and its central differences."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit

from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior, Variation
from leadline.studies.assessment.sources.fit.posterior import Chains
from leadline.studies.assessment.sources.fit.surface import Surface
from tests.support.mixed_stock import FORMS, with_rules
from tests.support.plain_fit import plain_fit, plain_history

R0 = 1e6


def plain_energy(problem, knee, position):
    """The negative log density of a position, but for a constant, from the method's page."""
    r0, productivity, initial_f = problem.parameters
    coordinates, values, energy = list(position), [], 0.0
    first = coordinates.pop(0) if r0.estimated else None
    for parameter in (productivity, initial_f):
        share = expit(coordinates.pop(0)) if parameter.estimated else 0.5
        values.append(parameter.lower + share * (parameter.upper - parameter.lower))
        energy -= np.log(share * (1 - share))
        if parameter.prior and parameter.prior.logarithmic:
            energy += np.log(values[-1])
    values.append(np.array(coordinates))

    def excess(recruits):
        rate = plain_history(problem, recruits, *values).harvest_rate.mean()
        return knee * np.log1p(np.exp(first)) / rate - 1

    recruits = brentq(excess, 0.9 * R0, 1.1 * R0, xtol=1e-7) if r0.estimated else R0
    fit, indices = plain_fit(problem, recruits, *values), problem.indices
    energy += fit.nll - (np.log(expit(first)) if r0.estimated else 0)
    for period in (period for period in indices.periods() if period.estimates_sigma):
        cells = period.index, period.observed_years
        misses = np.log(indices.observed[cells] / fit.fitted_index[cells])
        squares = misses @ misses
        energy += (len(misses) + 1) / 2 * np.log(squares + 0.045) - squares / (2 * 0.2**2)
    return energy


def assert_force_is_the_gradient(problem, productivity, initial_f, seed):
    random, surface = np.random.default_rng(seed), Surface(problem, sampled=True)
    innovations = problem.innovation_sigma * random.standard_normal(23)
    start = surface.points(np.array([[R0, productivity, initial_f]]), innovations)
    chains = Chains(surface, start)
    position, knee = chains.particles.position[:, 0], chains.space.knee
    gradient = -chains.space.root @ chains.particles.force[:, 0]
    each = np.eye(len(position))[: chains.space.parameters]
    for direction in [*each, random.standard_normal(len(position))]:
        ahead, behind = (
            plain_energy(problem, knee, position + h * direction) for h in (1e-5, -1e-5)
        )
        assert gradient @ direction == pytest.approx((ahead - behind) / 2e-5, rel=1e-5, abs=1e-5)


RULES = [
    (0, "mid", "exploitable_biomass", None),
    (1, "start", "most_fished_age", 0),
    (1, "mid", "exploitable_biomass", 1),
]


@pytest.mark.parametrize(("form", "rules"), list(product(FORMS, RULES)), ids=str)
def test_with_every_parameter_estimated(mixed, form, rules):
    lag, timing, measure, fleet = rules
    middle, logarithmic = FORMS[form], lag == 0
    parameters = (
        Parameter("r0", 1e4, 1e8, Prior(np.log(2e6), 0.5, True) if lag else Prior(2e6, 1e6, False)),
        Parameter("productivity", 0.6 * middle, 1.3 * middle, Prior(0.5, 0.7, logarithmic)),
        Parameter("initial_f", 0.001, 0.2, Prior(0.02, 1, not logarithmic)),
    )
    problem = with_rules(mixed[lag], form, catch_timing=timing, harvest_rate_of=measure)
    problem = replace(
        problem, parameters=parameters, variation=Variation(0.5, 0.6), initial_fleet=fleet
    )
    assert_force_is_the_gradient(problem, middle, 0.04, seed=lag)


@pytest.mark.parametrize("form", FORMS)
def test_from_an_unfished_start_with_r0_fixed(mixed, form):
    middle = FORMS[form]
    parameters = (
        Parameter("r0", R0, R0),
        Parameter("productivity", 0.6 * middle, 1.3 * middle),
        Parameter("initial_f", 0, 0),
    )
    problem = replace(with_rules(mixed[0], form), parameters=parameters)
    assert_force_is_the_gradient(replace(problem, variation=Variation(0.5, 0)), middle, 0, seed=2)


def test_where_the_capped_curve_is_straight(mixed):
    parameters = (
        Parameter("r0", 1e4, 1e8),
        Parameter("steepness", 0.4, 0.9),
        Parameter("initial_f", 0, 0),
    )
    problem = replace(with_rules(mixed[0], "capped_beverton_holt"), parameters=parameters)
    heavy = replace(problem.fishery, catch_t=np.outer([1, 1, 0], np.linspace(2800, 200, 9)))
    problem = replace(problem, fishery=heavy, variation=Variation(0.1, 0))
    history = plain_history(problem, R0, 0.6)
    assert history.spawning_output[-3] < 0.18 * history.unfished_spawning_output
    assert_force_is_the_gradient(problem, 0.6, 0, seed=3)
