import numpy as np
import pytest

from leadline.results.intervals import estimates


@pytest.mark.parametrize("count", [1, 5, 200])
def test_intervals_are_at_rank_p_times_n_plus_one(count):
    sample = np.random.default_rng(1).normal(size=(count, 3))
    best, drawn = (estimates(np.ones((1, 3)), sample, chains) for chains in (0, 4))
    expected = np.percentile(sample, [2.5, 50, 97.5], axis=0, method="weibull")
    np.testing.assert_allclose([drawn[key] for key in ("lower", "estimate", "upper")], expected)
    assert best["estimate"].tolist() == [1, 1, 1]
    assert best["mc_se"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("correlation", [0, 0.5, 0.8])
def test_the_error_of_a_median_is_its_spread_over_repeats(correlation):
    draws = np.random.default_rng(2).normal(size=(125, 4, 2000))  # step, chain, repeat
    for step in range(1, len(draws)):
        draws[step] = correlation * draws[step - 1] + np.sqrt(1 - correlation**2) * draws[step]
    found = estimates(np.zeros((1, 2000)), draws.reshape(500, 2000), chains=4)
    assert found["mc_se"].mean() == pytest.approx(found["estimate"].std(), rel=0.12)
