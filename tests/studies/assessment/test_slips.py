"""Input that gives a plausible wrong answer is warned of, and the cure that is named works."""

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.studies.assessment.sources.fit.estimate import optima
from tests.support.fitting import problem_of
from tests.support.panel import ROWS, warnings_on
from tests.support.trawled import MCMC, Assessed, data, trawled

SEINE = '[fleets.seine]\ncatch = { column = "seine", unit = "t" }\nselectivity = [0, 1, 1, 0]\n'


def assert_is_right(run):
    assert run.status == pytest.approx(0.43, abs=0.005)
    assert run.safe_t == pytest.approx(607, abs=8)


def test_the_sound_study_is_quiet_though_its_safe_catch_is_a_little_above_msy(tmp_path):
    run = Assessed(trawled(tmp_path))
    assert_is_right(run)
    assert run.safe_t > run.row("reference_points", "msy").estimate
    assert run.warnings == []


@pytest.mark.parametrize("row", "ABCE")
def test_sound_simulated_studies_are_quiet(tmp_path, row):
    assert warnings_on(ROWS[row], 1, tmp_path) == []


def test_a_late_start_is_warned_of_unless_the_start_is_stated(tmp_path):
    path = trawled(tmp_path, data().loc[2005:])
    (warning, *_) = [text for text in Assessed(path).warnings if "unfished" in text]
    assert "assumed to be unfished in 2005" in warning
    assert 'model.initial_fleet = "trawl"' in warning
    assert "unfished" not in " ".join(Assessed(path, {"parameters.initial_f": 0}).warnings)


@pytest.mark.parametrize("years", [[2023], [2001, 2012, 2023]])
@pytest.mark.parametrize("error", ["", "cv = 0.1"])
def test_outliers_are_named_and_do_not_hide_each_other(tmp_path, years, error):
    table = data()
    table.loc[years, "cpue"] *= 10
    warnings = Assessed(trawled(tmp_path, table, error)).warnings
    (warning,) = [text for text in warnings if "far beyond the scatter" in text]
    assert [year for year in table.index if f"in {year}" in warning] == years
    table.loc[years, "cpue"] = np.nan
    assert Assessed(trawled(tmp_path, table, error)).warnings == []


def test_errors_in_the_indexs_own_unit_have_a_key(tmp_path):
    table = data().assign(se=lambda table: 0.08 * table.cpue)
    *_, warning = Assessed(trawled(tmp_path, table, 'sigma.column = "se"')).warnings
    assert "give it as `se`" in warning
    run = Assessed(trawled(tmp_path, table, 'se.column = "se"'))
    assert_is_right(run)
    assert run.warnings == []
    np.testing.assert_allclose(run.tables["index_fit"].sigma, np.sqrt(np.log(1.0064)))


def test_one_standard_error_weighs_high_values_more_and_skips_gaps(tmp_path):
    table = data()
    table.loc[1996, "cpue"] = np.nan
    sigma = Assessed(trawled(tmp_path, table, "se = 1")).tables["index_fit"].sigma
    np.testing.assert_allclose(sigma[:3] ** 2, np.log1p(np.array([27.8, 27.8, 23.4]) ** -2))


@pytest.mark.parametrize("written", [0, np.nan])
def test_a_reference_year_is_refused_with_a_cure_that_works(tmp_path, written):
    table, key = data().assign(se=0.02), 'sigma.column = "se"\n'
    table.loc[1995, "se"] = written
    with pytest.raises(InputError, match=r"row 2.* 0,? and give indices\.cpue\.added_cv"):
        Assessed(trawled(tmp_path, table, key))
    run = Assessed(trawled(tmp_path, table.fillna(0), key + "added_cv = 0.08"))
    assert_is_right(run)
    assert run.warnings == []
    variances = run.tables["index_fit"].sigma[:2] ** 2
    np.testing.assert_allclose(variances, np.log(1.0064) + np.array([0, 0.0004]))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("added_cv = 0.1", "give cv, sigma or se too"),
        ("cv = 0.1\nadded_cv = 10", "not a percentage"),
        ("least_cv = 0.1", "raises a stated error"),
        ("cv = 0.1\nse = 1", "either cv or se"),
        ("se = 100", "times the index"),
        ('cv.column = "cpue"', "under the key `se`"),
    ],
)
def test_errors_that_make_no_sense_are_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        Assessed(trawled(tmp_path, more=keys))


def test_a_plus_group_that_is_still_growing_is_warned_of(tmp_path):
    young, old = (Assessed(trawled(tmp_path), {"stock.max_age": age}) for age in (5, 13))
    (warning,) = young.warnings
    assert "Raise stock.max_age" in warning
    assert old.warnings == []
    rate = old.row("reference_points", "harvest_rate_at_msy").estimate
    assert rate == pytest.approx(0.177, abs=0.003)


@pytest.mark.parametrize("column", ["cpue", "rescaled"])
def test_an_index_that_is_given_twice_is_warned_of(tmp_path, column):
    table = data().assign(rescaled=lambda table: (table.cpue / 13).round(2))
    again = f'[indices.again]\nfleet = "trawl"\ncolumn = "{column}"'
    (warning,) = Assessed(trawled(tmp_path, table, again)).warnings
    assert warning.startswith("Indices cpue and again are the same series in 30 years")


def test_a_last_year_without_catch_is_not_a_year_of_data(tmp_path):
    table = data()
    table.loc[2025] = np.nan, 10.8
    run, plain = Assessed(trawled(tmp_path, table)), Assessed(trawled(tmp_path))
    assert_is_right(run)
    assert run.advice == plain.advice
    assert "today's catch of 450 t" in run.advice
    (warning,) = run.warnings
    assert "no catch yet for 2025" in warning
    assert "index cpue has after that is not used" in warning
    (warning,) = Assessed(trawled(tmp_path, table.fillna(0))).warnings
    assert warning.startswith("The catch of 2025 is 0, after 450 t")


def test_a_last_year_that_only_some_fleets_have_reported_is_refused(tmp_path):
    table = data().assign(seine=10.0)
    table.loc[2024, "seine"] = np.nan
    with pytest.raises(InputError, match=r"row 31, column 'seine'.*leave every catch"):
        Assessed(trawled(tmp_path, table, SEINE))


def test_a_closed_fleet_is_warned_of_until_shares_are_stated(tmp_path):
    table = data().assign(seine=100.0)
    table.loc[2022:, "seine"] = 0
    path = trawled(tmp_path, table, SEINE)
    run = Assessed(path)
    (warning,) = run.warnings
    assert "seine has caught nothing since 2021, but MSY and the projections give it 8%" in warning
    assert run.tables["catches"].future_share.iloc[-1] == pytest.approx(200 / 2480)
    assert Assessed(path, {"fleets.trawl.share": 1, "fleets.seine.share": 0}).warnings == []


@pytest.mark.parametrize(
    "levels", [{}, {"of": "current_catch", "levels": {"from": 0, "to": 5, "step": 0.1}}]
)
def test_a_safe_catch_that_only_a_short_projection_allows_is_warned_of(tmp_path, levels):
    wide = {} if levels else {"strategies.quota.levels.to": 2500}
    keys = {f"strategies.quota.{key}": value for key, value in levels.items()}
    run = Assessed(trawled(tmp_path), keys | {"projection.until": "last+3", **wide})
    (warning,) = [text for text in run.warnings if "MSY" in text]
    assert "far more than the MSY of 563 t" in warning
    assert all(warning in cell for cell in run.tables["safe_catch"].warning)
    assert not run.tables["history"].warning.str.contains("MSY").any()


def test_a_safe_catch_somewhat_above_msy_says_so(tmp_path):
    run = Assessed(trawled(tmp_path), {"projection.until": "last+8"})
    assert "That is above the MSY of 563 t, so it cannot be kept up" in run.advice
    assert run.warnings == []


def test_msy_on_the_highest_harvest_rate_marks_only_what_rests_on_it(tmp_path):
    late = {"fleets.trawl.selectivity": [0] * 9 + [1], "parameters.r0": 2e7}
    run = Assessed(trawled(tmp_path, index=""), late)
    (warning,) = [text for text in run.warnings if "set by model.max_harvest_rate" in text]
    assert run.row("reference_points", "msy").warning == warning
    assert run.row("history", "biomass_over_msy").warning.startswith(warning)
    assert run.row("history", "mature_depletion").warning.count("Yield") == 0
    assert warning not in run.tables["safe_catch"].warning.iloc[0]
    on_msy = Assessed(trawled(tmp_path, index=""), late | {"events.limit.of": "msy"})
    assert warning in on_msy.tables["safe_catch"].warning.iloc[0]


@pytest.mark.parametrize("measure", ["exploitable_biomass", "most_fished_age"])
def test_overfishing_is_not_hidden_by_a_fleet_that_takes_the_young(tmp_path, measure):
    table = data().loc[2005:].assign(seine=[20] * 19 + [0])
    table["catch"] = [
        *(120, 260, 410, 590, 720, 880, 960, 1010, 940, 990),
        *(900, 830, 760, 700, 640, 610, 580, 560, 570, 760),
    ]
    path = trawled(tmp_path, table, SEINE.replace("[0, 1, 1, 0]", "[1, 0]"), index="")
    run = Assessed(path, {"parameters.r0": 2.6e6, "model.harvest_rate_of": measure})
    now, at_msy = (
        run.row("reference_points", f"spawning_potential_ratio{when}").estimate
        for when in ("", "_at_msy")
    )
    assert (now, at_msy) == pytest.approx((0.294, 0.358), abs=0.001)
    assert 1.12 < run.row("history", "harvest_rate_over_msy").estimate < 1.36


def test_a_fleet_that_is_split_in_two_is_fished_as_hard_as_before(tmp_path):
    twin = SEINE.replace("[0, 1, 1, 0]", '{ curve = "logistic", length50 = 34, length95 = 42 }')
    table = data().assign(seine=lambda table: table.catch * np.linspace(0, 0.9, 30))
    table["catch"] -= table.seine
    split, whole = (
        Assessed(path).tables["history"].query("quantity == 'harvest_rate_over_msy'")
        for path in (trawled(tmp_path / "2", table, twin), trawled(tmp_path / "1"))
    )
    for column in ("estimate", "lower", "upper"):
        np.testing.assert_allclose(split[column], whole[column], rtol=1e-3)


def test_a_least_error_raises_only_those_below_it(tmp_path):
    table = data().assign(se=np.resize([0, 0.05, 0.2], 30))
    run = Assessed(trawled(tmp_path, table, 'cv.column = "se"\nleast_cv = 0.1'))
    variances = run.tables["index_fit"].sigma[:3] ** 2
    np.testing.assert_allclose(variances, np.log([1.01, 1.01, 1.04]))


def test_fish_for_each_hook_are_fitted_as_numbers(tmp_path):
    counts = """64.3 44.0 54.5 48.7 47.0 45.6 37.3 40.7 36.4 47.9 35.6 32.5 31.4 29.4 27.5
    28.3 29.6 27.4 29.8 26.9 27.2 30.7 28.4 26.2 27.1 29.1 33.0 28.0 28.5 32.0"""
    table = data().assign(cpue=[*map(float, counts.split())])
    numbers, biomass = (
        Assessed(trawled(tmp_path, table, more)).row("history", "mature_depletion")
        for more in ('measures = "numbers"', "")
    )
    assert numbers.lower < 0.41 < numbers.upper  # the truth
    assert biomass.lower > 0.41
    assert (numbers.estimate, biomass.estimate) == pytest.approx((0.44, 0.57), abs=0.005)


@pytest.mark.parametrize("method", [{}, MCMC, {"recruitment.cv": 0.3}], ids=str)
def test_a_known_catchability_sets_the_size_of_the_stock(tmp_path, method):
    free = Assessed(trawled(tmp_path, more="cv = 0.1"), {"uncertainty.replicates": 0})
    q = optima(problem_of(trawled(tmp_path, more="cv = 0.1"))).catchability.item()
    same, halved = (
        Assessed(trawled(tmp_path, more=f"cv = 0.1\ncatchability = {each}"), method).row(
            "fits", "r0"
        )
        for each in (q, q / 2)
    )
    assert same.lower < free.row("fits", "r0").estimate < same.upper < halved.lower
