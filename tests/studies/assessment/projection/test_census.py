"""Summaries of every trial, against NumPy on the kept trials."""

import numpy as np
import pytest

from leadline.kernels.histograms import NONE, count_bins
from leadline.results.tidy import where
from leadline.studies.assessment.projection import work
from leadline.sweep import pieces
from tests.support import projection
from tests.support.running import summarise, write_study

CENSUS = {"projection.percentiles": [2.5, 90], "projection.keep_trials": True}
SCENARIOS = (
    "\n[scenarios.base]\n[scenarios.noisy]\nensemble_weight = 3\nprojection.recruitment_cv = 1\n"
)


@pytest.fixture
def run(tmp_path):
    study = write_study(
        tmp_path, projection.STUDY + projection.EVENTS + SCENARIOS, data_csv=projection.DATA
    )
    changes = CENSUS | {"projection.precision": "single"}
    return lambda: summarise(study, overrides=changes, replicates=4, trials=300)


@pytest.mark.parametrize(
    ("quantity", "kept"), [("mature_biomass", "mature_biomass_t"), ("catch", "catch_t")]
)
def test_they_are_those_of_the_trials_and_of_their_weighted_mixture(run, quantity, kept):
    summary, trials = run(), {}
    for group, block in summary.blocks:
        values = block[kept].transpose("level", "year", ...).to_numpy().astype(float)
        trials.setdefault(group.split("/")[1], []).append(values.reshape(-1, values[0, 0].size))
    base, noisy = (np.hstack(trials[name]) for name in ("base", "noisy"))
    rows = where(summary.tables["percentiles"], scenario="base", quantity=quantity)
    ordered, count = np.sort(base), base.shape[1]
    theirs = [
        ordered[:, count * 25 // 1000 - 1],
        np.median(base, 1),
        ordered[:, count * 9 // 10 - 1],
    ]
    np.testing.assert_allclose(rows[["p02.5", "p50", "p90"]].T, theirs, 1e-3, 1e-5)
    np.testing.assert_allclose(
        rows[["mean", "sd"]].T, [base.mean(1), base.std(1, ddof=1)], 1e-9, 1e-5
    )
    mixed, pooled = (
        np.hstack([base, *[noisy] * 3]),
        where(summary.tables["percentiles"], scenario="ensemble", quantity=quantity),
    )
    np.testing.assert_allclose(pooled[["mean", "sd"]].T, [mixed.mean(1), mixed.std(1)], 1e-3, 1e-5)
    np.testing.assert_allclose(pooled["p90"], np.percentile(mixed, 90, axis=1), 0.01, 1e-5)


def test_the_split_of_work_changes_no_bit(run, monkeypatch):
    whole = run().tables["percentiles"]
    monkeypatch.setattr(work, "_TRACED_AT_ONCE", 1)
    assert run().tables["percentiles"].equals(whole)
    monkeypatch.setattr(pieces, "TARGET_SECONDS", 1e-9)
    assert run().tables["percentiles"].equals(whole)


@pytest.mark.parametrize("seed", range(20))
def test_counting_in_turns_is_counting_at_once(seed):
    random = np.random.default_rng(seed)
    spreads, centres = random.uniform(0, 2, (12, 1, 1, 1)) ** 4, random.normal(0, 1, (12, 3, 1, 1))
    values = np.exp(centres + spreads * random.normal(0, 0.5, (12, 3, 1, 40))).astype(np.float32)
    values[random.random(12) < 0.2] = random.choice([0, 2])

    def counted(parts):
        ranges, ties = np.tile(np.int32([NONE, 0]), (3, 1, 1)), np.zeros((3, 1, 2), np.uint32)
        arrays = ranges, ties, np.zeros((3, 1, 65), np.uint32), np.zeros((3, 1, 65, 2), np.int32)
        for part in parts:
            ones, scratch = (
                np.ones((1, len(part)), np.float32),
                np.empty(40 * len(part), np.float32),
            )
            given = part, np.zeros(1, np.int64), ones, ones / 100, scratch, scratch.view(np.int32)
            count_bins(*given, *arrays, np.zeros((3, 1, len(part), 2)))
        return arrays

    for in_turns, at_once in zip(counted(values[:, None]), counted([values]), strict=True):
        np.testing.assert_array_equal(in_turns, at_once)
