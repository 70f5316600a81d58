from dataclasses import replace

import numpy as np
import pytest

from leadline import InputError
from leadline.studies.assessment.keys.advice import Constraint
from leadline.studies.assessment.self_test.experiment import Scores, true_variation
from leadline.studies.assessment.self_test.stocks import SimulatedStock
from leadline.studies.assessment.self_test.verdict import judge
from leadline.studies.assessment.self_test.work import self_test
from leadline.studies.assessment.sources.fit.estimate import fit
from leadline.studies.assessment.sources.fit.parameters import Variation
from leadline.studies.loading import load_study, make_plan
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import compute_here
from tests.support.fitting import problem_of
from tests.support.mixed_stock import DATA, STUDY
from tests.support.plain_fit import plain_history
from tests.support.running import write_study
from tests.support.varying import EXAMPLE, FUTURE_ONLY, example_with

LEVELS = {"strategies.quota.levels": {"from": 0, "to": 300, "step": 15}}
SCENARIOS = """
[scenarios.base]
[scenarios.runs]
ensemble_weight = 3
recruitment.autocorrelation = 0.8
[scenarios.later]
ensemble_weight = 0
projection.until = "last+20"
"""


def laid_out(study=EXAMPLE, changes=None, *, scenario="", truth="", stocks=20):
    plan = make_plan(
        load_study(
            study,
            overrides=changes
            if "strategies.quota" in (changes or {})
            else LEVELS | (changes or {}),
        )
    )
    return self_test(plan, {"scenario": scenario, "truth": truth, "stocks": stocks}, nothing_held)


def outcome(test):
    tables, findings = test.summarise(compute_here([*test.needs, *test.units]).__getitem__)
    warnings = [finding.text for finding in findings if finding.kind == "warning"]
    return tables["self_test"].iloc[0], tables["self_test_coverage"].iloc[0], warnings


def test_a_simulated_stock_keeps_each_fleets_harvest_rate_and_the_gaps_of_each_index(tmp_path):
    real = problem_of(write_study(tmp_path, STUDY, data_csv=DATA))
    like, variation = fit(real), Variation(0.6, 0.4)
    stock = SimulatedStock.draw(real, like, variation, np.random.default_rng(1))
    plain = plain_history(stock.problem, 1e6, 0.5, 0.0, stock.truth.innovations[0])
    rates = stock.problem.fishery.catch_t / plain.exploitable_biomass_t[:, :-1]
    np.testing.assert_allclose(rates, real.fishery.catch_t / like.exploitable_biomass_t[0, :, :-1])
    np.testing.assert_allclose(stock.truth.numbers[0], plain.numbers)
    assert not np.allclose(stock.problem.fishery.catch_t, real.fishery.catch_t, rtol=0.05)
    assert (np.isnan(stock.problem.indices.observed) == np.isnan(real.indices.observed)).all()


def test_another_scenario_sees_the_same_records_through_its_own_corrections():
    real = problem_of(EXAMPLE)
    changes = {"fleets.trawl.catch.multiplier": 1.5, "indices.cpue.efficiency_creep": 0.02}
    stock = SimulatedStock.draw(real, fit(real), real.variation, np.random.default_rng(1))
    seen, true = stock.as_seen_by(problem_of(EXAMPLE, overrides=changes)), stock.problem
    np.testing.assert_allclose(seen.fishery.catch_t, 1.5 * true.fishery.catch_t)
    np.testing.assert_allclose(seen.indices.observed, true.indices.observed / 1.02 ** np.arange(20))


@pytest.mark.slow
def test_calibrated_advice_passes():
    risk, coverage, warnings = outcome(laid_out(stocks=100))
    assert abs(risk["true_risk"] - 0.1) < 3 * risk["mc_se"] < 0.1
    assert coverage["coverage"] > 0.88
    assert warnings == []


def test_advice_that_ignores_past_recruitment_fails():
    test = laid_out(changes=FUTURE_ONLY | {"uncertainty.replicates": 60}, stocks=150)
    assert true_variation(test.experiment.truths[0]).sigma == pytest.approx(np.log(1.25) ** 0.5)
    risk, coverage, warnings = outcome(test)
    assert risk["true_risk"] > 0.18
    assert coverage["coverage"] < 0.88
    assert "The advice is riskier than it says" in warnings[0]
    assert "held the truth in only" in warnings[1]


@pytest.mark.slow
def test_the_truth_can_be_another_scenario(tmp_path):
    study = example_with(tmp_path, SCENARIOS)
    risk, _, warnings = outcome(laid_out(study, scenario="base", truth="runs", stocks=60))
    assert risk["true_risk"] > 0.2
    assert warnings[0].startswith("Self-test of scenario base, if scenario runs is the truth")


def test_by_default_the_ensemble_advises_and_its_members_are_the_truth_by_weight(tmp_path):
    test = laid_out(example_with(tmp_path, SCENARIOS), stocks=5)
    assert [each.scenario.name for each in test.experiment.advisers] == ["base", "runs"]
    assert np.mean([test.experiment.origin(n)[0] for n in range(200)]) == pytest.approx(0.75, 0.02)
    assert outcome(test)[0][["scenario", "truth", "stocks"]].tolist() == ["ensemble"] * 2 + [5]


def test_a_rule_goes_by_the_assessments_msy_and_not_by_the_truths(tmp_path):
    weak = "[scenarios.base]\n[scenarios.weak]\nensemble_weight = 0\nparameters.steepness = 0.35"
    study, risks = example_with(tmp_path, weak), []
    for of, highest in (({}, 0.4), ({"of": "msy"}, 2)):
        rule = {"rule": "constant_harvest_rate", "levels": np.linspace(0, highest, 21).tolist()}
        risks.append(
            outcome(laid_out(study, {"strategies.quota": rule | of}, truth="weak", stocks=10))[0]
        )
    assert risks[0]["true_risk"] > 0.5
    assert risks[1]["true_risk"] == pytest.approx(risks[0]["true_risk"], abs=0.03)


@pytest.mark.slow
def test_one_scenarios_advice_can_be_tried_on_the_ensemble(tmp_path):
    test = laid_out(example_with(tmp_path, SCENARIOS), scenario="base", truth="ensemble")
    assert outcome(test)[0][["truth", "stocks"]].tolist() == ["ensemble", 20]


def test_stocks_without_a_safe_catch_count_at_the_limit():
    test = laid_out()
    outcomes, stated, true = np.transpose(
        [(0, 0.1, 0.3), (1, 0.5, 0.25), (2, 0.04, 0), (np.nan,) * 3]
    )
    intervals = np.tile([1.0, 2, 3], (4, 4, 1))
    truths = np.outer([0.5, 2, 2, 2], np.ones(4))
    scores = Scores(
        outcomes[:, None], stated[:, None, None], true[:, None, None], truths, intervals
    )
    floor = {"keep": Constraint(event="limit", at_least=0.9)}
    for experiment in (test.experiment, replace(test.experiment, constraints=floor)):
        tables, findings = judge(experiment, test.names, scores)
        row = tables["self_test"].iloc[0]
        assert row["stated_risk"] == pytest.approx((0.1 + 0.1 + 0.04) / 3)
        assert row["true_risk"] == pytest.approx((0.3 + 0.05 + 0) / 3)
        assert row["mc_se"] == pytest.approx(np.std([0.3, 0.05, 0], ddof=1) / np.sqrt(3))
        assert row[["risk_if_advised", "no_safe_catch", "failed"]].tolist() == pytest.approx(
            [0.15, 1 / 3, 1]
        )
        assert tables["self_test_coverage"]["truth_below"].tolist() == pytest.approx([1 / 3] * 4)
        assert "33% of them had no safe catch" in findings[0].text
        assert any("1 of 4 simulated stocks could not be assessed" in f.text for f in findings)


@pytest.mark.slow
def test_a_floor_on_the_opposite_event_is_the_same_test(tmp_path):
    above = '[events.above]\nquantity = "mature_biomass"\nat_least = 0.2\nof = "unfished"\n'
    floor = {"constraints.avoid": {"event": "above", "at_least": 0.9, "at_most": False}}
    study = example_with(tmp_path, above + 'when = "always"')
    rows = [outcome(laid_out(study, changes))[0] for changes in ({}, floor)]
    assert rows[1]["true_risk"] == pytest.approx(rows[0]["true_risk"], rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "request_", "cause"),
    [
        ({}, {"truth": "low"}, "no scenario 'low'"),
        ({}, {"truth": "later"}, "project the same years"),
        ({"constraints.avoid": False}, {}, "needs at least one"),
    ],
)
def test_a_test_that_cannot_be_made_is_refused(tmp_path, changes, request_, cause):
    with pytest.raises(InputError, match=cause):
        laid_out(example_with(tmp_path, SCENARIOS), changes, **request_)
