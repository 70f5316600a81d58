import numpy as np
import pandas as pd
import pytest

from leadline.studies.assessment.projection.percentiles import PERCENTILES, Percentiles
from tests.support.projection import ONE_FLEET
from tests.support.trial import Trial

GRID = ONE_FLEET | {"strategies.plan.levels": [0, 150, 250, 400], "projection.until": "last+40"}


def gathered(trial, *parts, sampled=64):
    percentiles = Percentiles(trial.projection)
    for wanted, levels, used in parts or [(None, None, trial.projection.levels)]:
        percentiles.add(trial.run(wanted, levels, sampled), used)
    return percentiles


def found(percentiles):
    """[percentile, level, quantity, year]"""
    values = percentiles.table("base", "plan")[list(PERCENTILES)].to_numpy().T
    return values.reshape(5, len(percentiles.levels), 6, -1)


def samples(trial, years=None):
    """[level, quantity, year, sample]"""
    tonnes = np.array([trial.kept[f"{kind}_biomass"] for kind in ("total", "mature")])
    tonnes = tonnes[:, :, :, :years, :64]
    unfished_t = [getattr(trial.replicates, f"unfished_{k}_biomass_t") for k in ("total", "mature")]
    depletion = tonnes / np.array(unfished_t)[:, None, :, None, None]
    values = np.concatenate([tonnes, depletion]) * np.concatenate([depletion >= 0.001] * 2)
    are_set = np.array([trial.kept["catch_set"], trial.kept["harvest_rate_set"]])
    values = np.concatenate([values, are_set[:, :, :, :years, :64]])
    return values.transpose(1, 0, 3, 2, 4).reshape(4, 6, values.shape[3], -1)


def exact(values, weights=None):
    return np.quantile(values, [*PERCENTILES.values()], -1, method="inverted_cdf", weights=weights)


def test_percentiles_are_within_a_bin_of_the_exact_ones():
    trial = Trial(GRID, count=61)
    ours, expected = found(gathered(trial)), exact(samples(trial))
    assert 0 < (expected == 0).mean() < 0.5
    np.testing.assert_allclose(ours, expected, rtol=1 / 16)
    assert np.median(abs(ours[expected > 0] / expected[expected > 0] - 1)) < 0.001


def test_a_single_trajectory_is_reported_exactly():
    trial = Trial(GRID | {"projection.recruitment_cv": 0}, count=1)
    np.testing.assert_allclose(found(gathered(trial)), exact(samples(trial)), rtol=2e-7)


def test_a_catch_that_a_cap_holds_in_many_trials_is_reported_exactly():
    rule = {"rule": "hockey_stick", "trigger": 0.5, "max_change": 0.1}
    trial = Trial(GRID | {"strategies.plan": rule | {"levels": [0.01, 0.05, 0.1, 0.5]}}, count=31)
    ours, expected = (each[:, :, 4, 0] for each in (found(gathered(trial)), exact(samples(trial))))
    held = np.isclose(abs(expected / trial.today_t - 1), 0.1)
    assert 0.5 < held.mean() < 1
    np.testing.assert_allclose(ours[held], expected[held], rtol=2e-7)


def test_the_split_of_work_changes_no_bit():
    trial = Trial(GRID, count=7)
    pieces = [
        (range(4, 7), (0, 150, 250, 400), (0, 150, 250, 400)),
        (range(4), (400, 500), (400,)),
        (range(1), (0, 150, 250), (0, 150, 250)),
        (range(1, 4), (0, 150, 250), (0, 150, 250)),
    ]
    whole, split = (gathered(trial, *parts).table("base", "plan") for parts in ([], pieces))
    pd.testing.assert_frame_equal(whole, split, check_exact=True)


def test_the_ensemble_mixes_scenarios_by_weight_whatever_their_replicates():
    first = Trial(GRID, count=31)
    second = Trial(GRID | {"parameters.r0": 6e5, "projection.until": "last+20"}, count=13)
    pool = Percentiles.pooled([(gathered(first), 1.0), (gathered(second), 2.7)])
    values = np.concatenate([samples(first, 20), samples(second)], axis=-1)
    weights = np.repeat([1 / 31, 2.7 / 13], [31 * 64, 13 * 64])
    assert pool.years == range(2010, 2030)
    np.testing.assert_allclose(found(pool), exact(values, weights), rtol=1 / 16)
    in_steps = Percentiles.pooled([(pool, 3.7), (gathered(first), 1.0)])
    at_once = Percentiles.pooled([(gathered(first), 2.0), (gathered(second), 2.7)])
    assert found(in_steps) == pytest.approx(found(at_once), rel=1e-9)


def test_scenarios_with_no_level_in_common_pool_to_nothing():
    members = [(gathered(Trial(ONE_FLEET | {"strategies.plan.levels": [t]})), 1) for t in (1, 2)]
    assert Percentiles.pooled(members).table("ensemble", "plan").empty


def test_a_pool_keeps_its_weights_when_a_later_scenario_has_fewer_levels():
    first = gathered(Trial(GRID, count=7))
    fewer = gathered(Trial(GRID | {"strategies.plan.levels": [150, 250], "parameters.r0": 6e5}))
    in_steps = Percentiles.pooled([(Percentiles.pooled([(first, 1), (first, 1)]), 2), (fewer, 1)])
    at_once = Percentiles.pooled([(first, 2), (fewer, 1)])
    assert found(in_steps) == pytest.approx(found(at_once), rel=1e-9)


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.7, 1, 1.7])
def test_weighting_does_not_move_a_percentile_that_falls_between_two_replicates(weight):
    alone = gathered(Trial(GRID | {"projection.recruitment_cv": 0.001}, count=20))
    pool = Percentiles.pooled([(alone, weight), (alone, 1)])
    assert found(pool) == pytest.approx(found(alone), rel=1e-9)
