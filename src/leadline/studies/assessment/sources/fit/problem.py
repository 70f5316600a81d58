"""All that determines a fit, and the operating models that come of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from leadline.core.arrays import Arrays, Flags, Floats
from leadline.core.identity import digest
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Stock
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices, read_indices
from leadline.studies.assessment.sources.fit.parameters import (
    Parameter,
    Variation,
    read_initial_fleet,
    read_parameters,
    read_residual_sigma,
    read_variation,
)

if TYPE_CHECKING:
    from leadline.studies.assessment.keys.study import AssessmentScenario
    from leadline.tables import Tables

MOST_COHORTS = 400
"""Under `[recruitment]`. The search for the best fit slows with the cube of their number."""


@dataclass(frozen=True)
class Problem:
    stock: Stock
    fishery: Fishery
    indices: Indices
    parameters: tuple[Parameter, ...]
    """r0, productivity and initial_f."""
    residual_sigma: Floats
    """[year] the standard deviation of the recruitment residual; zero where none is fitted."""
    variation: Variation | None = None
    """In place of those residuals."""
    initial_fleet: int | None = None
    """Whose selectivity initial_f follows; None for every age alike."""

    @cached_property
    def identity(self) -> str:
        return digest(self)

    @property
    def earlier_cohorts(self) -> int:
        """Those that vary and were born before the first year. Its plus group does not vary."""
        return int(self.stock.classes_by_group.max()) - 2 if self.variation else 0

    @property
    def innovation_sigma(self) -> Floats:
        """[cohort] the standard deviation of each row of a point that follows the parameters."""
        if self.variation is None:
            return self.residual_sigma
        return self.variation.innovation_sigma(self.earlier_cohorts + len(self.fishery.years) + 1)

    @property
    def estimated(self) -> int:
        """How many parameters are searched for, recruitment residuals included."""
        residuals = int(np.count_nonzero(self.innovation_sigma))
        return sum(p.estimated for p in self.parameters) + residuals

    def fixing(self, name: str, value: float) -> Self:
        """With one parameter held at a value. Its prior still counts, as a profile needs."""
        changed = (
            replace(p, lower=float(value), upper=float(value)) if p.name == name else p
            for p in self.parameters
        )
        return replace(self, parameters=tuple(changed))

    def hiding(self, hidden: Flags) -> Self:
        """Without the index values marked in `hidden`, which is [index, year] or [year]."""
        observed = np.where(hidden, np.nan, self.indices.observed)
        return replace(self, indices=replace(self.indices, observed=observed))

    def until(self, last_year: int) -> Self:
        """Without the data after a year."""
        kept = slice(int(last_year - self.fishery.years[0]) + 1)
        fishery, indices = self.fishery, self.indices
        return replace(
            self,
            fishery=Fishery(
                fishery.years[kept], fishery.catch_t[:, kept], fishery.year_labels[kept]
            ),
            indices=replace(
                indices,
                observed=indices.observed[:, kept],
                period=indices.period[:, kept],
                sigma=indices.sigma[:, kept],
                recorded=indices.recorded[:, kept],
            ),
            residual_sigma=self.residual_sigma[kept],
        )


def build_problem(
    scenario: AssessmentScenario, tables: Tables, stock: Stock, fishery: Fishery
) -> Problem:
    problem = Problem(
        stock=stock,
        fishery=fishery,
        indices=read_indices(scenario, tables, fishery),
        parameters=read_parameters(scenario, stock),
        residual_sigma=read_residual_sigma(scenario, fishery.years),
        variation=read_variation(scenario),
        initial_fleet=read_initial_fleet(scenario),
    )
    _check_estimable(scenario, problem)
    return problem


def _check_estimable(scenario: AssessmentScenario, problem: Problem) -> None:
    for parameter in problem.parameters:
        if parameter.estimated and not parameter.prior and not problem.indices.names:
            cause = "there is no index to estimate it from. Add one, fix it, or give it a prior."
            raise scenario.error(f"parameters.{parameter.name}", cause)
    if scenario.settings.uncertainty.method == "mcmc" and not problem.estimated:
        cause = "every parameter is fixed, so MCMC has nothing to sample"
        raise scenario.error("uncertainty.method", cause)
    if problem.variation and (cohorts := len(problem.innovation_sigma)) > MOST_COHORTS:
        cause = f"the years of data and the ages make {cohorts:,} cohorts to estimate"
        raise scenario.error("recruitment", f"{cause}, and the limit is {MOST_COHORTS}")
    for name, sigma in zip(problem.indices.names, problem.indices.sigma, strict=True):
        if problem.residual_sigma.any() and np.isnan(sigma).any():
            cause = (
                "give its cv or sigma. Recruitment residuals can follow an index exactly, "
                "so its variance cannot be estimated beside them."
            )
            raise scenario.error(f"indices.{name}", cause)


@dataclass(frozen=True)
class Fits(OperatingModels):
    """A best fit is a single replicate."""

    initial_f: Floats
    innovations: Floats
    """[cohort] the rest of the point."""
    nll: Floats
    converged: Flags
    at_bound: Flags
    """[parameter] for r0, productivity and initial_f."""
    fitted_index: Floats
    """[index, year] what the model expects; NaN where it can expect nothing."""

    @property
    def last_depletion(self) -> Floats:
        """Of mature biomass, at the start of the year after the data."""
        return self.mature_biomass_t[:, -1] / self.unfished_mature_biomass_t

    @classmethod
    def of(cls, problem: Problem, parts: Iterable[Arrays], count: int = 1) -> Self:
        """The first replicates in these stored units."""
        return cls.gather(problem.stock, (_whole(problem, part) for part in parts), range(count))


def stored_optima(problem: Problem, parts: Iterable[Arrays]) -> Fits:
    """All that the best fit's one unit holds. In the first release that is the best fit alone."""
    (part,) = parts
    return Fits.of(problem, [part], len(part["replicate"]))


def _whole(problem: Problem, part: Arrays) -> Arrays:
    """With what the units of earlier releases lack."""
    if "index_error" not in part:
        part = part | {"index_error": errors(problem.indices.observed, part["fitted_index"])}
    steady = {"innovations": part["recruitment_residuals"], "last_deviation": np.full(1, np.nan)}
    return steady | part


def errors(observed: Floats, fitted: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = observed / fitted
    return np.where(np.isfinite(ratios), ratios, 1)
