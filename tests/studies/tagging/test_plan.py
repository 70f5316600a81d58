from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from leadline.studies.loading import make_plan
from leadline.studies.tagging.evaluation import evaluate
from leadline.studies.tagging.findings import cautions_on
from leadline.studies.tagging.outcome import tables_of
from leadline.studies.tagging.simulation import Refits, refit
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import compute_here
from tests.support.running import summarise
from tests.support.tagging import programme_of, small_study, study_of

TARGET = "targets.fair.at_most = 0.2\n"
SCENARIOS = """
[scenarios.usual]
[scenarios.half]
tags.reporting_rate = 0.5
releases.sizes = [2000, 4000, 8000]
"""


def units_of(plan, held):
    return [unit for stage in plan.stages(held) for us in stage.units.values() for unit in us]


def texts(findings, kind):
    return " ".join(finding.text for finding in findings if finding.kind == kind)


def test_bias_and_standard_error_are_those_of_the_refits(tmp_path):
    study = small_study(tmp_path)
    programme, summary = programme_of(study), summarise(study)
    estimates = programme.probabilities(refit(programme, (2000.0,), range(30), 1)["rates"][0])
    bias = estimates.mean(axis=0) / programme.movement - 1
    se = estimates.std(axis=0) / programme.movement
    ours = summary.dataset.sel(scenario="base", releases=2000)
    np.testing.assert_allclose(ours["relative_bias"], bias, atol=1e-12)
    np.testing.assert_allclose(ours["relative_se"], se, atol=1e-12)
    size = np.abs(bias)
    summaries = [
        bias.min(),
        bias.mean(),
        bias.max(),
        size.sum(),
        (size**2).sum() ** 0.5,
        size.max(),
    ]
    np.testing.assert_allclose(ours["precision"].sel(measure="relative_bias"), summaries)


def test_large_experiments_follow_large_sample_theory(tmp_path):
    overrides = {"releases.sizes": [10**5, 4 * 10**5, 16 * 10**5], "uncertainty.replicates": 400}
    tables = summarise(
        small_study(tmp_path, "targets.fine.at_most = 0.02", overrides=overrides)
    ).tables
    routes = tables["movement_precision"]
    np.testing.assert_allclose(routes["relative_se"], routes["asymptotic_relative_se"], rtol=0.15)
    # For normal estimates, the Monte Carlo errors of a mean and of a spread are known.
    se = routes["relative_se"]
    np.testing.assert_allclose(routes["relative_bias_mc_se"], se / 400**0.5, rtol=0.2)
    np.testing.assert_allclose(routes["relative_se_mc_se"], se / 800**0.5, rtol=0.35)
    mean = "measure == 'relative_se' and summary == 'mean'"
    assert tables["power_curves"].query(mean)["b"].item() == pytest.approx(0.5, abs=0.03)
    in_theory = 10**5 * (tables["precision"].query(mean)["asymptotic"].iloc[0] / 0.02) ** 2
    need = tables["releases_needed"].iloc[0]
    assert need["lower"] < need["releases"] < need["upper"]
    assert need["releases"] == pytest.approx(in_theory, rel=0.1)


def test_more_sizes_and_experiments_cost_only_the_new_ones_and_change_no_bit(tmp_path):
    done = compute_here(units_of(make_plan(small_study(tmp_path, TARGET)), nothing_held))

    def held(series):
        return {k: tuple(a["level"].tolist()) for k, a in done.items() if k.startswith(series)}

    more = {"releases.sizes": [500, 2000, 4000], "uncertainty.replicates": 45, "title": "New"}
    study = small_study(tmp_path, TARGET, overrides=more)
    plan = make_plan(study)
    new = compute_here(unit for unit in units_of(plan, held) if unit.key not in done)
    assert sum(arrays["converged"].size for arrays in new.values()) == 45 + 2 * 15
    done |= new
    resumed = plan.summarise(held, done.__getitem__, ())
    for name, table in summarise(study).tables.items():
        pd.testing.assert_frame_equal(resumed.tables[name], table, check_exact=True)


@pytest.mark.parametrize(
    "change",
    [{"seed": 2}, {"tags.shedding_per_step": 0.01}, {"fit.max_rate": 0.2}, {"time.steps": 25}],
)
def test_a_changed_input_never_meets_stored_work(tmp_path, change):
    before = units_of(make_plan(small_study(tmp_path)), nothing_held)
    after = units_of(make_plan(small_study(tmp_path, overrides=change)), nothing_held)
    assert not {unit.key for unit in before} & {unit.key for unit in after}


def test_half_the_reporting_needs_twice_the_releases(tmp_path):
    summary = summarise(small_study(tmp_path, TARGET + SCENARIOS))
    usual, half = summary.tables["releases_needed"]["releases"]
    assert half == pytest.approx(2 * usual, abs=1)
    assert summary.dataset["scenario"].values.tolist() == ["usual", "half"]
    assert summary.dataset["precision"].sel(scenario="half", releases=1000).isnull().all()
    assert "release about" in texts(summary.findings, "advice")


def test_a_failed_scenario_is_left_out(tmp_path):
    plan = make_plan(small_study(tmp_path, SCENARIOS))
    done = compute_here(plan.stages(nothing_held)[0].units["half"])
    summary = plan.summarise(nothing_held, done.__getitem__, {"usual"})
    assert set(summary.tables["precision"]["scenario"]) == {"half"}


def test_closed_routes_are_not_estimated(tmp_path):
    movement = [[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]]
    tables = summarise(study_of(tmp_path, movement, [0.02] * 3)).tables
    routes = tables["movement_precision"].query("releases == 1000")
    assert (routes["origin"] + routes["destination"]).tolist() == ["A0A0", "A0A1", "A1A1", "A1A2"]
    assert tables["precision"].notna().all(axis=None)


def test_rates_that_no_data_could_tell_apart_are_flagged_and_not_called_precise(tmp_path):
    movement = [[0.8, 0.1, 0.1], [0, 1, 0], [0, 0, 1]]  # into two areas that nobody fishes
    summary = summarise(study_of(tmp_path, movement, [0.02, 0, 0], TARGET))
    assert set(summary.tables["experiments"]["status"]) == {"not_identifiable"}
    assert summary.tables["precision"]["value"].isna().all()
    assert summary.tables["releases_needed"]["outcome"].item() == "no_curve"
    assert "tell all the movement rates apart" in texts(summary.findings, "warning")


def test_failed_fits_are_counted_and_left_out(tmp_path):
    study = small_study(tmp_path)
    programme = programme_of(study)
    refits = Refits(**refit(programme, (1000.0, 2000.0), range(30), 1))
    converged = np.array([np.arange(30) >= 29, np.arange(30) >= 10])
    evaluation = evaluate(study.scenarios[0], programme, replace(refits, converged=converged))
    tables = tables_of(evaluation)
    assert tables["experiments"]["failed"].tolist() == [29, 10]
    assert tables["experiments"]["status"].tolist() == ["too_few_converged", "done"]
    se = programme.probabilities(refits.rates[1, 10:]).std(axis=0) / programme.movement
    np.testing.assert_allclose(tables["movement_precision"]["relative_se"][9:], se.ravel())
    assert "39 of 60 fits did not converge" in texts(cautions_on(evaluation), "warning")


def test_a_tight_upper_bound_draws_a_warning(tmp_path):
    summary = summarise(small_study(tmp_path, overrides={"fit.max_rate": 0.045}))
    count = summary.tables["experiments"]["at_upper_bound"].sum()
    assert f"{count} of 90 fits put a rate on its upper" in texts(summary.findings, "warning")


def test_a_design_ranks_its_factors(tmp_path):
    design = """
    [designs.what_if]
    method = "one_at_a_time"
    factors = { "fishing.effort_multiplier" = [0.5], "tags.shedding_per_step" = [0.001] }
    """
    tables = summarise(small_study(tmp_path, TARGET + design)).tables
    rows = tables["sensitivity"].query("response == 'mean_relative_se:4000'").set_index("factor")
    effort, shedding = rows.loc["fishing.effort_multiplier"], rows.loc["tags.shedding_per_step"]
    se = tables["precision"].query("releases == 4000 and measure == 'relative_se'")
    se = se.query("summary == 'mean'").set_index("scenario")
    assert (effort["rank"], shedding["rank"]) == (1, 2)
    assert effort["value"] == pytest.approx(se["value"][effort["scenario"]] - se["value"]["base"])
    assert shedding["se"] < se["mc_se"]["base"]  # the shared draws cancel


def test_a_curve_bent_by_tiny_experiments_draws_a_warning_until_they_are_left_out(tmp_path):
    def warnings(first):
        sizes = {"releases.sizes": [30, 4000, 16000, 64000], "curves.from_releases": first}
        study = small_study(tmp_path, TARGET, overrides=sizes | {"uncertainty.replicates": 300})
        return texts(summarise(study).findings, "warning")

    assert "fits badly" in warnings(30)
    assert "fits badly" not in warnings(4000)


def test_fits_that_agree_only_for_want_of_recaptures_do_not_meet_a_target(tmp_path):
    sizes = {"releases.sizes": [1, 10**7]}
    study = study_of(tmp_path, [[0.9, 0.1], [0.1, 0.9]], [1e-5, 2e-5], TARGET, overrides=sizes)
    summary = summarise(study)
    assert summary.tables["experiments"]["status"].tolist() == ["stuck_on_bounds", "done"]
    assert summary.tables["releases_needed"]["smallest_size_met"].item() == 10**7
    assert "makes it look precise" in texts(summary.findings, "warning")


def test_a_target_for_bias_that_is_lost_in_the_noise_draws_a_warning(tmp_path):
    targets = """
    targets.fine = { measure = "relative_bias", at_most = 0.002 }
    targets.coarse = { measure = "relative_bias", at_most = 0.2 }
    """
    said = texts(summarise(small_study(tmp_path, targets)).findings, "warning")
    assert "'fine' is too small to tell" in said
    assert "'coarse' is too small to tell" not in said
