from dataclasses import fields, replace

import numpy as np
import pytest

from leadline.population.operating_models import OperatingModels
from leadline.population.reference_points import msyr, reference_points
from leadline.studies.assessment.stock.build import build_stock
from leadline.studies.assessment.summary.points import reference_table, usual_points
from leadline.studies.loading import load_study
from tests.support.equilibrium import PRODUCTIVITY, random_stock, run_years
from tests.support.running import summarise
from tests.support.small_stock import small_stock

SHARES = np.array([0.7, 0.3])


def replicates(stock, r0, productivity, last_rate=0.05):
    """As much of operating models as reference points need."""
    r0, productivity = np.broadcast_arrays(np.atleast_1d(r0), productivity)
    return replace(
        OperatingModels(*[None] * len(fields(OperatingModels))),
        shared=stock,
        own={},
        replicate=np.arange(len(r0)),
        r0=r0,
        productivity=productivity,
        harvest_rate=np.tile([0.9, last_rate], (len(r0), 1)),
        unfished_total_biomass_t=r0 * (stock.unfished_per_recruit @ stock.weight_kg) / 1000,
        unfished_mature_biomass_t=r0 * (stock.unfished_per_recruit @ stock.mature_weight_kg) / 1000,
    )


@pytest.mark.parametrize("form", PRODUCTIVITY)
def test_reference_points_match_a_search_by_running_the_years(form):
    stock = random_stock(np.random.default_rng(11), form, 2)
    productivity, r0 = 0.8 * np.mean(PRODUCTIVITY[form]), 2e6
    points = reference_points(replicates(stock, r0, productivity), SHARES)

    rates = np.linspace(0.01, stock.max_harvest_rate, 21)
    for _ in range(4):
        numbers, catch = run_years(stock, SHARES, productivity, rates, years=800)
        best = catch.argmax()
        rate, rates = rates[best], np.linspace(*rates[[max(best - 1, 0), best + 1]], 21)
    fish, unfished = r0 * numbers[best], r0 * stock.unfished_per_recruit
    assert points.msy_t == pytest.approx(r0 * catch[best] / 1000, rel=1e-5)
    found = {
        "harvest_rate_at_msy": rate,
        "total_biomass_at_msy_t": fish @ stock.weight_kg / 1000,
        "mature_biomass_at_msy_t": fish @ stock.mature_weight_kg / 1000,
        "spawning_output_at_msy": fish @ stock.spawning_output,
        "total_depletion_at_msy": fish @ stock.weight_kg / (unfished @ stock.weight_kg),
        "mature_depletion_at_msy": fish
        @ stock.mature_weight_kg
        / (unfished @ stock.mature_weight_kg),
    }
    for name, value in found.items():
        assert getattr(points, name) == pytest.approx(value, rel=2e-3), name

    steady = replace(stock, density_dependence="beverton_holt", compensating=0)
    numbers, _ = run_years(steady, SHARES, 1.0, [0, rate, 0.05], years=300)
    output = numbers @ stock.spawning_output
    assert points.spawning_potential_ratio_at_msy == pytest.approx(output[1] / output[0], rel=2e-3)
    assert points.spawning_potential_ratio == pytest.approx(output[2] / output[0], rel=1e-8)


def test_the_table_has_intervals_and_says_why_a_crash_rate_is_blank(tmp_path):
    stock = small_stock(tmp_path, selectivity="{ age = 7 }")
    shares = np.ones(1)
    best = reference_points(replicates(stock, 1e6, 0.25), shares)
    many = reference_points(replicates(stock, 1e6, np.linspace(0.21, 0.9, 79)), shares)
    table = reference_table("A", usual_points(best), usual_points(many)).set_index("quantity")
    assert "msyr" not in table.index
    assert table.loc["msy", ["lower", "upper"]].tolist() == pytest.approx(many.msy_t[[1, 77]])
    crash = table.loc["crash_harvest_rate"]
    assert crash.lower < crash.estimate and np.isnan(crash.upper) and "withstands" in crash.note
    assert (table.note != "").sum() == 1
    assert reference_table("A", usual_points(best), None)[["lower", "upper"]].isna().all(axis=None)


# Productivity and MSYR in Punt, Walker & Gason (2005), Table 10.9; an independent version's MSYR.
# None stands for the six published values that conflict with the table's other rows.
MSYR = {
    "common-sawshark": {
        "base": (0.479, 0.08, 0.09),
        "sen1": (0.679, 0.12, 0.121),
        "sen2": (0.312, None, 0.061),
        "sen3": (0.277, None, 0.052),
        "sen4": (0.447, None, 0.058),
        "sen5": (1.712, 0.03, 0.029),
        "sen6": (1.0, 0.18, 0.182),
        "sen7": (0.49, 0.09, 0.092),
        "sen8": (1.0, 0.18, 0.182),
        "sen9": (0.463, 0.08, 0.087),
        "sen10": (0.448, 0.08, 0.084),
    },
    "southern-sawshark": {
        "base": (0.758, 0.17, 0.169),
        "sen1": (0.825, 0.18, 0.179),
        "sen2": (0.692, 0.16, 0.158),
        "sen3": (0.535, 0.12, 0.119),
        "sen4": (0.75, 0.16, 0.159),
        "sen5": (3.901, 0.11, 0.111),
        "sen6": (1.0, 0.23, 0.222),
        "sen7": (0.709, 0.16, 0.158),
        "sen8": (1.0, 0.23, 0.222),
        "sen9": (0.695, 0.16, 0.155),
        "sen10": (0.723, 0.16, 0.161),
    },
    "elephant-fish": {
        "base": (0.195, 0.05, 0.055),
        "sen1": (0.269, 0.07, 0.07),
        "sen2": (0.127, None, 0.038),
        "sen4": (0.197, None, 0.05),
        "sen5": (1.54, 0.03, 0.025),
        "sen6": (0.34, 0.09, 0.097),
        "sen8": (0.51, 0.14, 0.147),
        "sen9": (0.16, None, 0.045),
        "sen10": (0.185, 0.05, 0.052),
    },
}


@pytest.mark.parametrize("example", MSYR)
def test_msyr_at_the_published_productivity(example):
    study = load_study(example)
    scenarios = {scenario.name: scenario for scenario in study.scenarios}
    for name, (productivity, published, independent) in MSYR[example].items():
        # sen9 differs from the base case only in productivity.
        stock = build_stock(scenarios.get(name, scenarios["base"]), study.tables)
        (ours,) = msyr(stock, np.array([productivity]))
        assert ours == pytest.approx(independent, abs=0.001), name
        assert published is None or ours == pytest.approx(published, abs=0.015), name


@pytest.mark.parametrize(
    ("example", "independent"),
    [
        ("common-sawshark", (0.0936, 0.0388, 0.0717)),
        ("southern-sawshark", (0.111, 0.0497, 0.0866)),
        ("elephant-fish", (0.144, 0.0431, 0.0681)),
    ],
)
def test_msyr_under_three_forms_of_density_dependence(example, independent):
    study = load_study(example, scenarios=["base"])
    stock = build_stock(study.scenarios[0], study.tables)
    forms = {"natural_mortality": 0.5, "pup_survival": 2.0, "beverton_holt": 0.5}
    ours = [
        msyr(replace(stock, density_dependence=form), np.array([value]))[0]
        for form, value in forms.items()
    ]
    assert ours == pytest.approx(independent, abs=0.0002)


def test_a_study_reports_reference_points_with_intervals():
    overrides = {"uncertainty.replicates": 40, "projection.trials": 1}
    tables = summarise("whiskery", scenarios=["A"], overrides=overrides).tables
    points = tables["reference_points"].set_index("quantity")
    assert (points.lower < points.upper).all()
    fits = tables["fits"].set_index("quantity").estimate
    biomass = points.estimate["total_depletion_at_msy"] * fits["unfished_total_biomass"]
    assert points.estimate["total_biomass_at_msy"] == pytest.approx(biomass)
