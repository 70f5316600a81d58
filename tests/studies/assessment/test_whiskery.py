"""The whole whiskery shark assessment, at full size, against its acceptance values.

`published_fits.csv` is Tables 5.30-5.31 of Simpfendorfer et al. (1999), FRDC project 96/130.
The `reference_*` files are not published: they come from an independent implementation.
"""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import paths
from tests.support.commands import leadline, read_table

DATA = paths.DATA / "whiskery"
PROJECTED = list("ADEFGHIJKLMNO")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whiskery")
    leadline("run", "whiskery", "--no-prefect", cwd=folder)
    return folder / "whiskery-results"


@pytest.fixture(scope="module")
def depletion(out):
    history = read_table(out, "history").query("quantity == 'total_depletion' and year == 1997")
    return history.set_index("scenario")


@pytest.fixture(scope="module")
def last_year(out):
    risk = read_table(out, "risk").query("year == 2010")
    return risk.pivot(index=["scenario", "level"], columns="event", values="probability")


def test_every_fit_is_as_good_as_the_reference(out):
    reference = pd.read_csv(DATA / "reference_fits.csv", index_col="scenario")["nll"]
    ours = read_table(out, "fits").query("quantity == 'nll'").set_index("scenario")["estimate"]
    assert list(ours.index) == list(reference.index)
    assert (ours - reference).max() <= 0.01


def test_the_base_case_depletion_and_its_interval(depletion):
    base = depletion.loc["A"]
    assert base["estimate"] == pytest.approx(0.394, abs=0.003)
    assert 0.14 <= base["lower"] <= 0.29
    assert 0.44 <= base["upper"] <= 0.51


def test_depletion_is_near_the_published_table(depletion):
    published = pd.read_csv(DATA / "published_fits.csv", index_col="scenario")
    published = published.query("quantity == 'total_depletion_1997'")["estimate"]
    published["L"] = published["M"] = published["A"]  # they differ from A in the projection alone
    np.testing.assert_allclose(depletion["estimate"][PROJECTED], published[PROJECTED], atol=0.015)


@pytest.mark.parametrize(
    ("event", "tonnes"), [("target", 200), ("increase", 213), ("failure", 311)]
)
def test_the_ensemble_catch_at_even_odds(out, event, tonnes):
    advice = read_table(out, "advice").set_index(["scenario", "event", "probability"])
    assert advice.loc[("ensemble", event, 0.5), "level"] == pytest.approx(tonnes, abs=15)


def test_the_ensemble_curves(last_year):
    reference = pd.read_csv(DATA / "reference_risk.csv", index_col="level")
    np.testing.assert_allclose(last_year.loc["ensemble"][reference.columns], reference, atol=0.06)


@pytest.mark.parametrize("scenario", ["L", "M"])
def test_recruitment_variation_hardly_matters(last_year, scenario):
    target = last_year["target"]
    np.testing.assert_allclose(target[scenario], target["A"], atol=0.04)


def test_the_ensemble_is_the_mean_of_the_weighted_scenarios(last_year):
    weighted = [scenario for scenario in PROJECTED if scenario not in "LM"]
    mean = last_year.loc[weighted].groupby("level").mean()
    np.testing.assert_allclose(last_year.loc["ensemble"], mean, atol=1e-6)


def test_the_store_opens_in_xarray_and_agrees_with_the_tables(out, last_year):
    with xr.open_zarr(out / "results.zarr", consolidated=False) as store:
        curve = store["probability"].sel(scenario="E", strategy="quota", event="target", year=2010)
        np.testing.assert_allclose(curve, last_year.loc["E", "target"], atol=1e-6)
        assert store.sizes["level"] == 36
        assert store.sizes["replicate"] == 500


def test_the_report_is_small_enough_to_send(out):
    assert (out / "report.html").stat().st_size < 10e6
