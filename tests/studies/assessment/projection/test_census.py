"""Summaries of every trial, against NumPy on the kept trials."""

import numpy as np
import pytest

from leadline.results.tidy import where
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
    monkeypatch.setattr(pieces, "TARGET_SECONDS", 1e-9)
    assert run().tables["percentiles"].equals(whole)
