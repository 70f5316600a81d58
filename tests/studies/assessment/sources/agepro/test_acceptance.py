"""AGEPRO's own answers: NOAA's published reports, and runs of the program on invented inputs."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from leadline.kernels.projection import layout
from leadline.results.tidy import where
from leadline.studies.assessment.projection.simulate import simulate
from leadline.studies.loading import load_study, make_plan
from tests.support.running import summarise

OURS = {"ssb": "mature_biomass", "january_biomass": "total_biomass", "f": "harvest_rate"}
COLUMNS = {"mean": "mean", "sd": "sd", "p10": "p10", "median": "p50", "p90": "p90"}
PUBLISHED = ["Example1", "Example2", "Example3", "Example4_UKU"]
REFERENCE = [
    *("mixture", "noise", "noise_yearly", "pstar", "quota_collapse", "quota_mixed", "rebuild"),
    *("rebuild_f_first", "benchmark", *(f"recruit_{n:02}" for n in range(1, 22) if n != 9)),
]
EXACT = ["discards", "f", "files", "limits", "quota", "retro", "yearly"]
ROWS = {
    "recruits": layout.RECRUITS,
    "ssb": layout.MATURE,
    "january_biomass": layout.TOTAL,
    "mean_biomass": layout.MEAN,
    "catch": layout.CATCH,
    "landings": layout.LANDINGS,
    "discards": layout.DISCARDS,
    "f": layout.HARVEST_RATE,
}
read = cache(pd.read_csv)


@pytest.fixture
def cases(shared):
    return shared / "cases" / "agepro"


def input_of(cases, name):
    return next(path for path in cases.rglob(f"{name}.*") if path.suffix.lower() == ".inp")


def figures(cases, name, **options):
    """Each as what it is, ours, theirs and the tolerance."""
    tables = summarise(input_of(cases, name), **options).tables
    base = {n: where(t, scenario="base") for n, t in tables.items() if "scenario" in t}
    kind = "published" if name in PUBLISHED else "reference"
    ours = base["percentiles"].set_index(["quantity", "year"])
    risk = base["risk"].set_index(["event", "year"])["probability"]
    for row in where(read(cases / f"{kind}_years.csv"), case=name).to_dict("records"):
        quantity, year = row["quantity"], row["year"]
        found = ours.loc[OURS.get(quantity, quantity), year]
        found = {theirs: found[column] for theirs, column in COLUMNS.items()}
        found["p_above"] = risk.get((f"above_{quantity}", year))
        for column, value in found.items():
            if not np.isnan(row[column]):
                yield f"{quantity} {year} {column}", value, row[column], row[f"{column}_tol"]
    once = where(base["risk_over_years"], measure="once")
    totals = dict(zip("ever_" + once["event"], once["probability"], strict=True))
    totals["share_feasible"] = 1 - base["performance"]["collapse_probability"].item()
    for row in base.get("solved_harvest", pd.DataFrame()).itertuples():
        totals["rebuild_f" if row.solved_for == "F" else f"catch_at_pstar_{row.chance}"] = row.value
    for row in where(read(cases / f"{kind}_totals.csv"), case=name).itertuples():
        yield row.quantity, totals[row.quantity], row.value, row.tol


@pytest.mark.parametrize("name", PUBLISHED + REFERENCE)
def test_every_figure_is_within_its_tolerance(cases, name):
    found = list(figures(cases, name))
    assert len(found) > 50
    assert [each for each in found if not abs(each[1] - each[2]) <= each[3]] == []


@pytest.mark.parametrize("name", EXACT)
def test_without_noise_every_trial_agrees(cases, name):
    study = load_study(
        input_of(cases, f"exact_{name}"), overrides={"projection.precision": "single"}
    )
    (case,) = make_plan(study).cases
    projection, sample = case.projections["harvest"], case.source.sample
    models, fleets = sample.function(*sample.arguments, range(3)), len(case.source.shares)
    tallies = simulate(
        projection, models, np.ones(1), 1, projection.trials, layout.FLEETS + 1 + fleets
    )
    traces = tallies.traces[:, 0].transpose(2, 0, 3, 1).reshape(tallies.traces.shape[3], -1)
    theirs = where(read(cases / "reference_exact.csv"), case=f"exact_{name}")
    rows = ROWS | {f"f_{k + 1}": layout.FLEETS + 1 + k for k in range(fleets)}
    for column, row in rows.items():
        known = theirs[column].notna().to_numpy()
        np.testing.assert_allclose(
            traces[row][known], theirs[column][known], 1e-4, 1e-9, err_msg=column
        )
