"""Peels: fits to the data without their latest years, and what those fits would have forecast."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Floats
from leadline.studies.assessment.sources.fit.problem import Fits, Problem


@dataclass(frozen=True)
class Peel:
    removed: int
    """How many years."""
    index_values: int
    """How many it was fitted to. A period left with too few for its catchability has none."""
    fit: Fits
    forecast: Floats
    """[index, year] over all the years, under the catches really taken and average recruitment.
    NaN in a period whose catchability the peel cannot know."""

    @classmethod
    def read(cls, problem: Problem, removed: int, stored: Arrays) -> Self:
        peeled = _peeled(problem, removed)
        return cls(removed, _index_values(peeled), Fits.of(peeled, [stored]), stored["forecast"])


def possible_peels(problem: Problem, asked: int) -> list[int]:
    """The numbers of years that can be removed, and leave enough data for the unknowns."""
    most = min(asked, len(problem.fishery.years) - 2)
    return [removed for removed in range(1, most + 1) if _determined(_peeled(problem, removed))]


def run_peel(problem: Problem, removed: int) -> Arrays:
    from leadline.studies.assessment.sources.fit.estimate import fit
    from leadline.studies.assessment.sources.fit.surface import Surface

    best = fit(_peeled(problem, removed))
    years = problem.fishery.years
    blind = Surface(problem.hiding(years > years[-1] - removed))
    point = blind.points(
        best.values,
        np.pad(best.innovations, ((0, 0), (0, removed))),
    )
    forecast = blind.replicates(range(1), point, best.converged).fitted_index[0]
    return best.arrays() | {"forecast": forecast}


def _peeled(problem: Problem, removed: int) -> Problem:
    return problem.until(int(problem.fishery.years[-1]) - removed)


def _index_values(problem: Problem) -> int:
    return sum(len(period.observed_years) for period in problem.indices.periods())


def _determined(problem: Problem) -> bool:
    has_enough = _index_values(problem) > problem.index_unknowns
    return bool(has_enough or problem.compositions) and not problem.unseen()
