"""Curves of age or length: maturity, maternity, litter size and selectivity."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from leadline.biology import ogives, selectivity
from leadline.core.arrays import Floats
from leadline.core.sections import Fraction, NotNegative, Positive, Section, WrongKey
from leadline.scenarios.schema.growth import MM_PER_UNIT, Growth, LengthUnit
from leadline.scenarios.schema.shapes import MAX_AGE, OBVIOUS_CURVE, BySex, Column, Sexed, by_shape


class Lacking(ValueError):
    """A curve needs something of the fish that the study does not give."""


@dataclass(frozen=True)
class Fish:
    """Where a curve is evaluated. Age and length broadcast against each other."""

    age: Floats
    length: Floats | None = None
    length_unit: LengthUnit | None = None
    growth: Growth | None = None

    def lengths(self) -> Floats:
        if self.length is None:
            raise Lacking("needs lengths: give stock.growth, or a length column in stock.at_age")
        return self.length

    def lengths_mm(self) -> Floats:
        lengths = self.lengths()
        if self.length_unit is None:
            raise Lacking('needs stock.length_unit: "mm", "cm" or "m"')
        return lengths * MM_PER_UNIT[self.length_unit]

    def length_at(self, age: float) -> Floats:
        if self.growth is None:
            raise Lacking("length_at_age needs a growth curve: give stock.growth")
        return self.growth.length(age)


def _one_of(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) != 1:
        raise WrongKey((given or keys)[-1], f"give exactly one of {', '.join(keys)}")


class KnifeEdge(Section):
    """None below a threshold, `maximum` from it on."""

    curve: Literal["knife_edge"] = "knife_edge"
    """May be left out."""
    age: NotNegative | None = None
    """The first age included."""
    length: NotNegative | None = None
    """The least length included."""
    length_at_age: NotNegative | None = None
    """The least length included is the growth curve's at this age."""
    maximum: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share above the threshold."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_of(self, "age", "length", "length_at_age")
        return self

    def at(self, fish: Fish) -> Floats:
        if self.age is not None:
            return self.maximum * ogives.knife_edge(fish.age, self.age)
        first = fish.length_at(self.length_at_age or 0) if self.length is None else self.length
        return self.maximum * ogives.knife_edge(fish.lengths(), first)


class Logistic(Section):
    """maximum / (1 + 19^(−(x − x50) / (x95 − x50))), where x is age or length."""

    curve: Literal["logistic"]
    age50: NotNegative | None = None
    """The age at which half of `maximum` is reached."""
    age95: NotNegative | None = None
    """The age at which 95% of `maximum` is reached."""
    length50: NotNegative | None = None
    """The length at which half of `maximum` is reached."""
    length95: NotNegative | None = None
    """The length at which 95% of `maximum` is reached."""
    maximum: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share that the curve tends to."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_of(self, "age50", "length50")
        _one_of(self, "age95", "length95")
        x = "length" if self.age50 is None else "age"
        x50, x95 = getattr(self, f"{x}50"), getattr(self, f"{x}95")
        if x95 is None or x95 < x50:
            raise WrongKey(f"{x}95", f"must be given, and be at least {x}50 ({x50:g})")
        return self

    def at(self, fish: Fish) -> Floats:
        if self.age50 is not None and self.age95 is not None:
            return self.maximum * ogives.logistic(fish.age, self.age50, self.age95)
        assert self.length50 is not None and self.length95 is not None
        return self.maximum * ogives.logistic(fish.lengths(), self.length50, self.length95)


class Gillnet(Section):
    """A gamma curve of length in mm, which is 1 at theta1 × mesh_inches."""

    curve: Literal["gillnet"]
    mesh_inches: Annotated[float, Field(gt=0, le=40)]
    """Stretched mesh size."""
    theta1: Annotated[float, Field(gt=0, le=1e4)]
    """The length best caught, in mm for each inch of mesh, whatever the study's length unit."""
    theta2: Annotated[float, Field(ge=1, le=1e8)]
    """The variance of the curve, in mm²."""

    def at(self, fish: Fish) -> Floats:
        return selectivity.gillnet(fish.lengths_mm(), self.mesh_inches, self.theta1, self.theta2)


class Dome(Section):
    """Rises to 1 at a peak, then falls towards `right_limit`."""

    curve: Literal["dome"]
    peak_age: NotNegative | None = None
    """The age best caught. Give this or `peak_length`."""
    peak_length: NotNegative | None = None
    """The length best caught."""
    width: Positive
    """In the peak's unit. With no right limit, the curve is 0.19 this far from the peak."""
    right_limit: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The selectivity of very old or large fish."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_of(self, "peak_age", "peak_length")
        return self

    def at(self, fish: Fish) -> Floats:
        p = self.right_limit / (4 - 3 * self.right_limit)
        if self.peak_length is None:
            return selectivity.dome(fish.age, self.peak_age or 0.0, self.width, p)
        return selectivity.dome(fish.lengths(), self.peak_length, self.width, p)


class Flat(Section):
    """Every age is fully selected."""

    curve: Literal["flat"]

    def at(self, fish: Fish) -> Floats:
        return np.ones_like(fish.age)


class LinearLitter(Section):
    """Litter size = intercept + slope × the mother's length, and never less than zero."""

    intercept: float
    """Pups of both sexes."""
    slope: float
    """Pups for each unit of length."""

    def at(self, fish: Fish) -> Floats:
        return ogives.litter_size(fish.lengths(), self.intercept, self.slope)


Ogive = Annotated[KnifeEdge | Logistic | Column, Field(discriminator="curve"), OBVIOUS_CURVE]

LitterSize = Annotated[
    Annotated[Positive, Tag("<number>")]
    | Annotated[LinearLitter, Tag("<table>")]
    | Annotated[Column, Tag("<column>")],
    by_shape("<column>", expected="a number, { intercept, slope } or { column }"),
]

SelectivityCurve = Annotated[
    Gillnet | Logistic | Dome | KnifeEdge | Flat | Column,
    Field(discriminator="curve"),
    OBVIOUS_CURVE,
]
_OneSelectivity = Annotated[
    Annotated[SelectivityCurve, Tag("<table>")]
    | Annotated[list[Fraction], Field(min_length=1, max_length=MAX_AGE + 1), Tag("<list>")],
    by_shape(expected='a curve such as { curve = "flat" }, { column } or a list by age'),
]


class SelectivityBySex(BySex[_OneSelectivity]):
    """A selectivity for each sex."""


Selectivity = Sexed[_OneSelectivity, SelectivityBySex]
