"""Strategies as the data grow, as the catch is rescaled, and where the level is not in charge."""

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.studies.loading import load_study, make_plan
from tests.support.managed import (
    AVOID,
    BYCATCH,
    CATCH_T,
    FEW,
    LIGHTER_T,
    STICK,
    UNTIL,
    Managed,
    levels,
    managed_study,
    plan,
)

CPUE = {"indices.cpue": {"fleet": "trawl", "column": "cpue", "sigma": 0.3}}
TREND = CPUE | plan(rule="index_trend", index="cpue")
INDEX = np.linspace(200, 80, 15)
SHIFT = {"projection.recruitment_shift": {"multiplier": 0.6}}


@pytest.mark.parametrize(
    "keys",
    [
        {"decided_catch_t": [450, 400], "levels": [300]},
        {"rule": "catch_schedule", "levels": [100], "phase_in_years": 4},
        {"rule": "catch_schedule", "levels": [100], "phase_in_years": 2, "decided_catch_t": [450]},
        {"rule": "catch_schedule", "levels": [400], "multipliers": [0.2, 0.4, 0.6, 0.8, 1]},
        STICK | {"levels": [0.8], "review_interval": 3, "max_change": 0.1},
        STICK | {"levels": [0.8], "review_interval": 2, "decided_catch_t": [450]},
    ],
)
def test_a_plan_that_is_followed_stays_the_same_plan(tmp_path, keys):
    keys = UNTIL | plan(**keys, first_year=2025)
    planned = Managed(tmp_path, keys).median("catch_set")
    for years in (1, 2, 3):
        later = Managed(tmp_path, keys, catch=[*CATCH_T, *planned.iloc[:years]])
        assert later.median("catch_set").to_dict() == pytest.approx(planned.iloc[years:].to_dict())


def test_a_trend_rule_that_is_under_way_goes_on_from_todays_catch(tmp_path):
    keys = UNTIL | AVOID | TREND | plan(levels=[500, 900], gain=2, first_year=2022)
    run = Managed(tmp_path, keys | plan(review_interval=3), cpue=INDEX)
    slope = np.polyfit(range(5), np.log(INDEX[-5:]), 1)[0]
    np.testing.assert_allclose(run.median("catch_set")[2025], 500 * (1 + 2 * slope))
    assert run.advice.startswith(f"The catch to set for 2025 is {int(500 * (1 + 2 * slope))} t")
    assert "there is no level to choose: the rule is under way. It meets" in run.advice
    assert run.warned("Give it one level") == 1


def test_a_cap_counts_from_the_quota_and_not_from_what_was_caught(tmp_path):
    keys = plan(**STICK, levels=[0], decided_catch_t=[600], first_year=2024, max_change=0.15)
    assert Managed(tmp_path, UNTIL | keys).median("catch_set")[2025] == pytest.approx(510)


def test_risk_years_and_a_shift_stay_put_when_the_data_reach_them(tmp_path):
    keys = UNTIL | {"projection.risk_years": [2025, 2030]}
    keys |= {"projection.recruitment_shift": {"multiplier": 0.6, "first_year": 2025}}
    run = Managed(tmp_path, keys, catch=[*CATCH_T, 500])
    assert run.rows("risk_over_years").iloc[0][["first_year", "last_year"]].tolist() == [2026, 2030]
    assert run.warned("The shift in recruitment begins within the data") == 1


def test_reference_points_under_a_shift_stand_beside_the_old_ones(tmp_path):
    runs = [Managed(tmp_path, UNTIL | more) for more in ({}, SHIFT)]
    old, new = (run.rows("reference_points").set_index("quantity").estimate for run in runs)
    assert new[old.index].equals(old)
    # A Beverton-Holt stock whose recruits are scaled by m settles at (4hm − (1 − h)) / (5h − 1).
    unfished = (4 * 0.7 * 0.6 - 0.3) / 2.5 * runs[0].row("fits", "unfished_mature_biomass").estimate
    assert new["shifted_unfished_mature_biomass"] == pytest.approx(unfished)
    rates = plan(rule="constant_harvest_rate", of="shifted_msy", levels=[0.97, 1, 1.03])
    run = Managed(tmp_path, UNTIL | SHIFT | rates | {"projection.until": 2300})
    low, best, high = run.median("catch_set")[2300]
    assert max(low, high) < best == pytest.approx(new["shifted_msy"], rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"of": "current_catch", "levels": [0.8]},
        {"rule": "catch_schedule", "levels": [300], "phase_in_years": 4},
        STICK | {"levels": [3], "max_change": 0.05},
        {"rule": "constant_harvest_rate", "of": "last", "levels": [1]},
    ],
)
def test_unreported_catch_that_goes_on_is_counted_once(tmp_path, keys):
    """With half as many fish again and half as much catch again, the stock does the same."""
    keys = UNTIL | plan(**keys) | {"projection.until": 2028}
    larger = {"fleets.trawl.catch.multiplier": 1.5, "parameters.r0": 3e6}
    larger |= {"projection.implementation_error.bias": 0.5}
    recorded, whole = Managed(tmp_path, keys), Managed(tmp_path, keys | larger)
    for quantity in ("catch_set", "mature_depletion"):
        np.testing.assert_allclose(whole.median(quantity), recorded.median(quantity), rtol=1e-6)
    assert "on the scale of the records" in whole.advice


def test_fixed_fleets_count_against_msy(tmp_path):
    keys = AVOID | FEW | plan(levels=levels(0, 900, 50), fixed_fleets={"other": {"catch": 400}})
    other = {"catch": {"column": "other", "unit": "t"}, "selectivity": [0, 0, 0, 1]}
    keys |= {"fleets.other": other, "projection.until": 2030}
    run = Managed(tmp_path, keys, other=[1] * 15)
    assert run.safe_t < 607
    assert "With the fixed fleets' catch, that is above the MSY of 607 t" in run.advice


def test_a_catch_of_the_young_reaches_mature_biomass_years_later(tmp_path):
    keys = FEW | {"fleets.trawl.selectivity": [0, 1, 0], "projection.until": 2030}
    keys |= {"constraints.soon": {"event": "limit", "at_most": 0.5, "year": 2027}}
    run = Managed(tmp_path, keys | plan(levels=[0, 50]), catch=[10] * 15)
    assert run.warned("no level can change event limit before 2028") == 1
    biomass = run.median("mature_biomass")
    assert biomass[2027].nunique() == 1 < biomass[2028].nunique()


@pytest.mark.parametrize(
    ("keys", "set_by", "said"),
    [
        (AVOID | {"events.limit.below": 0.4}, "timing", "is broken before 2026"),
        (
            AVOID | plan(**STICK, levels=[0, 0.1], max_change=0.01) | {"events.limit.below": 0.25},
            "max_change",
            "holds back a cut in 100% of reviews",
        ),
        (
            plan(**STICK, levels=[2, 3], max_change=0.05)
            | {"constraints.soon": {"event": "limit", "at_most": 0.1, "year": 2028}},
            "max_change",
            "rises as fast as is allowed",
        ),
        (
            AVOID
            | plan(levels=[4000, 5000])
            | {"model.max_harvest_rate": 0.05, "parameters.r0": 2e7},
            "max_harvest_rate",
            "leans on model.max_harvest_rate",
        ),
    ],
)
def test_the_advice_names_what_sets_the_outcome(tmp_path, keys, set_by, said):
    run = Managed(tmp_path, FEW | keys)
    assert run.rows("safe_catch").set_by.item() == set_by
    assert run.warned(said) == 1
    assert "Add higher levels" not in run.advice


@pytest.mark.parametrize(
    ("keys", "cpue", "said"),
    [
        (plan(decided_catch_t=[300]), INDEX, "To tie it to its year, write first_year = 2025"),
        (plan(**STICK | {"trigger": 4000}, levels=[1]), INDEX, "limit of 0.1, which is an amount"),
        (
            plan(rule="catch_schedule", of="last", levels=[0.5], phase_in_years=4, first_year=2025),
            INDEX,
            "each assessment compounds the change. Write of = 2024",
        ),
        (TREND, np.where(np.arange(15) < 11, INDEX, np.nan), "it has had none since 2020"),
        (
            plan(of="last", levels=[1])
            | {"fleets.trawl.catch.multiplier": 1.05, "projection.implementation_error.bias": 0.3},
            INDEX,
            "the bias of 0.3 comes on top",
        ),
        (
            plan(of={"spawning_potential_ratio": 0.05}, levels=[1]),
            INDEX,
            "Under a spawning potential ratio of 0.05, the stock dies out",
        ),
        (
            plan(rule="constant_harvest_rate", of={"spawning_potential_ratio": 0.2}, levels=[1])
            | {"fleets.trawl.selectivity.age": 8, "parameters.r0": 2e7},
            INDEX,
            "No harvest rate brings the spawning potential ratio down to 0.2",
        ),
    ],
)
def test_a_strategy_that_may_not_say_what_was_meant_is_warned_of(tmp_path, keys, cpue, said):
    assert Managed(tmp_path, UNTIL | keys, cpue=cpue).warned(said) == 1


def test_an_index_whose_last_error_is_unusual_is_warned_of(tmp_path):
    keys = TREND | {"indices.cpue": {"fleet": "trawl", "column": "cpue", "cv": {"column": "cv"}}}
    run = Managed(tmp_path, UNTIL | keys, cpue=INDEX, cv=[0.4] * 14 + [0.1])
    assert run.warned("with the error of its last value, 0.1") == 1


def fixed(**keys):
    return plan(fixed_fleets={"bycatch": keys})


@pytest.mark.parametrize(
    ("keys", "key", "cause"),
    [
        (plan(first_year=2026), "first_year", "the projection begins in 2025"),
        (plan(of=2025), "of", "known from 2010 to 2024"),
        (plan(of="unfished"), "of", "msy"),
        (plan(of={"spawning_potential_ratio": 40}), "of.spawning_potential_ratio", "1"),
        (plan(**STICK | {"trigger": 40}), "trigger", "for 40%, write 0.4"),
        (plan(**STICK, max_change={"token_catch_t": 5}), "max_change", "give rise, cut or both"),
        (plan(**STICK, max_change={"cut": 20}), "max_change.cut", "1"),
        (plan(**STICK, first_year=2024, review_interval=30), "review_interval", "in 2054"),
        (
            TREND | plan(max_change={"cut": 0.2, "lifted_below_trigger": True}),
            "max_change.lifted_below_trigger",
            "only a hockey stick",
        ),
        (plan(fixed_fleets={"bycach": {"catch": 1}}), "fixed_fleets.bycach", "bycatch"),
        (fixed(catch=1, harvest_rate=0.1), "fixed_fleets.bycatch", "either"),
        (fixed(harvest_rate=2), "fixed_fleets.bycatch.harvest_rate", 'of = "last"'),
        (
            plan(fixed_fleets={"trawl": {"catch": 1}, "bycatch": {"catch": 1}}),
            "fixed_fleets",
            "no",
        ),
    ],
)
def test_refusals_name_the_key(tmp_path, keys, key, cause):
    keys = {"fleets.bycatch": BYCATCH} | plan(levels=[1]) | keys
    path = managed_study(tmp_path, keys, catch=LIGHTER_T, bycatch=40, cpue=INDEX)
    with pytest.raises(InputError) as refusal:
        make_plan(load_study(path))
    assert f"strategies.plan.{key}" in str(refusal.value) and cause in str(refusal.value)
