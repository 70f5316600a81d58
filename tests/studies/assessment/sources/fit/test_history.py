"""The compiled history and objective, judged by plain NumPy."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior, Variation
from tests.support.fitting import problem_of, run_forward
from tests.support.mixed_stock import FORMS, with_rules
from tests.support.plain_fit import plain_fit, plain_history


def assert_alike(kernel, plain):
    for name in vars(plain).keys() - {"met"}:
        expected = getattr(plain, name)
        np.testing.assert_allclose(getattr(kernel, name)[0], expected, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("form", FORMS)
def test_every_set_of_rules_agrees_with_numpy(mixed, form):
    measures = ["exploitable_biomass", "most_fished_age"]
    for lag, timing, measure, initial_f in product([0, 1], ["start", "mid"], measures, [0, 0.04]):
        problem = with_rules(mixed[lag], form, catch_timing=timing, harvest_rate_of=measure)
        values = (1e6, FORMS[form], initial_f)
        assert_alike(run_forward(problem, *values), plain_fit(problem, *values))


@pytest.mark.parametrize("measure", ["exploitable_biomass", "most_fished_age"])
@pytest.mark.parametrize("form", FORMS)
def test_a_catch_that_cannot_be_taken_is_capped_and_ruled_out(mixed, form, measure):
    problem = with_rules(mixed[0], form, harvest_rate_of=measure, max_harvest_rate=0.6)
    history = run_forward(problem, 1e5, FORMS[form])
    assert_alike(history, plain_history(problem, 1e5, FORMS[form]))
    assert history.harvest_rate.max() > 0.6
    assert history.spawning_output[0, -1] < 0.2 * history.unfished_spawning_output[0]
    assert history.nll[0] == np.inf
    assert not history.converged[0]


def test_priors_and_recruitment_residuals_agree_with_numpy(mixed):
    parameters = (
        Parameter("r0", 1e4, 1e8, Prior(np.log(2e6), 0.5, logarithmic=True)),
        Parameter("steepness", 0.2, 1, Prior(0.5, 0.1, logarithmic=False)),
        Parameter("initial_f", 0.001, 0.2, Prior(np.log(0.02), 1, logarithmic=True)),
    )
    sigma = np.array([0, 0, 1, 1, 1, 1, 1, 1, 1]) * 0.4
    problem = replace(mixed[1], parameters=parameters, residual_sigma=sigma)
    values = (1e6, 0.6, 0.03, sigma * np.random.default_rng(1).standard_normal(9))
    assert_alike(run_forward(problem, *values), plain_fit(problem, *values))


@pytest.mark.parametrize("form", FORMS)
def test_varying_cohorts_and_a_start_under_a_fleet_agree_with_numpy(mixed, form):
    for lag, fleet in product([0, 1], [None, 0]):
        problem = with_rules(mixed[lag], form, catch_timing="mid")
        problem = replace(problem, variation=Variation(0.5, 0.6), initial_fleet=fleet)
        innovations = problem.innovation_sigma * np.random.default_rng(lag).standard_normal(23)
        values = (1e6, FORMS[form], 0.04, innovations)
        assert_alike(run_forward(problem, *values), plain_fit(problem, *values))


def test_one_sex_agrees_with_numpy(shared):
    problem = problem_of(shared / "cases" / "pink_ling")
    assert_alike(run_forward(problem, 9e5, 0.75, 0.05), plain_fit(problem, 9e5, 0.75, 0.05))


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize("form", FORMS)
def test_without_catch_a_stock_stays_unfished(mixed, form, lag):
    problem = with_rules(mixed[lag], form)
    problem = replace(problem, fishery=replace(problem.fishery, catch_t=np.zeros((3, 9))))
    history = run_forward(problem, 1e6, FORMS[form])
    np.testing.assert_allclose(history.recruits, 1e6, rtol=1e-12)
    depletion = history.total_biomass_t / history.unfished_total_biomass_t
    np.testing.assert_allclose(depletion, 1, rtol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_an_initial_f_that_no_stock_could_bear_is_ruled_out(mixed, form):
    assert run_forward(with_rules(mixed[0], form), 1e12, FORMS[form], 2.0).nll[0] == np.inf
