"""The probability of each event at each level of one strategy."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from leadline.core.arrays import Floats
from leadline.results.estimate import Estimate
from leadline.studies.assessment.projection.design import Outcomes, Projection
from leadline.sweep.pieces import Piece

PERFORMANCE = (
    *("mean_catch_t", "mean_shortfall_t", "mean_change_t", "mean_change_from_today_t"),
    *("rises_capped", "cuts_capped", "collapse_probability"),
)
SPANNING = ("once", "throughout")
"""The measures that are counted trial by trial, and do not follow from the annual ones."""


@dataclass(frozen=True)
class Grid:
    """What a strategy was projected over."""

    levels: tuple[float, ...]
    """Ascending."""
    events: tuple[str, ...]
    years: range
    risk_years: range

    @classmethod
    def of(cls, projection: Projection) -> Self:
        events = tuple(projection.criteria.names)
        return cls(tuple(projection.levels), events, projection.years, projection.risk_years)

    def shared_with(self, other: Self) -> Self:
        return type(self)(
            tuple(level for level in self.levels if level in other.levels),
            tuple(event for event in self.events if event in other.events),
            _overlap(self.years, other.years),
            _overlap(self.risk_years, other.risk_years),
        )


@dataclass(frozen=True)
class Risk:
    """One scenario's results under one strategy, or a weighted sum of several scenarios'."""

    grid: Grid
    annual: Estimate
    """[level, event, year]"""
    spanning: dict[str, Estimate]
    """[level, event] by measure, over the risk years. A sum over different spans has none."""
    performance: Floats
    """[level, measure] in the order of PERFORMANCE."""

    @classmethod
    def gather(
        cls,
        grid: Grid,
        replicates: int,
        trials: int,
        parts: Iterable[tuple[Piece, Outcomes]],
        chains: int = 0,
    ) -> Self:
        """Sums are taken over the whole grid, so that how it was split changes no bit."""
        whole = _assemble(grid.levels, replicates, parts)
        means = [whole[name].mean(axis=0) for name in PERFORMANCE[:-1]]
        collapse = Estimate.of_counts(whole["collapse_counts"], trials).value
        return cls(
            grid,
            Estimate.of_counts(whole["event_counts"], trials, chains),
            {m: Estimate.of_counts(whole[f"{m}_counts"], trials, chains) for m in SPANNING},
            np.column_stack([*means, collapse]),
        )

    def over_years(self) -> dict[str, Estimate]:
        """[level, event] the three ICES risks, and the last two as said of a good event."""
        if not (span := self.grid.risk_years):
            return {}
        annual = self.annual[:, :, _positions(span, self.grid.years)]
        measures = {
            "mean": annual.mean_of_last_axis(),
            "once": self.spanning.get("once"),
            "greatest": annual.greatest_of_last_axis(),
            "throughout": self.spanning.get("throughout"),
            "least": (annual * -1).greatest_of_last_axis() * -1,
        }
        return {name: estimate for name, estimate in measures.items() if estimate is not None}

    def performance_at(self, level: float) -> dict[str, float]:
        return dict(zip(PERFORMANCE, self.performance[self.grid.levels.index(level)], strict=True))

    def within(self, grid: Grid) -> Self:
        """The part of these results on a smaller grid."""
        if grid == self.grid:
            return self
        levels = [self.grid.levels.index(level) for level in grid.levels]
        events = [self.grid.events.index(event) for event in grid.events]
        annual = self.annual[levels][:, events][:, :, _positions(grid.years, self.grid.years)]
        kept = self.spanning if grid.risk_years == self.grid.risk_years else {}
        spanning = {measure: each[levels][:, events] for measure, each in kept.items()}
        return type(self)(grid, annual, spanning, self.performance[levels])

    def tidied(self) -> Self:
        """Without the rounding of a weighted sum, which can take a certainty above 1."""
        spanning = {measure: each.rounded() for measure, each in self.spanning.items()}
        return type(self)(self.grid, self.annual.rounded(), spanning, self.performance.round(12))

    def __mul__(self, weight: float) -> Self:
        spanning = {measure: each * weight for measure, each in self.spanning.items()}
        return type(self)(self.grid, self.annual * weight, spanning, self.performance * weight)

    def __add__(self, other: Self) -> Self:
        spanning = {
            m: e + other.spanning[m] for m, e in self.spanning.items() if m in other.spanning
        }
        performance = self.performance + other.performance
        return type(self)(self.grid, self.annual + other.annual, spanning, performance)


def _assemble(
    levels: tuple[float, ...], replicates: int, parts: Iterable[tuple[Piece, Outcomes]]
) -> dict[str, np.ndarray[Any, Any]]:
    """Each of the outcomes' arrays as [replicate, level, ...]."""
    column_of = {level: column for column, level in enumerate(levels)}
    whole: dict[str, np.ndarray[Any, Any]] = {}
    covered = np.zeros((replicates, len(levels)), dtype=np.int64)
    for piece, outcomes in parts:
        rows = slice(piece.replicates.start, min(piece.replicates.stop, replicates))
        columns = [column_of[level] for level in piece.used]
        used = [outcomes.level.tolist().index(level) for level in piece.used]
        covered[rows, columns] += 1
        for name in {field.name for field in fields(outcomes)} - {"level", "replicate"}:
            part = getattr(outcomes, name)[used, : rows.stop - rows.start].swapaxes(0, 1)
            if name not in whole:
                whole[name] = np.zeros(covered.shape + part.shape[2:], part.dtype)
            whole[name][rows, columns] = part
    if (covered != 1).any():
        raise RuntimeError("the stored pieces do not cover each replicate and level exactly once")
    return whole


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _positions(part: range, whole: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)
