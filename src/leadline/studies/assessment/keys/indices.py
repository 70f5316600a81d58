"""The indices of abundance that a stock is fitted to."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from leadline.core.sections import NotNegative, Positive, Section, WrongKey


class YearlyValues(Section):
    """A value for each year."""

    column: str
    """The column of the data table that holds it."""


class IndexSettings(Section):
    """An index of abundance: lognormal about catchability times a fleet's exploitable biomass."""

    fleet: str
    """The fleet whose exploitable biomass it follows."""
    column: str | None = None
    """The column of the data table that holds it. Blank years are skipped."""
    effort: str | None = None
    """A column of effort. Without `column`, the index is the fleet's catch in tonnes over it."""
    periods: list[int] = Field(default_factory=list)
    """The first year of each period that has its own catchability and estimated variance."""
    cv: Positive | YearlyValues | None = None
    """Its coefficient of variation, as a fraction. Estimated unless this or `sigma` is given."""
    sigma: Positive | YearlyValues | None = None
    """Its standard deviation on the log scale, instead of `cv`: sigma² = ln(1 + cv²)."""
    efficiency_creep: Annotated[float, Field(gt=-0.5, lt=0.5)] = 0.0
    """The yearly gain in catchability, compounded: 0.02 is 2% a year."""
    gear_competition: NotNegative = 0.0
    """Gamma: catchability is divided by 1 + gamma × effort. Without `effort`, effort is the
    fleet's catch in tonnes over the index."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.column is None and self.effort is None:
            raise ValueError("give the index's column, or an effort column to divide the catch by")
        if self.column is not None and self.effort is not None and not self.gear_competition:
            raise WrongKey("effort", "beside a column, only gear_competition uses it: remove one")
        if self.cv is not None and self.sigma is not None:
            raise WrongKey("sigma", "give either cv or sigma")
        if any(first >= second for first, second in pairwise(self.periods)):
            raise WrongKey("periods", "list the first year of each period once, in order")
        return self
