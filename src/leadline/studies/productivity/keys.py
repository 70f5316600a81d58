"""The keys of a productivity study."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from leadline.biology.productivity import LEAST_JUVENILE_RATIO, LEAST_SHARE_AT_MAX_AGE
from leadline.core.sections import Section, WrongKey
from leadline.scenarios.scenario import Scenario, Settings
from leadline.scenarios.schema.curves import Dome, Flat, Gillnet, KnifeEdge, LinearLitter, Logistic
from leadline.scenarios.schema.estimated import FIXED
from leadline.scenarios.schema.growth import Growth, GrowthBySex, LengthSpread, LengthUnit, Weight
from leadline.scenarios.schema.shapes import MAX_AGE, OBVIOUS_CURVE, Sexed, by_shape
from leadline.tables.source import Name, TableSource

MOST_SPECIES = 200

_OldAge = Annotated[int, Field(ge=1, le=MAX_AGE)]


class Species(Section):
    """One species' life history, and how the fishery selects it."""

    title: str = ""
    """Shown in the report."""
    max_age: _OldAge
    """The greatest age observed. Older females are taken to live on, as a plus group."""
    maturity: Annotated[KnifeEdge | Logistic, Field(discriminator="curve"), OBVIOUS_CURVE, FIXED]
    """The share of females that are mature. Both sexes are adults once it reaches 5%."""
    litter_size: Annotated[
        Annotated[float, Field(gt=0, le=1e9), Tag("<number>")]
        | Annotated[LinearLitter, Tag("<table>")],
        by_shape(expected="a number or { intercept, slope }"),
    ]
    """Pups of both sexes in a litter."""
    breeding_interval: Annotated[float, Field(ge=0.05, le=50)] = 1.0
    """Years from one litter to the next."""
    growth: Sexed[Growth, GrowthBySex]
    """Length at age, shared or by sex."""
    weight: Weight
    """Weight in kg, taken at the mean length of each age."""
    selectivity: Annotated[
        Gillnet | Logistic | Dome | KnifeEdge | Flat,
        Field(discriminator="curve"),
        OBVIOUS_CURVE,
        FIXED,
    ]
    """Vulnerability to the fishery."""


class ProductivityModel(Section):
    """What all the species have in common."""

    length_unit: LengthUnit
    """The unit of every length in the study."""
    births: Literal["divided_by_interval", "multiplied_by_interval"] = "divided_by_interval"
    """A year's births are a litter over the breeding interval. "multiplied_by_interval" repeats
    an error in Leigh (2015), and is only for reproducing that report."""
    decimals: Annotated[int, Field(ge=3, le=12)] | None = None
    """Rounds adult mortality, juvenile over adult mortality and the compensation limit before the
    yield is worked out. Only for matching results that were got from a printed table."""
    plus_group: _OldAge | None = None
    """The oldest age in the yield calculation; by default each species' `max_age`."""
    length_spread: LengthSpread | None = None
    """If given, selectivity is averaged over the lengths of each age."""
    least_juvenile_ratio: Annotated[float, Field(ge=1, le=50)] = LEAST_JUVENILE_RATIO
    """In the most productive stock, juveniles die at least this many times as fast as unfished
    adults."""
    least_share_at_max_age: Annotated[float, Field(ge=0, le=0.5)] = LEAST_SHARE_AT_MAX_AGE
    """In the most productive stock, at least this share of the fish is of `max_age` or older."""


class Populations(TableSource):
    """A table with a row for each `species` in each `region`, and optionally its `area`."""

    column: Name = "unfished_exploitable_t"
    """The column of unfished exploitable biomass, in tonnes."""


class ProductivitySettings(Settings):
    """A study of the yield of species that are caught together, from their life histories."""

    model: ProductivityModel
    """What all the species have in common."""
    species: Annotated[dict[str, Species], Field(min_length=1, max_length=MOST_SPECIES)]
    """The species, by name."""
    populations: Populations | None = None
    """Where the species live, and how abundant they were. Without it there are no tonnages."""
    caveats: list[Name] = Field(default_factory=list)
    """Sentences about the inputs, which are shown as warnings with the results."""

    @model_validator(mode="after")
    def _has_distinct_names(self) -> Self:
        for name in self.species:
            if not name or name != name.strip():
                raise WrongKey(f"species.{name}", "a name cannot be blank, or end in a space")
        return self


ProductivityScenario = Scenario[ProductivitySettings]
