"""One strategy's future, in one scenario or in the ensemble."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from leadline.core.formatting import exact, percent
from leadline.results.finished import Finding, advice_on
from leadline.scenarios.sensitivity import Response
from leadline.studies.assessment.advice import tables
from leadline.studies.assessment.advice.curves import PERFORMANCE, Grid, Risk
from leadline.studies.assessment.advice.safe_catch import SafeCatch, safe_catch
from leadline.studies.assessment.case import Case, Work
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.projection.design import Outcomes
from leadline.studies.assessment.projection.percentiles import Percentiles
from leadline.studies.assessment.summary.msy import above_msy
from leadline.studies.plan import Read
from leadline.sweep.pieces import Piece

LARGEST_JUMP = 0.5
"""A straight line is a poor guess between levels whose probabilities differ by more."""
_FINE_STEP = 0.05
_LARGEST_SHORTFALL = 0.1

_NO_SAFE_CATCH = {
    "none": "no level meets the constraints",
    "beyond_grid": "the highest level still meets the constraints",
}


@dataclass(frozen=True)
class Projected:
    risk: Risk
    percentiles: Percentiles | None
    safe: SafeCatch | None
    level_unit: str

    def tables(
        self, scenario: str, strategy: str, settings: AssessmentSettings
    ) -> dict[str, pd.DataFrame]:
        labels, risk = {"scenario": scenario, "strategy": strategy}, self.risk
        probabilities = settings.advice.probabilities
        targets = [name for name, event in settings.events.items() if event.desirable]
        made = {
            "risk": tables.risk_table(labels, risk),
            "advice": tables.advice_table(labels, risk, probabilities),
            "risk_over_years": tables.over_years_table(labels, risk),
            "target_years": tables.target_years_table(labels, risk, targets, probabilities),
            "performance": tables.performance_table(labels, risk, self.level_unit),
        }
        if self.safe:
            made["safe_catch"] = tables.safe_catch_table(labels, self.safe)
        if self.percentiles:
            made["percentiles"] = self.percentiles.table(scenario, strategy)
        return made

    def warnings(self, scenario: str, strategy: str) -> list[Finding]:
        if not (self.safe and self.safe.has_gaps):
            return []
        text = f"Under {strategy}, some levels below the safe one break a constraint."
        return [Finding("warning", scenario, text, (advice_on(strategy),))]

    def doubts(self, case: Case, strategy: str, msy_t: float) -> Iterator[str]:
        """Why the safe catch may not be what it seems. Worth saying where advice rests on it."""
        if self.safe is None or self.safe.outcome == "none":
            return
        yield from above_msy(case, strategy, self.safe, msy_t)
        levels = self.risk.grid.levels
        at = levels.index(self.safe.grid_level)
        if self.safe.jump > LARGEST_JUMP and levels[at] < (1 - _FINE_STEP) * levels[at + 1]:
            yield (
                f"Under {strategy}, the probability that sets the safe level moves by "
                f"{100 * self.safe.jump:.0f} points between the levels {exact(levels[at])} and "
                f"{exact(levels[at + 1])}. Only the first is known to be safe, whatever the Monte "
                "Carlo interval says. Add levels between them."
            )
        measures = dict(zip(PERFORMANCE, self.risk.performance[at], strict=True))
        taken_t, short_t = measures["mean_catch_t"], measures["mean_shortfall_t"]
        if short_t > _LARGEST_SHORTFALL * (taken_t + short_t):
            yield (
                f"Under {strategy}, the level {exact(levels[at])} meets the constraints, but only "
                f"{percent(taken_t / (taken_t + short_t))} of the catch that it asks for can be "
                "taken. The advice leans on model.max_harvest_rate. Add a constraint on the "
                "harvest rate."
            )

    def response(self, unit: str) -> Response | None:
        """The safe catch, to be compared with those of other scenarios in `unit`."""
        if self.safe is None:
            return None
        if unit != self.level_unit:
            return Response.absent(f"its levels are in {self.level_unit}, not {unit}")
        if self.safe.estimate is None:
            return Response.absent(_NO_SAFE_CATCH[self.safe.outcome])
        estimate = self.safe.estimate
        return Response(self.safe.level, estimate.deviations, chains=estimate.chains)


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
    safe = safe_catch(risk, work.case.scenario.settings.constraints)
    return Projected(risk, percentiles, safe, projection.level_unit)
