"""Stocks that Leadline's own model did not make: what is recovered, and what is warned of."""

import re
from dataclasses import replace

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.population.reference_points import reference_points
from leadline.scenarios.study_file import EXAMPLES
from leadline.studies.assessment.self_test.stocks import SimulatedStock
from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.estimate import optima, refit
from leadline.studies.assessment.sources.fit.parameters import Variation
from leadline.studies.assessment.sources.fit.surface import Surface, point_of
from leadline.studies.loading import load_study, make_plan
from tests.support import perch
from tests.support.diagnosing import verdicts_on
from tests.support.fitting import problem_of, scenario_and_problem, summary_of
from tests.support.panel import ROWS, Truth, try_advice, write_stock
from tests.support.running import summarise

SAMPLED = replace(ROWS["A"], ages=100, is_continuous=True, max_age=12, years=15)
BEST = {"uncertainty.replicates": 0}
SELECTIVITY = "fleets.fleet_0.selectivity"


def study_of(folder, seed=0, **changes):
    return write_stock(Truth(replace(SAMPLED, **changes), np.random.default_rng(seed)), folder)


def warnings(study, changes=None):
    summary = summary_of(*scenario_and_problem(study, overrides=BEST | (changes or {})))
    return " ".join(finding.text for finding in summary.findings if finding.kind == "warning")


def test_the_example_is_its_simulation_and_its_intervals_hold_the_truth():
    truth = perch.simulate()
    for name, text in truth.tables.items():
        assert (EXAMPLES / "perch" / name).read_text(encoding="utf-8") == text
    changes = {"uncertainty.replicates": 256, "projection.trials": 8}
    summary = summarise("perch", scenarios=["free_mortality"], overrides=changes)
    assert [finding.text for finding in summary.findings if finding.kind == "warning"] == []
    assert any("takes growth as exact" in finding.text for finding in summary.findings)
    last = summary.tables["history"].groupby("quantity").last()
    found = summary.tables["fits"].set_index("quantity").combine_first(last)
    true = {"r0": perch.R0, "natural_mortality": perch.MORTALITY}
    true |= {"mature_depletion": truth.depletion, "harvest_rate": truth.last_f}
    for fleet, (half, most) in perch.CURVES.items():
        true |= {f"{fleet}.length50": half, f"{fleet}.length95": most}
    for name, value in true.items():
        assert found["lower"][name] < value < found["upper"][name], name
    weight = summary.tables["composition_weights"]["weight"][0]
    assert 400 * weight == pytest.approx(perch.TRAWL_WORTH, rel=0.5)
    curve = summary.tables["selectivity"].query("fleet == 'trawl'")
    half = np.interp(0.5, curve["estimate"], curve["x"])
    assert half == pytest.approx(found["estimate"]["trawl.length50"], abs=0.05)
    assert (curve["lower"] <= curve["upper"]).all()


def test_the_stated_risk_is_about_the_true_one(tmp_path):
    row = replace(SAMPLED, draws_mortality=True)
    tries = np.array([try_advice(row, seed, tmp_path / str(seed)) for seed in range(8)], float)
    assert tries[:, 0].mean() < 0.3
    assert tries[:, 2:].sum() <= 2


def test_each_replicate_has_the_reference_points_of_its_own_curve_and_mortality(tmp_path):
    study, steady = study_of(tmp_path, draws_mortality=True), {"recruitment": False}
    problem = problem_of(study, overrides=steady)
    sample = refit(problem, optima(problem), 1, range(3))
    points = reference_points(sample, np.ones(1))
    for row, (r0, _, _, mortality, half, most) in enumerate(sample.values.tolist()):
        fixed = {"parameters.r0": r0, "stock.natural_mortality": mortality}
        fixed |= {f"{SELECTIVITY}.age50": half, f"{SELECTIVITY}.age95": most}
        alone = optima(problem_of(study, overrides=steady | fixed))
        assert points.msy_t[row] == pytest.approx(reference_points(alone, np.ones(1)).msy_t[0])
        assert sample.numbers[row] == pytest.approx(alone.numbers[0])
    assert len(set(points.harvest_rate_at_msy.round(4))) == 3


def test_a_sample_is_redrawn_with_as_many_fish_as_it_is_worth(tmp_path):
    changes = {"recruitment": False, "compositions.weights.fleet_0.ages": 0.25}
    surface = Surface(problem := problem_of(study_of(tmp_path), overrides=changes))
    best = optima(problem)
    drawn = resample(surface, point_of(surface, best)[:1], 1, range(2000))
    drawn, p = drawn[:, surface.likelihood.first_cell :], best.fitted_composition[0]
    assert 25 * drawn == pytest.approx((25 * drawn).round(), abs=1e-4)
    assert drawn.mean(axis=0) == pytest.approx(p, abs=0.008)
    assert drawn.var(axis=0).sum() == pytest.approx((p * (1 - p) / 25).sum(), rel=0.02)


def test_a_simulated_stock_has_samples_of_its_own_cohorts(tmp_path):
    problem = problem_of(study_of(tmp_path, ages=100_000))
    like = next(optima(problem).by_stock())[1]
    stock = SimulatedStock.draw(problem, like, Variation(0.5, 0), np.random.default_rng(1))
    assert stock.truth.harvest_rate == pytest.approx(like.harvest_rate, rel=1e-9)
    again = optima(stock.as_seen_by(problem))
    cohorts = slice(2, -3)
    assert again.recruits[0, cohorts] == pytest.approx(stock.truth.recruits[0, cohorts], rel=0.1)
    assert again.recruits[0, cohorts] != pytest.approx(like.recruits[0, cohorts], rel=0.2)


def test_a_sound_stock_has_no_warning_however_wide_the_bounds(tmp_path):
    wide = {f"{SELECTIVITY}.age{share}.bounds": [0, 500] for share in (50, 95)}
    assert warnings(study_of(tmp_path)) == warnings(study_of(tmp_path), wide) == ""


def test_overstated_sizes_are_warned_of_until_they_are_reweighted(tmp_path):
    study = study_of(tmp_path, ages=1000, overstated=20)
    assert "Write compositions.francis_weights = true" in warnings(study)
    assert "times what sampling would explain" in warnings(study)
    assert warnings(study, {"compositions.francis_weights": True}) == ""


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        (
            {f"{SELECTIVITY}.age50.bounds": [0, 2]},
            "fleet fleet_0: fleet_0.age50 is on its bound, 2",
        ),
        ({f"{SELECTIVITY}.maximum.bounds": [0.1, 1]}, "fleet_0.maximum is"),
        ({SELECTIVITY: [0.01, 0.03, 0.1, 0.3, 0.7, 1], "indices.index_0": False}, "With no index"),
        (
            {f"{SELECTIVITY}.age50": 1.0, f"{SELECTIVITY}.age95": 2.0},
            "times what sampling would explain",
        ),
    ],
)
def test_what_the_data_cannot_settle_or_contradict_is_named(tmp_path, changes, text):
    assert text in warnings(study_of(tmp_path), changes)


def test_a_logistic_that_tends_to_a_knife_edge_stays_in_order(tmp_path):
    problem = problem_of(study_of(tmp_path, ogive_width=0.05), overrides={"recruitment": False})
    sample = refit(problem, best := optima(problem), 1, range(32))
    assert best.converged[0]
    assert sample.converged.all()
    assert (np.diff(sample.further) > 0).all()
    assert sample.own["selectivity"][:, 0, 3:5] == pytest.approx(np.tile([0, 1], (32, 1)), abs=0.2)


def test_a_prior_alone_can_give_a_curve_but_a_strategy_cannot_half_change_it(tmp_path):
    prior = {"distribution": "normal", "mean": 3.5, "sd": 0.3}
    changes = {"compositions": False, f"{SELECTIVITY}.age95": 5.5}
    with pytest.raises(InputError, match=r"no lengths or ages to estimate fleet_0.age50"):
        problem_of(study_of(tmp_path), overrides=changes)
    changes |= {f"{SELECTIVITY}.age50.prior": prior}
    best = optima(problem_of(study_of(tmp_path), overrides=changes))
    assert best.standard_error[0] == pytest.approx([0.3], rel=0.1)
    changes |= {"strategies.quota.selectivity.fleet_0": {"age95": 6}}
    with pytest.raises(InputError, match="give age50 too"):
        make_plan(load_study(study_of(tmp_path), overrides=changes))


def test_diagnostics_show_each_source_and_so_a_conflict(tmp_path):
    sound = problem_of(study_of(tmp_path, index_sigma=0.05))
    verdicts = verdicts_on(sound, peels=3, restarts=16)
    assert verdicts["profiles"].outcome == verdicts["restarts"].outcome == "passed"
    assert verdicts["retrospective"].tables["peels"]["fleet_0.age50"].between(3, 4).all()
    parts = verdicts["profiles"].tables["profiles"].query("parameter == 'fleet_0.age50'")
    parts = parts.pivot_table("nll", "value", "component")
    assert set(parts) == {"total", "index", "ages", "recruitment_residuals"}
    assert parts.drop(columns="total").sum(axis=1).tolist() == pytest.approx(
        parts["total"].tolist()
    )
    rising = sound.indices.observed * np.exp(np.linspace(0, 0.5, 15))
    at_odds = replace(sound, indices=replace(sound.indices, observed=rising))
    parts = verdicts_on(at_odds, peels=0, restarts=0)["profiles"].tables["profiles"]
    favoured = parts.query("parameter == 'r0'").pivot_table("nll", "value", "component").idxmin()
    assert favoured["index"] > favoured["total"] > favoured["ages"]


def test_lengths_that_a_fixed_stock_cannot_give_are_named(tmp_path):
    fixed = {f"{SELECTIVITY}.age50": 1.5, f"{SELECTIVITY}.age95": 3.5, "parameters.r0": 1e6}
    found = warnings(study_of(tmp_path, ages=0, lengths=100), fixed | {"recruitment": False})
    assert re.search(r"fleet_0's mean length is \d+% above the model's", found)


def test_francis_weights_never_exceed_the_stated_ones(tmp_path):
    study, francis = study_of(tmp_path, ages=1000, overstated=20), "compositions.francis_weights"
    found = [
        optima(problem_of(study, overrides={francis: True, "compositions.weights.fleet_0.ages": w}))
        for w in (1, 0.5, 0.01)
    ]
    free, loosely_capped, capped = (fit.composition_weight[0, 0] for fit in found)
    assert free == pytest.approx(0.05, rel=0.7)
    assert (loosely_capped, capped) == pytest.approx((free, 0.01), rel=0.03)


def test_what_rests_on_an_estimated_mortality_is_judged_after_the_fit(tmp_path):
    changes = BEST | {"stock.litter_size": 0.5}
    study = study_of(tmp_path, draws_mortality=True)
    before = " ".join(f.text for f in make_plan(load_study(study, overrides=changes)).describe())
    assert "natural mortality estimated" in before
    assert "leaves only" not in before
    after = summarise(study, overrides=changes).findings
    assert any("An unfished recruit leaves only" in finding.text for finding in after)


@pytest.mark.parametrize(("stated", "text"), [(0.93, "stock larger"), (1.1, "stock smaller")])
def test_wrong_growth_shows_in_the_largest_fish(tmp_path, stated, text):
    assert text in warnings(study_of(tmp_path, ages=0, lengths=100, years=20, stated_length=stated))
    assert warnings(study_of(tmp_path, ages=0, lengths=100, years=20)) == ""
