"""What the advice is asked for: probabilities of interest, and the limits of a safe catch."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, Section, WrongKey
from leadline.scenarios.schema.years import Year


class AdviceSettings(Section):
    """What the advice tables report."""

    probabilities: Annotated[list[Fraction], Field(min_length=1, max_length=100)] = Field(
        default=[0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95]
    )
    """The probabilities at which advice.csv gives the level, and target_years.csv the year."""


class Constraint(Section):
    """A limit on the probability of an event. The safe catch meets every constraint."""

    event: str
    """The name of one of the study's events."""
    at_least: Fraction | None = None
    """The lowest probability accepted. Give this or `at_most`."""
    at_most: Fraction | None = None
    """The highest probability accepted."""
    year: Year | None = None
    """The year in which it applies; by default the last projected one."""
    measure: Literal["mean", "once", "greatest"] | None = None
    """Applies it over `projection.risk_years` instead: to the mean annual probability, to the
    probability of at least once, or to the greatest annual probability."""

    @model_validator(mode="after")
    def _is_one_condition(self) -> Self:
        if (self.at_least is None) == (self.at_most is None):
            raise ValueError("give either at_least or at_most")
        if self.year is not None and self.measure:
            raise WrongKey("year", "a measure spans the risk years, so it takes no year")
        return self

    @property
    def limit(self) -> tuple[int, float]:
        """1 for a floor or −1 for a ceiling, and its probability."""
        return (1, self.at_least or 0) if self.at_most is None else (-1, self.at_most)
