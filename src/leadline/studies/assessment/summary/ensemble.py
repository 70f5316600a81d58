"""The weighted mean of the projected scenarios, pooled within each replicate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import listing, number
from leadline.results.finished import ADVICE, Finding
from leadline.scenarios.scenario import ENSEMBLE
from leadline.scenarios.schema.shapes import resolve_year
from leadline.scenarios.study import Study
from leadline.studies.assessment.advice.curves import Grid, Risk
from leadline.studies.assessment.case import Case, Work, base_of
from leadline.studies.assessment.keys.references import is_year
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.projection.percentiles import PERCENTILES, Percentiles
from leadline.studies.assessment.summary.projected import Projected

_SAME_CATCH = 0.01
_NOT_THE_PLAN = {"title", "levels", "observation_cv"}
_EVENLY = tuple((np.arange(101) + 0.5) / 101)
"""The probabilities whose quantiles stand for a scenario's catches. Its median is among them."""


@dataclass
class _Pool:
    grid: Grid
    total_weight: float
    next_year: int
    scales: dict[str, float]
    """Turn each scenario's tonnes into those of the base case. Empty if none need it."""
    rescaled: list[tuple[Floats, float]] = field(default_factory=list)
    """Each scenario's next catches in those tonnes, as [quantile, level], and its weight."""
    risk: Risk | None = None
    percentiles: Percentiles | None = None
    weight_so_far: float = 0.0
    msy_t: float = 0.0

    def rescaled_t(self) -> Floats | None:
        """[percentile, level]"""
        if not self.rescaled:
            return None
        catches_t, weights = zip(*self.rescaled, strict=True)
        return np.quantile(
            np.concatenate(catches_t),
            [*PERCENTILES.values()],
            axis=0,
            weights=np.repeat(weights, len(_EVENLY)),
            method="inverted_cdf",
        )


class Ensemble:
    """Takes the scenarios one at a time, so that memory does not grow with their number."""

    def __init__(self, study: Study[AssessmentSettings], works: list[Work]) -> None:
        self._settings = study.settings
        self._pools: dict[str, _Pool] = {}
        self.constraints = study.settings.constraints
        self.findings: list[Finding] = []
        self.doubts: dict[str, list[str]] = {}
        """About each strategy's safe catch."""
        members = [w for w in works if w.projections and w.case.scenario.ensemble_weight > 0]
        self.members = [work.case for work in members]
        if len(works) < len(study.scenarios):
            self._warn("There is no ensemble, because a scenario failed.")
        elif members:
            for strategy in study.settings.strategies:
                self._prepare(strategy, members)
            self._choose_constraints(self.members)
            if study.selection:
                names = ", ".join(work.case.scenario.name for work in members)
                text = f"The ensemble is of the chosen scenarios alone: {names}."
                self.findings.append(Finding("note", ENSEMBLE, text))

    @property
    def grid(self) -> Grid | None:
        """That of any strategy, as all have the same events and years. None with no ensemble."""
        return next((pool.grid for pool in self._pools.values()), None)

    @property
    def base(self) -> Case:
        return base_of(self.members)

    def add(self, projected: Projected, msy_t: float) -> None:
        scenario = projected.case.scenario
        pool, weight = self._pools.get(projected.strategy), scenario.ensemble_weight
        if pool is None or weight == 0:
            return
        share = projected.risk.within(pool.grid) * (weight / pool.total_weight)
        pool.risk = share if pool.risk is None else pool.risk + share
        if projected.percentiles:
            earlier = [(pool.percentiles, pool.weight_so_far)] if pool.percentiles else []
            pool.percentiles = Percentiles.pooled([*earlier, (projected.percentiles, weight)])
            if pool.scales:
                columns = [projected.percentiles.levels.index(level) for level in pool.grid.levels]
                catch_t = projected.percentiles.in_year(pool.next_year, _EVENLY)["catch_set"]
                pool.rescaled.append((catch_t[:, columns] * pool.scales[scenario.name], weight))
        pool.weight_so_far += weight
        pool.msy_t += msy_t * weight / pool.total_weight

    def tables(self) -> list[dict[str, pd.DataFrame]]:
        """Call once, when every scenario has been added."""
        tables, constraints = [], self.constraints
        for strategy, pool in self._pools.items():
            if pool.risk:
                futures = pool.risk.tidied(), pool.percentiles
                projected = Projected(
                    self.base, strategy, *futures, constraints, pool.next_year, pool.rescaled_t()
                )
                if constraints and not projected.safe:
                    self._warn(
                        f"The ensemble has no safe catch under {strategy}: its scenarios do not "
                        "share the events and years that the constraints ask about."
                    )
                self.findings += projected.warnings(ENSEMBLE)
                self.doubts[strategy] = list(projected.doubts(pool.msy_t))
                tables.append(projected.tables(ENSEMBLE, self._settings))
        return tables

    def _prepare(self, strategy: str, members: list[Work]) -> None:
        projections = [work.case.projections.get(strategy) for work in members]
        units = {projection.level_unit for projection in projections if projection}
        cases = [work.case for work in members]
        if (
            not all(projections)
            or len(units) > 1
            or differing(cases, lambda case: case.scenario.settings.strategies[strategy].rule)
        ):
            text = f"{strategy} has no ensemble: it is not the same rule in every scenario."
            levels = f" Its levels are in {' and in '.join(sorted(units))}."
            self._warn(text + levels * (len(units) > 1))
            return
        grids = [Grid.of(work.case.projections[strategy]) for work in members]
        grid = reduce(Grid.shared_with, grids)
        if not (grid.levels and grid.events and grid.years):
            self._warn(f"{strategy} has no ensemble: its scenarios share no level, event or year.")
            return
        if any(other != grid for other in grids):
            self._warn(
                f"The ensemble under {strategy} has only the levels, events and years that all its "
                f"scenarios share, and ends in {grid.years[-1]}."
            )
        for text in disagreements(cases, strategy, grid.events):
            self._warn(text)
        weight = sum(work.case.scenario.ensemble_weight for work in members)
        next_year = max(case.projections[strategy].first_set_year for case in cases)
        self._pools[strategy] = _Pool(grid, weight, next_year, self._scales(strategy))

    def _scales(self, strategy: str) -> dict[str, float]:
        """A scenario with more unrecorded catch has more fish, and a rate takes more of them."""
        each = {case.scenario.name: case.today(strategy).per_recorded for case in self.members}
        if self.base.projections[strategy].rule.unit_t or len(set(each.values())) == 1:
            return {}
        return {name: each[self.base.scenario.name] / own for name, own in each.items()}

    def _choose_constraints(self, cases: list[Case]) -> None:
        if not (others := differing(cases, lambda case: case.scenario.settings.constraints)):
            self.constraints = cases[0].scenario.settings.constraints
        elif self._pools:
            self._warn(
                f"Scenario {cases[0].scenario.name} has other constraints than {others}. The "
                "ensemble goes by those written outside the scenarios."
            )

    def _warn(self, text: str) -> None:
        if (finding := Finding("warning", "", text, (ADVICE,))) not in self.findings:
            self.findings.append(finding)


def differing(cases: list[Case], aspect: Callable[[Case], object]) -> str:
    """The names of those that are unlike the first, in words; empty if there are none."""
    first = aspect(cases[0])
    return listing([case.scenario.name for case in cases if aspect(case) != first])


def disagreements(cases: list[Case], strategy: str, events: tuple[str, ...]) -> Iterator[str]:
    first = cases[0].scenario.name
    if others := differing(cases, lambda case: case.fishery.years[-1]):
        yield (
            f"The data of {others} end in another year than those of scenario {first}. In the "
            "years between, one is projected at each level where the other has the real catch."
        )
    for event in events:
        if others := differing(cases, partial(_meaning, event)):
            yield (
                f"Event {event} means one thing in scenario {first} and another in {others}, and "
                "the ensemble averages them. Unless that is meant, set an ensemble_weight to 0."
            )
    if others := differing(cases, partial(_plan, strategy)):
        yield (
            f"Strategy {strategy} is set one way in scenario {first} and another in {others}, and "
            "the ensemble averages them. To compare ways of managing, make each a strategy."
        )
    if cases[0].projections[strategy].level_unit == "t":
        yield from _unequal_catches(cases)


def _meaning(name: str, case: Case) -> object:
    event, last = case.scenario.settings.events[name], int(case.fishery.years[-1])

    def reference(of: object) -> object:
        return resolve_year(of, last) if isinstance(of, str) and is_year(of) else of

    parts = [(p.quantity, p.comparison, reference(p.of), p.when) for p in event.conditions]
    return parts, bool(event.all), event.when


def _plan(strategy: str, case: Case) -> object:
    return case.scenario.settings.strategies[strategy].model_dump(exclude=_NOT_THE_PLAN)


def _unequal_catches(cases: list[Case]) -> Iterator[str]:
    """Unreported catch makes the fitted stock larger. If it then stops, every level is safer."""
    year = min(int(case.fishery.years[-1]) for case in cases)
    first = cases[0].fishery
    if any(case.fishery.years[0] > year or not case.fishery.is_known for case in cases):
        return
    caught_t = [case.fishery.catch_t[:, year - case.fishery.years[0]].sum() for case in cases]
    as_set_t = [
        catch_t / (1 + next(iter(case.projections.values())).noise.implementation_bias)
        for case, catch_t in zip(cases, caught_t, strict=True)
    ]
    if all(min(each) < (1 - _SAME_CATCH) * max(each) for each in (caught_t, as_set_t)):
        yield (
            f"The weighted scenarios put the catch of {first.year_labels[year - first.years[0]]} "
            f"at {number(min(caught_t))} to {number(max(caught_t))} t, but a level in tonnes is "
            "the same catch in each. Those with more catch in the past then look safer, as if "
            "the excess will stop. If it will go on, give them a "
            "projection.implementation_error.bias to match."
        )
