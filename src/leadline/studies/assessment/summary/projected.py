"""One strategy's future, in one scenario or in the ensemble."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import exact
from leadline.results.finished import Finding, advice_on
from leadline.scenarios.sensitivity import Response
from leadline.studies.assessment.advice import tables
from leadline.studies.assessment.advice.curves import Grid, Risk
from leadline.studies.assessment.advice.options import (
    next_catches,
    options,
    options_table,
    unknown_stock,
)
from leadline.studies.assessment.advice.reach import what_sets
from leadline.studies.assessment.advice.safe_catch import SafeCatch, safe_catch
from leadline.studies.assessment.case import Case, Work
from leadline.studies.assessment.keys.advice import Constraint
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.projection.design import Outcomes
from leadline.studies.assessment.projection.percentiles import Percentiles
from leadline.studies.assessment.summary.msy import above_msy
from leadline.studies.plan import Read
from leadline.sweep.pieces import Piece

LARGEST_JUMP = 0.5
"""A straight line is a poor guess between levels whose probabilities differ by more."""
_FINE_STEP = 0.05

_NO_SAFE_CATCH = {
    "none": "no level meets the constraints",
    "beyond_grid": "the highest level still meets the constraints",
}


@dataclass(frozen=True)
class Projected:
    case: Case
    """For the ensemble, the scenario that speaks for it."""
    strategy: str
    risk: Risk
    percentiles: Percentiles | None
    constraints: Mapping[str, Constraint]
    next_year: int
    """The first whose catch the strategy sets."""
    rescaled_t: Floats | None = None
    """[percentile, level] that catch, where scenarios count tonnes differently."""

    @property
    def level_unit(self) -> str:
        return self.case.projections[self.strategy].level_unit

    @property
    def safe(self) -> SafeCatch | None:
        return self._verdict[0]

    @property
    def advised_level(self) -> float | None:
        """The safe one, or else the only one that there is to choose."""
        if self.safe and self.safe.outcome == "found":
            return self.safe.level
        levels, rule = self.risk.grid.levels, self.case.projections[self.strategy].rule
        return levels[0] if len(levels) == 1 or not rule.has_level else None

    @cached_property
    def next_catches_t(self) -> Floats | None:
        """[percentile, level]"""
        if not (self.percentiles and self.next_year in self.percentiles.years):
            return None
        if self.rescaled_t is not None:
            return self.rescaled_t
        return next_catches(self.case, self.strategy, self.percentiles, self.next_year)

    def tables(self, scenario: str, settings: AssessmentSettings) -> dict[str, pd.DataFrame]:
        labels, risk = {"scenario": scenario, "strategy": self.strategy}, self.risk
        probabilities = settings.advice.probabilities
        targets = [name for name, event in settings.events.items() if event.desirable]
        unit_t = self.case.projections[self.strategy].rule.unit_t
        made = {
            "risk": tables.risk_table(labels, risk),
            "advice": tables.advice_table(labels, risk, probabilities),
            "risk_over_years": tables.over_years_table(labels, risk),
            "target_years": tables.target_years_table(labels, risk, targets, probabilities),
            "performance": tables.performance_table(labels, risk, self.level_unit, unit_t),
        }
        if not self.case.fishery.is_known:
            made["performance"]["catch_variation_from_today"] = np.nan
        if self.safe:
            made["safe_catch"] = tables.safe_catch_table(labels, self.safe)
        if self.percentiles:
            made["percentiles"] = self.percentiles.table(scenario, self.strategy)
        if self.percentiles and (catch_t := self.next_catches_t) is not None:
            year = self.next_year
            columns = options(self.case, self.strategy, risk, self.percentiles, year, catch_t)
            table = options_table(labels, year, columns, risk, self.advised_level, self.constraints)
            made["catch_options"] = table
        return made

    def warnings(self, scenario: str) -> list[Finding]:
        if not (self.safe and self.safe.has_gaps):
            return []
        text = f"Under {self.strategy}, some levels below the safe one break a constraint."
        return [Finding("warning", scenario, text, (advice_on(self.strategy),))]

    def doubts(self, msy_t: float) -> Iterator[str]:
        """Why the safe catch may not be what it seems. Worth saying where advice rests on it."""
        safe, cause = self._verdict
        if cause:
            yield cause
        levels = self.risk.grid.levels
        if (level := self.advised_level) is not None and (each := self.next_catches_t) is not None:
            catch_t = np.array([np.interp(level, levels, row) for row in each])
            yield from unknown_stock(self.case, self.strategy, self.next_year, catch_t)
        if safe is None or safe.outcome == "none":
            return
        taken_t = self.risk.performance_at(safe.grid_level)["mean_catch_t"]
        yield from above_msy(self.case, self.strategy, safe.level, taken_t, msy_t)
        at = levels.index(safe.grid_level)
        if safe.jump > LARGEST_JUMP and levels[at] < (1 - _FINE_STEP) * levels[at + 1]:
            yield (
                f"Under {self.strategy}, the probability that sets the safe level moves by "
                f"{100 * safe.jump:.0f} points between the levels {exact(levels[at])} and "
                f"{exact(levels[at + 1])}. Only the first is known to be safe, whatever the Monte "
                "Carlo interval says. Add levels between them."
            )

    def response(self, unit: str) -> Response | None:
        """The safe catch, to be compared with those of other scenarios in `unit`."""
        if (safe := self.safe) is None:
            return None
        if unit != self.level_unit:
            return Response.absent(f"its levels are in {self.level_unit}, not {unit}")
        if (estimate := safe.estimate) is None:
            return Response.absent(_NO_SAFE_CATCH[safe.outcome])
        projection, levels = self.case.projections[self.strategy], self.risk.grid.levels
        # Single precision can tip a trial or two over a threshold.
        tipped = 2 / (projection.trials * len(estimate.deviations)) / max(safe.jump, 1e-9)
        step = levels[levels.index(safe.grid_level) + 1] - safe.grid_level
        rounding = min(tipped * step, _FINE_STEP * step) * (projection.precision == "single")
        return Response(safe.level, estimate.deviations, chains=estimate.chains, rounding=rounding)

    @cached_property
    def _verdict(self) -> tuple[SafeCatch | None, str]:
        """With the warning, if it is not the level that sets the outcome."""
        if (safe := safe_catch(self.risk, self.constraints)) is None:
            return None, ""
        set_by, cause = what_sets(
            self.case, self.strategy, self.risk, self.percentiles, safe, self.constraints
        )
        return replace(safe, set_by=set_by), cause


def summarise_strategy(work: Work, strategy: str, read: Read) -> Projected:
    projection = work.case.projections[strategy]
    percentiles = Percentiles(projection) if projection.has_percentiles else None

    def parts() -> Iterator[tuple[Piece, Outcomes]]:
        for piece, unit in work.projections[strategy]:
            arrays = read(unit.key)
            if percentiles:
                percentiles.add(arrays, piece.used)
            yield piece, Outcomes.from_arrays(arrays)

    grid, chains = Grid.of(projection), work.case.source.chains
    risk = Risk.gather(grid, work.replicates.count, projection.trials, parts(), chains)
    constraints = work.case.scenario.settings.constraints
    return Projected(work.case, strategy, risk, percentiles, constraints, projection.first_set_year)
