"""What a study assumes of recruitment and of its first year, and what it is told of that."""

from dataclasses import replace

import numpy as np
import pytest

from leadline import InputError
from leadline.studies.assessment.sources.fit.estimate import fit
from leadline.studies.loading import load_study, make_plan
from tests.support import trawl
from tests.support.fitting import problem_of
from tests.support.panel import ROWS, Truth, write_stock
from tests.support.running import summarise, write_study
from tests.support.varying import EXAMPLE, FUTURE_ONLY, example_with

RESIDUALS = {"parameters.recruitment_residuals": {"sigma": 0.5}}
STEADY_CATCH = (
    trawl.STOCK.partition("[indices")[0]
    + "[parameters]\nr0 = 2e6\nsteepness = 0.7\ninitial_f = 0.1138"
)


def plan_of(changes, study=EXAMPLE):
    return make_plan(load_study(study, overrides=changes))


def warnings(changes, study=EXAMPLE):
    return [f.text for f in plan_of(changes, study).describe() if f.kind == "warning"]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (FUTURE_ONLY, "the risks are understated"),
        (FUTURE_ONLY | RESIDUALS, "the risks are overstated"),
        ({"recruitment": False} | RESIDUALS, "varies in the fit but not in the projection"),
        ({"recruitment": False}, "taken as steady, which understates"),
    ],
)
def test_another_account_of_recruitment_is_told_which_way_it_errs(changes, said):
    (warning,) = warnings(changes)
    assert said in warning
    assert "Write [recruitment] with its cv" in warning


def test_above_a_cv_of_eight_tenths_the_risk_is_not_vouched_for():
    assert warnings({"recruitment.cv": 0.8}) == []
    (warning,) = warnings({"recruitment.cv": 0.81})
    assert "a stated risk of 10% was 13-16% in simulations" in warning


@pytest.mark.parametrize(
    "future",
    [{"recruitment_cv": 0}, {"recruitment_autocorrelation": 0.5}, {"resample_residuals": True}],
)
def test_a_future_unlike_the_past_is_warned_of(future):
    (warning,) = warnings({"projection": future})
    assert "recruitment is not that of the past" in warning


def test_an_open_initial_f_is_warned_of():
    changes = {"parameters.initial_f": {"bounds": [0, 0.3]}, "model.initial_fleet": "trawl"}
    (warning,) = warnings(changes)
    assert "the risks rest on its bounds" in warning


def test_an_index_that_missed_most_of_the_fishing_is_warned_of(tmp_path):
    late = replace(ROWS["B"], index_years=slice(-8, None))
    (warning,) = warnings({}, write_stock(Truth(late, np.random.default_rng(1)), tmp_path))
    assert "of all the catch was taken before any index began" in warning


def test_a_design_that_reaches_a_high_cv_is_warned_of(tmp_path):
    design = '[designs.wild]\nmethod = "factorial"\nfactors.recruitment.cv = [0.3, 0.9]'
    findings = summarise(example_with(tmp_path, design), replicates=50, trials=8).findings
    assert sum("With recruitment this variable" in finding.text for finding in findings) == 1


def test_a_prior_on_r0_with_no_index_is_told_of_the_other_prior():
    prior = {"distribution": "lognormal", "median": 2e6, "sigma": 1}
    (warning,) = warnings({"indices.cpue": False, "parameters.r0.prior": prior})
    assert "uniform prior on the harvest rate" in warning


def test_the_advice_says_what_it_rests_on_and_scenarios_vary_it(tmp_path):
    scenarios = "[scenarios.base]\n[scenarios.wild]\nrecruitment.cv = 0.75\n"
    scenarios += "[scenarios.runs]\nrecruitment.autocorrelation = 0.6\n"
    summary = summarise(example_with(tmp_path, scenarios), trials=32)
    safe_t = summary.tables["safe_catch"].set_index("scenario")["level"]
    assert max(safe_t["wild"], safe_t["runs"]) < 0.9 * safe_t["base"]
    advice = " ".join(finding.text for finding in summary.findings if finding.kind == "advice")
    assert "a cv of 0.5 to 0.75 and an autocorrelation of 0 to 0.6" in advice


def test_the_projections_keys_replace_those_of_recruitment_in_the_future_alone():
    changes = {"recruitment.autocorrelation": 0.3, "projection.recruitment_cv": 0.9}
    case = plan_of(changes).cases[0]
    noise, past = case.projections["quota"].noise, case.source.problem.variation
    assert (noise.recruitment_sigma**2, noise.autocorrelation) == pytest.approx((np.log(1.81), 0.3))
    assert (past.sigma**2, past.autocorrelation) == pytest.approx((np.log(1.25), 0.3))


def test_mcmc_draws_the_same_replicates():
    plans = plan_of({}), plan_of({"uncertainty.method": "mcmc"})
    usual, asked = (plan.cases[0].source.units(lambda _: {})[1].identity for plan in plans)
    assert usual == asked


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        (RESIDUALS, "parameters.recruitment_residuals", "estimates them already"),
        ({"recruitment.cv": 50}, "recruitment.cv", "5"),
        ({"recruitment.autocorrelation": 1}, "recruitment.autocorrelation", "1"),
        ({"model.initial_fleet": "trawls"}, "model.initial_fleet", "'trawl'"),
    ],
)
def test_a_wrong_key_is_refused(changes, place, cause):
    with pytest.raises(InputError, match=f"{place}.*{cause}"):
        plan_of(changes)


def test_too_many_cohorts_are_refused(tmp_path):
    data = "year,catch\n" + "".join(f"{year},500\n" for year in range(1600, 2000))
    study = write_study(tmp_path, STEADY_CATCH, data_csv=data)
    with pytest.raises(InputError, match="420 cohorts to estimate, and the limit is 400"):
        plan_of({"recruitment.cv": 0.5}, study)


def test_a_stock_in_equilibrium_under_its_fleet_stays_there(tmp_path):
    data = "year,catch\n" + "".join(f"{year},500\n" for year in range(1995, 2015))
    study = write_study(tmp_path, STEADY_CATCH, data_csv=data)
    best = fit(problem_of(study, overrides={"model.initial_fleet": "trawl"}))
    depletion = best.mature_biomass_t / best.unfished_mature_biomass_t
    np.testing.assert_allclose(depletion, 0.472, atol=0.0005)
    (warning,) = warnings({}, study)
    assert 'Write model.initial_fleet = "trawl"' in warning
    assert warnings({"model.initial_fleet": "all_ages"}, study) == []
