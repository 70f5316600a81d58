"""A scenario's way from data to risk, to be taken again with other data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from math import ceil
from operator import add
from typing import Self

from leadline.core.identity import digest
from leadline.studies.assessment.advice.curves import Grid, Risk
from leadline.studies.assessment.keys.fitting import UncertaintySettings
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.design import Outcomes, Projection
from leadline.studies.assessment.projection.events import read_criteria
from leadline.studies.assessment.projection.rules import read_rule
from leadline.studies.assessment.projection.work import project_piece
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.work import BLOCK, best_fit, replicate_source
from leadline.sweep.pieces import Piece, nothing_held
from leadline.sweep.unit import compute_here

FUTURES = 8192
"""Replicates × trials, at most, behind the advice for one simulated stock."""


@dataclass(frozen=True)
class Assessor:
    problem: Problem
    uncertainty: UncertaintySettings
    projections: dict[str, Projection]
    weight: float
    scenario: AssessmentScenario = field(compare=False)

    @classmethod
    def of(
        cls, scenario: AssessmentScenario, problem: Problem, projections: dict[str, Projection]
    ) -> Self:
        """With no more replicates and trials than it takes to place a safe catch."""
        uncertainty = scenario.settings.uncertainty
        replicates = min(uncertainty.replicates, BLOCK)
        most = ceil(FUTURES / max(replicates, 1))
        lighter = {
            name: replace(p, trials=min(p.trials, most), keep_trials=False, has_percentiles=False)
            for name, p in projections.items()
        }
        uncertainty = uncertainty.model_copy(update={"replicates": replicates})
        return cls(problem, uncertainty, lighter, scenario.ensemble_weight, scenario)

    @property
    def identity(self) -> str:
        """Levels and names are no part of a projection's digest."""
        labels = [(p.levels, p.criteria.names) for p in self.projections.values()]
        return digest(
            self, labels, self.scenario.settings.strategies, self.scenario.settings.events
        )

    def given(self, problem: Problem) -> Self:
        """With other data, from which whatever is relative to past catch is counted."""
        criteria = read_criteria(self.scenario, problem.stock, problem.fishery)
        projections = {
            name: replace(
                each,
                rule=read_rule(
                    self.scenario, name, problem.stock, problem.fishery, problem.indices, each.years
                ),
                criteria=criteria,
            )
            for name, each in self.projections.items()
        }
        return replace(self, problem=problem, projections=projections)

    def replicates(self, seed: int) -> Fits:
        best = best_fit(self.problem)
        source = replicate_source(self.problem, self.uncertainty, seed, nothing_held)
        done = compute_here(unit for _, unit in best.parts + source.parts)
        return Fits.of(self.problem, (done[unit.key] for _, unit in source.parts), source.count)

    def risk(self, strategy: str, models: Fits, seed: int) -> Risk:
        return risk_of(self.projections[strategy], models, seed)


def risk_of(projection: Projection, models: Fits, seed: int) -> Risk:
    piece = Piece("", range(len(models)), projection.levels, projection.levels)
    stored = [models.arrays()]
    counts = project_piece(
        projection, models.shared, piece.replicates, piece.levels, seed, 0, stored
    )
    parts = [(piece, Outcomes.from_arrays(counts))]
    return Risk.gather(Grid.of(projection), len(models), projection.trials, parts)


def pooled(risks: Sequence[Risk], weights: Sequence[float]) -> Risk:
    """As the ensemble pools them."""
    if len(risks) == 1:
        return risks[0]
    grid, total = reduce(Grid.shared_with, (risk.grid for risk in risks)), sum(weights)
    shares = (risk.within(grid) * (w / total) for risk, w in zip(risks, weights, strict=True))
    return reduce(add, shares).tidied()
