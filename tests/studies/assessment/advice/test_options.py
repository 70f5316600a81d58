"""The catch to set, and the table of catch options."""

import numpy as np
import pytest

from tests.support.managed import AVOID, FEW, STICK, UNTIL, Managed, levels, plan


def test_an_ensembles_catch_is_in_the_tonnes_of_its_base_case(tmp_path):
    larger = {"fleets": {"trawl": {"catch": {"multiplier": 1.5}}}, "parameters": {"r0": 3e6}}
    keys = UNTIL | plan(**STICK, levels=[1])
    run = Managed(tmp_path, keys | {"scenarios": {"base": {}, "larger": larger}})
    base, larger, both = (
        run.rows("catch_options", name).iloc[0] for name in ("base", "larger", "ensemble")
    )
    assert larger.catch_t == pytest.approx(1.5 * base.catch_t)
    assert (both.catch_t, both.catch_change) == pytest.approx((base.catch_t, base.catch_change))


def test_a_scenario_of_no_account_does_not_move_the_ensembles_catch(tmp_path):
    rescaled = {"fleets": {"trawl": {"catch": {"multiplier": 1.01}}}, "ensemble_weight": 0.001}
    large = {"parameters": {"r0": 6e6}, "ensemble_weight": 0.5}
    keys = UNTIL | plan(**STICK, levels=[1])
    run = Managed(tmp_path, keys | {"scenarios": {"base": {}, "large": large, "other": rescaled}})
    base, large, all_ = (
        run.rows("catch_options", n).iloc[0] for n in ("base", "large", "ensemble")
    )
    assert (all_.catch_t, all_.catch_p95_t) == pytest.approx((base.catch_t, large.catch_t))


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


def test_the_first_review_is_the_rule_applied_to_the_assessed_stock(tmp_path):
    keys = UNTIL | FEW | plan(**STICK, levels=[1])
    exact, noisy = (Managed(tmp_path, keys | plan(observation_cv=cv)) for cv in (0, 0.4))
    catches_t = noisy.rows("percentiles", quantity="catch_set").set_index("year")[["p05", "p95"]]
    np.testing.assert_allclose(catches_t.loc[2025], exact.median("catch_set")[2025], rtol=1e-5)
    assert catches_t.loc[2026, "p95"] > 2 * catches_t.loc[2026, "p05"]


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        (plan(rule="constant_harvest_rate", levels=[0.1]), "give it as a decided catch"),
        (plan(of="msy", levels=[1]), "give levels in tonnes"),
    ],
)
def test_a_median_of_very_different_catches_is_warned_of(tmp_path, keys, cure):
    large = {"parameters": {"r0": 6e6}, "ensemble_weight": 1.1}
    run = Managed(tmp_path, UNTIL | keys | {"scenarios": {"base": {}, "large": large}})
    assert run.warned(f"far riskier as one catch for all. To learn its risk, {cure}") == 1
    assert "It is a median: each trial sets the catch for its own stock" in run.advice
