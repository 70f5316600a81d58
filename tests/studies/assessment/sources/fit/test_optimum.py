"""Whether the search finds the optimum of stocks that are hard to fit."""

import numpy as np
import pytest

from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.estimate import fit, fit_from, optima, refit
from leadline.studies.assessment.sources.fit.surface import Surface, point_of
from tests.support.demersal import ESTIMATED, STUDIES, demersal
from tests.support.dense_search import BETTER, best_known, dense_optimum
from tests.support.fitting import problem_of
from tests.support.plain_fit import plain_fit
from tests.support.simulated import R0, STEEPNESS, simulated

STALLS = STUDIES / "initial-f-search-stalls" / "study.toml"
SLOW = pytest.mark.slow


def gaps(estimated, seeds):
    problems = (demersal(seed, **ESTIMATED[estimated]) for seed in seeds)
    return np.array([fit(problem).nll[0] - best_known(problem) for problem in problems])


@pytest.mark.parametrize(
    ("estimated", "stocks"),
    [
        ("r0", 12),
        ("r0, steepness", 4),
        ("r0, initial_f", 6),
        ("r0, steepness, initial_f", 2),
        ("r0, residuals", 1),
        pytest.param("r0", 300, marks=SLOW),
        pytest.param("r0, steepness", 200, marks=SLOW),
        pytest.param("r0, initial_f", 200, marks=SLOW),
        pytest.param("r0, steepness, initial_f", 100, marks=SLOW),
        pytest.param("r0, residuals", 40, marks=SLOW),
        pytest.param("r0, steepness, initial_f, residuals", 10, marks=SLOW),
    ],
)
def test_no_profile_or_dense_search_beats_the_estimate(estimated, stocks):
    assert gaps(estimated, range(stocks)).max() < BETTER


def test_a_valley_a_millionth_wide_is_followed_to_its_end_from_anywhere():
    problem = problem_of(STALLS, "estimated")
    best = fit(problem)
    assert plain_fit(problem, best.r0[0], 0.7, best.initial_f[0]).nll <= -23.64
    starts = np.array([[2e7, 0.7, initial_f] for initial_f in (0, 0.1, 0.175, 0.3, 0.5)])
    np.testing.assert_allclose(fit_from(problem, starts).nll, best.nll[0], atol=1e-4)


@pytest.mark.parametrize("initial_f", [0.25, 0.275, 0.3])
def test_an_optimum_very_close_to_the_wall_is_found(initial_f):
    problem = problem_of(STALLS, "estimated").fixing("initial_f", initial_f)
    assert fit(problem).nll[0] < min(dense_optimum(problem) + 1e-6, -23)


def test_a_valley_is_followed_with_r0_fixed():
    problem = problem_of(STALLS, "estimated")
    best = fit(problem)
    assert fit(problem.fixing("r0", best.r0[0])).nll[0] == pytest.approx(best.nll[0], abs=1e-4)


def test_a_stock_that_needs_good_recruitment_to_yield_its_catch_is_fitted():
    problem = simulated(1, stated=True, residual_sigma=0.3)[0]
    problem = problem.fixing("steepness", STEEPNESS).fixing("r0", 0.6 * R0)
    assert plain_fit(problem, 0.6 * R0, STEEPNESS).harvest_rate.max() > 1
    best = fit(problem)
    plain = plain_fit(problem, 0.6 * R0, STEEPNESS, 0, best.recruitment_residuals[0])
    assert best.converged[0]
    assert plain.nll == pytest.approx(best.nll[0], abs=1e-6)


@pytest.mark.parametrize("estimated", ["r0", "r0, steepness", "r0, initial_f"])
@pytest.mark.parametrize("stocks", [3, pytest.param(30, marks=SLOW)])
def test_refits_are_as_good_as_a_dense_search(estimated, stocks):
    for seed in range(stocks):
        problem = demersal(seed, **ESTIMATED[estimated])
        found, surface = optima(problem), Surface(problem)
        sets = resample(surface, point_of(surface, found)[:1], 1, range(3))
        dense = [dense_optimum(problem, targets) for targets in sets]
        assert (refit(problem, found, 1, range(3)).nll - dense).max() < BETTER
