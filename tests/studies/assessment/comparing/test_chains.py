"""The errors of real, badly thinned MCMC runs."""

import numpy as np
import pytest

from leadline.studies.assessment.advice import curves
from tests.support import trawl
from tests.support.comparing import compared, finished, said, where
from tests.support.running import summarise, write_study


def run(folder, text, **options):
    return finished(write_study(folder, text, data_csv=trawl.DATA), folder / "out", **options)


@pytest.fixture(scope="module")
def chained(tmp_path_factory):
    return run(tmp_path_factory.mktemp("chained"), trawl.sampled(thinning=1))


@pytest.mark.slow
@pytest.mark.parametrize("thinning", [1, 5])
def test_errors_match_the_spread_over_seeds(tmp_path, thinning):
    seeds, study = 80, write_study(tmp_path, trawl.sampled(thinning, 400), data_csv=trawl.DATA)
    runs = [summarise(study, seed=seed).tables for seed in range(seeds)]
    for name, column in (("risk", "probability"), ("safe_catch", "level")):
        values, errors = (np.array([r[name][key] for r in runs]) for key in (column, "mc_se"))
        ratio = np.sqrt(np.nanmean(errors**2) / np.nanvar(values, axis=0, ddof=1).mean())
        assert abs(np.log(ratio)) < 3 / np.sqrt(2 * seeds)


def test_chains_are_paired_with_another_method_and_count(chained, tmp_path):
    other = run(tmp_path, trawl.STOCK + trawl.QUOTA, replicates=40)
    tables = compared(chained, other).tables
    for name in ("risk_changes", "safe_catch_changes", "advice_changes"):
        assert tables[name]["paired"].all()
    assert (tables["safe_catch_changes"]["mc_se"] > 0).all()


def test_two_seeds_have_the_published_errors_and_few_degrees_of_freedom(chained, tmp_path):
    other = run(tmp_path, trawl.sampled(thinning=1), seed=7)
    comparison = compared(chained, other)
    row = where(comparison.tables["safe_catch_changes"], scenario="base").iloc[0]
    errors = [each.tables["safe_catch"]["mc_se"].iloc[0] for each in (chained, other)]
    assert not row["paired"] and row["mc_se"] == pytest.approx(np.hypot(*errors))
    assert row["margin"] > 2.05 * row["mc_se"]
    assert "agree within Monte Carlo error" in said(comparison, "advice")


def test_a_store_that_took_its_draws_as_independent_is_still_paired(chained, tmp_path, monkeypatch):
    gather = curves.Risk.gather
    monkeypatch.setattr(curves.Risk, "gather", lambda *arguments: gather(*arguments[:4]))
    old = run(tmp_path, trawl.sampled(thinning=1))
    del old.tables["refits"]["chains"]
    errors = [each.tables["risk"]["mc_se"].max() for each in (old, chained)]
    assert errors[1] > 2 * errors[0]
    rows = compared(old, chained).tables["risk_changes"]
    assert rows["paired"].all() and (rows["mc_se"] == 0).all()
