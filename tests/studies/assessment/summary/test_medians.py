"""Status and advice describe the same stocks."""

from dataclasses import replace

import numpy as np
import pytest

from leadline import figures
from leadline.comparison import compare
from leadline.studies.assessment.report.sections import sections
from leadline.studies.assessment.sources.fit.estimate import fit, refit
from leadline.studies.assessment.sources.fit.findings import judge_centre
from tests.support.comparing import finished
from tests.support.simulated import simulated
from tests.support.trawled import MCMC, Assessed, data, trawled

PRIORS = {
    "parameters.r0": {
        "bounds": [1e5, 1e8],
        "prior": {"distribution": "lognormal", "median": 2e6, "sigma": 0.7},
    },
    "parameters.steepness": {
        "bounds": [0.25, 0.99],
        "prior": {"distribution": "normal", "mean": 0.7, "sd": 0.15},
    },
}


def catch_only(folder):
    catch = [120, 260, 410, 590, 720, 880, 960, 1010, 940, 990]
    catch += [900, 830, 760, 700, 640, 610, 580, 560, 570, 550]
    return trawled(folder, data().loc[2005:].assign(catch=catch), index="")


def test_a_posterior_is_summed_up_by_its_medians(tmp_path):
    run = Assessed(catch_only(tmp_path), PRIORS | MCMC)
    status = run.row("history", "mature_depletion")
    assert 0 < status.mc_se < 0.03
    assert status.estimate == pytest.approx(0.58, abs=3 * status.mc_se)
    assert "These are posterior medians." in run.advice
    r0, nll = run.row("fits", "r0"), run.row("fits", "nll")
    assert r0.best_fit == pytest.approx(2e6, rel=1e-3)
    assert r0.estimate > 1.3 * r0.best_fit
    assert (nll.estimate, nll.mc_se) == (nll.best_fit, 0)
    assert run.row("reference_points", "msy").mc_se > 0
    assert run.warnings == []


def test_a_bootstrap_without_an_index_is_warned_of(tmp_path):
    run = Assessed(catch_only(tmp_path), PRIORS)
    status = run.row("history", "mature_depletion")
    assert (status.estimate, status.mc_se) == (pytest.approx(0.35, abs=0.005), 0)
    assert status.warning.startswith("With no index, the best fit only repeats the priors' centres")


def test_the_fitted_index_of_a_posterior_is_its_median(tmp_path):
    drawn, best = (Assessed(trawled(tmp_path), keys).tables["index_fit"] for keys in (MCMC, {}))
    np.testing.assert_allclose(drawn.fitted, best.fitted, rtol=0.02)
    assert (drawn.fitted != best.fitted).all()
    np.testing.assert_allclose(drawn.residual, np.log(drawn.observed / drawn.fitted))


@pytest.mark.parametrize(
    ("rank", "chains", "is_said"),
    [(0.5, 0, False), (0.1, 0, True), (0.99, 0, True), (0.1, 4, False), (0.01, 4, True)],
)
def test_a_best_fit_that_is_far_from_the_replicates_is_warned_of(rank, chains, is_said):
    problem, _ = simulated(1, sigma=0.3)
    best = fit(problem)
    refits = refit(problem, best, 1, range(100))
    depletions = refits.mature_biomass_t[:, -1] / refits.unfished_mature_biomass_t
    unfished_t = best.mature_biomass_t[:, -1] / np.quantile(depletions, rank)
    moved = replace(best, unfished_mature_biomass_t=unfished_t)
    assert len(judge_centre("A", moved, refits, chains)) == is_said


def test_another_seed_moves_a_median_within_its_error(tmp_path):
    path = trawled(tmp_path)
    runs = {f"s{n}": finished(path, tmp_path / f"s{n}", overrides=MCMC, seed=n) for n in (1, 2)}
    changes = compare(runs).tables["status_changes"]
    moved = changes[changes.verdict != "same"]
    assert len(moved) > 100
    assert (moved.mc_se > 0).all()
    assert not moved.clear.any()


def test_the_report_says_that_its_estimates_are_medians(tmp_path):
    results = finished(trawled(tmp_path), tmp_path / "out", overrides=MCMC)
    keys = sections(results)[0].parts[0]
    assert "posterior median" in keys.parts[1].detail
    for name in ("fan", "kobe", "index-fit"):
        assert "posterior median" in figures(results)[name].caption
