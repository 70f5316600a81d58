"""The highest level that meets every constraint."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from leadline.core.arrays import Floats
from leadline.results.estimate import Estimate, crossing
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.advice.curves import Grid, Risk
from leadline.studies.assessment.keys.advice import Constraint

_Z_95 = 1.959964


@dataclass(frozen=True)
class SafeCatch:
    outcome: Literal["found", "none", "beyond_grid"]
    binding: str
    """The constraint that a higher level breaks first, or that the best level breaks most."""
    level: float = np.nan
    """Interpolated between two levels; the highest one where the grid ends too soon."""
    grid_level: float = np.nan
    """The highest level that was projected and meets them all."""
    lower: float = np.nan
    upper: float = np.nan
    """A 95% Monte Carlo interval. An end that lies off the grid is NaN."""
    estimate: Estimate | None = None
    """`level` with its error, where one was found."""
    has_gaps: bool = False
    """Whether some lower level breaks a constraint."""
    jump: float = 0.0
    """How far the binding probability moves between the levels on either side."""


def safe_catch(risk: Risk, constraints: Mapping[str, Constraint]) -> SafeCatch | None:
    """None if some constraint asks for a probability that `risk` does not hold."""
    margins = [margin_of(risk, constraint) for constraint in constraints.values()]
    held = [margin for margin in margins if margin is not None]
    if not held or len(held) < len(margins):
        return None
    levels, names = np.array(risk.grid.levels), list(constraints)
    values = np.array([margin.value for margin in held])
    errors = _Z_95 * np.array([margin.standard_error for margin in held])
    best = _highest(levels, values)
    if best is None:
        return SafeCatch("none", names[values[:, values.min(axis=0).argmax()].argmin()])
    # The interval runs between the levels that meet them surely, and that may meet them.
    sure, possible = _highest(levels, values - errors), _highest(levels, values + errors)
    binding = best.binding
    return SafeCatch(
        outcome="beyond_grid" if binding is None else "found",
        binding="" if binding is None else names[binding],
        level=best.level,
        grid_level=levels[best.position],
        lower=sure.level if sure else np.nan,
        upper=possible.level if possible and possible.binding is not None else np.nan,
        estimate=None if binding is None else crossing(levels, held[binding], 0, best.position),
        has_gaps=bool((values[:, : best.position] < 0).any()),
        jump=0.0 if binding is None else -np.diff(values[binding])[best.position],
    )


def margin_of(risk: Risk, constraint: Constraint) -> Estimate | None:
    """[level] how far the probability is on the right side of its limit."""
    grid = risk.grid
    if not is_answered(grid, constraint):
        return None
    if constraint.measure:
        curves = risk.over_years().get(constraint.measure)
    else:
        curves = risk.annual[:, :, grid.years.index(_year(grid, constraint))]
    if curves is None:
        return None
    curve = curves[:, grid.events.index(constraint.event)]
    sign, limit = constraint.limit
    # Rounded, so that a weighted mean which equals the limit meets it.
    return Estimate(np.round(sign * (curve.value - limit), 12), sign * curve.deviations)


def is_answered(grid: Grid, constraint: Constraint) -> bool:
    """Whether the grid has the event and the years that a constraint asks about."""
    in_time = grid.risk_years if constraint.measure else _year(grid, constraint) in grid.years
    return bool(in_time) and constraint.event in grid.events


def _year(grid: Grid, constraint: Constraint) -> int:
    year = grid.years[-1] if constraint.year is None else constraint.year
    return resolve_year(year, grid.years.start - 1)


@dataclass(frozen=True)
class _Highest:
    position: int
    level: float
    binding: int | None


def _highest(levels: Floats, margins: Floats) -> _Highest | None:
    """Where the last stretch of levels with no negative [constraint, level] margin ends."""
    meets = np.flatnonzero((margins >= 0).all(axis=0))
    if not len(meets):
        return None
    position = int(meets[-1])
    if position == len(levels) - 1:
        return _Highest(position, levels[position], None)
    here, beyond = margins[:, position], margins[:, position + 1]
    shares = np.divide(here, here - beyond, out=np.full(len(here), np.inf), where=beyond < 0)
    level = levels[position] + shares.min() * (levels[position + 1] - levels[position])
    return _Highest(position, level, int(shares.argmin()))
