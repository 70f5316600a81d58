import numpy as np
import pytest
from scipy.stats import poisson

from leadline.kernels.tagging import Experiment, derivatives, poisson_quantiles, tagged_numbers
from leadline.kernels.tagging_fit import fit_rates
from leadline.studies.tagging.simulation import refit, simulate_recaptures
from tests.support import tagging as judge


def known(programme, size):
    releases = programme.releases(size)
    return Experiment(*programme.routes, programme.survival, programme.recapture, releases)


def random_programme(folder, areas):
    """A ring of areas, with some other routes open."""
    random = np.random.default_rng(areas)
    ring = np.roll(np.eye(areas), 1, axis=1) > 0
    rates = random.uniform(0.01, 0.05, (areas, areas)) * (ring | (random.random(ring.shape) < 0.4))
    np.fill_diagonal(rates, 0)
    movement = rates + np.diag(1 - rates.sum(axis=1))
    overrides = {"tags.reporting_rate": 0.8, "releases.pattern": "together"}
    harvest = random.uniform(0.01, 0.04, areas)
    return judge.programme_of(judge.study_of(folder, movement, harvest, overrides=overrides))


def counts_of(programme, size, experiment):
    expected = judge.expected_recaptures(programme, size, programme.movement[programme.routes])
    return simulate_recaptures(expected, 1, experiment)


@pytest.mark.parametrize("areas", [2, 3, 7])
def test_numbers_and_derivatives_agree_with_plain_numpy(tmp_path, areas):
    programme = random_programme(tmp_path, areas)
    rates = programme.movement[programme.routes] * 1.3
    counts, experiment = counts_of(programme, 2000, 0), known(programme, 2000)
    numbers = tagged_numbers(experiment, rates)
    gradient, hessian = derivatives(experiment, rates, numbers, counts)

    def plain_gradient(at):
        return judge.objective(programme, 2000, at, counts)[1]

    steps = 1e-7 * np.eye(len(rates))
    differences = [(plain_gradient(rates + h) - plain_gradient(rates - h)) / 2e-7 for h in steps]
    expected = judge.expected_recaptures(programme, 2000, rates)
    np.testing.assert_allclose(numbers * programme.recapture[:, None], expected, rtol=1e-12)
    np.testing.assert_allclose(gradient, plain_gradient(rates), rtol=1e-9)
    np.testing.assert_allclose(hessian, differences, atol=1e-7 * np.abs(hessian).max())


@pytest.mark.parametrize("mean", [0.0, 1e-4, 0.3, 5.0, 90.0, 800.0, 2e5])
def test_counts_are_the_poisson_quantiles(mean):
    uniforms = np.random.default_rng(1).random(2000)
    counts = poisson_quantiles(np.full(2000, mean), uniforms)
    np.testing.assert_array_equal(counts, poisson.ppf(uniforms, mean))


@pytest.mark.parametrize(("factor", "tolerance"), [(1.0, 0), (0.2, 1e-4), (3.0, 1e-4)])
def test_noise_free_counts_give_the_true_rates(factor, tolerance):
    programme = judge.school_shark()
    truth = programme.movement[programme.routes]
    counts = judge.expected_recaptures(programme, 5040, truth).copy()
    bounds = np.full(12, 1e-9), np.full(12, 0.33)
    rates, converged = fit_rates(known(programme, 5040), counts, truth * factor, truth, *bounds)
    assert converged
    np.testing.assert_allclose(rates, truth, rtol=tolerance)


@pytest.mark.parametrize("areas", [2, 3, 7])
def test_fits_agree_with_scipy_for_any_number_of_areas(tmp_path, areas):
    programme = random_programme(tmp_path, areas)
    fits = refit(programme, (4000.0,), range(4), seed=1)
    assert fits["converged"].all()
    for experiment, rates in enumerate(fits["rates"][0]):
        plain, _ = judge.plain_fit(programme, 4000, counts_of(programme, 4000, experiment))
        np.testing.assert_allclose(rates, plain, atol=1e-6)


def test_school_shark_fits_agree_with_scipy():
    programme = judge.school_shark()
    for experiment, rates in enumerate(refit(programme, (10640.0,), range(8), 1)["rates"][0]):
        plain, _ = judge.plain_fit(programme, 10640, counts_of(programme, 10640, experiment))
        np.testing.assert_allclose(rates, plain, atol=1e-6)


def test_scipy_cannot_improve_the_fits_of_tiny_experiments():
    programme = judge.school_shark()
    for experiment, rates in enumerate(refit(programme, (560.0,), range(25), 1)["rates"][0]):
        counts = counts_of(programme, 560, experiment)
        _, best = judge.plain_fit(programme, 560, counts, start=rates)
        assert judge.objective(programme, 560, rates, counts)[0] < best + 1e-7


@pytest.mark.parametrize("size", [4.0, 1e8])
def test_fits_converge_with_no_recaptures_or_millions(tmp_path, size):
    fits = refit(random_programme(tmp_path, 3), (size,), range(100), seed=1)
    assert fits["converged"].all()


def test_a_search_that_cannot_converge_says_so():
    programme = judge.school_shark()
    truth = programme.movement[programme.routes]
    counts = counts_of(programme, 560, 0)
    counts[0, 3, 3] = 1  # caught before any of its group was released
    bounds = np.full(12, 1e-9), np.full(12, 0.33)
    assert not fit_rates(known(programme, 560), counts, truth, truth, *bounds)[1]
