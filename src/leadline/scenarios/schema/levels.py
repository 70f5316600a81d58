"""Amounts to compare, such as catches."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from leadline.core.sections import Positive, Section, WrongKey

MOST_LEVELS = 1000


Amount = Annotated[float, Field(ge=0, le=1e9)]


class LevelRange(Section):
    """Evenly spaced levels."""

    first: Amount = Field(alias="from")
    """The lowest level."""
    to: Amount
    """The highest level."""
    step: Positive
    """The gap between levels."""

    @model_validator(mode="after")
    def _ends_on_a_step(self) -> Self:
        steps = (self.to - self.first) / self.step
        if steps < 0:
            raise WrongKey("to", f"{self.to:g} is less than 'from', {self.first:g}")
        if steps >= MOST_LEVELS - 0.5:
            cause = f"a strategy can have at most {MOST_LEVELS:,} levels: take a longer step"
            raise WrongKey("step", cause)
        if abs(steps - round(steps)) > 1e-6:
            cause = f"steps of {self.step:g} from {self.first:g} do not land on {self.to:g}"
            raise WrongKey("to", cause)
        return self

    def values(self) -> list[float]:
        steps = range(round((self.to - self.first) / self.step) + 1)
        # Rounded, so that three steps of 0.1 give the same level as a written 0.3.
        return [float(f"{self.first + number * self.step:.12g}") for number in steps]
