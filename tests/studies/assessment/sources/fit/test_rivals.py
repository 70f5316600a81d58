"""What is said of optima that the intervals leave out, and of intervals with no width."""

from dataclasses import replace

import pytest

from leadline.studies.assessment.sources.fit.estimate import fit, optima, refit
from leadline.studies.assessment.sources.fit.problem import Fits, stored_optima
from leadline.studies.assessment.sources.fit.rivals import judge_intervals, rivals
from tests.support.demersal import STUDIES
from tests.support.fitting import scenario_and_problem, summary_of
from tests.support.plain_fit import plain_fit
from tests.support.simulated import simulated

TWO = STUDIES / "two-optima-opposite-advice" / "study.toml"
STALLS = STUDIES / "initial-f-search-stalls" / "study.toml"


def two_optima(overrides=None):
    scenario, problem = scenario_and_problem(TWO, overrides=overrides)
    return scenario, problem, optima(problem)


def half_at_each(problem, found):
    """A sample whose interval reaches both optima."""
    parts = [found.arrays() | {"replicate": found.replicate + 2 * n} for n in range(10)]
    return Fits.of(problem, parts, 20)


def test_both_optima_are_kept_and_the_first_is_the_fit():
    _, problem, found = two_optima()
    assert found.nll[0] == fit(problem).nll[0]
    assert rivals(problem, found) == [1]
    for r0, initial_f, nll, depletion in zip(
        found.r0, found.initial_f, (8.09, 10.91), (0.042, 0.579), strict=True
    ):
        plain = plain_fit(problem, r0, 0.85, initial_f)
        assert plain.nll == pytest.approx(nll, abs=0.01)
        last = plain.mature_biomass_t[-1] / plain.unfished_mature_biomass_t
        assert last == pytest.approx(depletion, abs=0.001)


def test_a_rival_outside_the_interval_is_warned_of_with_its_numbers():
    scenario, problem, found = two_optima()
    (said,) = judge_intervals(scenario, problem, found, refit(problem, found, 1, range(200)))
    assert said.kind == "warning"
    for words in ("2.82 worse", "58% of unfished", "not 4%", "outside the 95% interval"):
        assert words in said.text


def test_a_rival_is_warned_of_when_there_are_no_replicates():
    (said,) = judge_intervals(*two_optima(), None)
    assert said.kind == "warning"
    assert "no replicates" in said.text


@pytest.mark.parametrize(
    ("limit", "words"), [(0.2, "threshold of event 'limit'"), (0.01, "different advice")]
)
def test_opposite_advice_is_warned_of_even_within_the_interval(limit, words):
    scenario, problem, found = two_optima({"events.limit.below": limit})
    (said,) = judge_intervals(scenario, problem, found, half_at_each(problem, found))
    assert said.kind == "warning"
    assert words in said.text
    assert "outside" not in said.text


def test_a_rival_that_changes_little_is_a_note():
    scenario, problem, found = two_optima()
    mature_t = found.unfished_mature_biomass_t[:, None] * [[0.4], [0.6]]
    found = replace(found, mature_biomass_t=mature_t)
    (said,) = judge_intervals(scenario, problem, found, half_at_each(problem, found))
    assert said.kind == "note"


def test_an_optimum_that_the_data_rule_out_is_no_rival():
    scenario, problem, found = two_optima()
    assert judge_intervals(scenario, problem, replace(found, nll=found.nll * [1, 1.1]), None) == []


def test_a_store_with_the_best_fit_alone_has_no_rivals():
    _, problem, found = two_optima()
    assert len(stored_optima(problem, [fit(problem).arrays()])) == 1
    assert stored_optima(problem, [found.arrays()]).r0.tolist() == found.r0.tolist()


def test_an_interval_with_no_width_is_warned_of():
    scenario, problem = scenario_and_problem(STALLS, "fixed")
    found = optima(problem)
    (said,) = judge_intervals(scenario, problem, found, refit(problem, found, 1, range(50)))
    assert said.kind == "warning"
    assert "pile up in one place: 95% have r0" in said.text
    assert judge_intervals(scenario, problem, found, refit(problem, found, 1, range(1))) == []


def test_healthy_stocks_have_nothing_said_of_them():
    scenario, _ = scenario_and_problem(TWO)
    for seed in range(10):
        problem, _ = simulated(seed)
        found = optima(problem)
        assert judge_intervals(scenario, problem, found, refit(problem, found, 1, range(40))) == []


@pytest.mark.parametrize(
    ("study", "name", "words"), [(TWO, None, "58% of unfished"), (STALLS, "fixed", "pile up")]
)
def test_a_run_says_so(study, name, words):
    summary = summary_of(*scenario_and_problem(study, name, {"uncertainty.replicates": 40}))
    assert len(summary.best) == 1
    assert any(words in f.text for f in summary.findings if f.kind == "warning")
