"""Studies that are valid, but whose advice could be read as the answer to another question."""

import re

import numpy as np
import pytest

from leadline.core.formatting import down_to_error
from leadline.studies.loading import load_study, make_plan
from tests.studies.assessment.summary.test_summary import said
from tests.support.running import summarise
from tests.support.small_stock import small_study
from tests.support.whiskery import DATA, TWO_SCENARIOS, whiskery

LEVELS = "{ from = 0, to = 350, step = 50 }"
FINE = {"step = 50": "step = 10"}
STRICT = "constraints.rebuild.at_least = 0.8\n"
MORE_CATCH = "fleets.gillnet.catch.multiplier = 1.5\n"
TREND = '{ rule = "index_trend", index = "cpue", levels = [0, 100, 200] }'
SCHEDULE = '{ rule = "catch_schedule", levels = [100],'
FIXED = {
    "r0 = { bounds = [5e4, 1e7] }": "r0 = 2e6",
    'steepness = { bounds = [0.205, "biological"] }': "steepness = 0.4",
    "initial_f = { bounds = [0, 0.3] }": "",
    '[indices.cpue]\nfleet = "gillnet"': "",
    'effort = "effective_effort_2pct"': "",
    "periods = [1975, 1982]": "",
}


def safe(summary, scenario):
    return summary.tables["safe_catch"].set_index("scenario").loc[scenario, "level"]


def checked(study):
    findings = make_plan(load_study(study)).describe()
    return " ".join(finding.text for finding in findings if finding.kind == "warning")


def test_a_chosen_scenario_is_named_and_advised_on_by_its_own_constraints(tmp_path):
    summary = summarise(whiskery(tmp_path, TWO_SCENARIOS + STRICT), scenarios=["H"])
    assert safe(summary, "ensemble") == pytest.approx(safe(summary, "H"))
    advice = said(summary, "advice")
    assert "total biomass in scenario H" in advice
    assert "in scenario H alone, the safe catch" in advice
    assert "at least 80%" in advice


def test_the_condition_that_is_quoted_is_the_one_that_the_ensemble_met(tmp_path):
    scenarios = f"[scenarios.H]\n{STRICT}[scenarios.S]\nprojection.until = 2005\n"
    summary = summarise(whiskery(tmp_path, scenarios))
    rebuild = summary.tables["constraints"].set_index("constraint").loc["rebuild", "description"]
    assert rebuild.endswith("in 2005/06 is at least 50%")
    assert "H has other constraints than S" in said(summary, "warning")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("events.target.at_least = 0.2", "Event target means one thing in scenario A"),
        ("strategies.quota.decided_catch_t = [0, 0]", "Strategy quota is set one way"),
        (MORE_CATCH, "as if the excess will stop"),
        (MORE_CATCH + "projection.implementation_error.bias = 0.5", None),
        ('events.increase.of = "last-1"', None),
    ],
)
def test_pooling_different_questions_is_warned_of(tmp_path, change, words):
    warnings = said(summarise(whiskery(tmp_path, TWO_SCENARIOS + change, FINE)), "warning")
    assert words in warnings if words else "scenario" not in warnings


def test_different_rules_are_not_pooled_though_both_are_in_tonnes(tmp_path):
    summary = summarise(whiskery(tmp_path, f"{TWO_SCENARIOS}strategies.quota = {TREND}"))
    assert "ensemble" not in set(summary.tables["risk"]["scenario"])


def test_advice_is_in_the_unit_of_the_scenarios_that_it_rests_on(tmp_path):
    scenarios = (
        "[scenarios.A]\nensemble_weight = 0\n[scenarios.H]\n"
        'strategies.quota = { of = "current_catch", levels = [0.25, 0.5, 0.75, 1, 1.25] }'
    )
    advice = said(summarise(whiskery(tmp_path, scenarios)), "advice")
    assert re.search(r"in scenario H alone, the safe level is [\d.]+ × current catch", advice)


def test_a_trend_rule_advises_on_its_starting_catch(tmp_path):
    study = whiskery(tmp_path, replacing={'"constant_catch"': '"index_trend"\nindex = "cpue"'})
    assert "the safe starting catch is" in said(summarise(study), "advice")


def test_pooling_data_that_end_in_different_years_is_warned_of(tmp_path):
    study = whiskery(tmp_path, TWO_SCENARIOS + 'data.file = "short.csv"')
    (tmp_path / "short.csv").write_text("\n".join(DATA.splitlines()[:-2]), encoding="utf-8")
    assert "The data of H end in another year" in said(summarise(study), "warning")


def test_a_multiplier_scales_the_safe_catch_and_the_advice_says_so(tmp_path):
    plain = summarise(whiskery(tmp_path, replacing=FINE))
    scaled = summarise(whiskery(tmp_path, replacing=FINE | {'"kg"': '"kg", multiplier = 1.5'}))
    assert safe(scaled, "base") / safe(plain, "base") == pytest.approx(1.5, rel=0.02)
    assert "times its multiplier, 1.5 for gillnet" in said(scaled, "advice")
    assert "multiplier" not in said(plain, "advice")


def test_coarse_levels_are_not_passed_off_as_a_precise_answer(tmp_path):
    summary = summarise(whiskery(tmp_path, replacing={LEVELS: "[0, 350]"}))
    assert "between the levels 0 and 350. Only the first" in said(summary, "warning")
    assert "differ too much to tell its risk" in said(summary, "advice")


def test_a_level_that_is_safe_only_because_it_cannot_be_caught_is_warned_of(tmp_path):
    changes = {
        **FIXED,
        "recruitment_lag = 0": "max_harvest_rate = 0.1",
        LEVELS: "[100, 9000]",
        "at_most = 0.1": "at_most = 1",
        "at_least = 0.5": "at_least = 0",
    }
    assert "leans on model.max" in said(summarise(whiskery(tmp_path, replacing=changes)), "warning")


def test_a_fixed_stock_and_a_single_trial_claim_no_certainty(tmp_path):
    summary = summarise(whiskery(tmp_path, replacing=FIXED), replicates=1, trials=1)
    assert "interval" not in said(summary, "advice")
    assert re.search("known exactly.*trials is only 1\\.", said(summary, "warning"))


@pytest.mark.parametrize(
    ("level", "error", "text"),
    [(196.7, 4, "196"), (196.7, 25, "190"), (196.7, 120, "190"), (0.29, 0.03, "0.29"),
     (196.7, 12, "196"), (199.96, 0, "199"), (0.1279, np.nan, "0.127"), (0, 3, "0")],
)  # fmt: skip
def test_a_safe_catch_is_never_rounded_up(level, error, text):
    assert down_to_error(level, error) == text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("events.target.at_least = 0.2", "keeps the title"),
        ('projection.until = "last+1"', "no level changes it"),
        ("constraints.rebuild = { at_least = false, at_most = 0.5 }", "Write at_least"),
        (f"strategies.quota = {SCHEDULE} phase_in_years = 14 }}", "never fished in full"),
        (f"strategies.quota = {SCHEDULE} multipliers = [1, 0.5] }}", "ends at 0.5 times"),
        (f"strategies.quota = {TREND[:-1]}, review_interval = 13 }}", "no review by 2010"),
        (
            "parameters.recruitment_residuals.sigma = 0.3\nindices.cpue.cv = 0.2\n"
            "projection.recruitment_cv = 0",
            "varies in the fit but not in the projection",
        ),
    ],
)
def test_checking_warns_of_a_question_that_has_gone_astray(tmp_path, change, words):
    assert words in checked(whiskery(tmp_path, TWO_SCENARIOS + change))


def test_a_gear_that_has_yet_to_fish_leaves_the_present_spawning_potential_alone(tmp_path):
    future = 'share = 0\n[fleets.new]\ncatch = "none"\nshare = 1\nselectivity = { age = 9 }\n'
    ratios = []
    for more in ("", future):
        small_study(tmp_path, more, data="year,net\n2000,100\n2001,200\n2002,150\n")
        points = summarise(tmp_path, replicates=0).tables["reference_points"]
        ratios.append(points.set_index("quantity").loc["spawning_potential_ratio", "estimate"])
    assert ratios[0] < 0.9
    assert ratios[1] == pytest.approx(ratios[0])
    assert "100% of the catch to other fleets" in checked(tmp_path)
