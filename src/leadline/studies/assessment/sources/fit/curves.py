"""Estimated selectivity and natural mortality, as arrays that workers can take."""

from dataclasses import dataclass
from typing import Literal

from leadline.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Curve:
    """One fleet's selectivity in one group. It is drawn at *points*, which are ages or lengths."""

    fleet: int
    group: int
    form: Literal["logistic", "dome", "gillnet", "list"]
    numbers: Floats
    """Its three, or one for each age; typical values of those that are estimated."""
    rows: Ints
    """[number] its place among the fit's parameters; negative if it is fixed."""
    places: Floats
    """[point]"""
    share: Floats
    """[age, point] of the age's fish."""
    catch_weight_kg: Floats
    """[age, point] that share, times their weight."""


@dataclass(frozen=True)
class Traits:
    curves: tuple[Curve, ...] = ()
    mortality_rows: tuple[int, ...] = ()
    """[class] as `Curve.rows`. Empty if natural mortality is all fixed."""

    @property
    def fleet_of(self) -> dict[int, int]:
        """By row: whose selectivity it is."""
        return {row: each.fleet for each in self.curves for row in each.rows.tolist() if row >= 0}

    @property
    def logistics(self) -> list[Curve]:
        """Those whose x50 could pass their x95, each once however many groups share it."""
        moving = (c for c in self.curves if c.form == "logistic" and c.rows[:2].max() >= 0)
        return list({tuple(curve.rows[:2]): curve for curve in moving}.values())
