"""The example against Xiao (1996), as reprinted in Walker et al. (1997)."""

import numpy as np
import pytest
from scipy.optimize import minimize

from leadline.kernels.tagging import Experiment, tagged_numbers
from leadline.studies.tagging.curves import PowerCurve
from leadline.studies.tagging.simulation import refit, simulate_recaptures
from tests.support import tagging as judge
from tests.support.running import summarise

PUBLISHED_WEEKLY_MOVEMENT = [
    [0.985777, 0.001110, 0.005564, 0.007549],
    [0.002990, 0.992280, 0.002052, 0.002677],
    [0.001235, 0.002276, 0.995374, 0.001115],
    [0.002990, 0.009688, 0.002052, 0.985270],
]
# Table 2
PUBLISHED_MEAN_SE = PowerCurve(3.0288, 0.1930)
PUBLISHED_MAX_SE = PowerCurve(12.2741, 0.2386)
PUBLISHED_MAX_BIAS = PowerCurve(10.7145, 0.3718)


@pytest.fixture(scope="module")
def tables():
    sizes = {"releases.sizes": [560, 5040, 10640], "curves.from_releases": 560}
    return summarise("school-shark-tagging", overrides=sizes).tables


def mean_of(tables, measure):
    rows = tables["precision"].query("measure == @measure and summary == 'mean'")
    return rows.set_index("releases")["value"]


def test_weekly_movement_is_as_published():
    np.testing.assert_allclose(judge.school_shark().movement, PUBLISHED_WEEKLY_MOVEMENT, atol=1e-6)


def test_expected_recaptures(tables):
    derived = [18.116, 148.790, 273.975]
    np.testing.assert_allclose(tables["experiments"]["expected_recaptures"], derived, atol=0.01)


def test_the_published_worked_example():
    assert PUBLISHED_MAX_SE.releases_for(1.6079) == pytest.approx(5000, rel=0.005)
    assert PUBLISHED_MAX_BIAS.at(np.array([5000.0])) == pytest.approx(0.4516, abs=0.0002)


def test_mean_relative_standard_error(tables):
    se = mean_of(tables, "relative_se")
    assert se[560] > 2
    assert 0.65 < se[5040] < 1.05
    assert 0.50 < se[10640] < 0.60


def test_mean_relative_bias(tables):
    assert 0 < mean_of(tables, "relative_bias")[10640] < 0.07


def test_summaries_are_over_all_sixteen_probabilities(tables):
    se = tables["precision"].query("measure == 'relative_se' and releases == 5040")
    value = se.set_index("summary")["value"]
    assert value["norm1"] == pytest.approx(16 * value["mean"])


def test_every_fit_converges_and_most_rates_of_a_tiny_experiment_are_zero(tables):
    experiments = tables["experiments"].set_index("releases")
    assert (experiments["failed"] == 0).all()
    assert experiments["share_of_rates_at_zero"][560] == pytest.approx(0.6, abs=0.05)
    assert experiments["at_bound"][560] > experiments["at_bound"][10640] > 0


def test_asymptotic_errors_come_from_the_fisher_information(tables):
    programme = judge.school_shark()
    covariance = np.linalg.inv(judge.information(programme, 5040))
    origin = programme.routes[0]
    variance = np.diag([covariance[np.ix_(origin == a, origin == a)].sum() for a in range(4)])
    variance[programme.routes] = np.diag(covariance)
    ours = tables["movement_precision"].query("releases == 5040")["asymptotic_relative_se"]
    np.testing.assert_allclose(ours, (np.sqrt(variance) / programme.movement).ravel(), rtol=1e-8)


def test_asymptotic_errors_match_the_derived_figures(tables):
    # Those figures count the four probabilities of staying as having no error.
    moving = tables["movement_precision"].query("origin != destination")
    means = moving.groupby("releases")["asymptotic_relative_se"].sum() / 16
    np.testing.assert_allclose(means, [2.2218, 0.7672, 0.5665], atol=1e-4)


@pytest.mark.slow
def test_the_whole_example_lies_a_little_above_the_published_curve_for_large_experiments():
    tables = summarise("school-shark-tagging").tables
    assert tables["experiments"]["replicates"].tolist() == [500] * 19
    assert tables["experiments"]["failed"].sum() == 0
    assert (tables["releases_needed"]["outcome"] == "found").all()
    se = mean_of(tables, "relative_se").loc[7280:]
    assert (se / PUBLISHED_MEAN_SE.at(se.index.to_numpy(float))).between(1.0, 1.2).all()


@pytest.mark.slow
def test_a_simplex_search_that_stops_early_gives_about_the_published_error():
    programme = judge.school_shark()
    truth = programme.movement[programme.routes]
    releases = programme.releases(560)
    known = Experiment(*programme.routes, programme.survival, programme.recapture, releases)

    def expected(rates):
        return tagged_numbers(known, rates) * programme.recapture[:, None]

    def objective(rates, counts):
        if rates.min() < 1e-9 or rates.max() > 0.33:
            return np.inf
        means = expected(rates)
        return means.sum() - (counts[counts > 0] * np.log(means[counts > 0])).sum()

    early, shortfalls = [], []
    for experiment, converged in enumerate(refit(programme, (560.0,), range(100), 1)["rates"][0]):
        counts = simulate_recaptures(expected(truth), 1, experiment)
        stop = {"fatol": 1e-3, "xatol": np.inf}
        found = minimize(objective, truth, (counts,), "Nelder-Mead", options=stop)
        early.append(found.x)
        shortfalls.append(found.fun - objective(converged, counts))
    se = (programme.probabilities(np.array(early)).std(axis=0) / programme.movement).mean()
    assert 0.5 < se < 1.3  # published: 0.87
    assert np.median(shortfalls) > 0.5
