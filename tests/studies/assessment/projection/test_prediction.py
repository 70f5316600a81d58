from copy import copy

import numpy as np
import pytest

from leadline.studies.assessment.projection.prediction import predict_indices
from leadline.studies.assessment.sources.fit.estimate import fit
from tests.support.projection import case_of, form

GENERAL = form("natural_mortality") | {
    "model.catch_timing": "mid",
    "model.harvest_rate_of": "most_fished_age",
}


@pytest.mark.parametrize(
    "changes", [{}, {"model.recruitment_lag": 1}, form("pup_survival"), GENERAL]
)
def test_without_noise_the_prediction_is_the_fitted_history(changes):
    case = case_of(
        changes | {"projection.recruitment_cv": 0, "projection.implementation_error.bias": 1}
    )
    problem = case.source.problem
    before, after = fit(problem.until(2003)), fit(problem)
    earlier = copy(case.source)
    earlier.fishery = problem.until(2003).fishery
    catch_t = case.fishery.catch_t[:, 4:]
    predicted = predict_indices(case.scenario, earlier, before, catch_t, np.zeros((1, 6)))
    expected = before.catchability[0] * after.exploitable_biomass_t[0, 0, 4:10]
    assert predicted.shape == (1, 6, 20_000)
    np.testing.assert_allclose(predicted[0].T, np.tile(expected, (20_000, 1)), rtol=2e-6)


def test_the_spread_is_the_observation_error_and_later_recruitment_too():
    case = case_of({"projection.recruitment_cv": 1.0})
    best, sigma = fit(case.source.problem), np.array([[np.nan, 0.1, *[np.nan] * 6]])
    logs = np.log(predict_indices(case.scenario, case.source, best, np.zeros((2, 8)), sigma)[0])
    next_year = best.catchability[0, 0] * best.exploitable_biomass_t[0, 0, -1]
    assert logs[0].mean() == pytest.approx(np.log(next_year), abs=0.005)
    assert logs[:2].std(axis=1) == pytest.approx([0.2, 0.1], rel=0.02)
    assert logs[-1].std() > 0.25


def test_catches_must_be_given_for_every_fleet():
    case = case_of({})
    with pytest.raises(ValueError, match="2 fleets"):
        predict_indices(case.scenario, case.source, fit(case.source.problem), np.ones((1, 3)))
