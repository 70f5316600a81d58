import numpy as np
import pytest
from scipy import stats

from leadline.kernels.draws import fill_uniform
from leadline.studies.assessment.projection.noise import Draws
from tests.support.projection import case_of

MANY = Draws(1, np.arange(50), 0, blocks=20, years=15, lanes=64, dtype=np.float32)
"""Nearly a million draws, so that a mean is known to about a thousandth of its spread."""
AFRESH = np.full(50, np.nan)
UNKNOWN = np.full((50, 10), np.nan)


def noise_of(**settings):
    changes = {
        "projection": settings,
        "parameters.recruitment_residuals": {"sigma": 0.4, "first_year": 2006},
    }
    return case_of(changes).projections["plan"].noise


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_the_generator_is_split_mix_64():
    def nth(key, position):
        z = (key + position * 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    out = np.empty((2, 1, 2, 3, 4), np.float32)
    fill_uniform(np.uint64(2**63 + 5), np.array([9]), 100, *out)
    z = nth(nth(2**63 + 5, 9), (2 << 32) + 100 + 4 + 3)
    assert list(out[:, 0, 1, 2, 3] * 2**23) == [(z >> 41) + 0.5, (z >> 9) % 2**23 + 0.5]


def test_draws_have_their_distributions_and_are_independent():
    z = MANY.normal("recruitment")
    assert stats.kstest(z.ravel()[::5], "norm").pvalue > 0.01
    assert stats.kstest(MANY.uniform("recruitment").ravel()[::5], "uniform").pvalue > 0.01
    assert (abs(z) > 3).mean() == pytest.approx(2 * stats.norm.sf(3), rel=0.08)
    others = [np.roll(z, 1, axis) for axis in range(4)] + [MANY.normal("observation")]
    for other in others:
        assert abs(correlation(z, other)) < 0.004
        assert abs(correlation(z**2, other**2)) < 0.004


def test_a_draw_depends_on_its_seed_replicate_trial_and_year_alone():
    whole = MANY.normal("recruitment")
    part = Draws(1, np.array([7]), 70, blocks=1, years=4, lanes=9, dtype=np.float64)
    np.testing.assert_array_equal(part.normal("recruitment")[0, 0], whole[7, 1, :4, 6:15])
    reseeded = Draws(2, np.array([7]), 70, blocks=1, years=4, lanes=9, dtype=np.float64)
    assert (reseeded.normal("recruitment") != part.normal("recruitment")).all()


@pytest.mark.parametrize(("cv", "rho"), [(0.2, 0), (0.6, 0.7), (0.4, -0.5)])
def test_recruitment_has_the_stated_mean_cv_and_autocorrelation(cv, rho):
    noise = noise_of(recruitment_cv=cv, recruitment_autocorrelation=rho).recruitment(
        MANY, UNKNOWN, AFRESH
    )
    by_year = np.moveaxis(noise, 2, 0).reshape(15, -1).astype(float)
    np.testing.assert_allclose(by_year.mean(axis=1), 1, atol=4 * cv / 250)
    np.testing.assert_allclose(by_year.std(axis=1), cv, rtol=0.025)
    logs = np.log(by_year)
    for lag in (1, 2):
        assert correlation(logs[lag:], logs[:-lag]) == pytest.approx(rho**lag, abs=0.005)


def test_noise_carries_on_from_the_last_fitted_residual():
    sigma, rho, residual = np.sqrt(np.log(1.36)), 0.8, -0.7
    noise = noise_of(recruitment_cv=0.6, recruitment_autocorrelation=rho)
    logs = np.log(noise.recruitment(MANY, np.full((50, 10), residual), AFRESH), dtype=float)
    kept, usual = rho ** np.arange(1, 16), -(sigma**2) / 2
    expected = usual + kept * (residual - usual)
    np.testing.assert_allclose(logs.mean(axis=(0, 1, 3)), expected, atol=0.008)
    np.testing.assert_allclose(logs.std(axis=(0, 1, 3)), sigma * np.sqrt(1 - kept**2), rtol=0.012)


def test_a_shift_moves_the_mean_from_its_first_year():
    noise = noise_of(recruitment_shift={"multiplier": 0.6, "first_year": "last+5"})
    means = noise.recruitment(MANY, UNKNOWN, AFRESH).mean(axis=(0, 1, 3), dtype=float)
    np.testing.assert_allclose(means, [1] * 4 + [0.6] * 11, rtol=0.007)


def test_each_replicate_resamples_its_own_fitted_residuals_evenly():
    residuals = np.random.default_rng(1).normal(size=(50, 10))
    noise = noise_of(recruitment_cv=False, resample_residuals=True).recruitment(
        MANY, residuals, AFRESH
    )
    values, counts = np.unique(noise[3], return_counts=True)
    np.testing.assert_allclose(values, np.exp(np.sort(residuals[3, 6:])), rtol=1e-6)
    assert stats.chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize(
    ("error", "mean", "cv"),
    [({}, 1, 0), ({"uniform": 0.3}, 1, 0.3 / 3**0.5), ({"cv": 0.25, "bias": 0.1}, 1.1, 0.25)],
)
def test_implementation_error_has_the_stated_mean_and_cv(error, mean, cv):
    noise = noise_of(implementation_error=error).implementation(MANY).astype(float)
    assert noise.mean() == pytest.approx(mean, abs=0.001)
    assert noise.std() / noise.mean() == pytest.approx(cv, abs=0.001)
