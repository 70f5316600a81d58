"""Growth, weight, and the spread of length at age."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from leadline.biology import growth
from leadline.core.arrays import Floats
from leadline.core.sections import NotNegative, Positive, Section, WrongKey
from leadline.scenarios.schema.shapes import BySex

MAX_LENGTH_BINS = 2000

LengthUnit = Literal["mm", "cm", "m"]
MM_PER_UNIT: dict[LengthUnit, float] = {"mm": 1.0, "cm": 10.0, "m": 1000.0}


class _Growth(Section):
    linf: Annotated[float, Field(gt=0, le=1e5)]
    """Asymptotic length, in the study's length unit."""
    k: Annotated[float, Field(gt=0, le=20)]
    """Growth rate, per year. It is not comparable between curves."""

    def _check_birth_length(self, birth_length: float | None) -> Self:
        if birth_length is not None and birth_length >= self.linf:
            raise WrongKey("birth_length", f"must be less than linf ({self.linf:g})")
        return self


class VonBertalanffy(_Growth):
    """L = linf (1 − exp(−k (age − t0)))."""

    curve: Literal["von_bertalanffy"]
    t0: Annotated[float, Field(ge=-100)] | None = None
    """The age at which length would be zero. Give this or `birth_length`."""
    birth_length: NotNegative | None = None
    """Length at age 0, in the study's length unit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.t0 is None) == (self.birth_length is None):
            raise WrongKey("t0", "give either t0 or birth_length")
        if self.t0 is not None and self.t0 >= 0.5:
            raise WrongKey(
                "t0",
                "must be below 0.5, or fish have no length in the middle of their first year. "
                "Check its sign, or give birth_length instead",
            )
        return self._check_birth_length(self.birth_length)

    def length(self, age: growth.Number) -> Floats:
        birth: growth.Number = self.birth_length or 0.0
        if self.t0 is not None:
            birth = growth.birth_length_from_t0(self.linf, self.k, self.t0)
        return np.asarray(np.maximum(growth.von_bertalanffy(age, self.linf, self.k, birth), 0.0))


class _SigmoidGrowth(_Growth):
    birth_length: Positive
    """Length at age 0, in the study's length unit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._check_birth_length(self.birth_length)


class Gompertz(_SigmoidGrowth):
    """L = birth_length × exp(ln(linf / birth_length) (1 − exp(−k age)))."""

    curve: Literal["gompertz"]

    def length(self, age: growth.Number) -> Floats:
        return growth.gompertz(age, self.linf, self.k, self.birth_length)


class LogisticGrowth(_SigmoidGrowth):
    """L = linf × birth_length / (birth_length + (linf − birth_length) exp(−k age))."""

    curve: Literal["logistic"]

    def length(self, age: growth.Number) -> Floats:
        return growth.logistic(age, self.linf, self.k, self.birth_length)


Growth = Annotated[VonBertalanffy | Gompertz | LogisticGrowth, Field(discriminator="curve")]


class GrowthBySex(BySex[Growth]):
    """A growth curve for each sex."""


class Weight(Section):
    """Weight in kg = a × length^b, with length in the study's length unit."""

    a: Annotated[float, Field(gt=0, le=1e4)]
    """In kg. A source that gives grams needs its coefficient divided by 1,000."""
    b: Annotated[float, Field(gt=0, le=6)]
    """The exponent, usually near 3."""

    def kg(self, length: growth.Number) -> Floats:
        return growth.weight(length, self.a, self.b)


class LengthBins(Section):
    """Even bins of length. Fish beyond either end are counted in the end bin."""

    lower: NotNegative = 0.0
    """The lower edge of the first bin."""
    upper: Positive
    """The upper edge of the last bin."""
    width: Positive
    """The width of each bin."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = (self.upper - self.lower) / self.width
        if not 2 <= count <= MAX_LENGTH_BINS:
            raise WrongKey("width", f"makes {count:g} bins; there must be 2 to {MAX_LENGTH_BINS}")
        if abs(count - round(count)) > 1e-6:
            raise WrongKey("width", "must divide the span from lower to upper into whole bins")
        return self

    def edges(self) -> Floats:
        count = round((self.upper - self.lower) / self.width)
        return np.linspace(self.lower, self.upper, count + 1)


class LengthSpread(Section):
    """How the lengths of fish of one age vary about the growth curve."""

    distribution: growth.Distribution
    """The growth curve is the mean of a normal spread and the median of a lognormal one."""
    cv: Annotated[float, Field(gt=0, le=0.5)]
    """The CV of length; for a lognormal spread, the standard deviation of its logarithm."""
    cv_oldest: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """The CV at the oldest age. If given, `cv` is that of age 0, with a straight line between."""
    bins: LengthBins | None = None
    """Only needed to match a model that used bins: by default the spread is integrated finely."""

    def about(self, length: Floats, edges: Floats | None = None) -> growth.Lengths:
        """The spread about the lengths of ages 0 to the oldest, in its own bins or else these."""
        sd = np.linspace(self.cv, self.cv_oldest or self.cv, len(length))
        edges = self.bins.edges() if self.bins else edges
        if edges is None:
            return growth.spread(length, sd, self.distribution)
        return growth.binned(length, sd, self.distribution, edges)
