"""The stated Monte Carlo error of a difference, against its spread over seeds."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from leadline.results.estimate import Estimate, crossing
from leadline.results.verdicts import Sampling, difference, judge
from leadline.studies.assessment.comparing.match import slack
from tests.support.comparing import compared, said, where, whiskery

SMALL = {"until = 2010": "until = 2004", "to = 350, step = 10": "to = 400, step = 25"}
DEADLIER = SMALL | {"natural_mortality = 0.27": "natural_mortality = 0.29"}


def runs_by_seed(folder, seeds, edits, replicates):
    return [
        whiskery(folder / str(seed), edits=edits, seed=seed, replicates=replicates)
        for seed in seeds
    ]


def error_over_spread(comparisons, name, **labels):
    """The root mean square of the stated errors, over the spread of the differences."""
    tables = [where(comparison.tables[name], **labels) for comparison in comparisons]
    differences = np.array([table["difference"] for table in tables])
    errors = np.array([table["mc_se"] for table in tables])
    return np.sqrt((errors**2).mean() / differences.var(axis=0, ddof=1).mean())


# The spread over n seeds is itself uncertain by 1 / √(2n): each tolerance is three times that.
@pytest.mark.slow
@pytest.mark.timeout(1800)
@pytest.mark.parametrize(("seeds", "replicates"), [(24, 30), (200, 60)])
def test_errors_match_the_spread_over_seeds(tmp_path, seeds, replicates):
    first = runs_by_seed(tmp_path / "a", range(seeds), SMALL, replicates)
    second = runs_by_seed(tmp_path / "b", range(seeds), DEADLIER, replicates)
    paired = list(map(compared, first, second))
    independent = list(map(compared, first, [*second[1:], second[0]]))
    misses = {}
    for comparisons, is_paired in ((paired, True), (independent, False)):
        for name in ("risk_changes", "safe_catch_changes"):
            assert (comparisons[0].tables[name]["paired"] == is_paired).all()
            ratio = error_over_spread(comparisons, name)
            if not abs(np.log(ratio)) < 3 / np.sqrt(2 * seeds):
                misses[name, is_paired] = ratio
    errors = [c[0].tables["risk_changes"]["mc_se"].mean() for c in (paired, independent)]
    assert errors[0] < errors[1] / 2

    twins = list(map(compared, first, [*first[1:], first[0]]))
    risks = pd.concat([comparison.tables["risk_changes"] for comparison in twins])
    uncertain = risks[risks["before"].between(0.1, 0.9) | risks["after"].between(0.1, 0.9)]
    flagged = (uncertain["verdict"] == "beyond error").mean()
    agreeing = sum("agree within Monte Carlo error" in said(c, "advice") for c in twins)
    # The rows of one comparison move together, so there are few more trials than comparisons.
    assert 0.005 < flagged < 0.05 + 3 * np.sqrt(0.05 * 0.95 / (2 * seeds))
    assert 1 - agreeing / seeds < 0.05 + 3 * np.sqrt(0.05 * 0.95 / seeds)
    assert not any(" differ in " in said(comparison) for comparison in twins)
    assert not misses


def test_the_paired_error_is_that_of_each_replicates_difference(tmp_path):
    """Against the kept trials, which the comparison does not read."""
    kept = SMALL | {"trials = 500": "keep_trials = true", 'of = "unfished"': ""}
    kept["at_least = 0.4"] = "at_least = 2300"
    noisier = kept | {"recruitment_cv = 0.2": "recruitment_cv = 0.5"}
    runs = whiskery(tmp_path / "a", edits=kept), whiskery(tmp_path / "b", edits=noisier)
    shares = []
    for run in runs:
        trials = xr.open_zarr(str(run.store.root), group="trials/base/quota", consolidated=False)
        shares.append((trials["total_biomass_t"].sel(year=2004) >= 2300).mean("trial").to_numpy())
    changes = shares[1] - shares[0]
    rows = where(compared(*runs).tables["risk_changes"], event="target", year_after=2004)
    rows = where(rows, scenario="ensemble")
    assert changes.any()
    np.testing.assert_allclose(rows["difference"], changes.mean(axis=0), atol=1e-9)
    np.testing.assert_allclose(rows["mc_se"], changes.std(axis=0, ddof=1) / np.sqrt(12), atol=1e-9)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("sizes", [(50, 50), (20, 500)])
@pytest.mark.parametrize("shape", [(2, 2), (0.02, 1)], ids=["even", "rare"])
def test_chance_alone_passes_the_margin_about_once_in_twenty(paired, sizes, shape):
    random, studies, trials = np.random.default_rng(1), 4000, 100
    risks = [random.beta(*shape, (max(sizes), studies)) for _ in sizes]
    counts = [random.binomial(trials, risks[0 if paired else at][:n]) for at, n in enumerate(sizes)]
    estimates = [Estimate.of_counts(each, trials) for each in counts]
    samplings = tuple(Sampling(size, trials, paired) for size in sizes)
    rows = judge(pd.DataFrame(difference(*estimates, samplings)))
    spread = rows["difference"].std()
    assert np.sqrt((rows["mc_se"] ** 2).mean()) == pytest.approx(spread, rel=0.06)
    flagged = (rows["verdict"] == "beyond error").mean()
    assert flagged < 0.065
    if shape == (2, 2):  # unequal samples take the wider of two margins, which errs on this side
        assert flagged > (0.035 if sizes[0] == sizes[1] else 0.02)


def test_replicates_that_happen_to_agree_do_not_make_a_difference_exact():
    levels, sampling = np.array([0.0, 100]), Sampling(4, 32, by_replicate=True)
    curves = [Estimate.of_counts(np.tile([0, count], (4, 1)), 32) for count in (8, 7)]
    before, after = (crossing(levels, curve, 0.2, 0) for curve in curves)
    columns = difference(before, after, (sampling, sampling), slope=7 / 32 / 100)
    row = judge(pd.DataFrame(columns, index=[0])).iloc[0]
    assert row["mc_se"] == 0 and row["difference"] > 10
    assert row["verdict"] == "within error"


def test_the_margin_of_a_level_allows_for_how_few_trials_differ(tmp_path):
    """With four replicates, one alone often decides where a curve crosses a probability."""
    noisier = {"recruitment_cv = 0.2": "recruitment_cv = 0.4"}
    runs = [
        [
            whiskery(tmp_path / f"{n}{seed}", replicates=4, seed=seed, edits=e)
            for n, e in enumerate([{}, noisier])
        ]
        for seed in range(4)
    ]
    rows = pd.concat(compared(*pair).tables["advice_changes"] for pair in runs)
    student = 3.18
    assert (rows["margin"] > 3 * student * rows["mc_se"]).any() and not rows["clear"].any()


def test_the_slack_covers_the_error_of_interpolation():
    levels, at = np.arange(0.0, 351, 50), np.arange(0.0, 351)
    for middle in (40, 175, 212, 330):
        values, truth = (1 / (1 + np.exp((x - middle) / 30)) for x in (levels, at))
        error, allowed = abs(np.interp(at, levels, values) - truth), slack(levels, values, at)
        assert (error <= allowed + 1e-12).all()
        assert allowed.max() < 6 * error.max()


def test_without_its_units_a_store_gives_independent_errors_and_says_so(base, tmp_path):
    other = whiskery(tmp_path, edits={"recruitment_cv = 0.2": "recruitment_cv = 0.3"})
    paired = compared(base, other).tables["safe_catch_changes"].iloc[0]
    for unit in (other.store.root.local_path / "units").glob("projection*"):
        shutil.rmtree(unit)
    comparison = compared(base, other)
    row = comparison.tables["safe_catch_changes"].iloc[0]
    errors = [run.tables["safe_catch"]["mc_se"].iloc[-1] for run in (base, other)]
    assert paired["paired"] and not row["paired"]
    assert row["mc_se"] == pytest.approx(np.hypot(*errors))
    assert row["difference"] == paired["difference"]
    assert "the store of new does not hold each replicate's results" in said(comparison, "note")


def test_more_replicates_of_one_seed_agree_with_fewer(base, tmp_path):
    comparison = compared(base, whiskery(tmp_path, replicates=40))
    assert comparison.tables["risk_changes"]["paired"].all()
    assert "agree within Monte Carlo error" in said(comparison, "advice")


def test_without_replicates_the_error_is_binomial(tmp_path):
    runs = [whiskery(tmp_path / str(s), replicates=0, trials=400, seed=s) for s in (1, 2)]
    rows = compared(*runs).tables["risk_changes"]
    variance = sum(rows[side] * (1 - rows[side]) / 400 for side in ("before", "after"))
    np.testing.assert_allclose(rows["mc_se"], np.sqrt(variance), atol=1e-9)


def test_where_nothing_is_random_a_difference_is_exact(tmp_path):
    still = {"recruitment_cv = 0.2": "", "implementation_error = { uniform = 0.1 }": ""}
    before = whiskery(tmp_path / "a", edits=still, replicates=0)
    after = whiskery(tmp_path / "b", edits=still | {"= 0.27": "= 0.22"}, replicates=0)
    tables = compared(before, after).tables
    assert set(tables["risk_changes"]["verdict"]) == {"same", "exact"}
    assert set(tables["safe_catch_changes"]["verdict"]) == {"exact"}
