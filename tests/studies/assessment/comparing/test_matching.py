"""Runs that do not line up: other levels, years, events, strategies and scenarios."""

import numpy as np
import pytest

from leadline.comparison import compare
from tests.support.comparing import DATA, compared, said, where, whiskery

LEVELS = "levels = { from = 0, to = 350, step = 10 }"
SCENARIOS = "[scenarios.A]\n[scenarios.E]\nstock.natural_mortality = 0.23\n"
DESIGN = """
[designs.cube]
method = "latin_hypercube"
samples = {}
factors.stock.natural_mortality = {{ from = 0.2, to = 0.3 }}
"""


def published(run, column="probability", **labels):
    return where(run.tables["risk"], scenario="ensemble", **labels)[column].to_numpy()


def test_other_levels_are_interpolated_within_both_grids_and_raise_no_alarm(base, tmp_path):
    levels = [45, 95, 145, 200, 245, 295, 400]
    other = whiskery(tmp_path, edits={LEVELS: f"levels = {levels}"})
    comparison = compared(base, other)
    risk = comparison.tables["risk_changes"]
    rows = where(risk, scenario="ensemble", event="target", year_after=2010)
    assert (rows["level"].min(), rows["level"].max()) == (45, 350)
    assert rows.loc[~rows["interpolated"], "level"].tolist() == [200]
    expected = np.interp(rows["level"], levels, published(other, event="target", year=2010))
    np.testing.assert_allclose(rows["after"], expected)
    assert set(risk.loc[~risk["interpolated"], "verdict"]) == {"same"}
    assert "agree within Monte Carlo error" in said(comparison, "advice")
    assert "from 45 to 350 t, and is interpolated" in said(comparison, "note")


def test_levels_that_do_not_overlap(base, tmp_path):
    comparison = compared(base, whiskery(tmp_path, edits={LEVELS: "levels = [900]"}))
    assert comparison.tables["risk_changes"].empty
    assert "do not overlap" in said(comparison, "warning")
    assert " t to none" in said(comparison, "advice")
    assert "have no risks that can be compared" in said(comparison, "advice")
    assert comparison.tables["key_changes"].to_numpy().tolist() == [
        ["new", "", "strategies.quota.levels", "{ from = 0, to = 350, step = 10 }", "[900]"]
    ]


def test_multiples_of_the_current_catch_are_compared_in_tonnes(tmp_path):
    tonnes = whiskery(tmp_path / "a", edits={LEVELS: "levels = [0, 115.9215, 231.843, 463.686]"})
    edits = {LEVELS: 'levels = [0, 0.5, 1, 2]\nof = "current_catch"'}
    multiples = whiskery(tmp_path / "b", edits=edits)
    tables = compared(tonnes, multiples).tables
    assert set(tables["risk_changes"]["verdict"]) == {"same"}
    assert set(tables["safe_catch_changes"]["verdict"]) == {"same"}

    revised = whiskery(tmp_path / "c", edits=edits, data=DATA.replace("231843", "200000"))
    row = compared(multiples, revised).tables["safe_catch_changes"].iloc[0]
    assert row["unit"] == "t"
    assert row["after"] == pytest.approx(200 * revised.tables["safe_catch"]["level"].iloc[-1])


def test_catches_are_not_compared_with_harvest_rates(base, tmp_path):
    edits = {LEVELS: "levels = [0, 0.1, 0.2, 0.5]", "constant_catch": "constant_harvest_rate"}
    more = '[strategies.extra]\nrule = "constant_catch"\nlevels = [100]\n'
    comparison = compared(base, whiskery(tmp_path, more, edits=edits))
    assert comparison.tables["risk_changes"].empty
    for name in ("safe_catch_changes", "advice_changes"):
        assert comparison.tables[name]["difference"].isna().all()
    assert "are t in old and harvest rate in new" in said(comparison, "warning")
    assert "The strategy 'extra' is only in new" in said(comparison, "note")


def test_a_horizon_that_rolls_forward(base, tmp_path):
    data = DATA + "1998/99,200000,230000,90,200000,240000,380000,1,0.6\n"
    other = whiskery(tmp_path, data=data, edits={"until = 2010": "until = 2011"})
    comparison = compared(base, other)
    risk = where(comparison.tables["risk_changes"], scenario="ensemble", event="target")
    assert set(where(risk, when="same year")["year_after"]) == set(range(1999, 2011))
    for when, year_before, year_after in (("same year", 2003, 2003), ("final", 2010, 2011)):
        rows = where(risk, when=when, year_before=year_before, year_after=year_after)
        np.testing.assert_allclose(
            rows["before"], published(base, event="target", year=year_before)
        )
        np.testing.assert_allclose(rows["after"], published(other, event="target", year=year_after))
    status = where(comparison.tables["status_changes"], quantity="total_depletion", when="latest")
    history = where(other.tables["history"], quantity="total_depletion", year=1999)
    assert status["after"].item() == history["estimate"].item()
    assert "ends in 2010/11 in old, and in 2011/12 in new" in said(comparison, "warning")
    assert "The estimate for 1998/99 itself is revised" in said(comparison, "advice")


def test_an_event_that_rolls_forward_is_marked(tmp_path):
    edits = {"of = 1996": 'of = "last-1"'}
    earlier = whiskery(tmp_path / "a", edits=edits, data=DATA.partition("1995/96")[0])
    comparison = compared(earlier, whiskery(tmp_path / "b", edits=edits))
    risk = comparison.tables["risk_changes"]
    assert set(risk.loc[risk["moved"], "event"]) == {"increase", "failure"}
    assert "'increase' refers to the last year of data, which has moved" in said(comparison)


def test_an_event_with_the_same_name_and_another_definition(base, tmp_path):
    edits = {"at_least = 0.4\n": "at_least = 0.3\n", "of = 1996": 'of = "last-1"'}
    comparison = compared(base, whiskery(tmp_path, edits=edits))
    verdicts = comparison.tables["risk_changes"].groupby("event")["verdict"].agg(set)
    assert verdicts.to_dict() == {
        "target": {"not comparable"},
        "increase": {"same"},
        "failure": {"same"},
    }
    warning = said(comparison, "warning")
    assert "'target' is defined differently" in warning
    assert "40% of its value when unfished" in warning and "30% of" in warning


def test_other_constraints_are_pointed_out(base, tmp_path):
    comparison = compared(base, whiskery(tmp_path, edits={"at_most = 0.1": "at_most = 0.01"}))
    assert "The constraints differ" in said(comparison, "warning")


def test_ensembles_with_other_members_and_failed_scenarios(base, tmp_path):
    two = whiskery(tmp_path / "a", SCENARIOS)
    comparison = compared(base, two)
    assert "different members (E only in new)" in said(comparison, "warning")
    assert "Scenario A is compared with base" in said(comparison, "note")
    safe = comparison.tables["safe_catch_changes"]
    assert safe["scenario"].tolist() == ["ensemble", "A"]
    assert safe["paired"].all() and safe["verdict"].iloc[1] == "same"

    heavier = whiskery(tmp_path / "b", SCENARIOS + "ensemble_weight = 3\n")
    assert "weight their members differently" in said(compared(two, heavier), "warning")

    comparison = compared(two, whiskery(tmp_path / "c", SCENARIOS, failing=["E"]))
    assert set(comparison.tables["risk_changes"]["scenario"]) == {"A"}
    assert "Only old has an ensemble" in said(comparison, "warning")
    assert "1 scenario failed in a run (E)" in said(comparison, "warning")
    assert "give the same results, where they can be compared" in said(comparison, "advice")


def test_runs_that_share_no_scenario(tmp_path):
    runs = [whiskery(tmp_path / n, f"[scenarios.{n}]\nstock.litter_size = 18\n") for n in "XY"]
    comparison = compared(*runs)
    assert comparison.tables["status_changes"].empty
    assert set(comparison.tables["risk_changes"]["scenario"]) == {"ensemble"}


def test_a_run_that_is_only_fitted(base, tmp_path):
    comparison = compared(base, whiskery(tmp_path, "[scenarios.base]\nproject = false\n"))
    assert comparison.tables["risk_changes"].empty
    assert "have no risks that can be compared" in said(comparison, "advice")


@pytest.mark.parametrize("samples", [4, pytest.param(1000, marks=pytest.mark.slow)])
def test_generated_scenarios_match_only_where_their_values_do(tmp_path, samples):
    options = {"more": DESIGN.format(samples), "replicates": 4}
    before = whiskery(tmp_path / "a", **options)
    after = whiskery(tmp_path / "b", edits={"cv = 0.2": "cv = 0.4"}, **options)
    tables = compared(before, after).tables
    assert len(tables["key_changes"]) == 1
    assert len(tables["safe_catch_changes"]) == samples + 2
    assert tables["risk_changes"]["paired"].all()
    assert set(where(tables["risk_changes"], scenario="cube-0001")["year_after"]) == {2010}

    comparison = compared(before, whiskery(tmp_path / "c", seed=2, **options))
    assert set(comparison.tables["safe_catch_changes"]["scenario"]) == {"ensemble", "base"}
    assert f"{samples:,} scenarios generated with other values" in said(comparison, "note")


def test_strategies_that_differ_only_in_levels_are_paired(tmp_path):
    more = '[strategies.few]\nrule = "constant_catch"\nlevels = [100, 205]\n'
    more += '[strategies.rate]\nrule = "constant_harvest_rate"\nlevels = [0.1, 0.2]\n'
    before = whiskery(tmp_path / "a", more)
    after = whiskery(tmp_path / "b", more, edits={"cv = 0.2": "cv = 0.4"})
    risk = compared(before, after).tables["risk_changes"]
    assert set(risk["strategy"]) == {"quota", "few", "rate"} and risk["paired"].all()


def test_each_run_is_compared_with_the_first(base, tmp_path):
    other = whiskery(tmp_path, seed=2)
    comparison = compare({"a": base, "b": other, "c": base})
    assert comparison.tables["key_changes"]["run"].tolist() == ["b"]
    assert set(where(comparison.tables["risk_changes"], run="c")["verdict"]) == {"same"}
    assert {finding.scenario for finding in comparison.findings} == {"b", "c"}
