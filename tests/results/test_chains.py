"""Errors of Markov chains' draws, against the closed form for autoregressive ones."""

import numpy as np
import pandas as pd
import pytest

from leadline.core.chain_error import dealt_to
from leadline.results.estimate import Estimate
from leadline.results.verdicts import Sampling, difference, judge
from tests.support.chains import autoregressive, error_of_mean


def mean_of(draws, chains):
    scale = np.sqrt(len(draws) * (len(draws) - 1))
    return Estimate(draws.mean(axis=0), (draws - draws.mean(axis=0)) / scale, dealt_to(chains))


def typical(estimate):
    return np.sqrt(estimate.variance.value.mean())


@pytest.mark.parametrize(
    ("count", "chains", "rho"),
    [(500, 4, 0), (500, 16, 0.1), (500, 4, 0.3), (501, 4, 0.8), (500, 4, 0.99), (130, 64, 0.9)],
)
def test_the_error_is_that_of_the_closed_form_or_a_little_more(count, chains, rho):
    estimate = mean_of(autoregressive(count, chains, rho), chains)
    assert 0.97 < typical(estimate) / error_of_mean(count, chains, rho) < 1.15


@pytest.mark.parametrize("chains", [2, 4, 16])
def test_stuck_chains_are_worth_one_draw_each(chains):
    draws = autoregressive(320, chains, rho=1, studies=50)
    variance = mean_of(draws, chains).variance
    np.testing.assert_allclose(variance.value, draws[:chains].var(axis=0, ddof=1) / chains)
    np.testing.assert_allclose(variance.freedom, chains - 1)


@pytest.mark.parametrize(("chains", "noise"), [(4, 0.12), (16, 0.06)])
def test_independent_draws_keep_a_steady_error(chains, noise):
    """That from the chains' means alone would vary by 42% and 18%."""
    draws = autoregressive(500, chains, rho=0)
    errors, alone = (mean_of(draws, each).standard_error for each in (chains, 0))
    assert errors.std() < noise * errors.mean()
    assert (errors >= alone * (1 - 1e-12)).all() and (errors == alone).mean() > 0.75


@pytest.mark.parametrize("count", [1, 3, 4])
def test_chains_of_one_draw_are_independent(count):
    counts = np.array([10, 30, 20, 60])[:count]
    chained, alone = (Estimate.of_counts(counts, 100, chains) for chains in (4, 0))
    assert chained.standard_error == alone.standard_error


def test_a_difference_is_judged_by_its_own_correlation():
    slow, quick = autoregressive(500, 4, 0.95), autoregressive(500, 4, 0, seed=1)
    cancelled = mean_of(slow + quick, 4) + mean_of(slow, 4) * -1
    assert typical(cancelled) == pytest.approx(error_of_mean(500, 4, 0), rel=0.06)
    uncovered = mean_of(10 * quick + slow, 4) + mean_of(10 * quick, 0) * -1
    assert typical(uncovered) == pytest.approx(error_of_mean(500, 4, 0.95), rel=0.12)


@pytest.mark.parametrize(
    "other", [(500, 0, 0), (100, 0, 0), (2000, 16, 0.1), (300, 3, 0.9), (200, 4, 1)]
)
def test_scenarios_of_other_methods_and_counts_are_pooled(other):
    count, chains, rho = other
    shared = autoregressive(2000, 1, 0, seed=1)
    first = autoregressive(500, 4, 0.9) + shared[:500]
    second = autoregressive(count, chains or 1, rho, seed=2) + shared[:count]
    pooled = mean_of(first, 4) * 0.5 + mean_of(second, chains) * 0.5
    assert 0.92 < typical(pooled) / pooled.value.std() < 1.2


@pytest.mark.parametrize("known", ["paired", "by replicate", "by error"])
@pytest.mark.parametrize("rho", [0, 0.9, 1])
def test_chance_alone_passes_the_margin_about_once_in_twenty(rho, known):
    sides = [mean_of(autoregressive(400, 4, rho, seed=seed), 4) for seed in (1, 2)]
    if known == "by error":
        sides = [Estimate(side.value, side.standard_error[np.newaxis]) for side in sides]
    sampling = Sampling(400, 10**6, known == "paired", chains=4)
    rows = judge(pd.DataFrame(difference(*sides, (sampling, sampling))))
    flagged = (rows["verdict"] == "beyond error").mean()
    assert (0.005 if known == "by error" else 0.025) < flagged < 0.065
