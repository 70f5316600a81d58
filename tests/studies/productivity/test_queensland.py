"""The queensland example against Leigh (2015), Tables 14 and 25 to 32.

The selectivity curves were back-fitted to those tables, so only Table 14 and the milk shark are
independent checks. The `derived` file was computed for this project, and is not published.
"""

import numpy as np
import pandas as pd
import pytest

from leadline.studies.loading import load_study, make_plan
from tests.support import paths
from tests.support.running import summarise

DATA = paths.DATA / "queensland"
FITS = [("published", 1), ("published_low", 2)]


@pytest.fixture(scope="module")
def queensland():
    return summarise("queensland")


def rows(summary, table, scenario, *index):
    table = summary.tables[table]
    return table[table["scenario"] == scenario].set_index(list(index))


def within(ours, theirs, tolerance):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, equal_nan=False)


@pytest.mark.parametrize(
    ("scenario", "file"),
    [("published", "published_demography"), ("corrected", "derived_demography_divide_by_interval")],
)
def test_mortality_and_compensation_of_the_twelve_species(queensland, scenario, file):
    theirs = pd.read_csv(DATA / f"{file}.csv", index_col="species")
    ours = rows(queensland, "productivity", scenario, "species").loc[theirs.index]
    assert len(ours) == 12
    assert ours["mortality_ratio"].tolist() == theirs["Mjuv_over_Madult"].tolist()
    ratio = ours["productive_juvenile_mortality"] / ours["adult_mortality"]
    within(ratio, theirs["Mprod_over_Madult"], 0.005)
    within(ours["adult_mortality"], theirs["M_adult"], 0.0006)
    within(ours["compensation_limit"], theirs["r_lim"], 0.002)
    within(ours["compensation_ratio"], theirs["r"], 0.002)
    within(ours["share_at_max_age"], theirs["prop_at_max_age"], 0.0001)


def test_the_milk_shark_which_needs_no_fitted_curve(queensland):
    milk = rows(queensland, "productivity", "published", "species").loc["Milk"]
    printed = {
        "fishing_mortality_at_msy": 0.113,
        "exploitable_depletion_at_msy": 0.438,
        "spawning_depletion_at_msy": 0.371,
        "yield_over_unfished_at_msy": 0.047,
        "spawning_over_exploitable": 0.426,
    }
    within(milk[list(printed)].astype(float), list(printed.values()), 0.001)


@pytest.mark.parametrize(("scenario", "vector"), FITS)
def test_the_sixty_one_populations(queensland, scenario, vector):
    theirs = pd.read_csv(DATA / "published_populations.csv").query(f"vector == {vector}")
    theirs = theirs.set_index(["subregion", "species"])
    ours = rows(queensland, "yields", scenario, "region", "species").loc[theirs.index]
    assert len(ours) == 61
    within(ours["fishing_mortality_at_msy"], theirs["F_msy_species"], 0.003)
    within(ours["precautionary_fishing_mortality"], theirs["F_msy_subregion"], 0.001)
    within(ours["exploitable_depletion"], theirs["vul_ratio_at_msy"], 0.0015)
    within(ours["spawning_depletion"], theirs["parent_ratio_at_msy"], 0.0015)
    within(ours["precautionary_msy_t"], theirs["msy_t"], 0.25)


@pytest.mark.parametrize(("scenario", "vector"), FITS)
def test_the_totals_and_the_limiting_species(queensland, scenario, vector):
    printed = pd.read_csv(DATA / "published_totals.csv", index_col=[0, 1, 2]).sort_index()
    ours = rows(queensland, "totals", scenario, "over", "name")
    state = printed.loc[(vector, "msy_t", "Total"), "Total"]
    assert ours.loc[("all", ""), "precautionary_msy_t"] == pytest.approx(state, rel=0.002)
    for area, biomass_t in printed.loc[vector, "virgin_vul_t", "Total"].drop("Total").items():
        assert ours.loc[("area", area), "unfished_exploitable_t"] == pytest.approx(biomass_t, abs=2)

    limiting = rows(queensland, "regions", scenario, "region")["limiting_species"]
    assert len(limiting) == 10
    assert limiting[limiting != "Great"].to_dict() == {
        "RockEst": "Milk",
        "FraserIn": "Scalloped",
        "SunshineOff": "Scalloped",
        "Moreton": "Sharpnose",
    }


def test_the_correction_moves_only_the_species_that_breed_every_other_year(queensland):
    mortality = queensland.dataset["adult_mortality"].to_pandas()
    moved = mortality.columns[mortality.loc["published"] != mortality.loc["corrected"]]
    limits = queensland.dataset["fishing_mortality_at_msy"].to_pandas()
    assert moved.tolist() == ["Hardnose", "Limbatus", "Spinner", "Bull", "Great"]
    within(limits.loc[["published", "corrected"], "Hardnose"], [0.935, 0.206], 0.003)
    within(limits.loc[["published", "corrected"], "Great"], [0.058, 0.065], 0.001)


def test_every_yield_curve_reaches_past_its_peak(queensland):
    curves = queensland.tables["yield_curves"].set_index("fishing_mortality")
    peaks = curves.groupby(["scenario", "species"], sort=False)["yield_over_unfished"].idxmax()
    limits = queensland.tables["productivity"]["fishing_mortality_at_msy"]
    np.testing.assert_allclose(peaks, limits, rtol=0.03)


def test_the_example_says_what_its_figures_rest_on():
    warnings = [f for f in make_plan(load_study("queensland")).describe() if f.kind == "warning"]
    assert [f.scenario for f in warnings if "back-fitted" in f.text] == [""]
    repeating = [f.scenario for f in warnings if "Do not base advice" in f.text]
    assert repeating == ["published", "published_low"]
