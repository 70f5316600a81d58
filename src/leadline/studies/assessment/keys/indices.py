"""The indices of abundance that a stock is fitted to."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import NotNegative, Positive, Section, WrongKey
from leadline.scenarios.schema.shapes import Year
from leadline.tables.source import Series

_ERRORS = ("cv", "sigma", "se")


class YearlyValues(Series):
    """A value for each year."""

    column: str
    """The column that holds it."""


class Every(Section):
    """Evenly spaced years."""

    every: Annotated[int, Field(ge=1, le=100)]
    """The years from one value to the next, counted from the last value in the data."""


class IndexSettings(Series):
    """An index of abundance: lognormal about catchability times a fleet's exploitable biomass."""

    fleet: str
    """The fleet whose exploitable biomass it follows."""
    measures: Literal["biomass", "numbers"] = "biomass"
    """Whether it follows the weight of the fish that the fleet selects, or their number."""
    catchability: Positive | str | None = None
    """Fixes it: the index for each tonne, or for each fish. Or the name of another index, whose
    catchability this one shares. By default it is estimated."""
    column: str | None = None
    """The column that holds it. Blank years are skipped."""
    effort: str | None = None
    """A column of effort. Without `column`, the index is the fleet's catch in tonnes over it."""
    periods: list[int] = Field(default_factory=list)
    """The first year of each period that has its own catchability and estimated variance."""
    cv: Positive | YearlyValues | None = None
    """Its coefficient of variation, as a fraction. Without this, `sigma` or `se`, the error is
    estimated."""
    sigma: Positive | YearlyValues | None = None
    """Its standard deviation on the log scale, instead of `cv`: sigma² = ln(1 + cv²)."""
    se: Positive | YearlyValues | None = None
    """Its standard error in its own unit, instead of `cv`: cv = se / index."""
    added_cv: Positive | None = None
    """Error that the stated one leaves out, such as changes in catchability from year to year. The
    two variances add on the log scale. With it, a year's stated error may be 0."""
    least_cv: Positive | None = None
    """A stated error below this is raised to it, before any is added. With it, one may be 0."""
    efficiency_creep: Annotated[float, Field(gt=-0.5, lt=0.5)] = 0.0
    """The yearly gain in catchability, compounded: 0.02 is 2% a year."""
    gear_competition: NotNegative = 0.0
    """Gamma: catchability is divided by 1 + gamma × effort. Without `effort`, effort is the
    fleet's catch in tonnes over the index."""
    future_years: Every | Annotated[list[Year], Field(min_length=1)] | None = None
    """The years after the data in which it is observed: a list, or { every = 2 }. A rule that
    follows it then sees no others, past or future. By default a rule sees a value every year."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.column is None and self.effort is None:
            raise ValueError("give the index's column, or an effort column to divide the catch by")
        if self.column is not None and self.effort is not None and not self.gear_competition:
            raise WrongKey("effort", "beside a column, only gear_competition uses it: remove one")
        if len(stated := [key for key in _ERRORS if getattr(self, key)]) > 1:
            raise WrongKey(stated[1], f"give either {stated[0]} or {stated[1]}")
        if self.added_cv and not stated:
            raise WrongKey(
                "added_cv", "an estimated error has this in it: give cv, sigma or se too"
            )
        if self.least_cv and not stated:
            raise WrongKey("least_cv", "this raises a stated error: give cv, sigma or se too")
        if self.catchability and len(self.periods) > 1:
            raise WrongKey("periods", "a fixed or shared catchability holds in all years")
        if any(first >= second for first, second in pairwise(self.periods)):
            raise WrongKey("periods", "list the first year of each period once, in order")
        return self

    @property
    def error(self) -> tuple[str, float | YearlyValues] | None:
        """The key that states its error, and that key's value; None if it is estimated."""
        return next(((key, getattr(self, key)) for key in _ERRORS if getattr(self, key)), None)
