import numpy as np
import pytest
from scipy import stats

from leadline.scenarios.sensitivity.response import Response, difference
from tests.support.chains import autoregressive, error_of_mean

RANDOM = np.random.default_rng(1)
BASE = RANDOM.normal(10, 3, size=200)
OTHER = BASE + RANDOM.normal(1, 0.1, size=200)


def test_a_difference_of_means_has_the_error_of_a_paired_t_test():
    value, error = difference(Response.mean_of(OTHER), Response.mean_of(BASE))
    assert value / error == pytest.approx(stats.ttest_rel(OTHER, BASE).statistic)


def test_a_scenario_with_fewer_replicates_is_paired_over_those_it_has():
    _, error = difference(Response.mean_of(OTHER[:-1]), Response.mean_of(BASE))
    assert error < stats.sem(BASE) / 5


def test_resampled_statistics_are_paired_by_resample():
    found = difference(Response.resampled(11, OTHER), Response.resampled(10, BASE))
    assert found == pytest.approx((1, np.std(OTHER - BASE, ddof=1)))


def test_the_errors_of_single_replicates_do_not_cancel():
    assert difference(Response(2, np.array([3.0])), Response(1, np.array([4.0]))) == (1, 5)
    assert np.isnan(difference(Response.mean_of(OTHER[:1]), Response.mean_of(BASE[:1]))[1])


def test_best_fits_differ_without_error():
    assert difference(Response(3), Response(1)) == (2, 0)


def test_a_difference_allows_for_the_chains_of_either_side():
    draws, fixed = autoregressive(400, 4, 0.9, studies=300), Response(0)
    errors = [difference(fixed, Response.mean_of(study, chains=4))[1] for study in draws.T]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(
        error_of_mean(400, 4, 0.9), rel=0.15
    )
