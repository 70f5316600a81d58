"""All that determines a fit, and the operating models that come of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Flags, Floats
from leadline.core.identity import digest
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Stock
from leadline.studies.assessment.compositions.samples import Compositions
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices
from leadline.studies.assessment.sources.fit.curves import Traits
from leadline.studies.assessment.sources.fit.parameters import CORE, Parameter, Variation


@dataclass(frozen=True)
class Problem:
    stock: Stock
    fishery: Fishery
    indices: Indices
    parameters: tuple[Parameter, ...]
    """r0, productivity, initial_f and any further ones."""
    residual_sigma: Floats
    """[year] the standard deviation of the recruitment residual; zero where none is fitted."""
    variation: Variation | None = None
    """In place of those residuals."""
    initial_fleet: int | None = None
    """Whose selectivity initial_f follows; None for every age alike."""
    traits: Traits = field(default_factory=Traits)
    compositions: Compositions = field(default_factory=Compositions)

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

    @property
    def has_data(self) -> bool:
        """Whether there is anything to fit: an index, or samples."""
        return bool(self.indices.names or self.compositions)

    @property
    def is_flexible(self) -> bool:
        """Whether it needs more than the plain kernels."""
        counts_fish = any(survey.counts_fish for survey in self.indices.surveys)
        further = len(self.parameters) > CORE
        return bool(further or self.compositions or counts_fish or self.stock.is_continuous)

    @property
    def index_unknowns(self) -> int:
        """How many estimates rest on the indices alone, counting catchability and variance."""
        free = [p for p in self.parameters if p.estimated and not p.prior]
        return sum(pool.unknowns for pool in self.indices.pools()) + (
            0 if self.compositions else len(free)
        )

    def unseen(self) -> list[Parameter]:
        """Those of selectivity that have no prior, and whose fleet has no samples."""
        sampled = {each.fleet for each, _ in self.compositions.samples()}
        rows = (row for row, fleet in self.traits.fleet_of.items() if fleet not in sampled)
        return [p for p in map(self.parameters.__getitem__, rows) if p.estimated and not p.prior]

    def weighted_as(self, fits: Fits) -> Self:
        """With the weights that a fit gave the compositions."""
        if not self.compositions.is_reweighted:
            return self
        return replace(self, compositions=self.compositions.weighted(fits.composition_weight[0]))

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
            compositions=self.compositions.before(kept.stop),
        )


@dataclass(frozen=True)
class Fits(OperatingModels):
    """A best fit is a single replicate."""

    initial_f: Floats
    innovations: Floats
    """[cohort] the rest of the point."""
    further: Floats
    """[parameter − 3]"""
    nll: Floats
    converged: Flags
    at_bound: Flags
    """[parameter]"""
    fitted_index: Floats
    """[index, year] what the model expects; NaN where it can expect nothing."""
    composition_weight: Floats
    """[set]"""
    fitted_composition: Floats
    """[cell] Only optima keep this and the next; for replicates they are empty."""
    standard_error: Floats
    """[parameter − 3] from the curvature, the bounds counting as a prior."""

    @property
    def values(self) -> Floats:
        """[replicate, parameter]"""
        return np.column_stack([self.r0, self.productivity, self.initial_f, self.further])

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
    plain = ("further", "composition_weight", "fitted_composition", "standard_error")
    if "surveyed" not in part:
        part = part | {"surveyed": part["exploitable_biomass_t"][:, problem.indices.fleet, :-1]}
    return steady | dict.fromkeys(plain, np.empty((1, 0))) | part


def errors(observed: Floats, fitted: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = observed / fitted
    return np.where(np.isfinite(ratios), ratios, 1)
