import numpy as np
import pytest

from leadline.results.estimate import Estimate


def test_the_error_is_the_spread_between_replicates():
    counts = np.array([10, 30, 20, 60])
    estimate = Estimate.of_counts(counts, 100)
    assert estimate.value == 0.3
    assert estimate.standard_error == pytest.approx(np.std(counts / 100, ddof=1) / 2)


def test_one_replicate_has_the_binomial_error():
    assert Estimate.of_counts(np.array([80]), 400).standard_error == pytest.approx(0.02)


def test_scenarios_are_pooled_within_a_replicate():
    first, second = np.random.default_rng(1).integers(0, 100, (2, 30))
    pooled = Estimate.of_counts(first, 100) * 0.25 + Estimate.of_counts(second, 100) * 0.75
    by_replicate = (0.25 * first + 0.75 * second) / 100
    assert pooled.value == pytest.approx(by_replicate.mean())
    assert pooled.standard_error == pytest.approx(by_replicate.std(ddof=1) / np.sqrt(30))
