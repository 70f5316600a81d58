"""Invented AGEPRO inputs, against closed forms and a plain NumPy year."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

from leadline.cli import main
from leadline.core.errors import InputError
from leadline.results.tidy import where
from leadline.studies.loading import load_study, make_plan, restore_study
from tests.support import pollock
from tests.support.agepro import BOOTSTRAPS, BSN, NO_CV, one_model, write_input
from tests.support.comparing import compared, finished, said
from tests.support.importing import reassessed
from tests.support.running import summarise, write_study

SINGLE = {"projection.precision": "single"}
FISH = 1000 * np.array([line.split() for line in BOOTSTRAPS.splitlines()], float)
M, MATURE = np.array([[0.4, 0.3, 0.25, 0.2, 0.2, 0.2], [0, 0.2, 0.65, 0.95, 1, 1]])
JANUARY, MEAN = np.array([[0.1, 0.4, 0.8, 1.2, 1.6, 2.2], [0.2, 0.5, 0.9, 1.4, 1.9, 2.6]]) / 1000
GEARS = np.array([[0.05, 0.3, 0.75, 1, 1, 1], [0.3, 0.8, 0.6, 0.35, 0.15, 0]]) / [[1], [0.8]]
STEADY = one_model(5, "6500 2400 0")
AT_F = "0 0 0 0 / 0.3 0.3 0.3 0.3 / 0.1 0.1 0.1 0.1"
ROLLED_ON = {"rule": "catch_schedule", "levels": [500], "phase_in_years": 4}
ROLLED_ON |= {"decided_catch_t": [1000], "first_year": 2029}
SWEEP = """format = 1
source.file = "stock.inp"
projection = { until = 2034, trials = 16 }
strategies.plan = { rule = "constant_catch", levels = [0, 900] }
events.low = { quantity = "mature_biomass", below = 5000 }
"""


def catches(fish, rates):
    total = M + rates @ GEARS
    return rates * (GEARS * MEAN @ (fish * -np.expm1(-total) / total))


def plain(fish, years):
    """[year] spawning biomass, catch and F, from each year's code and amounts."""
    found = []
    for code, *amounts in years:
        rates = np.array(amounts, float)
        if code:
            rates = optimize.fsolve(lambda f, n=fish, q=rates: catches(n, f) - q, [0.1, 0.1])
        spawning = fish * np.exp(-0.2 * (rates @ GEARS) - 0.3 * M) @ (MATURE * JANUARY)
        found.append([spawning, catches(fish, rates).sum(), rates.sum()])
        alive = fish * np.exp(-M - rates @ GEARS)
        fish = np.array([6.5e6 * spawning / (2400 + spawning), *alive[:4], alive[4:].sum()])
    return np.transpose(found)


def run(folder, changes=SINGLE, **blocks):
    summary = summarise(write_input(folder, **blocks), overrides=changes)
    return summary, where(summary.tables["percentiles"], scenario="base").set_index("quantity")


def test_the_summaries_are_of_every_trial(tmp_path):
    summary, rows = run(tmp_path, recruit=STEADY)
    years = [(1, 700, 250), (0, 0.2, 0.1), (2, 600, 200), (0, 0.25, 0.15)]
    trials = np.repeat([plain(fish, years) for fish in FISH], 20, axis=0)
    for quantity, values in zip(
        ("mature_biomass", "catch", "harvest_rate"), trials.swapaxes(0, 1), strict=True
    ):
        ordered = np.sort(values, axis=0)
        theirs = [values.mean(axis=0), values.std(axis=0, ddof=1), *ordered[[0, 5, 30, 58]]]
        ours = rows.loc[quantity, ["mean", "sd", "p01", "p10", "p50", "p99"]].to_numpy(float)
        np.testing.assert_allclose(ours.T, theirs, 1e-4, 1e-6)
    today = where(summary.tables["history"], quantity="mature_biomass")
    assert today["estimate"].item() == pytest.approx(plain(FISH.mean(axis=0), years)[0, 0])


def test_recruits_that_are_mature_spawn_in_the_year_that_they_enter(tmp_path):
    blocks = {"maturity": f"0 0 / 1 0 0 0 0 0 / {NO_CV}", "biological": "0 / 0 / 0"}
    rows = run(tmp_path, recruit=one_model(20, "3 / 1000 2000 3000"), harvest=AT_F, **blocks)[1]
    np.testing.assert_allclose(rows.loc["mature_biomass", "mean"][1:], [100, 200, 300], 1e-6)


def test_a_drawn_value_is_truncated_and_not_clipped(tmp_path):
    only_the_oldest = "0 0 / 0 0 0 0 0 1 / 0 0 0 0 0 0.2"
    changes = SINGLE | {"projection.trials": 20_000, "uncertainty.replicates": 1}
    rows = run(tmp_path, changes, maturity=only_the_oldest, biological="0 / 0 / 0")[1]
    sigma = np.sqrt(np.log1p(0.2**2))
    theirs = np.exp(
        stats.truncnorm(-np.inf, sigma / 2).ppf([0.01, 0.5, 0.99]) * sigma - sigma**2 / 2
    )
    ours = rows.loc["mature_biomass", ["p01", "p50", "p99"]].iloc[0] / (FISH[0, -1] * JANUARY[-1])
    np.testing.assert_allclose(ours.to_numpy(float), theirs, 0.015)


def test_rebuild_finds_the_f_of_the_trial_at_that_chance(tmp_path):
    summary, rows = run(tmp_path, recruit=STEADY, harvest=AT_F, rebuild="2034 7000 0 60")

    def gap(f, fish):
        return plain(fish, [(0, 0.3, 0.1), *[(0, 0.75 * f, 0.25 * f)] * 3])[0, -1] - 7000

    f = np.median([optimize.brentq(gap, 0, 2, (fish,)) for fish in FISH])
    assert summary.tables["solved_harvest"]["value"].item() == pytest.approx(f, rel=1e-4)
    np.testing.assert_allclose(rows.loc["harvest_rate", "mean"], [0.4, f, f, f], 1e-4)


def test_a_target_out_of_reach_is_said_to_be(tmp_path):
    summary = run(tmp_path, harvest=AT_F, rebuild="2034 80000 0 60")[0]
    assert summary.tables["solved_harvest"]["value"].item() == 0
    assert any("Even no fishing is not enough" in each.text for each in summary.findings)


def test_pstar_is_a_quantile_of_the_catch_at_the_limit(tmp_path):
    summary, rows = run(tmp_path, recruit=STEADY, pstar="2 / 0.2 0.5 / 0.4 / 2031")

    def gap(quota, fish):
        return plain(fish, [(1, quota * 700 / 950, quota * 250 / 950)])[2, 0] - 0.4

    at_limit = sorted(optimize.brentq(gap, 1, 4000, (fish,)) for fish in FISH)
    np.testing.assert_allclose(summary.tables["solved_harvest"]["value"], at_limit[:2], 1e-4)
    assert rows.loc["catch", "mean"].iloc[0] == pytest.approx(at_limit[1], rel=1e-4)


def sweep(folder, more="", **blocks):
    write_input(folder, **blocks)
    return write_study(folder, SWEEP + more)


def test_scenarios_change_its_parts(tmp_path):
    scenarios = f"""
[scenarios.multiplied]
source.multiply = {{ numbers = 0.5, natural_mortality = 2 }}
[scenarios.replaced]
source.blocks.RETROADJUST = "0.5 0.5 0.5 0.5 0.5 0.5"
source.blocks.NATMORT = "0 0\\n0.8 0.6 0.5 0.4 0.4 0.4\\n{NO_CV}"
[scenarios.base]
"""
    table = summarise(sweep(tmp_path, scenarios)).tables["percentiles"]
    multiplied, replaced, base = (
        where(table, scenario=name, quantity="mature_biomass")["p50"].to_numpy()
        for name in ("multiplied", "replaced", "base")
    )
    np.testing.assert_allclose(multiplied, replaced, 1e-5)
    assert (multiplied < 0.6 * base).all()


def test_its_unfished_stock_is_the_equilibrium_of_its_mean_recruitment(tmp_path):
    changes = {
        "strategies.plan.levels": [0],
        "projection.until": 2130,
        "projection.precision": "single",
    }
    changes |= {"events.low": {"of": "unfished", "below": 0.9999}, "projection.percentiles": [50]}
    tables = summarise(sweep(tmp_path, recruit=STEADY), overrides=changes).tables
    alive = np.exp(-np.cumsum([0, *M[:-1]])) / [1, 1, 1, 1, 1, 1 - np.exp(-0.2)]
    unfished_t = 6.5e6 * (alive * np.exp(-0.3 * M)) @ (MATURE * JANUARY) - 2400
    last = where(tables["percentiles"], scenario="base", quantity="mature_biomass", year=2130)
    assert last["mean"].item() == pytest.approx(unfished_t, rel=1e-5)
    assert where(tables["risk"], scenario="base")["probability"].iloc[[0, -1]].tolist() == [1, 0]


def test_recruitment_without_an_equilibrium_is_projected_but_has_no_msy(tmp_path):
    path = sweep(tmp_path, recruit=one_model(2, "2 / 3000 5000 / 4000 5000"))
    finished(path, tmp_path / "out", last_step="report")
    assert "msy" not in (tmp_path / "out" / "reference_points.csv").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="has no equilibrium"):
        make_plan(load_study(path, overrides={"strategies.plan.of": "msy"}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"uncertainty.replicates": 4}, "has only 3 bootstraps"),
        ({"projection.recruitment_cv": 0.4}, "has its own noise"),
        ({"projection.recruitment_cv": 0}, "has its own noise"),
        ({"projection.recruitment_autocorrelation": 0.9}, "has its own noise"),
        ({"events.low.quantity": "spawning_output"}, "spawning biomass in tonnes"),
        ({"strategies.plan": ROLLED_ON}, "phase_in_years: this goes on from today's catch"),
        ({"strategies.plan.of": "current_catch"}, "has no past"),
        (
            {"strategies.plan": {"rule": "catch_schedule", "levels": [1], "phase_in_years": 2}},
            "has no catches",
        ),
        ({"source.blocks.NATMORT": "0 0\n0.2"}, "source.blocks.NATMORT: line 2"),
        (
            {
                "source.blocks.RECRUIT": one_model(20, "3 / 1 2 3").replace(" / ", "\n"),
                "projection.until": 2036,
            },
            "only up to 2034",
        ),
        ({"model.max_harvest_rate": 0.5}, "does not apply to an AGEPRO file"),
    ],
)
def test_what_does_not_suit_it_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_plan(load_study(sweep(tmp_path), overrides=changes))


def test_another_machines_path_is_found_beside_it_and_kept(tmp_path):
    path = write_input(tmp_path, bootstrap=f"3 1000 / C:\\My runs\\{BSN.upper()}")
    path = path.rename(tmp_path / "by content.txt")
    results = finished(path, tmp_path / "out")
    (tmp_path / BSN).unlink()
    assert make_plan(restore_study(results)).cases[0].source.replicates == 3
    with pytest.raises(InputError, match=r"\[BOOTSTRAP\], line \d+"):
        load_study(path)


def test_init_writes_the_study_that_runs_it(tmp_path):
    path = write_input(tmp_path)
    assert main(["init", str(path), str(tmp_path / "mine")]) == 0
    direct, written = (summarise(each).tables["percentiles"] for each in (path, tmp_path / "mine"))
    assert direct.equals(written)


def test_it_is_reported_compared_and_reassessed(tmp_path):
    folder, blocks = tmp_path / "stock", {"harvest": AT_F, "rebuild": "2034 8000 0 60"}
    folder.mkdir()
    before = finished(path := write_input(folder, **blocks), tmp_path / "before")
    (first,) = reassessed(path, tmp_path / "archive")
    assert "Rebuilding F" in (first / "report.html").read_text(encoding="utf-8")
    write_input(folder, **blocks, general="2032 2035 1 6 20 2 1 0 4321", retroadjust="1 1 1 1 1 2")
    text = said(compared(before, finished(path, tmp_path / "after")))
    assert "The F for a chance of 60% goes from" in text
    assert " t at the start of 2031 to" in text
    assert "stock.inp" in text
    second = reassessed(path, tmp_path / "archive")[1]
    assert "stock.inp revised" in (second / "entry.json").read_text(encoding="utf-8")
    assert "leadline diagnose" not in (second / "report.html").read_text(encoding="utf-8")


def test_every_catch_option_counts_its_change_from_one_stock(tmp_path):
    tables = summarise(sweep(tmp_path)).tables
    rows = where(tables["catch_options"], scenario="base")
    first, second = rows["mature_biomass_t"] / (1 + rows["biomass_change"])
    assert first == pytest.approx(second)
    assert tables["performance"]["catch_variation_from_today"].isna().all()


def test_scenarios_cannot_ask_for_different_percentiles(tmp_path):
    scenarios = "[scenarios.base]\n[scenarios.more]\nprojection.percentiles = [10]\n"
    with pytest.raises(InputError, match=r"scenarios\.more\.projection\.percentiles"):
        make_plan(load_study(sweep(tmp_path, scenarios)))


def test_the_example_is_what_its_generator_writes():
    for name, text in pollock.files().items():
        assert (pollock.FOLDER / name).read_text(encoding="utf-8") == text
