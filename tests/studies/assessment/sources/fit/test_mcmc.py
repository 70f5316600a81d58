"""The sampler, judged by quadrature, and its measures of convergence."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from leadline.studies.assessment.sources.fit.convergence import effective_sample_size, r_hat
from leadline.studies.assessment.sources.fit.estimate import fit
from leadline.studies.assessment.sources.fit.mcmc import sample_chain
from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior
from tests.support.fitting import problem_of, run_forward, scenario_and_problem, summary_of
from tests.support.plain_fit import plain_fit
from tests.support.simulated import ONE_WAY, PARAMETERS, simulated

MCMC = {"uncertainty.method": "mcmc"}


def test_draws_follow_the_posterior_found_by_quadrature():
    """Six index values, so that integrating out q and sigma makes a difference."""
    problem, _ = simulated(1, catch_t=np.full(6, 700.0), sigma=0.1)
    problem = problem.fixing("steepness", 0.4)
    r0 = np.geomspace(5e4, 1e7, 600)
    possible = np.array([run_forward(problem, value, 0.4).converged[0] for value in r0[:300]])
    r0 = r0[possible.argmax() :]
    sigma = np.array([plain_fit(problem, value, 0.4).index_sigma[0, 0] for value in r0])
    draws = sample_chain(problem, fit(problem), 1, range(6000), 20_000, 60).r0

    def distance(density):
        below = (np.cumsum(density) - density / 2) / density.sum()
        return stats.kstest(draws, lambda x: np.interp(x, r0, below)).statistic

    assert distance(sigma**-5) < 0.025 < distance(sigma**-6)


def test_draws_follow_a_curved_ridge_in_the_right_proportions():
    problem, _ = simulated(2, catch_t=ONE_WAY, stated=True)
    r0, steepness = np.geomspace(2e5, 1e7, 70), np.linspace(0.21, 0.9, 25)
    steepness = (steepness[1:] + steepness[:-1]) / 2
    with np.errstate(all="ignore"):
        fits = [[plain_fit(problem, each, h) for each in r0] for h in steepness]
    density = np.array([[np.exp(-f.nll) * (f.harvest_rate.max() < 1) for f in row] for row in fits])
    density = np.nan_to_num(density) / np.nansum(density)
    draws = sample_chain(problem, fit(problem), 1, range(3000), 50_000, 200)
    assert draws.productivity.mean() == pytest.approx(density.sum(axis=1) @ steepness, abs=0.015)
    assert np.log(draws.r0).mean() == pytest.approx(density.sum(axis=0) @ np.log(r0), abs=0.03)


@pytest.mark.parametrize(
    ("r0", "steepness", "r0_law", "steepness_law"),
    [
        (None, None, stats.loguniform(1e6, 1e8), stats.uniform(0.2, 0.8)),
        (
            Prior(2e7, 8e6, logarithmic=False),
            Prior(np.log(0.45), 0.2, logarithmic=True),
            stats.truncnorm(-19 / 8, 10, 2e7, 8e6),
            stats.lognorm(0.2, scale=0.45),
        ),
        (
            Prior(np.log(1e7), 0.5, logarithmic=True),
            Prior(0.9, 0.2, logarithmic=False),
            stats.lognorm(0.5, scale=1e7),
            stats.truncnorm(-3.5, 0.5, 0.9, 0.2),
        ),
    ],
)
def test_without_information_draws_follow_the_priors(r0, steepness, r0_law, steepness_law):
    problem, _ = simulated(3, catch_t=np.ones(4), sigma=50, stated=True, residual_sigma=0.3)
    parameters = (Parameter("r0", 1e6, 1e8, r0), Parameter("steepness", 0.2, 1, steepness))
    problem = replace(problem, parameters=(*parameters, PARAMETERS[2]))
    draws = sample_chain(problem, fit(problem), 1, range(2000), 20_000, 200)
    assert stats.kstest(draws.r0, r0_law.cdf).statistic < 0.04
    assert stats.kstest(draws.productivity, steepness_law.cdf).statistic < 0.04
    assert stats.kstest(draws.recruitment_residuals[:, 2], stats.norm(0, 0.3).cdf).statistic < 0.04


def test_more_replicates_leave_the_first_ones_as_they_were():
    short = MCMC | {"uncertainty.thinning": 50, "uncertainty.warm_up": 2000}
    few, more = (
        summary_of(*scenario_and_problem("whiskery", "A", short | {"uncertainty.replicates": n}))
        for n in (3, 70)
    )
    assert few.sample.total_biomass_t.tobytes() == more.sample.total_biomass_t[:3].tobytes()
    assert any("too few to tell" in finding.text for finding in few.findings)


def test_chains_converge_by_default():
    summary = summary_of(*scenario_and_problem("whiskery", "A", MCMC))
    table = summary.tables["convergence"].set_index("parameter")
    assert list(table.index) == ["r0", "steepness", "initial_f", "total_depletion"]
    assert table.r_hat.max() < 1.02
    assert table.effective_sample_size.min() > 200
    assert not [finding for finding in summary.findings if "MCMC" in finding.text]


def test_chains_that_are_too_short_are_warned_of():
    short = MCMC | {"uncertainty.thinning": 1, "uncertainty.warm_up": 100}
    findings = summary_of(*scenario_and_problem("whiskery", "A", short)).findings
    assert any(f.kind == "warning" and "NOT BEEN SHOWN TO CONVERGE" in f.text for f in findings)


def test_a_posterior_that_reaches_the_bound_of_r0_is_warned_of():
    overrides = MCMC | {"uncertainty.thinning": 200, "uncertainty.warm_up": 20_000}
    findings = summary_of(*scenario_and_problem("whiskery", "B", overrides)).findings
    assert any("posterior of r0 reaches its upper bound" in f.text for f in findings)


@pytest.mark.slow
def test_fifty_four_parameters_converge_by_default():
    overrides = MCMC | {"uncertainty.replicates": 500}
    assert problem_of("elephant-fish", "sen8").estimated == 54
    summary = summary_of(*scenario_and_problem("elephant-fish", "sen8", overrides))
    assert summary.tables["convergence"].r_hat.max() < 1.05
    assert summary.tables["convergence"].effective_sample_size.min() > 150


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_effective_sample_size_of_an_autoregression(correlation):
    draws = np.random.default_rng(1).standard_normal((4, 20_000))
    for step in range(1, draws.shape[1]):
        draws[:, step] += correlation * draws[:, step - 1]
    expected = draws.size * (1 - correlation) / (1 + correlation)
    assert effective_sample_size(draws) == pytest.approx(expected, rel=0.1)
    assert r_hat(draws) < 1.005


def test_r_hat_sees_chains_that_differ_drift_or_stick():
    draws = np.random.default_rng(2).standard_normal((4, 500))
    assert r_hat(draws + np.array([[0], [0], [0], [1]])) > 1.05
    assert r_hat(draws * np.array([[1], [1], [1], [4]])) > 1.05
    assert r_hat(draws + np.linspace(0, 2, 500)) > 1.05
    assert r_hat(np.ones((4, 500))) == np.inf
    assert effective_sample_size(np.ones((4, 500))) == 1
