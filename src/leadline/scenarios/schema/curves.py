"""Curves of age or length: maturity, maternity, litter size and selectivity."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from leadline.biology import ogives, selectivity
from leadline.core.arrays import Floats
from leadline.core.sections import Fraction, NotNegative, Positive, Section, WrongKey
from leadline.scenarios.schema.estimated import FIXED, Estimated, known, span, within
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


_Place = Annotated[NotNegative | Estimated, within(0)]
"""An age or a length. In a fleet's selectivity, any number can be given bounds instead."""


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

    @model_validator(mode="before")
    @classmethod
    def _has_no_bounds(cls, keys: Any) -> Any:
        for key, value in keys.items() if isinstance(keys, dict) else ():
            if isinstance(value, dict) and "bounds" in value:
                raise WrongKey(key, 'a knife edge cannot be estimated: use curve = "logistic"')
        return keys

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
    age50: _Place | None = None
    """The age at which half of `maximum` is reached."""
    age95: _Place | None = None
    """The age at which 95% of `maximum` is reached."""
    length50: _Place | None = None
    """The length at which half of `maximum` is reached."""
    length95: _Place | None = None
    """The length at which 95% of `maximum` is reached."""
    maximum: Annotated[
        Annotated[float, Field(gt=0, le=1)] | Estimated, within(0, 1, above=True)
    ] = 1.0
    """The share that the curve tends to."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_of(self, "age50", "length50")
        _one_of(self, "age95", "length95")
        x = "length" if self.age50 is None else "age"
        x50, x95 = getattr(self, f"{x}50"), getattr(self, f"{x}95")
        least = span(x50)[0]
        if x95 is None or span(x95)[1] < least:
            raise WrongKey(f"{x}95", f"must be given, and be at least {x}50 ({least:g})")
        return self

    def at(self, fish: Fish) -> Floats:
        most = known(self.maximum)
        if self.age50 is not None and self.age95 is not None:
            return most * ogives.logistic(fish.age, known(self.age50), known(self.age95))
        assert self.length50 is not None and self.length95 is not None
        return most * ogives.logistic(fish.lengths(), known(self.length50), known(self.length95))


class Gillnet(Section):
    """A gamma curve of length in mm, which is 1 at theta1 × mesh_inches."""

    curve: Literal["gillnet"]
    mesh_inches: Annotated[
        Annotated[float, Field(gt=0, le=40)] | Estimated, within(0, 40, above=True)
    ]
    """Stretched mesh size."""
    theta1: Annotated[Annotated[float, Field(gt=0, le=1e4)] | Estimated, within(0, 1e4, above=True)]
    """The length best caught, in mm for each inch of mesh, whatever the study's length unit."""
    theta2: Annotated[Annotated[float, Field(ge=1, le=1e8)] | Estimated, within(1, 1e8)]
    """The variance of the curve, in mm²."""

    def at(self, fish: Fish) -> Floats:
        numbers = map(known, (self.mesh_inches, self.theta1, self.theta2))
        return selectivity.gillnet(fish.lengths_mm(), *numbers)


class Dome(Section):
    """Rises to 1 at a peak, then falls towards `right_limit`."""

    curve: Literal["dome"]
    peak_age: _Place | None = None
    """The age best caught. Give this or `peak_length`."""
    peak_length: _Place | None = None
    """The length best caught."""
    width: Annotated[Positive | Estimated, within(0, above=True)]
    """In the peak's unit. With no right limit, the curve is 0.19 this far from the peak."""
    right_limit: Annotated[Annotated[float, Field(ge=0, lt=1)] | Estimated, within(0, 0.999)] = 0.0
    """The selectivity of very old or large fish."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_of(self, "peak_age", "peak_length")
        return self

    def at(self, fish: Fish) -> Floats:
        limit, width = known(self.right_limit), known(self.width)
        p = limit / (4 - 3 * limit)
        if self.peak_age is not None:
            return selectivity.dome(fish.age, known(self.peak_age), width, p)
        assert self.peak_length is not None
        return selectivity.dome(fish.lengths(), known(self.peak_length), width, p)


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


Ogive = Annotated[KnifeEdge | Logistic | Column, Field(discriminator="curve"), OBVIOUS_CURVE, FIXED]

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
    | Annotated[
        list[Annotated[Fraction | Estimated, within(0, 1)]],
        Field(min_length=1, max_length=MAX_AGE + 1),
        Tag("<list>"),
    ],
    by_shape(expected='a curve such as { curve = "flat" }, { column } or a list by age'),
]


class SelectivityBySex(BySex[_OneSelectivity]):
    """A selectivity for each sex."""


Selectivity = Sexed[_OneSelectivity, SelectivityBySex]
