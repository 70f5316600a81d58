"""The dusky example against Simpfendorfer et al. (1999), Tables 4.6, 5.34, 5.36 and 5.37.

The file of thresholds was computed for this project, and is not a published result.
"""

import pandas as pd
import pytest

from tests.support import paths
from tests.support.demography import estimates, life_study, texts
from tests.support.running import summarise

DATA = paths.DATA / "dusky"
QUANTITIES = {
    "R0": "net_reproductive_rate",
    "G": "generation_time",
    "r": "rate_of_increase",
    "doubling_time": "doubling_time",
    "prop_mature": "share_maturing",
    "F_msy": "fishing_mortality_at_msy",
}
# D's is not half its r, and O's three repeat C's.
MISPRINTS = {
    ("D", "none", "F_msy"): 0.0196,
    ("O", "none", "prop_mature"): 0.0639,
    ("O", "cohort1994", "prop_mature"): 0.0375,
    ("O", "cohort1995", "prop_mature"): 0.0416,
}


@pytest.fixture(scope="module")
def dusky():
    ages = [{"from": first} for first in (6, 10, 11, 21)]
    changes = {"uncertainty.replicates": 5000, "extra_exploitation.ages": ages}
    return summarise("dusky", overrides=changes)


@pytest.fixture(scope="module")
def values(dusky):
    return dusky.tables["demography"].set_index(["scenario", "fishing", "quantity"])["estimate"]


def test_every_printed_value_is_met_to_its_last_digit(values):
    printed = pd.read_csv(DATA / "published_life_tables.csv", dtype=str)
    cells = printed.melt(["scenario", "fishing"]).dropna()
    misses = []
    for scenario, fishing, column, text in cells.itertuples(index=False):
        if (scenario, fishing, column) not in MISPRINTS:
            digit = 10.0 ** -len(text.partition(".")[2])
            misses.append(abs(values[scenario, fishing, QUANTITIES[column]] - float(text)) / digit)
    assert len(misses) == 216
    assert all(miss < 1 for miss in misses)
    assert sum(miss <= 0.5 for miss in misses) == 212


def test_the_misprinted_cells_take_their_recomputed_values(values):
    for (scenario, fishing, column), value in MISPRINTS.items():
        assert values[scenario, fishing, QUANTITIES[column]] == pytest.approx(value, abs=5e-5)


def test_the_base_case_without_fishing(values):
    base = values["A"]["none"]
    expected = {"R0": 3.3582, "G": 29.8429, "doubling_time": 16.4567, "prop_mature": 0.1750}
    for column, value in expected.items():
        assert base[QUANTITIES[column]] == pytest.approx(value, abs=5e-5)
    assert base["rate_of_increase"] == pytest.approx(0.04212, abs=5e-6)


def test_breeding_from_the_age_at_maturity_gives_more_daughters(tmp_path):
    summary = summarise(life_study(tmp_path, changes={"stock.years_to_first_litter": 0}))
    assert estimates(summary)["net_reproductive_rate"] == pytest.approx(3.68, abs=0.005)


def test_the_limits_on_further_fishing(dusky):
    rates = dusky.tables["sustainable_rates"].query("scenario == 'A'")
    rates = rates.set_index(["fishing", "ages"])
    for row in pd.read_csv(DATA / "derived_extra_mortality_thresholds.csv").itertuples():
        ours = rates.loc[row.fishing, f"{row.first_age} and older"]
        assert ours["estimate"] == pytest.approx(row.annual_fraction, abs=1e-4)
        assert ours["fishing_mortality"] == pytest.approx(row.instantaneous_F, abs=1e-4)
    for cohort in ("cohort1994", "cohort1995"):  # the report's limit of 4% on sharks over 10
        for column in ("estimate", "fishing_mortality"):
            assert 0.035 < rates.loc[(cohort, "11 and older"), column] < 0.045


@pytest.mark.parametrize(
    ("estimator", "printed"),
    [
        ({"estimator": "hoenig"}, 0.083),
        ({"estimator": "jensen_maturity"}, 0.082),
        ({"estimator": "jensen_growth"}, 0.081),
        ({"estimator": "jensen_growth", "ratio": 1.6}, 0.086),
        # The report gives no temperature. This shows only that a likely one gives its figure.
        ({"estimator": "pauly", "temperature_c": 18}, 0.11),
    ],
)
def test_indirect_estimates_of_mortality(tmp_path, estimator, printed):
    growth = {"curve": "von_bertalanffy", "linf": 3360, "k": 0.054, "birth_length": 900}
    changes = {
        "stock.natural_mortality": estimator,
        "stock.growth": growth,
        "stock.length_unit": "mm",
    }
    table = summarise(life_study(tmp_path, changes=changes)).tables["life_tables"]
    assert table["natural_mortality"].to_numpy() == pytest.approx(printed, abs=0.001)


@pytest.mark.parametrize(
    ("released", "mixing", "first_year", "printed"),
    [(442, 39.67, 114.3, 0.284), (324, 19.38, 63.0, 0.207)],
)
def test_first_year_rates_from_the_tag_totals(tmp_path, released, mixing, first_year, printed):
    """The report's recaptures are corrected already."""
    text = """
    [fishing.tagged]
    exploitation = [0]
    [fishing.tagged.tags]
    releases = "releases.csv"
    recaptures = "recaptures.csv"
    reporting = 1
    shedding_rate = 0
    mixing_months = 4
    natural_deaths = "year_end"
    """
    study = life_study(
        tmp_path,
        text,
        releases_csv=f"group,age,released,months_observed\npups,0,{released},16\n",
        recaptures_csv=f"group,months_at_liberty,recaptured\npups,2,{mixing}\npups,9,{first_year}\n",
    )
    assert summarise(study).tables["tag_rates"]["rate"].item() == pytest.approx(printed, abs=5e-4)


def test_the_findings_name_the_scenarios_that_decline(dusky):
    advice = texts(dusky.findings, "advice")
    assert "grows by 4.3% a year without fishing" in advice
    assert "3.7% of ages 11 and older" in advice
    assert advice.endswith("at least one level of fishing: C and O.")
    assert [f.scenario for f in dusky.findings if f.kind == "warning"] == ["O"]


def test_the_dataset_holds_the_tables_values_under_their_labels(dusky, values):
    dataset = dusky.dataset
    at = {"scenario": "N", "fishing": "cohort1995"}
    assert dataset["rate_of_increase"].sel(at) == values["N", "cohort1995", "rate_of_increase"]
    assert dataset["stable_age_share"].sum("age").to_numpy() == pytest.approx(1)
    row = dusky.tables["decline"].iloc[400]
    at = row[["scenario", "fishing", "ages", "rate"]].to_dict()
    assert dataset["probability_of_decline"].sel(at) == row["probability"] > 0


def test_every_blank_estimate_has_a_reason(dusky):
    table = dusky.tables["demography"]
    assert set(table["note"][table["estimate"].isna()]) == {"the stock does not grow"}
