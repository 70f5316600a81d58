import numpy as np
import pytest
from scipy import stats

from leadline.biology import growth, mortality, ogives, selectivity
from leadline.scenarios.schema.curves import Dome, Fish
from leadline.scenarios.schema.growth import VonBertalanffy


def test_von_bertalanffy_by_t0():
    ages = np.arange(20.0)
    curve = VonBertalanffy(curve="von_bertalanffy", linf=120.7, k=0.369, t0=-0.544)
    np.testing.assert_allclose(curve.length(ages), 120.7 * (1 - np.exp(-0.369 * (ages + 0.544))))


def test_a_logistic_of_no_width_is_a_step():
    assert ogives.logistic(np.array([1.0, 2, 3]), 2, 2).tolist() == [0, 1, 1]


def test_gillnet_selectivity_is_a_gamma_density_with_its_mode_and_variance():
    peak, variance = 173.7 * 7, 26415
    scale = (np.sqrt(peak**2 + 4 * variance) - peak) / 2
    gamma = stats.gamma(peak / scale + 1, scale=scale)
    mm = np.linspace(0, 3000, 50)
    assert gamma.var() == pytest.approx(variance)
    expected = gamma.pdf(mm) / gamma.pdf(peak)
    np.testing.assert_allclose(selectivity.gillnet(mm, 7, 173.7, variance), expected, atol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("right_limit", [0.0, 0.3, 0.95])
def test_a_dome_peaks_at_one_and_tends_to_its_right_limit(right_limit):
    dome = Dome(curve="dome", peak_length=90, width=30, right_limit=right_limit)
    length = np.array([-1e6, 89.5, 90, 90.5, 1e6])
    low, before, peak, after, high = dome.at(Fish(length, length))
    assert [low, peak, high] == pytest.approx([0, 1, right_limit])
    assert before < peak > after


def test_estimators_give_the_dusky_shark_rates():
    """Simpfendorfer et al. (1999), Table 4.6. It does not print the temperature."""
    ours = [
        mortality.hoenig(50),
        mortality.jensen_maturity(20),
        mortality.jensen_growth(0.054),
        mortality.jensen_growth(0.054, 1.6),
        mortality.pauly(336, 0.054, 18),
    ]
    assert ours == pytest.approx([0.083, 0.082, 0.081, 0.086, 0.11], abs=0.001)


def test_the_plus_group_holds_all_older_fish():
    long_life = np.exp(-0.2 * np.arange(400))
    expected = [*long_life[:5], long_life[5:].sum()]
    np.testing.assert_allclose(mortality.survivorship(np.full(6, 0.2)), expected)


def test_balancing_one_age_has_a_closed_form():
    adults, daughters = np.full(3, 0.2), np.array([0, 2.0, 2.0])
    expected = np.log(2 / (1 - np.exp(-0.2)))
    assert mortality.balancing_mortality(adults, daughters, 1) == pytest.approx(expected, rel=1e-12)
    assert mortality.balancing_mortality(adults, daughters / 100, 1) is None


@pytest.mark.parametrize(
    ("distribution", "mean_cube"),
    [("normal", lambda sd: 1 + 3 * sd**2), ("lognormal", lambda sd: np.exp(4.5 * sd**2))],
)
def test_spreads_have_their_distributions_moments(distribution, mean_cube):
    length, sd = np.array([50.0, 100.0]), np.array([0.15, 0.05])
    for spread in (
        growth.spread(length, sd, distribution),
        growth.binned(length, sd, distribution, np.linspace(0, 200, 801)),
    ):
        expected = length**3 * mean_cube(sd)
        np.testing.assert_allclose(spread.mean(spread.length**3), expected, rtol=2e-5)


def test_the_tails_go_in_the_end_bins():
    spread = growth.binned(np.array([20.0]), np.array([0.5]), "normal", np.array([10.0, 20, 30]))
    np.testing.assert_allclose(spread.share, [[0.5, 0.5]])
