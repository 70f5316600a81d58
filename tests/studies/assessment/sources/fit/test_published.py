"""Answers from elsewhere: pink ling (datalowSA), and Bass Strait (Punt, Walker & Gason 2005).

In data/bass_strait, columns ending in `published` are from FRDC 1999/103, Table 10.9. The rest
come from a separate implementation of the same equations. Depletions are % of unfished pups.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from leadline.population.reference_points import msyr
from leadline.studies.assessment.sources.fit.estimate import fit, fit_from
from leadline.studies.assessment.sources.fit.parameters import Parameter
from tests.support import paths
from tests.support.commands import leadline, read_table
from tests.support.fitting import problem_of, run_forward
from tests.support.plain_fit import plain_fit

DATA = paths.DATA / "bass_strait"
FORMS = {
    "M_ages_0_30": ("natural_mortality", "mortality_compensation", [0, 1]),
    "pup_survival": ("pup_survival", "pup_compensation", [1, 50]),
    "beverton_holt": ("beverton_holt", "steepness", [0.2, 1]),
}


def rows(file, label):
    table = pd.read_csv(DATA / f"{file}.csv")
    return [pytest.param(row, id=label.format(**row._asdict())) for row in table.itertuples()]


def bass_strait(stock, form="M_ages_0_30", residuals=True):
    """With productivity estimated."""
    problem = problem_of(stock, "base")
    name, parameter, bounds = FORMS[form]
    compensating = problem.stock.compensating & (name == "natural_mortality")
    r0, _, initial_f = problem.parameters
    return replace(
        problem,
        stock=replace(problem.stock, density_dependence=name, compensating=compensating),
        parameters=(r0, Parameter(parameter, *bounds), initial_f),
        residual_sigma=problem.residual_sigma * residuals,
    )


def depletion(fits, year):
    return 100 * fits.spawning_output[0, year - 1950] / fits.unfished_spawning_output[0]


def objective(problem, nll):
    """The source leaves out the likelihood's constants."""
    sigma = problem.indices.sigma[~np.isnan(problem.indices.observed)]
    return nll - np.log(sigma * np.sqrt(2 * np.pi)).sum()


def test_pink_ling_runs_as_it_stands_and_matches_other_programs(shared, tmp_path):
    options = ["--replicates", 0, "--trials", 40_000, "--no-prefect", "--workers", 1]
    leadline("run", shared / "cases" / "pink_ling" / "study.toml", *options, "--out", tmp_path)
    fits = read_table(tmp_path, "fits").set_index("quantity").estimate
    assert np.log(fits["r0"]) == pytest.approx(13.691375, abs=0.001)
    assert fits["nll"] == pytest.approx(-7.582633, abs=0.0001)
    assert fits["unfished_mature_biomass"] == pytest.approx(5643.5, rel=0.001)
    history = read_table(tmp_path, "history").set_index(["quantity", "year"]).estimate
    assert history["mature_depletion", 2017] == pytest.approx(0.6733, abs=0.0005)
    risk = read_table(tmp_path, "risk").query("scenario == 'base' and year == 2036")
    curves = risk.pivot(index="level", columns="event", values="probability").loc[300:700]
    np.testing.assert_allclose(curves.target, [0.927, 0.656, 0.287, 0.073, 0.012], atol=0.012)
    np.testing.assert_allclose(curves.limit, [0.000, 0.001, 0.041, 0.340, 0.776], atol=0.012)


@pytest.mark.parametrize("row", rows("prototype_forward_checks", "{stock}-{form}"))
def test_forward_runs(row):
    problem = bass_strait(row.stock, row.form, residuals=False)
    r0 = 1000 * row.b0_t / (problem.stock.unfished_per_recruit @ problem.stock.weight_kg)
    history = run_forward(problem, r0, row.productivity)
    assert depletion(history, 1973) == pytest.approx(row.p1973, abs=0.5)
    assert depletion(history, 2004) == pytest.approx(row.p2004, abs=0.5)
    assert objective(problem, history.nll[0]) == pytest.approx(row.objective, rel=0.02)

    unfished = replace(problem.fishery, catch_t=0 * problem.fishery.catch_t)
    pups = run_forward(replace(problem, fishery=unfished), r0, row.productivity).spawning_output
    np.testing.assert_allclose(pups, history.unfished_spawning_output[0], rtol=1e-9)


@pytest.mark.parametrize("row", rows("prototype_fixed_productivity", "{stock}-{scenario}"))
def test_fits_with_productivity_fixed_at_the_published_value(row):
    # sen9 differs from the base case only in length data, and so in the published productivity.
    problem = problem_of(row.stock, "base" if row.scenario == "sen9" else row.scenario)
    problem = problem.fixing(problem.parameters[1].name, row.productivity_published)
    best = fit(problem)
    assert depletion(best, 2004) == pytest.approx(row.p2004, abs=2)
    assert depletion(best, 2004) == pytest.approx(row.p2004_published, abs=6)
    assert depletion(best, 1973) == pytest.approx(row.p1973, abs=1)
    assert objective(problem, best.nll[0]) == pytest.approx(row.objective, abs=0.02)


def assert_within(problem, fits, *ranges):
    found = [fits.productivity[0], msyr(problem.stock, fits.productivity)[0]]
    found += [depletion(fits, 1973), depletion(fits, 2004), objective(problem, fits.nll[0])]
    for value, (least, most) in zip(found, ranges, strict=True):
        assert least <= value <= most


@pytest.mark.parametrize(
    ("stock", "ranges"),
    [
        ("common-sawshark", [(0.95, 1), (0.17, 0.2), (74, 79), (18, 24), (7.1, 7.5)]),
        ("southern-sawshark", [(0.95, 1), (0.21, 0.25), (73, 79), (16, 22), (4.9, 5.3)]),
    ],
)
def test_the_sawsharks_free_fits(stock, ranges):
    problem = problem_of(stock, "sen8")
    assert_within(problem, fit(problem), *ranges)


def test_the_elephant_fish_has_the_published_optimum_and_a_better_one():
    problem = problem_of("elephant-fish", "sen8")
    local = fit_from(problem, np.array([[1.5e6, 0.51, 0]]))
    assert_within(problem, local, (0.4, 0.8), (0.11, 0.24), (81, 90), (8, 17), (7.0, 7.5))
    assert local.productivity[0] == pytest.approx(0.474, abs=0.005)

    best = fit(problem)
    plain = plain_fit(problem, best.r0[0], best.productivity[0], 0, best.recruitment_residuals[0])
    assert plain.nll == pytest.approx(best.nll[0], abs=1e-6)
    assert plain.nll < local.nll[0] - 0.25
    assert 0.945 < plain.harvest_rate.max() <= 0.95


@pytest.mark.parametrize(("compensation", "most"), [(0.86, 7.2), (0.9, 8.05), (1, 13.75)])
def test_the_elephant_fish_has_optima_that_exist_only_with_residuals(compensation, most):
    problem = problem_of("elephant-fish", "sen8").fixing("mortality_compensation", compensation)
    best = fit(problem)
    plain = plain_fit(problem, best.r0[0], compensation, 0, best.recruitment_residuals[0])
    assert objective(problem, plain.nll) < most
    assert plain.harvest_rate.max() <= 0.95


@pytest.mark.parametrize("row", rows("prototype_free_fits", "{stock}-{form}-{residuals}"))
def test_free_fits_with_no_published_counterpart(row):
    problem = bass_strait(row.stock, row.form, row.residuals)
    assert objective(problem, fit(problem).nll[0]) == pytest.approx(row.objective, abs=0.15)
    held = fit(problem.fixing(problem.parameters[1].name, row.productivity))
    assert depletion(held, 2004) == pytest.approx(row.p2004, abs=2)
