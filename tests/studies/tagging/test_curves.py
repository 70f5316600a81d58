import numpy as np
import pytest
from scipy.optimize import curve_fit

from leadline.studies.tagging.curves import (
    PowerCurve,
    fit_power_curve,
    releases_needed,
    smallest_size_met,
)

SIZES = np.arange(560.0, 10641, 560)


@pytest.mark.parametrize(("a", "b"), [(3.0288, 0.193), (-5.3967, 0.4394), (900, 1.3), (0.1, -0.2)])
def test_curves_are_least_squares_on_the_raw_scale(a, b):
    values = a * SIZES**-b * np.random.default_rng(1).lognormal(0, 0.1, (5, len(SIZES)))
    curves = fit_power_curve(SIZES, values)
    for row, one in enumerate(values):
        plain, _ = curve_fit(lambda x, a, b: a * x**-b, SIZES, one, (a, b), xtol=1e-14, ftol=1e-14)
        np.testing.assert_allclose([curves.a[row], curves.b[row]], plain, rtol=1e-5)


@pytest.mark.parametrize(
    ("b", "at_most", "limit", "outcome", "releases"),
    [
        (0.5, 0.5, None, "found", 4096),
        (0.5, 2.0, None, "below_sizes", 256),
        (0.5, 0.25, None, "above_sizes", 16384),
        (0.5, 0.25, 15000, "out_of_reach", np.nan),
        (1e-9, 0.25, None, "out_of_reach", np.nan),
        (-0.1, 0.5, None, "not_falling", np.nan),
    ],
)
def test_releases_needed_say_where_they_lie(b, at_most, limit, outcome, releases):
    need = releases_needed(PowerCurve(np.full(3, 32.0), np.full(3, b)), SIZES, at_most, limit)
    assert need.outcome == outcome
    assert need.releases == pytest.approx(releases, nan_ok=True)


def test_a_size_meets_a_target_only_if_all_larger_ones_do():
    sizes, values = np.array([1.0, 2, 3, 4]), np.array([0.1, -0.5, 0.2, 0.1])
    assert smallest_size_met(sizes, values, 0.3) == 3
    assert np.isnan(smallest_size_met(sizes, values, 0.05))
