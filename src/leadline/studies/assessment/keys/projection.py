"""How far the stock is projected, in how many trials, and what varies between them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, Section, WrongKey
from leadline.scenarios.schema.shapes import Year

Cv = Annotated[float, Field(ge=0, le=5)]
"""A coefficient of variation. Anything larger is taken for a percentage."""


class ImplementationError(Section):
    """How the catch that is taken differs from the one that is set."""

    uniform: Fraction | None = None
    """Multiplies each year's catch by a draw between 1 − this and 1 + this."""
    cv: Cv | None = None
    """Multiplies it instead by a lognormal draw with mean 1 and this coefficient of variation."""
    bias: Annotated[float, Field(gt=-1, le=5)] = 0
    """The mean overrun: at 0.1, catches are on average 10% above those set."""

    @model_validator(mode="after")
    def _has_one_distribution(self) -> Self:
        if self.uniform is not None and self.cv is not None:
            raise ValueError("give uniform or cv, not both (in a scenario, false removes a key)")
        return self


class RecruitmentShift(Section):
    """A lasting change in mean recruitment. Only the "shifted" references follow it."""

    multiplier: Annotated[float, Field(ge=0, le=10)]
    """At 0.8, recruitment is 20% lower."""
    first_year: Year | None = None
    """The first year whose recruits it changes; by default the second projected year. It never
    changes those of the years of data."""


class ProjectionSettings(Section):
    """The years after the data."""

    until: Year
    """The last projected year. "last+13" rolls forward as data are added."""
    trials: Annotated[int, Field(ge=1, le=10_000_000)] = 500
    """The random futures of each replicate."""
    recruitment_cv: Cv = 0
    """The coefficient of variation of lognormal recruitment noise, whose mean is 1, in the
    projected years alone. Prefer `recruitment.cv`; beside that, this replaces it in those years."""
    recruitment_autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0
    """The correlation of that noise's logarithm from one year to the next. Beside
    `[recruitment]`, this replaces its autocorrelation in the projected years."""
    resample_residuals: bool = False
    """Draws recruitment noise from each replicate's fitted recruitment residuals instead."""
    recruitment_shift: RecruitmentShift | None = None
    implementation_error: ImplementationError = Field(default_factory=ImplementationError)
    risk_years: Annotated[list[Year], Field(min_length=2, max_length=2)] | None = None
    """The first and last year of the risks that span years; by default all projected years."""
    keep_trials: bool = False
    """Keeps every trial's biomass, catches and harvest rates in the store."""
    percentiles: Annotated[list[Annotated[float, Field(gt=0, lt=100)]], Field(max_length=20)] = (
        Field(default_factory=list)
    )
    """Further percentiles for percentiles.csv, such as [10, 90]. With any, it is made from every
    trial instead of a sample, and also has means, standard deviations and more quantities."""
    precision: Literal["single", "double"] | None = None
    """The arithmetic: by default single, which is twice as fast, unless nothing is random."""

    @model_validator(mode="after")
    def _has_one_recruitment_noise(self) -> Self:
        if self.resample_residuals and self.recruitment_cv:
            cause = "give this or recruitment_cv, not both (in a scenario, false removes a key)"
            raise WrongKey("resample_residuals", cause)
        return self
