"""What `leadline reassess` should raise the alarm about."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from leadline.core.sections import Positive, Section

Share = Annotated[float, Field(gt=0, lt=1)]


class StatusLimits(Section):
    """Each applies to the best fit, at the start of the year after the data."""

    total_depletion: Share | None = None
    """Total biomass, as a share of unfished."""
    mature_depletion: Share | None = None
    """Mature biomass, as a share of unfished."""
    spawning_depletion: Share | None = None
    """Spawning output, as a share of unfished."""
    biomass_over_msy: Annotated[float, Field(gt=0, le=5)] | None = None
    """Mature biomass, as a multiple of that at MSY."""
    total_biomass: Positive | None = None
    """In tonnes."""
    mature_biomass: Positive | None = None
    """In tonnes."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits:
            raise ValueError("give at least one limit, such as total_depletion = 0.4")
        return self

    @property
    def limits(self) -> dict[str, float]:
        """By the quantity's name in history.csv."""
        return {quantity: limit for quantity, limit in self if limit is not None}


class AlertSettings(Section):
    """The alerts that `leadline reassess` raises on a new entry."""

    status_below: StatusLimits | None = None
    """Limits on the stock's status."""
    safe_catch_moved_by: Annotated[float, Field(ge=0, le=1)] | None = None
    """At 0.1, a safe catch that is more than 10% above or below the last entry's."""
    index_outside: Annotated[float, Field(ge=0.5, le=0.999)] | None = None
    """At 0.9, a new index value outside the central 90% of what the last entry predicted."""
    fit_in_trouble: bool = False
    """Any warning about the fit of a watched scenario, or of one in the ensemble."""
    scenarios: Annotated[list[str], Field(min_length=1)] | None = None
    """The named scenarios whose status, indices and fit are watched; by default the base case."""
