"""Invented reports, projected by Leadline and by a plain NumPy year."""

import gzip
import re
from functools import cache

import numpy as np
import pytest

import leadline
from leadline.cli import main
from leadline.core.errors import InputError
from leadline.kernels.projection import layout
from leadline.results.tidy import where
from leadline.studies.assessment.projection.simulate import simulate
from leadline.studies.loading import load_study, make_plan
from tests.support import invented_report
from tests.support.comparing import compared, finished, said
from tests.support.importing import reassessed
from tests.support.running import summarise, write_study
from tests.support.stock_synthesis import forecast

report_text = cache(invented_report.report_text)
STUDY = """format = 1
source.file = "Report.sso"
projection = { until = "last+12", trials = 16, precision = "single" }
strategies.plan = { rule = "constant_catch", levels = [0, 900, 4000] }
events.low = { quantity = "spawning_output", below = 0.3, of = "unfished" }
"""
STEADY = {"projection.recruitment_cv": 0, "uncertainty.replicates": 0}
ALIKE = {"projection.recruitment_cv": 0, "source.shares": {"Trawl": 0.6, "Longline": 0.4}}
MODELS = {
    "Beverton-Holt": {},
    "flat-topped": {"curve": 6},
    "Ricker": {"curve": 2},
    "Ricker power": {"curve": 9},
    "survivorship": {"curve": 7},
    "constant": {"curve": 4},
    "pulse": {"pulse": True},
    "late pulse": {"pulse": True, "spawning_month": 3},
    "born in the second season": {"spawning_month": 9},
    "entry at age 1": {"spawning_month": 3, "entry_age": 1},
    "regime": {"regime": 0.6},
}


def study_of(folder, **model):
    return write_study(folder, STUDY, Report_sso=report_text(**model))


def case_of(path, overrides):
    return make_plan(load_study(path, overrides=overrides)).cases[0]


def traces_of(case):
    """[level, year, row] of the best model."""
    best, projection = case.source.best, case.projections["plan"]
    models, levels = best.function(*best.arguments, range(1)), np.array(projection.levels)
    return simulate(projection, models, levels, 1, 1, layout.DISCARDS + 1).traces[0, ..., 0]


def texts(summary, kind):
    return " ".join(finding.text for finding in summary.findings if finding.kind == kind)


@pytest.mark.parametrize("name", MODELS)
def test_a_sweep_is_the_plain_years_even_when_the_catch_cannot_be_taken(tmp_path, name):
    case = case_of(study_of(tmp_path, **MODELS[name]), STEADY)
    file = case.source.central
    assert max(file.replay.spawning_error, file.replay.rate_error) < 1e-4
    recent_t = file.report.dead_t[: len(file.report.years)][-5:].sum(axis=0)
    for level, ours in zip((0, 900, 4000), traces_of(case), strict=True):
        catch_t = np.tile(level * recent_t / recent_t.sum(), (12, 1, 1))
        plain = forecast(file.report, catch_t, np.full(12, MODELS[name].get("regime", 1)))
        alive = plain.spawning_output > 0.01 * plain.spawning_output[0]
        for row, theirs in (
            (layout.SPAWNING, plain.spawning_output),
            (layout.RECRUITS, 1000 * plain.recruits[-12:]),
            (layout.CATCH, plain.dead_t.sum(axis=(1, 2))),
            (layout.LANDINGS, plain.retained_t.sum(axis=(1, 2))),
        ):
            np.testing.assert_allclose(ours[alive, row], theirs[alive], 1e-3, 1e-6)


@pytest.mark.parametrize("name", ["Beverton-Holt", "Ricker", "late pulse", "entry at age 1"])
def test_the_rate_at_msy_leads_to_msy(tmp_path, name):
    rate = {"rule": "constant_harvest_rate", "levels": [1], "of": "msy"}
    path = study_of(tmp_path, **MODELS[name])
    changes = STEADY | {"strategies.plan": rate, "projection.until": "last+200"}
    points = summarise(path, overrides=changes).tables["reference_points"].set_index("quantity")
    last = traces_of(case_of(path, changes))[0, -1]
    for row, quantity in (
        (layout.CATCH, "msy"),
        (layout.SPAWNING, "spawning_output_at_msy"),
        (layout.HARVEST_RATE, "harvest_rate_at_msy"),
    ):
        assert last[row] == pytest.approx(points["estimate"][quantity], rel=2e-4)


def test_a_fixed_fleet_takes_its_own_catch_over_the_seasons(tmp_path):
    fixed = {"strategies.plan.fixed_fleets": {"Trawl": {"catch": 300}}}
    catch_t = traces_of(case_of(study_of(tmp_path), STEADY | fixed))[:2, 0, layout.CATCH]
    np.testing.assert_allclose(catch_t, [300, 1200], 1e-5)


def test_the_files_own_catches_give_its_forecast(tmp_path):
    case = case_of(
        study_of(tmp_path), STEADY | {"strategies.plan": {"rule": "as_imported", "levels": [1]}}
    )
    report = case.source.central.report
    spawning = traces_of(case)[0, :5, layout.SPAWNING]
    np.testing.assert_allclose(spawning, report.spawning_output[-5:], 0.005)


def test_the_draws_have_the_files_spread(tmp_path):
    source = case_of(study_of(tmp_path), {}).source
    models, report = (
        source.sample.function(*source.sample.arguments, range(3000)),
        source.central.report,
    )
    today, unfished = np.log([models.spawning_output[:, -1], models.unfished_spawning_output])
    spreads = [today.std(), unfished.std(), (today - unfished).std()]
    np.testing.assert_allclose(
        spreads, [report.cv_spawning[0], report.cv_unfished, report.cv_ratio], 0.05
    )
    np.testing.assert_allclose(models.numbers @ report.fecundity[0] / 1000, np.exp(today), 1e-4)


def test_the_advice_has_its_limits_and_speaks_of_spawning_output(tmp_path):
    summary = summarise(study_of(tmp_path, regime=0.6), replicates=40)
    for words in (
        "do not trust its tails",
        "multiplied by 0.6 from 2025",
        "counts dead discards",
        "and spawning output",
    ):
        assert words in texts(summary, "advice")
    for table in ("history", "percentiles", "reference_points"):
        assert not summary.tables[table]["quantity"].str.contains("mature").any()


def test_without_a_hessian_the_best_fit_stands_alone(tmp_path):
    path = study_of(tmp_path, hessian=False)
    assert "without a Hessian" in case_of(path, {}).source.warnings()[0].text
    assert summarise(path).tables["history"]["lower"].isna().all()


@pytest.mark.parametrize(("steepness", "is_flat"), [(0.95, False), (0.999, True)])
def test_the_msy_of_a_flat_curve_is_warned_of(tmp_path, steepness, is_flat):
    summary = summarise(study_of(tmp_path, steepness=steepness), overrides=STEADY)
    assert ("greatest yield per recruit" in texts(summary, "warning")) == is_flat


def test_a_low_cap_holds_the_projection_and_leaves_msy_alone(tmp_path):
    path, capped = study_of(tmp_path), STEADY | {"model.max_harvest_rate": 0.1}
    usual, low = (summarise(path, overrides=each).tables for each in (STEADY, capped))
    assert low["reference_points"].equals(usual["reference_points"])
    assert traces_of(case_of(path, capped))[-1, 0, layout.CATCH] < 2000


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"source.multiply.natural_mortality": 1.3}, "this is a change from now on"),
        ({"source.file": ["Report.sso", "./Report.sso"]}, "one model several times"),
        (
            {"source.file": ["Report.sso", "low.gz"], "uncertainty.replicates": 1},
            "first 1 of the 2",
        ),
    ],
)
def test_what_may_mislead_is_warned_of(grid, changes, words):
    (warning,) = case_of(grid, changes).source.warnings()
    assert words in warning.text


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "low.gz").write_bytes(
        gzip.compress(report_text(steepness=0.5, natural_mortality=0.18).encode())
    )
    return study_of(tmp_path)


@pytest.mark.parametrize(("weights", "share"), [(False, 0.5), ([7, 3], 0.7), ([1, 2], 1 / 3)])
def test_a_list_of_files_is_their_weighted_mean(grid, weights, share):
    def catch_t(changes):
        performance = summarise(grid, overrides=ALIKE | changes).tables["performance"]
        return where(performance, scenario="base")["mean_catch_t"].to_numpy()

    first, second = (
        catch_t({"source.file": f, "uncertainty.replicates": 0}) for f in ("Report.sso", "low.gz")
    )
    both = catch_t(
        {"source.file": ["Report.sso", "low.gz"]} | ({"source.weights": weights} if weights else {})
    )
    assert abs(first - second).max() > 50
    np.testing.assert_allclose(both, share * first + (1 - share) * second, 1e-5)


def test_too_few_replicates_for_the_weights_are_warned_of(grid):
    changes = {"source.file": ["Report.sso", "low.gz"], "source.weights": [7, 3]}
    (warning,) = case_of(grid, changes | {"uncertainty.replicates": 4}).source.warnings()
    assert "too few to match the weights" in warning.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"source.file": ["Report.sso", "other.sso"]},
            "other.sso: it differs from Report.sso in its kind of fishing",
        ),
        (
            {"source.file": ["Report.sso", "study.toml"]},
            "study.toml: line 1: this is no Stock Synthesis report",
        ),
        ({"source.weights": [1, 2]}, "give one for each of the 1 files"),
        ({"source.shares": {"Trowl": 1.0}}, "no such fleet. Did you mean 'Trawl'"),
        ({"source.blocks": {"RECRUIT": ""}}, "source.blocks: this does not apply"),
        ({"model.catch_timing": "mid"}, "model.catch_timing: this does not apply"),
        ({"uncertainty.method": "mcmc"}, "only a fit uses this"),
        ({"parameters.r0": 1e6}, "only a fit uses this"),
        (
            {"events.low.quantity": "mature_biomass", "events.low.of": False},
            "no mature biomass in tonnes",
        ),
        ({"events.low.quantity": "mean_biomass"}, "only an AGEPRO file"),
        ({"alerts.status_below.mature_biomass": 10}, "has no such thing"),
        ({"strategies.plan.selectivity": {"Trawl": {"age50": 3}}}, "no curve to change"),
        (
            {"strategies.plan.rule": "constant_harvest_rate", "strategies.plan.levels": [30]},
            "F is at most 5",
        ),
    ],
)
def test_what_does_not_suit_it_is_refused(tmp_path, changes, message):
    (tmp_path / "other.sso").write_text(report_text(pulse=True), encoding="utf-8")
    with pytest.raises(InputError, match=re.escape(message)):
        case_of(study_of(tmp_path), changes)


def test_a_curve_that_changes_with_time_is_refused(tmp_path):
    text, count = re.subn(r"(SR_BH_steep\s+)\S+", r"\g<1>0.4", report_text())
    assert count == 1
    with pytest.raises(InputError, match=r"SPAWN_RECRUIT, year 2025: .* changes with time"):
        case_of(write_study(tmp_path, STUDY, Report_sso=text), {})


def test_its_folder_runs_and_is_the_study_that_init_writes(tmp_path):
    (tmp_path / "ling").mkdir()
    (tmp_path / "ling" / "Report.sso.gz").write_bytes(gzip.compress(report_text().encode()))
    assert main(["init", str(tmp_path / "ling"), str(tmp_path / "mine")]) == 0
    direct, written = (
        summarise(tmp_path / each, replicates=4).tables["risk"] for each in ("ling", "mine")
    )
    assert direct.equals(written)
    last = where(direct, scenario="base", event="limit", year=2034)["probability"]
    assert (last.iloc[0], last.iloc[-1] > 0.9) == (0, True)


def test_it_is_reported_compared_and_reassessed(tmp_path):
    design = """[designs.m]
method = "factorial"
factors = { "source.multiply.natural_mortality" = [0.9, 1.2] }
"""
    path = write_study(tmp_path / "ling", STUDY + design, Report_sso=report_text())
    before = finished(path, tmp_path / "before", replicates=8)
    (first,) = reassessed(path, tmp_path / "archive", replicates=8)
    assert "The forecast, replayed" in (first / "report.html").read_text(encoding="utf-8")
    path.with_name("Report.sso").write_text(report_text(data_years=26), encoding="utf-8")
    after = finished(path, tmp_path / "after", replicates=8)
    assert "of unfished at the start of 2025 to" in said(compared(before, after))
    assert len(reassessed(path, tmp_path / "archive", replicates=8)) == 2
    path.with_name("Report.sso").write_text(report_text(), encoding="utf-8")
    with pytest.raises(InputError, match=r"Report\.sso: the data run from 2000 to 2024"):
        reassessed(path, tmp_path / "archive", replicates=8)
    with pytest.raises(InputError, match="no fit to diagnose"):
        leadline.diagnose(tmp_path / "after")
