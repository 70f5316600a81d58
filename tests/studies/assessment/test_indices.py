"""From a study's keys and columns to the indices and parameters that are fitted."""

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.studies.assessment.sources.fit.estimate import fit, refit
from tests.support.fitting import problem_of
from tests.support.whiskery import DATA, whiskery

TABLE = """season,adjusted_catch_kg,effort,survey,cv
2000,100000,50,8,0.1
2001,200000,,,
2002,300000,200,6,0.3
2003,200000,200,,
2004,100000,125,5,0.2
2005,100000,100,4,0.2
"""
SURVEY = 'column = "survey"\n'
EFFORT = 'effort = "effort"\n'
R0 = "r0 = { bounds = [5e4, 1e7] }"


def small_problem(folder, index=SURVEY, replacing=(), table=TABLE):
    keys = {'effort = "effective_effort_2pct"': index, "periods = [1975, 1982]": ""}
    keys |= {"of = 1996": "of = 2003", **dict(replacing)}
    return problem_of(whiskery(folder, replacing=keys, data=table))


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (SURVEY, [8, np.nan, 6, np.nan, 5, 4]),
        (EFFORT, [2, np.nan, 1.5, 1, 0.8, 1]),
        (SURVEY + "efficiency_creep = 0.1", [8, np.nan, 6 / 1.21, np.nan, 5 / 1.4641, 4 / 1.61051]),
        (EFFORT + "gear_competition = 0.01", [3, np.nan, 4.5, 3, 1.8, 2]),
        (SURVEY + "gear_competition = 0.01", [9, np.nan, 9, np.nan, 6, 5]),
        (SURVEY + EFFORT + "gear_competition = 0.01", [12, np.nan, 18, np.nan, 11.25, 8]),
    ],
)
def test_an_index_is_corrected_to_follow_biomass(tmp_path, index, expected):
    np.testing.assert_allclose(small_problem(tmp_path, index).indices.observed[0], expected)


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("", np.nan),
        ("sigma = 0.5", 0.5),
        ("cv = 0.5", np.sqrt(np.log(1.25))),
        ('sigma.column = "cv"', [0.1, 0.3, 0.2, 0.2]),
        ('cv.column = "cv"', np.sqrt(np.log([1.01, 1.09, 1.04, 1.04]))),
    ],
)
def test_the_error_of_an_index_is_estimated_stated_or_given_by_year(tmp_path, key, expected):
    sigma = small_problem(tmp_path, SURVEY + key).indices.sigma[0]
    np.testing.assert_allclose(sigma[[0, 2, 4, 5]], expected)


def test_efficiency_creep_gives_the_fit_to_effort_that_was_raised_beforehand(tmp_path):
    creeping = {'"effective_effort_2pct"': '"effective_effort"\nefficiency_creep = 0.02'}
    ours, raised = (
        fit(problem_of(whiskery(tmp_path, "", creeping))),
        fit(problem_of("whiskery", "A")),
    )
    np.testing.assert_allclose(ours.total_biomass_t, raised.total_biomass_t, rtol=1e-4)


def test_kilograms_or_tonnes_make_no_difference(tmp_path):
    header, *rows = (line.split(",") for line in DATA.splitlines())
    column = header.index("adjusted_catch_kg")
    for row in rows:
        row[column] = str(float(row[column]) / 1000)
    data = "\n".join(map(",".join, [header, *rows]))
    tonnes = whiskery(tmp_path / "t", replacing={'unit = "kg"': 'unit = "t"'}, data=data)
    problems = map(problem_of, [whiskery(tmp_path / "kg"), tonnes])
    in_kg, in_tonnes = (refit(problem, fit(problem), 1, range(20)) for problem in problems)
    for name in in_kg.arrays():
        values = getattr(in_kg, name)
        np.testing.assert_allclose(getattr(in_tonnes, name), values, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    ("index", "replacing", "place", "cause"),
    [
        (SURVEY + "cv = 20", {}, "indices.cpue.cv", "not a percentage"),
        (SURVEY + "cv = 0.2\nsigma = 0.2", {}, "indices.cpue.sigma", "either"),
        (SURVEY + EFFORT, {}, "indices.cpue.effort", "only gear_competition"),
        (EFFORT + 'cv.column = "cv"', {}, "cv", "cannot be blank"),
        (SURVEY + "periods = [2002]", {}, "periods", "starts in 2000"),
        (SURVEY + "periods = [2000, 2004]", {}, "periods", "at least 3 values"),
        (SURVEY, {'fleet = "gillnet"': 'fleet = "gilnet"'}, "fleet", "'gillnet'"),
        (SURVEY, {R0: "r0 = { bounds = [1e7, 5e4] }"}, "r0.bounds", "below the second"),
        (SURVEY, {"0.205,": "0.1,"}, "steepness.bounds", "at least 0.2"),
        (SURVEY, {R0: f"{R0}\npup_compensation = 2"}, "pup_compensation", "steepness instead"),
        (SURVEY, {R0: f"{R0}\nrecruitment_residuals.sigma = 0.4"}, "cpue", "its cv or sigma"),
        (
            SURVEY + "cv = 0.2",
            {R0: f"{R0}\nrecruitment_residuals = {{ sigma = 0.4, first_year = 2000 }}"},
            "first_year",
            "from 2001 to 2005",
        ),
        (
            SURVEY,
            {"[0, 0.3]": '[0, 0.3], prior = { distribution = "lognormal", median = 1, sigma = 1 }'},
            "initial_f.bounds",
            "above zero",
        ),
        (SURVEY, {'"bootstrap"': '"bootstrap"\nchains = 2'}, "chains", "mcmc"),
    ],
)
def test_what_cannot_be_fitted_is_refused(tmp_path, index, replacing, place, cause):
    with pytest.raises(InputError) as refusal:
        small_problem(tmp_path, index, replacing)
    assert place in refusal.value.place
    assert cause in refusal.value.cause
