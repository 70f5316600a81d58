"""The highest level that meets every constraint."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from leadline.core.arrays import Floats
from leadline.results.estimate import Estimate, crossing
from leadline.results.reading import advance, basis
from leadline.results.verdicts import student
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
    """Interpolated between two levels; the lower at a step; the highest if the grid is short."""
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
    set_by: str = "level"
    """Or what sets the outcome in its place: "timing", "max_change" or "max_harvest_rate"."""
    basis: float = 1.0
    """How far the line between them was trusted: below 1 towards a step, and 0 at one."""


def safe_catch(risk: Risk, constraints: Mapping[str, Constraint]) -> SafeCatch | None:
    """None if some constraint asks for a probability that `risk` does not hold."""
    margins = [margin_of(risk, constraint) for constraint in constraints.values()]
    held = [margin for margin in margins if margin is not None]
    if not held or len(held) < len(margins):
        return None
    levels, names = np.array(risk.grid.levels), list(constraints)
    values = np.array([margin.value for margin in held])
    errors = np.array([_half_width(margin) for margin in held])
    best = _highest(levels, values, values)
    if best is None:
        return SafeCatch("none", names[values[:, values.min(axis=0).argmax()].argmin()])
    # The interval runs between the levels that meet them surely, and that may meet them.
    sure, possible = (_highest(levels, values + by, values) for by in (-errors, errors))
    lower = sure.level if sure else np.nan
    upper = possible.level if possible and possible.binding is not None else np.nan
    binding, estimate, trust = best.binding, None, 1.0
    if binding is not None:
        estimate = crossing(levels, held[binding], 0, best.position)
        trust = basis(levels, values[binding], best.position)
        if 0 < trust < 1:  # the trust has an error too, which moving the curves leaves out
            reach = _half_width(estimate) * np.array([-1, 1])
            ends = np.clip(best.level + reach, *levels[best.position : best.position + 2])
            lower, upper = np.minimum(lower, ends[0]), np.maximum(upper, ends[1])
    return SafeCatch(
        outcome="beyond_grid" if binding is None else "found",
        binding="" if binding is None else names[binding],
        level=best.level,
        grid_level=levels[best.position],
        lower=lower,
        upper=upper,
        estimate=estimate,
        has_gaps=bool((values[:, : best.position] < 0).any()),
        jump=0.0 if binding is None else -np.diff(values[binding])[best.position],
        basis=trust,
    )


def margin_of(risk: Risk, constraint: Constraint) -> Estimate | None:
    """[level] how far the probability is on the right side of its limit."""
    grid = risk.grid
    if not is_answered(grid, constraint):
        return None
    if constraint.measure:
        curves = risk.over_years().get(constraint.measure)
    else:
        curves = risk.annual[:, :, grid.years.index(years_asked(grid, constraint)[0])]
    if curves is None:
        return None
    curve = curves[:, grid.events.index(constraint.event)]
    sign, limit = constraint.limit
    # Rounded, so that a weighted mean which equals the limit meets it.
    return Estimate(
        np.round(sign * (curve.value - limit), 12), sign * curve.deviations, curve.chains
    )


def is_answered(grid: Grid, constraint: Constraint) -> bool:
    """Whether the grid has the event and the years that a constraint asks about."""
    years = years_asked(grid, constraint)
    return bool(years) and years[0] in grid.years and constraint.event in grid.events


def years_asked(grid: Grid, constraint: Constraint) -> range:
    if constraint.measure:
        return grid.risk_years
    written = grid.years[-1] if constraint.year is None else constraint.year
    year = resolve_year(written, grid.years.start - 1)
    return range(year, year + 1)


def _half_width(estimate: Estimate) -> Floats:
    """Of a 95% interval. Chains that mix slowly leave the error few degrees of freedom."""
    variance, freedom = estimate.variance
    return (student(freedom, 0.05) if estimate.chains else _Z_95) * np.sqrt(variance)


@dataclass(frozen=True)
class _Highest:
    position: int
    level: float
    binding: int | None


def _highest(levels: Floats, margins: Floats, shapes: Floats) -> _Highest | None:
    """Where the last stretch of levels with no negative [constraint, level] margin ends.

    `shapes` are the margins as estimated, which tell a step from a slope.
    """
    meets = np.flatnonzero((margins >= 0).all(axis=0))
    if not len(meets):
        return None
    position = int(meets[-1])
    if position == len(levels) - 1:
        return _Highest(position, levels[position], None)
    here, beyond = margins[:, position], margins[:, position + 1]
    shares = np.full(len(here), np.inf)
    for broken in np.flatnonzero(beyond < 0):
        share = here[broken] / (here[broken] - beyond[broken])
        shares[broken] = advance(share, basis(levels, shapes[broken], position))
    level = levels[position] + shares.min() * (levels[position + 1] - levels[position])
    return _Highest(position, level, int(shares.argmin()))
