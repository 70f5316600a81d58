"""Problems from studies, and their fits, in this process."""

import numpy as np

from leadline.studies.assessment.fishery import read_fishery
from leadline.studies.assessment.sources.fit.build import build_problem
from leadline.studies.assessment.sources.fit.summary import summarise_fit
from leadline.studies.assessment.sources.fit.surface import Surface
from leadline.studies.assessment.sources.fit.work import best_fit, replicate_source
from leadline.studies.assessment.stock.build import build_stock
from leadline.studies.loading import load_study
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import compute_here


def scenario_and_problem(source, scenario=None, overrides=None):
    study = load_study(source, scenarios=[scenario] if scenario else (), overrides=overrides)
    chosen, tables = study.scenarios[-1], study.tables
    stock, fishery = build_stock(chosen, tables), read_fishery(chosen, tables)
    return chosen, build_problem(chosen, tables, stock, fishery)


def problem_of(source, scenario=None, overrides=None):
    return scenario_and_problem(source, scenario, overrides)[1]


def summary_of(scenario, problem):
    settings, best = scenario.settings, best_fit(problem)
    source = replicate_source(problem, settings.uncertainty, settings.seed, nothing_held)
    done = compute_here(unit for _, unit in best.parts + source.parts)
    return summarise_fit(scenario, problem, best, source, done.__getitem__)


def run_forward(problem, r0, productivity, initial_f=0.0, residuals=0.0):
    """The kernel's history at these values, with no search."""
    for parameter, value in zip(problem.parameters, (r0, productivity, initial_f), strict=True):
        problem = problem.fixing(parameter.name, value)
    surface = Surface(problem)
    points = surface.points(np.array([[r0, productivity, initial_f]]), residuals)
    return surface.replicates(range(1), points, np.array([True]))
