"""Five real models, against their own forecasts and an independent implementation."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from leadline.core.errors import InputError
from leadline.kernels.projection import layout
from leadline.population.equilibrium import equilibrium, msy_and_crash_rates
from leadline.results.tidy import where
from leadline.studies.assessment.projection.simulate import simulate
from leadline.studies.assessment.sources.stock_synthesis.replay import Replay
from leadline.studies.loading import load_study, make_plan

FOLDERS = ["spiny_dogfish", "widow_rockfish", "northern_hake", "aleutian_cod", "simple_small"]
read = cache(pd.read_csv)


@cache
def case_in(folder):
    return make_plan(load_study(folder)).cases[0]


@pytest.fixture
def cases(shared):
    return shared / "cases" / "stock_synthesis"


@pytest.fixture(params=FOLDERS)
def stock(cases, request):
    def reference(name):
        return where(read(cases / f"reference_{name}.csv"), folder=request.param)

    return case_in(cases / request.param), reference


def test_the_forecast_is_replayed(stock):
    case, reference = stock
    replay, theirs = case.source.central.replay, reference("forecast")
    np.testing.assert_allclose(replay.spawning_output, theirs["ss3_spawning_output"], 1e-3)
    np.testing.assert_allclose(replay.recruits, theirs["ss3_recruits"], 1e-3)
    np.testing.assert_allclose(replay.landings_t, theirs["ss3_retained_t"], 1e-3)
    assert replay.rate_error < (0.01 if theirs["folder"].iloc[0] == "aleutian_cod" else 1e-3)


def test_the_equilibrium_is_the_files(stock):
    case, reference = stock
    source, theirs = case.source, reference("summary").iloc[0]
    replay, r0 = source.central.replay, source.central.report.r0
    assert replay.unfished_ratio == pytest.approx(theirs["unfished_ratio"], abs=1.5e-4)
    assert source.central.spread.correlation == pytest.approx(theirs["rho"], abs=1.5e-3)
    if theirs["folder"] != "aleutian_cod":
        assert replay.msy_t == pytest.approx(theirs["ss3_msy_t"], rel=1e-3)
        assert replay.spawning_at_msy == pytest.approx(theirs["ss3_s_at_msy"], rel=0.01)
        rate = msy_and_crash_rates(source.stock, source.shares, 1.0)[0]
        msy_t = equilibrium(source.stock, source.shares, 1.0, rate).yield_kg[0] * r0
        assert msy_t == pytest.approx(theirs["msy_by_shares_t"], rel=2e-3)


def test_the_drawn_spread_is_the_references(stock):
    case, reference = stock
    theirs = reference("forecast")["reference_cv"].dropna()
    np.testing.assert_allclose(case.source.central.drawn_cv, theirs, rtol=0.1)


def test_a_sweep_of_catches_is_the_references(stock):
    case, reference = stock
    source, projection, theirs = case.source, case.projections["quota"], reference("sweep")

    def depletion(make, count, projection):
        models, levels = make.function(*make.arguments, range(count)), theirs["catch_t"].to_numpy()
        tallies = simulate(projection, models, levels, 1, projection.trials, layout.SPAWNING + 1)
        return (
            tallies.traces[..., layout.SPAWNING, :]
            / models.unfished_spawning_output[:, None, None, None]
        )

    steady = replace(projection, trials=1, noise=replace(projection.noise, recruitment_sigma=0))
    np.testing.assert_allclose(
        depletion(source.best, 1, steady)[0, :, -1, 0], theirs["depletion_no_noise"], 2e-3
    )
    drawn = depletion(source.sample, 2000, replace(projection, trials=8))
    found = np.percentile(drawn[:, :, -1], [10, 50, 90], axis=(0, 2)).T
    np.testing.assert_allclose(
        found, theirs[["depletion_p10", "depletion_p50", "depletion_p90"]], atol=0.02
    )
    above = (drawn[:, :, -1] > drawn[:, :, 0]).mean(axis=(0, 2))
    np.testing.assert_allclose(above, theirs["p_above_first_year"], atol=0.03)


def test_only_the_cod_warns_of_its_biology_and_its_spread(stock):
    case, reference = stock
    said = " ".join(finding.text for finding in case.source.warnings())
    is_cod = reference("summary")["folder"].item() == "aleutian_cod"
    assert ("Biology has changed" in said, "spread is too narrow" in said) == (is_cod, is_cod)


def test_a_wrong_fecundity_is_refused_by_name(cases):
    report = case_in(cases / "simple_small").source.central.report
    with pytest.raises(InputError, match=r"TIME_SERIES, year 2023: .* spawning output as"):
        Replay.of("Report.sso", replace(report, fecundity=2 * report.fecundity))
