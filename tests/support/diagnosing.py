"""Diagnoses of simulated stocks, made in this process."""

from dataclasses import replace

import numpy as np

from leadline.studies.assessment.diagnostics.work import Diagnosis
from leadline.sweep.unit import compute_here


def verdicts_on(problem, peels=5, restarts=32):
    diagnosis = Diagnosis.lay_out(problem, peels=peels, restarts=restarts)
    return diagnosis.verdicts(compute_here([diagnosis.fit, *diagnosis.units]).__getitem__)


def with_indices(problem, **arrays):
    return replace(problem, indices=replace(problem.indices, **arrays))


def distorted(problem, log_factor):
    return with_indices(problem, observed=problem.indices.observed * np.exp(log_factor))


def with_survey(problem, other):
    """With the index of `other` as a second one."""
    joined = {
        name: np.concatenate([getattr(problem.indices, name), getattr(other.indices, name)])
        for name in ("observed", "period", "sigma", "recorded")
    }
    surveys = problem.indices.surveys + other.indices.surveys
    return with_indices(problem, names=("cpue", "survey"), surveys=surveys, **joined)


def without_indices(problem):
    none = {name: rows[:0] for name, rows in vars(problem.indices).items() if name != "unused"}
    return replace(problem, indices=replace(problem.indices, **none))
