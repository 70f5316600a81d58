"""Estimated curves and mortality, continuous fishing and compositions, against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from leadline.kernels.gradient import objective_gradient, sweep_back
from leadline.kernels.likelihood import evaluate
from leadline.scenarios.schema.curves import Dome, Fish, Flat, Gillnet, Logistic
from leadline.studies.assessment.sources.fit import blanks
from leadline.studies.assessment.sources.fit.surface import Surface
from tests.support.mixed_stock import FORMS, with_rules
from tests.support.plain_fit import plain_fit
from tests.support.sampled_stock import GEARS, fixed_and_free, plain_compositions, sampled_problem

R0, INITIAL_F = 1e6, 0.03
CURVES = {"logistic": Logistic, "dome": Dome, "gillnet": Gillnet, "flat": Flat}
RULES = {
    "continuous": {"model.catch_timing": "continuous", "model.initial_fleet": "line"},
    "continuous, by the most fished age": {
        "model": {
            "catch_timing": "continuous",
            "harvest_rate_of": "most_fished_age",
            "recruitment_lag": 1,
        },
        "indices.survey": {"measures": "numbers", "catchability": 1e-4},
    },
    "a pulse, with one catchability": {
        "model": {"catch_timing": "mid", "initial_fleet": "net"},
        "indices.cpue": {"periods": False, "sigma": 0.3, "catchability": "survey"},
    },
}
CASES = [
    (form, rules, list(GEARS)[(row + column) % 2])
    for row, form in enumerate(FORMS)
    for column, rules in enumerate(RULES)
]


def problems_and_point(folder, form, rules, gears):
    fixed, free, values = fixed_and_free(gears)
    common = RULES[rules] | {"recruitment.cv": 0.4, "parameters.initial_f": {"bounds": [0, 0.1]}}
    problems = [with_rules(sampled_problem(folder, common | it), form) for it in (fixed, free)]
    innovations = np.random.default_rng(1).normal(0, problems[0].innovation_sigma)
    productivity = replace(problems[1].parameters[1], lower=0, upper=9)
    first, _, *rest = problems[1].parameters
    problems[1] = replace(problems[1], parameters=(first, productivity, *rest))
    return *problems, [R0, FORMS[form], INITIAL_F], values, innovations


def selectivity_of(gears):
    def at(fleet, sexes, ages, lengths):
        rows = []
        for sex, age in zip(sexes, ages, strict=True):
            gear = GEARS[gears][fleet]
            gear = gear.get({"F": "female", "M": "male"}[sex], gear)
            if isinstance(gear, list):
                rows.append(gear[min(age, len(gear) - 1)] + 0 * lengths)
            else:
                rows.append(
                    CURVES[gear["curve"]](**gear).at(Fish(age + 0 * lengths, lengths, "cm"))
                )
        return np.array(rows)

    return at


@pytest.mark.parametrize(("form", "rules", "gears"), CASES)
def test_the_history_and_the_objective_are_those_of_the_methods_page(tmp_path, form, rules, gears):
    fixed, free, core, values, innovations = problems_and_point(tmp_path, form, rules, gears)
    plain = plain_fit(fixed, *core, innovations)
    plain.nll += plain_compositions(fixed, plain, selectivity_of(gears))
    fixed = fixed.fixing(fixed.parameters[1].name, core[1])
    for problem, parameters in ((fixed, core), (free, core + values)):
        surface = Surface(problem)
        point = surface.points(np.array([parameters]), innovations)
        found = surface.replicates(range(1), point, np.ones(1, bool))
        for name in vars(plain).keys() - {"met"}:
            expected = getattr(plain, name)
            np.testing.assert_allclose(getattr(found, name)[0], expected, 1e-9, err_msg=name)
    ((_, own),) = found.by_stock()
    assert own.shared.natural_mortality == pytest.approx(fixed.stock.natural_mortality)
    assert own.shared.gears.selectivity == pytest.approx(fixed.stock.gears.selectivity)
    assert own.shared.gears.catch_weight_kg == pytest.approx(fixed.stock.gears.catch_weight_kg)


@pytest.mark.parametrize(("form", "rules", "gears"), CASES)
def test_the_sweep_back_gives_the_differences(tmp_path, form, rules, gears):
    _, free, core, values, innovations = problems_and_point(tmp_path, form, rules, gears)
    surface = Surface(free, sampled=True)
    model, likelihood, misfit = surface.model, surface.likelihood, surface.misfit
    (point,) = surface.points(np.array([core + values]), innovations)
    scale = np.where(np.arange(len(point)) < surface.parameters, point, 1)
    nudged = point + 1e-5 * np.concatenate([np.diag(scale), -np.diag(scale)])
    objective, rates = surface.evaluate(nudged, misfit.objective, surface.history.harvest_rate)

    history = blanks.with_trail(model, surface.history)
    of_objective, of_rates = (
        blanks.blank_slopes(model, history, observes=it) for it in (True, False)
    )
    history.point[:], misfit.target[:] = point[:, None], surface.targets[:, None]
    of_rates.harvest_rate[:] = 1
    evaluate(model, likelihood, history, misfit)
    for _ in range(2):  # a sweep leaves nothing behind that the next could trip on
        objective_gradient(model, likelihood, history, misfit, of_objective)
        sweep_back(model, history, of_rates)
    for slopes, outcome in ((of_objective, objective), (of_rates, rates.sum(axis=1))):
        differences = np.subtract(*np.split(outcome, 2)) / 2e-5
        np.testing.assert_allclose(slopes.point[:, 0] * scale, differences, rtol=1e-5, atol=2e-6)


def test_a_catch_that_no_allowed_f_can_take_is_beyond_the_wall(tmp_path):
    changes = RULES["continuous"] | {"parameters.r0": {"bounds": [1e4, 1e7]}}
    surface = Surface(sampled_problem(tmp_path, changes))
    r0 = np.geomspace(1e4, 1e7, 400)
    points = surface.points(np.column_stack([r0, 0.5 + 0 * r0, 0 * r0]))
    rates, possible = (
        surface.evaluate(points, surface.history.harvest_rate)[0],
        surface.possible(points),
    )
    assert 0 < possible.sum() < 400
    assert (np.diff(possible.astype(int)) >= 0).all()
    assert (possible == (rates.max(axis=1) <= 3)).all()
    nearest = plain_fit(surface.problem, r0[possible][0], 0.5)
    assert nearest.harvest_rate.max() > 2
    assert rates[possible][0] == pytest.approx(nearest.harvest_rate, rel=1e-8)
