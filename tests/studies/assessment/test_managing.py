"""Strategies as the data grow, as the catch is rescaled, and where the level is not in charge."""

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.studies.loading import load_study, make_plan
from tests.support.managed import (
    AVOID,
    BYCATCH,
    CATCH_T,
    CERTAIN,
    LIGHTER_T,
    STICK,
    Managed,
    levels,
    managed_study,
    plan,
)

UNTIL = CERTAIN | {"projection.until": 2034}
FEW = {"projection.trials": 500}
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
    run = Managed(tmp_path, CERTAIN | SHIFT | rates | {"projection.until": 2300})
    low, best, high = run.median("catch_set")[2300]
    assert max(low, high) < best == pytest.approx(new["shifted_msy"], rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"of": "current_catch", "levels": [0.8]},
        {"rule": "catch_schedule", "levels": [300], "phase_in_years": 4},
        STICK | {"levels": [3], "max_change": 0.05},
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


def test_an_ensembles_catch_is_in_the_tonnes_of_its_base_case(tmp_path):
    larger = {"fleets": {"trawl": {"catch": {"multiplier": 1.5}}}, "parameters": {"r0": 3e6}}
    keys = UNTIL | plan(**STICK, levels=[1])
    run = Managed(tmp_path, keys | {"scenarios": {"base": {}, "larger": larger}})
    base, larger, both = (
        run.rows("catch_options", name).iloc[0] for name in ("base", "larger", "ensemble")
    )
    assert larger.catch_t == pytest.approx(1.5 * base.catch_t)
    assert (both.catch_t, both.catch_change) == pytest.approx((base.catch_t, base.catch_change))


def test_the_options_are_read_from_the_years_that_they_name(tmp_path):
    keys = AVOID | FEW | plan(**STICK, levels=levels(0, 2, 0.25), observation_cv=0.3)
    keys |= plan(decided_catch_t=[450], first_year=2025) | {"events.limit.below": 0.25}
    run = Managed(tmp_path, keys | {"constraints.avoid.at_most": 0.3})
    options = run.rows("catch_options")
    advised, tried = options[options.advised].iloc[0], options[~options.advised]
    assert (advised.level, advised.year) == (run.safe_t, 2026)
    assert (options.meets_constraints == "yes").equals(options.level <= run.safe_t)
    catch_t, before_t = run.median("catch_set")[2026], run.median("mature_biomass")[2026]
    expected = {
        "catch_t": catch_t,
        "catch_change": catch_t / 500 - 1,
        "harvest_rate": run.median("harvest_rate_set")[2026],
        "mature_biomass_t": run.median("mature_biomass")[2027],
        "biomass_change": run.median("mature_biomass")[2027].to_numpy() / before_t - 1,
        "probability_limit": run.risk(2027),
    }
    for column, values in expected.items():
        np.testing.assert_allclose(tried[column], values, err_msg=column)
    assert advised.catch_p05_t < advised.catch_t < advised.catch_p95_t
    assert "It is a median: in 90% of trials the rule sets" in run.advice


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
