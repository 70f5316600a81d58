"""The search for the best fit, and the bootstrap."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.interval_coverage import misses
from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.estimate import fit, fit_from, optima, refit
from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior
from leadline.studies.assessment.sources.fit.problem import Fits
from leadline.studies.assessment.sources.fit.surface import Surface, point_of
from tests.support.demersal import STUDIES, demersal
from tests.support.fitting import problem_of
from tests.support.plain_fit import plain_fit
from tests.support.scipy_search import AS_GOOD, WHISKERY_FITS, gaps_to_scipy
from tests.support.simulated import PARAMETERS, R0, STEEPNESS, simulated


@pytest.mark.parametrize("scenario", WHISKERY_FITS)
@pytest.mark.parametrize("replicates", [2, pytest.param(30, marks=pytest.mark.slow)])
def test_optima_are_as_good_as_those_of_scipy_from_many_starts(scenario, replicates):
    assert gaps_to_scipy(problem_of("whiskery", scenario), replicates).max() < AS_GOOD


def test_the_best_fit_is_a_minimum_of_the_numpy_objective():
    problem, _ = simulated(1, stated=True, residual_sigma=0.3)
    best = fit(problem)
    optimum = np.array([np.log(best.r0[0]), best.productivity[0], *best.recruitment_residuals[0]])

    def objective(x):
        return plain_fit(problem, np.exp(x[0]), x[1], 0.0, x[2:]).nll

    assert objective(optimum) == pytest.approx(best.nll[0], abs=1e-9)
    for step in 1e-3 * np.eye(len(optimum)):
        assert min(objective(optimum + step), objective(optimum - step)) > best.nll[0] - 1e-7


def test_precise_data_give_back_the_true_parameters():
    problem, truth = simulated(2, sigma=1e-4)
    best = fit(problem)
    assert best.r0[0] == pytest.approx(R0, rel=1e-3)
    assert best.productivity[0] == pytest.approx(STEEPNESS, rel=1e-3)
    assert best.catchability[0, 0] == pytest.approx(1e-3, rel=1e-3)
    np.testing.assert_allclose(best.total_biomass_t[0], truth.total_biomass_t, rtol=1e-3)


def test_noisy_data_give_back_the_true_parameters_on_average():
    fits = [fit(simulated(seed)[0]) for seed in range(40)]
    assert np.median([f.r0 for f in fits]) == pytest.approx(R0, rel=0.05)
    assert np.median([f.productivity for f in fits]) == pytest.approx(STEEPNESS, rel=0.05)
    assert np.mean([f.index_sigma for f in fits]) == pytest.approx(0.15, rel=0.1)


def test_recruitment_residuals_are_recovered():
    problem, truth = simulated(3, sigma=0.003, stated=True, residual_sigma=0.3)
    seen = slice(1, -6)  # the last cohorts are too young to show in the index
    assert np.corrcoef(fit(problem).recruits[0, seen], truth.recruits[seen])[0, 1] > 0.9


def test_a_fit_held_by_the_highest_harvest_rate_still_takes_the_catch():
    problem, truth = simulated(4, sigma=0.02)
    highest = 0.7 * truth.harvest_rate.max()
    problem = replace(problem, stock=replace(problem.stock, max_harvest_rate=highest))
    best = fit(problem)
    refits = refit(problem, best, 1, range(30))
    assert 0.998 * highest < best.harvest_rate.max() <= highest
    assert refits.harvest_rate.max() <= highest
    assert best.converged.all()


def test_searches_from_scattered_starts_reach_the_best_fit():
    problem, _ = simulated(5)
    starts = np.array([[5e4, 0.25, 0], [3e5, 0.8, 0], [9e6, 0.3, 0], [1e9, 2, 1]])
    np.testing.assert_allclose(fit_from(problem, starts).nll, fit(problem).nll[0], atol=1e-5)


def test_dropping_years_and_hiding_their_index_give_the_same_parameters():
    problem, _ = simulated(6)
    peeled, hidden = fit(problem.until(2012)), fit(problem.hiding(problem.fishery.years > 2012))
    assert peeled.harvest_rate.shape == (1, 32)
    assert peeled.r0[0] == pytest.approx(hidden.r0[0], rel=1e-4)
    assert peeled.r0[0] != pytest.approx(fit(problem).r0[0], rel=1e-3)
    assert np.isfinite(hidden.fitted_index).all()


def test_a_period_with_too_few_values_left_drops_out():
    best = fit(problem_of("whiskery", "A").until(1983))
    assert np.isfinite(best.fitted_index[0, 0]).tolist() == [True] * 7 + [False] * 2


@pytest.mark.parametrize(
    "make",
    [
        lambda: simulated(7)[0],
        lambda: simulated(7, stated=True, residual_sigma=0.3)[0],
        lambda: problem_of(STUDIES / "two-optima-opposite-advice" / "study.toml"),
        lambda: demersal(0, initial_f=True),
    ],
    ids=["plain", "residuals", "on the wall", "narrow valley"],
)
def test_replicates_do_not_depend_on_how_they_are_split(make):
    problem = make()
    best = optima(problem)
    whole = refit(problem, best, 1, range(21))
    splits = (range(4, 21), range(3, 4), range(3))
    parts = Fits.of(problem, [refit(problem, best, 1, n).arrays() for n in splits], 21)
    for name in whole.arrays():
        assert getattr(whole, name).tobytes() == getattr(parts, name).tobytes(), name
    assert len(set(whole.r0)) == 21
    assert not set(whole.r0) & set(refit(problem, best, 2, range(21)).r0)


def test_a_long_index_resamples_standardised_residuals_across_periods():
    problem = problem_of("whiskery", "A")
    best, surface = fit(problem), Surface(problem)
    fitted, sigma = np.log(best.fitted_index[0, 0]), best.index_sigma[0, 0]
    pool = (np.log(problem.indices.observed[0]) - fitted) / sigma * np.sqrt(24 / 23)
    targets = resample(surface, point_of(surface, best), 1, range(200))
    drawn = (targets - fitted) / sigma
    distance = np.abs(drawn[..., None] - pool)
    assert distance.min(axis=2).max() < 1e-9
    assert set(distance.argmin(axis=2)[:, 0]) == set(range(23))


def mean_noise(problem, seed=1, replicates=8000):
    """[replicate] the mean of what is added to the fitted log index, and the real residuals."""
    best, surface = fit(problem), Surface(problem)
    seen = ~np.isnan(problem.indices.observed[0])
    fitted = np.log(best.fitted_index[0, 0, seen])
    targets = resample(surface, point_of(surface, best), seed, range(replicates), widened=True)
    return (targets - fitted).mean(axis=1), surface.targets - fitted


@pytest.mark.parametrize("values", [5, 10, 30])
def test_an_estimated_sigma_spreads_a_mean_as_a_t_interval_does(values):
    means, residuals = mean_noise(simulated(1, values=values)[0].fixing("steepness", STEEPNESS))
    freedom = values - 2
    error = np.sqrt(residuals @ residuals / freedom / values)
    expected = error * stats.t.ppf([0.025, 0.25, 0.75, 0.975], freedom)
    assert np.percentile(means, [2.5, 25, 75, 97.5]) == pytest.approx(expected, rel=0.08)


def test_a_stated_sigma_spreads_a_mean_as_a_normal_interval_does():
    problem, _ = simulated(1, values=5, stated=True)
    indices = replace(problem.indices, sigma=3 * problem.indices.sigma)
    means, _ = mean_noise(replace(problem, indices=indices))
    expected = 0.45 / np.sqrt(5) * stats.norm.ppf([0.025, 0.975])
    assert np.percentile(means, [2.5, 97.5]) == pytest.approx(expected, rel=0.05)


def test_scenarios_share_their_draws_even_when_their_data_differ_in_length():
    problem, _ = simulated(1)
    shorter = problem.hiding(problem.fishery.years == 2020)
    first, second = (
        mean_noise(each, replicates=300)[0]
        for each in (problem, problem.fixing("steepness", STEEPNESS))
    )
    assert np.corrcoef(first, second)[0, 1] > 0.95
    assert np.corrcoef(first, mean_noise(shorter, replicates=300)[0])[0, 1] > 0.95


def test_an_index_with_no_freedom_left_still_gives_finite_replicates():
    problem, _ = simulated(1, values=3)
    refits = refit(problem, optima(problem), 1, range(300))
    assert np.isfinite([refits.nll, refits.catchability[:, 0], refits.index_sigma[:, 0, -1]]).all()


def test_intervals_from_five_index_values_hold_the_truth():
    below, above = misses("bootstrap", stocks=100, replicates=100, values=5, fixed=True)
    assert (below + above).max() <= 14  # 93% intervals, as 100 draws give, miss more 1 time in 250


def test_the_bootstrap_spreads_what_the_data_cannot_see_as_widely_as_its_penalty():
    problem, _ = simulated(8, sigma=50, stated=True, residual_sigma=0.3)
    r0 = Parameter("r0", 1e5, 1e9, Prior(np.log(1e7), 0.4, logarithmic=True))
    problem = replace(problem.until(1990), parameters=(r0, *PARAMETERS[1:]))
    problem = problem.fixing("steepness", STEEPNESS)
    refits = refit(problem, fit(problem), 1, range(600))
    assert np.log(refits.r0).std() == pytest.approx(0.4, rel=0.1)
    assert refits.recruitment_residuals[:, 1:].std() == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize("method", ["bootstrap", "mcmc"])
def test_intervals_mostly_hold_the_truth(method):
    below, above = misses(method, stocks=30, replicates=100)
    assert (below + above).max() <= 6  # 95% intervals miss more often once in 1,700 times
