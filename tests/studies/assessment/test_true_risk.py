"""The calibration panel. `python -m benchmarks.true_risk` runs the whole of it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.panel import R0, ROWS, Truth, try_advice

# Last depletion, and kilograms caught for each unfished recruit, from another implementation.
WITHOUT_NOISE = {
    "A": (0.39985, 1.67891),
    "B": (0.5035, 2.65244),
    "C": (0.40091, 2.17201),
    "D": (0.57871, 3.85742),
    "E": (0.39984, 1.04715),
    "F": (0.63024, 2.22616),
    "G": (0.39989, 3.13809),
    "H": (0.42263, 5.45972),
}


@pytest.mark.parametrize("name", ROWS)
def test_the_simulator_agrees_with_another(name):
    truth = Truth(replace(ROWS[name], cv=0, effort_sigma=0), np.random.default_rng(0))
    found = truth.depletion()[0], 1000 * truth.catch_t.sum() / R0
    assert found == pytest.approx(WITHOUT_NOISE[name], rel=1e-3)


@pytest.mark.slow
def test_a_stated_risk_is_the_true_one_within_sampling_error(tmp_path):
    tried = [try_advice(ROWS[row], (n, ord(row)), tmp_path) for row in "ABCEGH" for n in range(100)]
    score, _, below, above = np.transpose(tried)
    assert abs(score.mean() - 0.1) < 3 * score.std() / np.sqrt(len(score))
    assert abs((below + above).mean() - 0.05) < 3 * np.sqrt(0.05 * 0.95 / len(score))
