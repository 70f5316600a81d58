"""Distributions that stand in for a number which is not known well."""

from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from leadline.core.arrays import Floats
from leadline.core.sections import NotNegative, Positive, Section, WrongKey

_TAIL = 1e-9
"""Normal and lognormal distributions end where this much is left: six standard deviations out."""
_STANDARD = NormalDist()


def _check_order(lower: float | None, upper: float | None) -> None:
    if lower is not None and upper is not None and upper <= lower:
        raise WrongKey("upper", f"must be greater than lower ({lower:g})")


class _Bounded(Section):
    lower: float
    """The least value."""
    upper: float
    """The greatest value."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        _check_order(self.lower, self.upper)
        return self

    def ends(self) -> tuple[float, float]:
        return self.lower, self.upper


class Uniform(_Bounded):
    """Every value between two ends is as likely as any other."""

    distribution: Literal["uniform"]

    def quantile(self, share: Floats) -> Floats:
        return self.lower + share * (self.upper - self.lower)


class Triangular(_Bounded):
    """A least, a likeliest and a greatest value."""

    distribution: Literal["triangular"]
    mode: float
    """The likeliest value."""

    @model_validator(mode="after")
    def _peaks_within(self) -> Self:
        if not self.lower <= self.mode <= self.upper:
            raise WrongKey("mode", f"must be between {self.lower:g} and {self.upper:g}")
        return self

    def quantile(self, share: Floats) -> Floats:
        width, rise = self.upper - self.lower, self.mode - self.lower
        return np.where(
            share * width < rise,
            self.lower + np.sqrt(share * width * rise),
            self.upper - np.sqrt((1 - share) * width * (self.upper - self.mode)),
        )


class _Truncated(Section):
    """A transformed standard normal, between optional bounds."""

    lower: float | None = None
    """No value below this is drawn."""
    upper: float | None = None
    """No value above this is drawn."""

    def _deviate(self, value: float) -> float:
        raise NotImplementedError

    def _value(self, deviate: Floats) -> Floats:
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        _check_order(self.lower, self.upper)
        first, last = self._shares_kept()
        if last - first < 1e-3:
            key = "lower" if first > 1 - last else "upper"
            raise WrongKey(key, "the bounds cut off nearly all of the distribution; check them")
        return self

    def _shares_kept(self) -> tuple[float, float]:
        first = 0 if self.lower is None else _STANDARD.cdf(self._deviate(self.lower))
        last = 1 if self.upper is None else _STANDARD.cdf(self._deviate(self.upper))
        return max(first, _TAIL), min(last, 1 - _TAIL)

    def ends(self) -> tuple[float, float]:
        least, greatest = self.quantile(np.array([0.0, 1.0])).tolist()
        return least, greatest

    def quantile(self, share: Floats) -> Floats:
        first, last = self._shares_kept()
        shares = (first + share * (last - first)).tolist()
        values = self._value(np.fromiter(map(_STANDARD.inv_cdf, shares), float, len(shares)))
        return np.clip(values, self.lower, np.inf if self.upper is None else self.upper)


class Normal(_Truncated):
    """A normal distribution. `mean` and `sd` are those before any bounds cut it."""

    distribution: Literal["normal"]
    mean: float
    """The mean."""
    sd: Positive
    """The standard deviation."""

    def _deviate(self, value: float) -> float:
        return (value - self.mean) / self.sd

    def _value(self, deviate: Floats) -> Floats:
        return self.mean + self.sd * deviate


class Lognormal(_Truncated):
    """A lognormal distribution. `median` and `cv` are those before any bounds cut it."""

    distribution: Literal["lognormal"]
    median: Positive
    """The median."""
    cv: Annotated[float, Field(ge=1e-6, le=10)]
    """The standard deviation over the mean."""

    def _deviate(self, value: float) -> float:
        return float(np.log(value / self.median)) / self._log_sd() if value > 0 else -np.inf

    def _value(self, deviate: Floats) -> Floats:
        return np.asarray(self.median * np.exp(self._log_sd() * deviate))

    def _log_sd(self) -> float:
        return float(np.sqrt(np.log1p(self.cv**2)))


class Discrete(Section):
    """One of a few values."""

    distribution: Literal["discrete"]
    values: Annotated[list[float], Field(min_length=1, max_length=10_000)]
    """The values that can be drawn."""
    weights: list[Annotated[NotNegative, Field(le=1e12)]] | None = None
    """How likely each is, relative to the others. By default they are equally likely."""

    @model_validator(mode="after")
    def _weighs_each(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise WrongKey("weights", f"give one weight for each of the {len(self.values)} values")
        if self.weights is not None and not any(self.weights):
            raise WrongKey("weights", "at least one weight must be above zero")
        return self

    def ends(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    def quantile(self, share: Floats) -> Floats:
        order = np.argsort(self.values, kind="stable")
        below = np.cumsum(np.array(self.weights or [1.0] * len(order))[order])
        chosen = np.searchsorted(below / below[-1], share, side="right")
        return np.array(self.values, dtype=float)[order][chosen]


Distribution = Annotated[
    Uniform | Triangular | Normal | Lognormal | Discrete, Field(discriminator="distribution")
]
DISTRIBUTIONS = (Uniform, Triangular, Normal, Lognormal, Discrete)


def ends_of(value: float | Distribution) -> tuple[float, float]:
    """The least and greatest that a number or a distribution can be."""
    return value.ends() if isinstance(value, DISTRIBUTIONS) else (value, value)
