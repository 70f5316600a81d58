"""Draws under [recruitment], against another implementation, quadrature and their prior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from leadline.results.tidy import where
from leadline.studies.assessment.sources.fit.estimate import fit
from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior, Variation
from leadline.studies.assessment.sources.fit.posterior import Chains, sample_posterior
from leadline.studies.assessment.sources.fit.surface import Surface
from tests.support.fitting import problem_of
from tests.support.plain_fit import plain_fit, plain_history
from tests.support.running import summarise
from tests.support.varying import EXAMPLE

STEEPNESS = {"bounds": [0.25, 0.99], "prior": {"distribution": "normal", "mean": 0.7, "sd": 0.12}}
# From an independent implementation of the method: median r0; depletion, 95% interval; safe catch.
REFERENCE = {
    "base": ({}, 1.346e6, (0.513, 0.310, 0.786), 92.5),
    "sigma not stated": ({"indices.cpue.sigma": False}, 1.340e6, (0.511, 0.304, 0.798), 91.8),
    "steepness": ({"parameters.steepness": STEEPNESS}, 1.351e6, (0.512, 0.310, 0.789), 92.3),
    "autocorrelated": ({"recruitment.autocorrelation": 0.6}, 1.265e6, (0.469, 0.226, 0.842), 65.0),
}


def draws(problem, count=4096, **lengths):
    return sample_posterior(problem, fit(problem), 1, range(count), **lengths)


@pytest.mark.parametrize("case", REFERENCE)
def test_the_worked_example_agrees_with_another_implementation(case):
    changes, r0, (median, *ends), safe_t = REFERENCE[case]
    summary = summarise(EXAMPLE, overrides=changes, replicates=5000, trials=32)
    tables = summary.tables
    now = where(tables["history"], quantity="mature_depletion", year=2021).iloc[0]
    assert where(tables["fits"], quantity="r0")["estimate"].item() == pytest.approx(r0, rel=0.03)
    assert now["estimate"] == pytest.approx(median, abs=0.01)
    assert [now["lower"], now["upper"]] == pytest.approx(ends, abs=0.025)
    assert tables["safe_catch"]["level"].iloc[0] == pytest.approx(safe_t, abs=3)
    assert [finding.text for finding in summary.findings if finding.kind == "warning"] == []


def test_with_steady_recruitment_the_draws_follow_quadrature_over_the_harvest_rate():
    problem = problem_of(EXAMPLE, overrides={"recruitment.cv": 0})
    r0 = np.geomspace(5e7, 9e5, 600)
    plain = [plain_fit(problem, recruits, 0.7) for recruits in r0]
    rate, nll = np.transpose([(each.harvest_rate.mean(), each.nll) for each in plain])
    below = cumulative_trapezoid(np.exp(nll.min() - nll), rate, initial=0)
    drawn = draws(problem).harvest_rate.mean(axis=1)
    assert stats.kstest(drawn, lambda u: np.interp(u, rate, below / below[-1])).statistic < 0.03


@pytest.mark.parametrize("autocorrelation", [0, 0.7])
def test_without_data_or_catch_the_draws_are_those_of_the_priors(autocorrelation):
    problem = problem_of(EXAMPLE).hiding(np.ones(20, bool))
    parameters = (
        Parameter("r0", 1e5, 1e6),
        Parameter("steepness", 0.2, 1, Prior(np.log(0.5), 0.15, logarithmic=True)),
        Parameter("initial_f", 0, 0.02),
    )
    fishery = replace(problem.fishery, catch_t=np.zeros((1, 20)))
    variation = Variation(0.6, autocorrelation)
    sample = draws(replace(problem, parameters=parameters, fishery=fishery, variation=variation))
    residuals = sample.recruitment_residuals
    for values, expected in (
        (1 / sample.r0, stats.uniform(1e-6, 9e-6)),
        (sample.productivity, stats.lognorm(0.15, scale=0.5)),
        (sample.initial_f, stats.uniform(0, 0.02)),
        (residuals[:, 0], stats.norm(-0.18, 0.6)),
        (sample.last_deviation, stats.norm()),
    ):
        assert stats.kstest(values, expected.cdf).statistic < 0.035
    correlation = np.corrcoef(residuals[:, -1], sample.last_deviation)[0, 1]
    assert correlation == pytest.approx(autocorrelation, abs=0.05)


def test_with_r0_fixed_the_draws_are_the_priors_cut_off_where_the_catch_cannot_be_taken():
    problem = problem_of(EXAMPLE, overrides={"parameters.r0": 8.5e5}).hiding(np.ones(20, bool))
    random = np.random.default_rng(1)
    plain = (
        plain_history(problem, 8.5e5, 0.7, 0.0, random.normal(0, problem.innovation_sigma))
        for _ in range(1500)
    )
    left_t = [each.mature_biomass_t[-1] for each in plain if each.harvest_rate.max() <= 0.95]
    assert 300 < len(left_t) < 1200
    assert stats.ks_2samp(draws(problem, 1024).mature_biomass_t[:, -1], left_t).pvalue > 0.01


def test_r0_is_solved_where_the_least_change_in_it_would_empty_the_stock():
    problem, rates = problem_of(EXAMPLE), np.full(20, 0.9)
    catch_t = np.zeros((1, 20))
    problem = replace(problem, fishery=replace(problem.fishery, catch_t=catch_t))
    for year, rate in enumerate(rates):
        catch_t[0, year] = rate * plain_history(problem, 1e6, 0.7).exploitable_biomass_t[0, year]
    surface = Surface(problem, sampled=True)
    chains = Chains(surface, surface.points(np.array([[1e6, 0.7, 0]])))
    assert chains.particles.elasticity.min() > 1e3
    chains.particles.inverse_r0[:] *= np.geomspace(0.9, 1.1, 16)
    chains._glide(1)
    assert np.isfinite(chains.particles.energy).all()
    np.testing.assert_allclose(chains.particles.inverse_r0, 1e-6, rtol=1e-9)


def test_asking_for_more_replicates_changes_none():
    few, many = (summarise(EXAMPLE, replicates=n, trials=1).dataset for n in (40, 300))
    r0 = [each["replicate_parameters"].sel(parameter="r0").to_numpy()[0] for each in (few, many)]
    np.testing.assert_array_equal(r0[0], r0[1][:40])
    assert len(np.unique(r0[1])) > 250


def test_scenarios_stay_paired():
    base = draws(problem_of(EXAMPLE), 256)
    other = draws(problem_of(EXAMPLE, overrides={"stock.natural_mortality": 0.22}), 256, thinning=7)
    assert stats.spearmanr(base.r0, other.r0).statistic > 0.6


def test_chains_that_have_not_mixed_are_warned_of():
    changes = {"uncertainty.thinning": 1, "recruitment.cv": 2, "indices.cpue.sigma": 0.01}
    findings = summarise(EXAMPLE, overrides=changes, trials=1).findings
    assert any("HAS NOT BEEN SHOWN TO CONVERGE" in finding.text for finding in findings)
