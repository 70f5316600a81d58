"""The compiled history and objective, judged by plain NumPy."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior
from tests.support.fitting import problem_of, run_forward
from tests.support.plain_fit import plain_fit, plain_history
from tests.support.running import write_study

STUDY = """
format = 1
data.file = "data.csv"
[stock]
length_unit = "cm"
max_age = { female = 14, male = 11 }
natural_mortality = [0.5, 0.3, 0.2]
growth = { curve = "von_bertalanffy", linf = 120, k = 0.3, t0 = -0.5 }
weight = { a = 1e-5, b = 3 }
maturity = { curve = "logistic", age50 = 3, age95 = 7 }
[fleets.net]
catch = { column = "net", unit = "t" }
selectivity = [0.1, 0.5, 1, 0.7, 0.4]
[fleets.line]
catch = { column = "line", unit = "t" }
selectivity = { age = 3 }
[fleets.survey]
catch = "none"
selectivity = { age = 1 }
[indices.cpue]
fleet = "line"
column = "cpue"
periods = [2000, 2005]
[indices.survey]
fleet = "survey"
column = "survey"
cv.column = "cv"
[parameters]
r0 = 1e6
steepness = 0.5
"""
DATA = """year,net,line,cpue,survey,cv
2000,300,0,5.1,,
2001,0,0,4.6,90,0.2
2002,0,250,,,
2003,500,400,4.9,71,0.3
2004,650,300,3.8,,
2005,400,500,7.0,80,0.1
2006,300,550,6.1,,
2007,200,100,6.4,55,0.25
2008,100,0,5.2,,
"""
FORMS = {
    "beverton_holt": 0.6,
    "capped_beverton_holt": 0.6,
    "natural_mortality": 0.7,
    "pup_survival": 3.0,
}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Spawning at age 0, so that the recruitment lag can be either."""
    study = write_study(tmp_path_factory.mktemp("mixed"), STUDY, data_csv=DATA)
    return {lag: problem_of(study, overrides={"model.recruitment_lag": lag}) for lag in (0, 1)}


def with_rules(problem, form, **rules):
    young = np.concatenate([np.arange(count) < 6 for count in problem.stock.classes_by_group])
    rules |= {"density_dependence": form, "compensating": young & (form == "natural_mortality")}
    return replace(problem, stock=replace(problem.stock, **rules))


def assert_alike(kernel, plain):
    for name, expected in vars(plain).items():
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
