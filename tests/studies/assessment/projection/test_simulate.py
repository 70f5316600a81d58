"""The kernel against plain NumPy, on the same draws."""

from itertools import product

import numpy as np
import pytest

from leadline.population.references import QUANTITIES, References, Steady
from leadline.studies.assessment.projection import simulate
from tests.support.projection import (
    ONE_FLEET,
    exceeds,
    form,
    in_three_groups,
    reaches,
    stocks_that_differ,
    together,
)
from tests.support.trial import Trial

FORMS = ["beverton_holt", "capped_beverton_holt", "natural_mortality", "pup_survival"]
RESIDUALS = {"parameters.recruitment_residuals": {"sigma": 0.4, "first_year": 2003}}
STICK = {"rule": "hockey_stick", "levels": [0, 0.1, 0.5], "limit": 0.2, "trigger": 0.6}
TREND = {"rule": "index_trend", "levels": [0, 150, 250], "index": "cpue"}
MESH = {"selectivity": {"net": {"mesh_inches": 7}}}

STRATEGIES = {
    "multiples of today": {"of": "current_catch", "levels": [0.5, 1], "decided_catch_t": [90, 0]},
    "another mesh": MESH,
    "phased": {"rule": "catch_schedule", "levels": [0, 100, 500], "phase_in_years": 4},
    "phased after decided": {
        "rule": "catch_schedule",
        "levels": [0.5],
        "of": "current_catch",
        "phase_in_years": 3,
        "decided_catch_t": [200],
    },
    "listed": {"rule": "catch_schedule", "levels": [100, 300], "multipliers": [2, 0, 1.5, 1]},
    "rate": {"rule": "constant_harvest_rate", "levels": [0, 0.1, 0.9], "decided_catch_t": [50]},
    "rate of msy": {"rule": "constant_harvest_rate", "levels": [0.5, 1, 2], "of": "msy"} | MESH,
    "stick": STICK,
    "stick with error": STICK | {"observation_cv": 0.3, "quantity": "total_biomass"},
    "stick restrained": STICK | {"observation_cv": 0.3, "max_change": 0.2, "review_interval": 3},
    "stick reopening": STICK | {"max_change": 0.1, "decided_catch_t": [200, 0]},
    "stick of msy": STICK
    | {"of": "msy", "relative_to": "msy", "quantity": "spawning_output", "trigger": 1.5},
    "trend": TREND,
    "trend restrained": TREND
    | {
        "gain": 3,
        "max_change": 0.15,
        "review_interval": 2,
        "trend_years": 3,
        "observation_cv": 0.1,
    },
    "trend with another mesh": TREND | {"decided_catch_t": [100], "observation_cv": 0} | MESH,
}
F40 = {"spawning_potential_ratio": 0.4}
RATE = {"rule": "constant_harvest_rate", "levels": [0, 1, 1.5]}
NOISY_STICK = STICK | {"observation_cv": 0.3}
TARGETS = {
    "status quo": RATE | {"of": "last"},
    "rate of a year, with another mesh": RATE | {"of": 2004} | MESH,
    "spawning potential": RATE | {"of": F40} | MESH,
    "catch of a year": {"of": 2004, "levels": [0.5, 1]},
    "catch of msy": {"rule": "catch_schedule", "of": "msy", "levels": [1], "phase_in_years": 3},
    "trigger in tonnes": STICK | {"limit": 400, "trigger": 1800},
    "trigger of a year": STICK | {"relative_to": 2005, "trigger": 1},
    "trigger of a proxy": STICK | {"of": F40, "levels": [1], "relative_to": F40, "trigger": 2},
    "unlike caps": NOISY_STICK | {"max_change": {"rise": 0.1, "cut": 0.3}},
    "cap on cuts": NOISY_STICK | {"max_change": {"cut": 0.1}},
    "cap on rises": TREND | {"gain": 10, "max_change": {"rise": 0.0}},
    "cap lifted": NOISY_STICK
    | {"trigger": 0.4, "max_change": {"rise": 0.1, "cut": 0.1, "lifted_below_trigger": True}},
    "token catch": NOISY_STICK
    | {"decided_catch_t": [2], "max_change": {"rise": 0.2, "cut": 0.5, "token_catch_t": 30}},
    "decided, one gone": {"decided_catch_t": [10, 20, 30], "first_year": 2009},
    "phasing begun": {"rule": "catch_schedule", "levels": [50], "phase_in_years": 5}
    | {"decided_catch_t": [10], "first_year": 2007},
    "phasing done": {"rule": "catch_schedule", "levels": [50], "phase_in_years": 2}
    | {"first_year": 2005},
    "closure begun": {"rule": "catch_schedule", "levels": [99], "multipliers": [0, 0, 0.5, 1]}
    | {"first_year": 2009},
    "between reviews": NOISY_STICK | {"review_interval": 3, "first_year": 2009, "max_change": 0.2},
    "trend under way": TREND | {"first_year": 2008, "max_change": 0.2},
    "capped from a decided catch": NOISY_STICK
    | {"decided_catch_t": [10], "first_year": 2009, "max_change": 0.2},
    "trend between reviews": TREND | {"review_interval": 3, "first_year": 2008},
}
FIXED = {
    "catch": {"fixed_fleets": {"line": {"catch": 40}}},
    "nothing": {"fixed_fleets": {"line": {"catch": 0}}},
    "rate": {
        "fixed_fleets": {"line": {"harvest_rate": 0.05}},
        "of": "current_catch",
        "levels": [1],
    },
    "last rate": RATE | {"of": "last", "fixed_fleets": {"net": {"harvest_rate": 1, "of": "last"}}},
    "msy": RATE | {"of": "msy", "fixed_fleets": {"line": {"catch": 0.5, "of": "msy"}}},
    "stick": NOISY_STICK | {"max_change": 0.2, "fixed_fleets": {"line": {"catch": 1, "of": 2005}}},
}
NOISES = {
    "none": {"recruitment_cv": 0},
    "autocorrelated": {"recruitment_autocorrelation": 0.7},
    "resampled": {"recruitment_cv": False, "resample_residuals": True},
    "shifted": {"recruitment_shift": {"multiplier": 0.7}},
    "shifted later": {"recruitment_shift": {"multiplier": 0, "first_year": 2015}},
    "shifted already": {"recruitment_shift": {"multiplier": 0.5, "first_year": 2004}},
    "uniform overruns": {"implementation_error": {"uniform": 0.3}},
    "biased lognormal overruns": {"implementation_error": {"cv": 0.3, "bias": 0.15}},
}


def assert_agree(trial, close=1e-6):
    """Traces are stored in single precision, and an emptied stock leaves a trace."""
    kept, plain, outcomes = trial.kept, trial.plain, trial.outcomes
    for name in kept.keys() - {"harvest_rate", "harvest_rate_set"}:
        np.testing.assert_allclose(kept[name], plain[name], rtol=close, atol=1e-5, err_msg=name)
    is_stocked = plain["total_biomass"] > 1e-6
    rates = [values["harvest_rate_set"] * is_stocked for values in (kept, plain)]
    np.testing.assert_allclose(*rates, rtol=5e-6, atol=1e-9)
    today_t = trial.case.fishery.catch_t[:, -1].sum()
    rates = [np.minimum(values["harvest_rate"], 100) for values in (kept, plain)]
    np.testing.assert_allclose(*rates, rtol=close, atol=1e-9)
    for found, expected in (
        (outcomes.mean_catch_t, plain["catch"]),
        (outcomes.mean_shortfall_t, plain["asked"] - plain["catch"]),
        (outcomes.mean_change_t, abs(np.diff(plain["catch"], axis=2))),
        (outcomes.mean_change_from_today_t, abs(np.diff(plain["catch"], axis=2, prepend=today_t))),
    ):
        np.testing.assert_allclose(found, expected.mean(axis=(2, 3)), rtol=1e-8, atol=1e-7)
    if reviews := trial.projection.rule.reviews:
        gap = (np.maximum(plain["wanted"], 0) - plain["catch_set"])[:, :, reviews]
        for found, expected in ((outcomes.rises_capped, gap), (outcomes.cuts_capped, -gap)):
            np.testing.assert_allclose(found, (expected > 1e-3).mean(axis=(2, 3)), atol=0.01)
    half_t = 0.5 * trial.replicates.unfished_total_biomass_t[:, None, None]
    target = reaches(plain["total_biomass"], half_t)
    failure = np.logical_or.accumulate(reaches(plain["harvest_rate"], 1), axis=2)
    events = np.stack([target, failure], axis=2)
    collapse = exceeds(plain["harvest_rate"], trial.stock.max_harvest_rate)
    np.testing.assert_array_equal(outcomes.event_counts, events.sum(axis=-1))
    np.testing.assert_array_equal(outcomes.once_counts, events.any(axis=3).sum(axis=-1))
    np.testing.assert_array_equal(outcomes.throughout_counts, events.all(axis=3).sum(axis=-1))
    np.testing.assert_array_equal(outcomes.collapse_counts, collapse.any(axis=2).sum(axis=-1))


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("fleets", ["one", "one by age", "two", "two by age"])
def test_every_model_agrees_with_numpy(name, fleets):
    changes = form(name) | (ONE_FLEET if "one" in fleets else {})
    if "by age" in fleets:
        changes |= {"model.harvest_rate_of": "most_fished_age", "model.max_harvest_rate": 0.9}
    for timing, lag in product(["start", "mid"], [0, 1]):
        assert_agree(Trial(changes | {"model.catch_timing": timing, "model.recruitment_lag": lag}))


@pytest.mark.parametrize("fleets", [ONE_FLEET, {}], ids=["one fleet", "two fleets"])
@pytest.mark.parametrize("name", STRATEGIES)
def test_every_strategy_agrees_with_numpy(name, fleets):
    overruns = {"projection.implementation_error.uniform": 0.1, "model.max_harvest_rate": 0.85}
    assert_agree(Trial(fleets | overruns | {"strategies.plan": STRATEGIES[name]}))


@pytest.mark.parametrize("name", TARGETS)
def test_every_target_and_cap_agrees_with_numpy(name):
    for fleets in (ONE_FLEET, {"model.harvest_rate_of": "most_fished_age"}):
        changes = {"model.max_harvest_rate": 0.85, "strategies.plan": TARGETS[name]}
        assert_agree(Trial(fleets | changes))


@pytest.mark.parametrize("rate_of", ["exploitable_biomass", "most_fished_age"])
@pytest.mark.parametrize("name", FIXED)
def test_a_fixed_fleet_agrees_with_numpy(name, rate_of):
    changes = {"model.harvest_rate_of": rate_of, "model.max_harvest_rate": 0.85}
    changes |= {"projection.implementation_error.uniform": 0.1, "model.catch_timing": "mid"}
    assert_agree(Trial(changes | {"strategies.plan": FIXED[name]}))


@pytest.mark.parametrize("years", [{"every": 1}, {"every": 2}, {"every": 3}, [2008, 2011, 2012]])
def test_a_trend_rule_sees_only_the_years_of_its_survey(years):
    assert_agree(Trial(ONE_FLEET | {"indices.cpue.future_years": years, "strategies.plan": TREND}))


@pytest.mark.parametrize("last_year", [2009, 2006])
def test_noise_carries_on_from_the_last_fitted_residual(last_year):
    residuals = {"parameters.recruitment_residuals": {"sigma": 0.4, "last_year": last_year}}
    assert_agree(Trial(ONE_FLEET | residuals | {"projection.recruitment_autocorrelation": 0.8}))


@pytest.mark.parametrize("shift", [0.8, 1.3])
@pytest.mark.parametrize("name", FORMS)
def test_under_a_shift_the_stock_settles_at_its_shifted_references(name, shift):
    future = {"until": "last+500", "trials": 1, "recruitment_cv": 0}
    future["recruitment_shift"] = {"multiplier": shift}
    plan = {"rule": "constant_harvest_rate", "of": "shifted_msy", "levels": [0, 0.9, 1, 1.1]}
    trial = Trial(form(name) | {"projection": future, "strategies.plan": plan})
    references = References(trial.replicates, trial.case.source.shares)
    for quantity in QUANTITIES:
        for column, state in ((0, "unfished"), (2, "msy")):
            expected = references.value(quantity, Steady(state, shift))
            found = trial.kept[quantity][column, :, -1, 0]
            np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-9)
    catch_t = trial.kept["catch"][:, :, -1, 0]
    assert (catch_t[[1, 3]] < catch_t[2]).all()
    assert ((catch_t[2] > trial.msy["catch"]) == (shift > 1)).all()


@pytest.mark.parametrize(
    "model",
    [
        form("capped_beverton_holt") | ONE_FLEET,
        form("pup_survival") | {"model.harvest_rate_of": "most_fished_age"},
        # Each of these compiles two more kernels.
        pytest.param(form("natural_mortality"), marks=pytest.mark.slow),
        pytest.param(form("natural_mortality") | ONE_FLEET, marks=pytest.mark.slow),
    ],
    ids=["capped", "pup survival", "mortality", "mortality with one fleet"],
)
def test_every_strategy_agrees_under_other_density_dependence(model):
    changes = model | {"model.catch_timing": "mid", "model.max_harvest_rate": 0.9}
    for strategy in STRATEGIES.values():
        assert_agree(Trial(changes | {"strategies.plan": strategy}))


@pytest.mark.parametrize("name", NOISES)
def test_every_noise_agrees_with_numpy(name):
    assert_agree(Trial(ONE_FLEET | RESIDUALS | {"projection": NOISES[name]}))


def test_noise_carries_on_from_each_replicates_last_cohort():
    recruitment = {"recruitment": {"cv": 0.6, "autocorrelation": 0.7}}
    assert_agree(Trial(ONE_FLEET | recruitment))


@pytest.mark.parametrize("follows", ["corrected", "recorded"])
def test_a_trend_rule_sees_the_creep_only_in_the_recorded_index(follows):
    creep = {"indices.cpue.efficiency_creep": 0.04}
    assert_agree(Trial(ONE_FLEET | creep | {"strategies.plan": TREND | {"follows": follows}}))


@pytest.mark.parametrize("trials", [1, 15, 63, 64, 65, 129, 300])
def test_any_number_of_trials_agrees_with_numpy(trials):
    assert_agree(Trial(ONE_FLEET | {"projection.trials": trials}))


@pytest.mark.parametrize(
    "changes",
    [
        {"stock.max_age": 1, "stock.maturity.age": 1, "stock.natural_mortality": 0.3},
        {"stock.max_age": 150, "stock.sexes": 1},
        {"stock.max_age": 150, "stock.natural_mortality": 0.04, "parameters.r0": 3e4},
        {"stock.total_biomass_from_age": 2},
        {"stock.maturity.age": 0, "model.recruitment_lag": 1},
        form("natural_mortality") | {"model.oldest_compensating_age": 3},
        {"projection.until": "last+2"},
    ],
    ids=str,
)
def test_any_shape_of_stock_agrees_with_numpy(changes):
    assert_agree(Trial(ONE_FLEET | changes))


@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_stock_emptied_at_once_stays_empty_and_finite(precision):
    everything = {"fleets.net.selectivity": {"curve": "flat"}, "projection.precision": precision}
    trial = Trial(ONE_FLEET | everything | {"projection.until": "last+100"})
    kept, outcomes = trial.kept, trial.outcomes
    start_t = trial.plain["catch"][-1, :, 0].mean(axis=-1)
    assert all(np.isfinite(values).all() for values in trial.arrays.values())
    assert kept["total_biomass"][-1, :, 1:].max() < 1e-9
    assert kept["total_biomass"].min() > np.finfo(np.float32).tiny
    assert (outcomes.collapse_counts[-1] == 70).all()
    np.testing.assert_allclose(outcomes.mean_catch_t[-1], start_t / 100, rtol=1e-5)
    np.testing.assert_allclose(outcomes.mean_shortfall_t[-1], 1e6 - start_t / 100, rtol=1e-5)


def test_an_emptied_stock_does_not_grow_back_when_fishing_stops():
    changes = {
        "fleets.net.selectivity": {"curve": "flat"},
        "parameters.steepness": 0.8,
        "stock.litter_size": 1000,
        "projection": {"until": "last+300", "trials": 1},
        "strategies.plan": {"levels": [0], "decided_catch_t": [1e6]},
    }
    assert Trial(ONE_FLEET | changes).kept["total_biomass"][:, :, 1:].max() < 1e-9


@pytest.mark.parametrize("name", FORMS)
def test_a_noiseless_projection_at_the_msy_rate_settles_at_msy(name):
    changes = {
        "projection": {"until": "last+500", "trials": 1, "recruitment_cv": 0},
        "strategies.plan": {"rule": "constant_harvest_rate", "of": "msy", "levels": [0.9, 1, 1.1]},
        "model.catch_timing": "mid",
    }
    trial = Trial(form(name) | changes)
    for quantity, at_msy in trial.msy.items():
        np.testing.assert_allclose(trial.kept[quantity][1, :, -1, 0], at_msy, rtol=1e-5)
    assert (trial.kept["catch"][[0, 2], :, -1, 0] < trial.msy["catch"]).all()


def test_the_split_of_work_changes_no_bit(monkeypatch):
    changes = {"projection.precision": "single", "projection.trials": 200}
    trial = Trial(ONE_FLEET | changes | {"projection.implementation_error.cv": 0.2}, count=5)
    whole = trial.arrays
    monkeypatch.setattr(simulate, "_DRAWS_PER_CALL", 1)
    part = trial.run(range(2, 4), trial.projection.levels[1:3])
    np.testing.assert_array_equal(part["trials"], whole["trials"][2:4, 1:3])
    for name in part.keys() - {"level", "replicate", "trials"}:
        np.testing.assert_array_equal(part[name], whole[name][1:3, 2:4])


def test_keeping_trials_changes_no_outcome():
    changes = ONE_FLEET | {"projection.precision": "single"}
    kept, unkept = (Trial(changes | {"projection.keep_trials": keep}) for keep in (True, False))
    assert "trials" not in unkept.arrays
    for name, values in unkept.arrays.items():
        np.testing.assert_array_equal(values, kept.arrays[name])


@pytest.mark.parametrize(
    "changes",
    [
        ONE_FLEET,
        ONE_FLEET
        | {
            "stock.max_age": 100,
            "stock.sexes": 1,
            "stock.natural_mortality": 0.05,
            "parameters.r0": 3e4,
        },
        ONE_FLEET | {"strategies.plan": STRATEGIES["stick restrained"]},
        ONE_FLEET | {"strategies.plan": STRATEGIES["trend restrained"]},
        form("natural_mortality")
        | {"model.catch_timing": "mid", "model.harvest_rate_of": "most_fished_age"},
    ],
    ids=["constant catch", "long-lived", "hockey stick", "index trend", "general model"],
)
def test_single_precision_keeps_probabilities_for_a_hundred_years(changes):
    long = {"projection": {"until": "last+100", "trials": 4000, "keep_trials": False}}
    levels = (
        {} if "strategies.plan" in changes else {"strategies.plan.levels": [0, 50, 70, 150, 200]}
    )
    single, double = (
        Trial(changes | long | levels | {"projection.precision": precision}).outcomes
        for precision in ("single", "double")
    )
    probability = double.event_counts.mean(axis=1) / 4000
    assert ((probability[..., -1] > 0.05) & (probability[..., -1] < 0.95)).any()
    assert abs(single.event_counts.mean(axis=1) / 4000 - probability).max() <= 0.0005
    np.testing.assert_allclose(single.mean_catch_t, double.mean_catch_t, rtol=1e-4)


@pytest.mark.parametrize("name", FORMS)
def test_a_stock_of_three_groups(name):
    assert_agree(Trial(form(name), reshape=in_three_groups))


@pytest.mark.parametrize("strategy", ["another mesh", "stick of msy", "trend"])
def test_each_replicate_is_projected_with_its_own_biology_and_gears(strategy):
    changes = {"strategies.plan": STRATEGIES[strategy]}
    shared = "weight_kg" if strategy == "another mesh" else None  # as a change of gear needs
    alone = [Trial(changes, reshape=change) for change in stocks_that_differ(3, but=shared)]
    mixed = Trial(changes)
    mixed.replicates = together(mixed.replicates.shared, [trial.replicates for trial in alone])
    for number, trial in enumerate(alone):
        for name in ("total_biomass", "mature_biomass", "spawning_output", "catch"):
            found, expected = mixed.kept[name][:, number], trial.plain[name][:, number]
            np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-5, err_msg=name)
        counts = [each.outcomes.event_counts[:, number] for each in (mixed, trial)]
        np.testing.assert_array_equal(*counts)
