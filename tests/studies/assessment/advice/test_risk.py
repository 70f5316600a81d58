from dataclasses import replace

import numpy as np
import pytest

from leadline.results.estimate import Estimate
from leadline.studies.assessment.advice import tables
from leadline.studies.assessment.advice.curves import Grid, Risk
from leadline.studies.assessment.advice.safe_catch import safe_catch
from leadline.studies.assessment.keys.advice import Constraint

LABELS = {"scenario": "A", "strategy": "quota"}


def risk_of(probabilities, errors=0.0, risk_years=None):
    """From [level, event, year], at levels 0, 100, 200... with events a, b... from 2001."""
    value = np.array(probabilities, dtype=float)
    levels, events, years = value.shape
    years = range(2001, 2001 + years)
    grid = Grid(tuple(100.0 * np.arange(levels)), tuple("ab"[:events]), years, risk_years or years)
    annual = Estimate(value, np.full((1, *value.shape), errors))
    return Risk(grid, annual, {"once": annual[:, :, -1]}, np.zeros((levels, 7)))


def curves(*by_event, errors=0.0):
    return risk_of(np.transpose(by_event)[..., np.newaxis], errors)


def test_advice_interpolates_and_is_blank_where_the_curve_never_crosses():
    table = tables.advice_table(LABELS, curves([0.9, 0.7, 0.3], errors=0.02), [0.1, 0.5, 0.7, 0.95])
    np.testing.assert_allclose(table["level"], [np.nan, 150, 100, np.nan])
    assert table["mc_se"][1] == pytest.approx(0.02 / (0.4 / 100))


def test_the_risks_over_a_span_of_years():
    # Four trials in rows, by year: the event is marked 1.
    trials = np.array([[1, 0, 1, 0], [1, 0, 1, 1], [1, 1, 0, 0], [1, 0, 0, 0]])
    risk = risk_of([[trials.mean(axis=0)]], risk_years=range(2002, 2005))
    once = Estimate.of_counts(np.array([[[trials[:, 1:].any(axis=1).sum()]]]), 4)
    spanning = {"once": once, "throughout": once * 0}
    table = tables.over_years_table(
        LABELS, Risk(risk.grid, risk.annual, spanning, risk.performance)
    )
    assert dict(zip(table["measure"], table["probability"], strict=True)) == pytest.approx(
        {"mean": 1 / 3, "once": 0.75, "greatest": 0.5, "throughout": 0, "least": 0.25}
    )


def test_a_target_is_reached_only_when_it_stays_reached():
    risk = risk_of([[[0.2, 0.6, 0.4, 0.5, 0.9]], [[0.9, 0.8, 0.6, 0.5, 0.4]]])
    table = tables.target_years_table(LABELS, risk, ["a"], [0.5, 0.9])
    assert table["year"].fillna(0).tolist() == [2004, 2005, 0, 0]


def test_the_kobe_matrix_has_a_column_for_each_year():
    risk = risk_of(np.arange(12).reshape(3, 2, 2) / 12)
    matrix = tables.kobe_matrix(tables.risk_table(LABELS, risk))
    assert list(matrix.columns) == ["scenario", "strategy", "event", "level", "2001", "2002"]
    np.testing.assert_allclose(matrix["2002"] * 12, [1, 5, 9, 3, 7, 11])


CONSTRAINTS = {
    "rebuild": Constraint(event="a", at_least=0.5),
    "limit": Constraint(event="b", at_most=0.1),
}


def test_the_safe_catch_is_set_by_the_constraint_that_breaks_first():
    safe = safe_catch(curves([0.9, 0.7, 0.3], [0, 0.05, 0.25], errors=0.01), CONSTRAINTS)
    assert (safe.outcome, safe.binding, safe.grid_level) == ("found", "limit", 100)
    assert safe.level == pytest.approx(125)
    assert (safe.lower, safe.upper) == pytest.approx((125 - 9.8, 125 + 9.8), abs=0.01)
    assert safe.estimate.standard_error == pytest.approx(5)


def test_no_safe_level_names_the_constraint_that_is_hardest_to_meet():
    safe = safe_catch(curves([0.4, 0.3], [0, 0.2]), CONSTRAINTS)
    assert (safe.outcome, safe.binding, np.isnan(safe.level)) == ("none", "rebuild", True)


def test_a_grid_that_ends_too_soon_is_said_to():
    safe = safe_catch(curves([0.9, 0.5], [0, 0.1]), CONSTRAINTS)
    assert (safe.outcome, safe.level, safe.binding) == ("beyond_grid", 100, "")


def test_unsafe_levels_below_the_safe_one_are_noticed():
    safe = safe_catch(curves([0.4, 0.6, 0.4], [0, 0, 0]), CONSTRAINTS)
    assert safe.has_gaps
    assert safe.level == pytest.approx(150)


def test_a_constraint_can_apply_in_a_year_or_over_the_years():
    risk = risk_of([[[0.0, 0.0, 0.0]], [[0.4, 0.8, 0.3]]])

    def level(**when):
        return safe_catch(risk, {"c": Constraint(event="a", at_most=0.2, **when)}).level

    assert level(year=2001) == level(year="last+1") == pytest.approx(50)
    assert level(measure="mean") == pytest.approx(40)
    assert level(measure="greatest") == pytest.approx(25)


def test_the_interval_of_stuck_chains_is_students_for_their_number():
    by_chain = np.array([-15, -5, 5, 15])
    counts = np.tile(by_chain, 50)[:, np.newaxis] + [100, 400, 700]
    annual = Estimate.of_counts(counts[..., np.newaxis, np.newaxis], 1000, chains=4)
    risk = replace(curves([0.1, 0.4, 0.7]), annual=annual)
    safe = safe_catch(risk, {"c": Constraint(event="a", at_most=0.25)})
    error = by_chain.std(ddof=1) / 2 / 3
    assert safe.estimate.standard_error == pytest.approx(error)
    assert (safe.lower, safe.upper) == pytest.approx(50 + 3.1824 * error * np.array([-1, 1]), 1e-4)
