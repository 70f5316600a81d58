"""A number that is to be estimated: its bounds, and any prior."""

from math import inf
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field

from leadline.core.sections import Positive, Section, WrongKey

T = TypeVar("T")
IN_ORDER = "the first bound must be below the second. To fix a parameter, give one number."


class NormalPrior(Section):
    """A normal prior, cut off at the parameter's bounds."""

    distribution: Literal["normal"]
    mean: float
    """Its mean."""
    sd: Positive
    """Its standard deviation."""


class LognormalPrior(Section):
    """A normal prior on the parameter's logarithm, cut off at its bounds."""

    distribution: Literal["lognormal"]
    median: Positive
    """Its median."""
    sigma: Positive
    """The standard deviation of the logarithm."""


class Estimated(Section):
    """A number to estimate: a parameter, a natural mortality, or part of a fleet's selectivity."""

    bounds: Annotated[list[float | Literal["biological"]], Field(min_length=2, max_length=2)]
    """The lowest and highest values allowed. The highest steepness may be "biological": that at
    which every pup survives."""
    prior: Annotated[NormalPrior | LognormalPrior, Field(discriminator="distribution")] | None = (
        None
    )
    """What is known from outside the data. MCMC takes no prior to mean uniform between the
    bounds, or log-uniform for r0."""


def within(least: float, most: float = inf, *, above: bool = False) -> AfterValidator:
    """Checks the bounds of a key that is a number or `Estimated`. They are `above` the least."""

    def check(value: T) -> T:
        if not isinstance(value, Estimated):
            return value
        lower, upper = value.bounds
        if isinstance(lower, str) or isinstance(upper, str):
            raise WrongKey("bounds", 'only the upper bound of steepness can be "biological"')
        if lower >= upper:
            raise WrongKey("bounds", IN_ORDER)
        if lower < least or (above and lower == least):
            limit = f"{'above' if above else 'at least'} {least:g}"
            raise WrongKey("bounds", f"the first must be {limit}, not {lower:g}")
        if upper > most:
            raise WrongKey("bounds", f"the second must be at most {most:g}, not {upper:g}")
        return value

    return AfterValidator(check)


def span(value: float | Estimated) -> tuple[float, float]:
    """The least and greatest that a checked key can be."""
    lower, upper = value.bounds if isinstance(value, Estimated) else (value, value)
    return float(lower), float(upper)


def known(value: T | Estimated) -> T:
    """A curve is drawn only once numbers have been put in place of its bounds."""
    assert not isinstance(value, Estimated)
    return value


def _refuse_bounds(curve: T) -> T:
    for key, value in vars(curve).items():
        if isinstance(value, Estimated):
            raise WrongKey(key, "give a number: only a fleet's selectivity can be estimated")
    return curve


FIXED = AfterValidator(_refuse_bounds)
"""For a curve that nothing fits."""
