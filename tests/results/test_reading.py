"""Levels read off curves: at steps, and their errors against the spread over samples."""

import numpy as np
import pytest
from scipy.special import ndtr

from leadline.results.estimate import Estimate, crossing


def read(levels, curve, target):
    if not isinstance(curve, Estimate):
        curve = Estimate(np.array(curve, float), np.zeros((2, len(curve))))
    side = np.sign((curve.value - target).round(12))
    below = int(np.flatnonzero(side[:-1] != side[1:])[0])
    return crossing(np.array(levels, float), curve, target, below)


@pytest.mark.parametrize(
    ("curve", "level"),
    [
        ([1, 1, 0, 0], 10),
        ([0, 0, 1, 1], 10),
        ([1, 0], 0),
        ([0.9, 0.9, 0.3, 0.3], 10),  # only some of the trials, or of the scenarios, step
        ([1, 0.999, 0.001, 0], 10),
        ([1, 1, 0.5, 0.5], 20),  # this level is on target
        ([1, 0.9, 0.1, 0], 15),
        ([0.6, 0.6, 0.4, 0.4], 15),  # one replicate in five
    ],
)
def test_a_step_is_read_at_the_level_below_it(curve, level):
    assert read(10 * np.arange(len(curve)), curve, 0.5).value == pytest.approx(level, abs=1e-3)


@pytest.mark.parametrize("levels", [[-6, -3, 0, 3, 6], [-6, -1.001, -1, 1, 1.001, 6]])
def test_a_steep_curve_is_still_interpolated(levels):
    for shift in np.linspace(-1.5, 1.5, 31):
        curve = ndtr(np.array(levels) + shift)
        for target in (0.1, 0.5, 0.9):
            assert read(levels, curve, target).value == pytest.approx(
                np.interp(target, curve, levels)
            )


def test_a_slope_becomes_a_step_by_degrees():
    found = [read(range(4), [0, p, 1 - p, 1], 0.5).value for p in np.linspace(0, 0.05, 501)]
    assert (found[0], found[-1]) == pytest.approx((1, 1.5))
    assert np.diff(found).min() + 1e-12 >= 0 and np.diff(found).max() < 0.005


def test_a_curve_that_turns_back_within_its_error_has_a_finite_error():
    curve = Estimate(np.array([0.08, 0.09, 0.11, 0.0, 0.9]), np.full((1, 5), 0.05))
    assert read(range(5), curve, 0.1).standard_error == pytest.approx(0.05 / (0.03 / 2))


def samples(step, replicates, spreads, target, studies=600):
    """[study, run] levels, where each replicate has a threshold that the runs nearly share."""
    random, levels = np.random.default_rng(1), np.arange(-8.5, 9) * step
    for _ in range(studies):
        own, other = random.standard_normal((2, replicates, 1))
        chances = (ndtr((levels - at) / spreads) for at in (own, own + 0.1 * other + 0.2))
        counts = [np.round(1000 * chance).astype(int) for chance in chances]
        yield [read(levels, Estimate.of_counts(each, 1000), target) for each in counts]


def error_over_spread(estimates):
    errors, values = np.array([(each.standard_error, each.value) for each in estimates]).T
    return np.sqrt((errors**2).mean()) / values.std(ddof=1)


@pytest.mark.parametrize("target", [0.1, 0.5])
def test_errors_alone_and_paired_match_the_spread_on_a_ragged_curve(target):
    runs = list(samples(0.35, 60, 0.15, target))
    assert error_over_spread(first for first, _ in runs) == pytest.approx(1, abs=0.12)
    assert error_over_spread(b + a * -1 for a, b in runs) == pytest.approx(1, abs=0.12)


def test_the_error_between_a_slope_and_a_step_includes_that_of_telling_which():
    runs = list(samples(4.4, 500, 0.15, 0.5, studies=300))
    assert np.mean([first.value for first, _ in runs]) < -0.3
    assert error_over_spread(first for first, _ in runs) == pytest.approx(1, abs=0.15)
