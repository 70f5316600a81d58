from itertools import combinations

import numpy as np
import pytest

from leadline.studies.assessment.diagnostics.runs import chance_of_so_few, judge_residuals
from leadline.studies.assessment.sources.fit.estimate import fit
from tests.support.diagnosing import distorted, with_indices
from tests.support.simulated import simulated

YEARS = np.arange(40)


def judged(problem):
    return judge_residuals(problem, fit(problem))


@pytest.mark.parametrize(("above", "below"), [(1, 6), (2, 2), (3, 7), (6, 5), (7, 7)])
def test_the_p_value_counts_every_order_of_the_signs(above, below):
    places = range(above + below)
    signs = np.array([np.isin(places, chosen) for chosen in combinations(places, above)])
    runs = 1 + np.count_nonzero(np.diff(signs), axis=1)
    for most in range(2, above + below + 1):
        assert chance_of_so_few(most, above, below) == pytest.approx(np.mean(runs <= most))


def test_a_sound_model_seldom_fails():
    assert sum(bool(judged(simulated(seed)[0]).warnings) for seed in range(60)) <= 3


def test_a_cycle_that_the_model_lacks_is_found():
    verdict = judged(distorted(simulated(0)[0], 0.4 * np.sin(YEARS / 2)))
    assert verdict.outcome == "warning"
    assert "index 'cpue'" in verdict.warnings[0]


def test_each_period_is_tested_alone_and_gaps_are_skipped():
    problem = distorted(simulated(0, stated=True)[0], np.where(YEARS == 7, np.nan, 0))
    problem = with_indices(problem, period=(YEARS >= 36).astype(np.int64)[None])
    table = judged(problem).tables["runs_test"]
    assert table[["first_year", "last_year", "values"]].to_numpy().tolist() == [
        [1981, 2016, 35],
        [2017, 2020, 4],
    ]
    assert table["p_value"].isna().tolist() == [False, True]


def test_too_few_values_are_not_called_a_pass():
    problem = distorted(simulated(0, stated=True)[0], np.where(YEARS % 8, np.nan, 0))
    assert judged(problem).outcome == "not judged"
