"""The `[stock]` and `[model]` tables of an assessment."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, model_validator

from leadline.core.sections import Positive, Section, WrongKey
from leadline.scenarios.schema.curves import KnifeEdge, LitterSize, Ogive
from leadline.scenarios.schema.estimated import Estimated, within
from leadline.scenarios.schema.growth import Growth, GrowthBySex, LengthSpread, LengthUnit, Weight
from leadline.scenarios.schema.mortality import (
    MAX_MORTALITY,
    Hoenig,
    JensenGrowth,
    JensenMaturity,
    Pauly,
    Rate,
)
from leadline.scenarios.schema.shapes import MAX_AGE, Age, BySex, Column, Sexed, by_shape
from leadline.tables.source import TableSource

GREATEST_F = 5
FOR_AN_F = 'For an F, write model.catch_timing = "continuous".'
_PlusGroup = Annotated[int, Field(ge=1, le=MAX_AGE)]


class MaxAgeBySex(BySex[_PlusGroup]):
    """The age of the plus group for each sex."""


_OneWeight = Annotated[
    Annotated[Weight, Tag("<table>")] | Annotated[Column, Tag("<column>")],
    by_shape("<column>", expected="{ a, b } or { column }"),
]


class WeightBySex(BySex[_OneWeight]):
    """A weight at length for each sex."""


class FromProductivity(Section):
    """The productivity analysis: the juvenile and adult mortality, shared by the sexes, that suit
    the stock's maturity, litter size and life span. `parameters.steepness = "productivity"` takes
    the steepness that goes with them."""

    estimator: Literal["productivity"]
    max_age: Annotated[int, Field(ge=1, le=MAX_AGE)]
    """The greatest age observed, which need not be the plus group."""
    pups_per_year: Positive | None = None
    """Litter size over the years between litters. Only for a stock without `litter_size`, whose
    spawning output is a biomass."""


class BalancedJuveniles(Section):
    """Solve for the mortality of age 0 at which the unfished stock's pups just replace it."""

    method: Literal["balanced"]
    adult_age: Annotated[int, Field(ge=1, le=MAX_AGE)] = 1
    """The first age with `natural_mortality`. Mortality falls geometrically from age 0 to it."""


_StockEstimator = Annotated[
    Hoenig | JensenMaturity | JensenGrowth | Pauly | FromProductivity,
    Field(discriminator="estimator"),
]


_POSSIBLE_RATE = within(0, MAX_MORTALITY, above=True)
_Rates = list[Annotated[Rate | Estimated, _POSSIBLE_RATE]]
_OneMortality = Annotated[
    Annotated[Rate, Tag("<number>")]
    | Annotated[_Rates, Field(min_length=1, max_length=MAX_AGE + 1), Tag("<list>")]
    | Annotated[Estimated, _POSSIBLE_RATE, Tag("<bounds>")]
    | Annotated[_StockEstimator, Tag("<table>")]
    | Annotated[Column, Tag("<column>")],
    by_shape(
        "<column>",
        "<bounds>",
        expected="a number, a list by age, { bounds }, { estimator } or { column }",
    ),
]


class MortalityBySex(BySex[_OneMortality]):
    """A natural mortality for each sex."""


class StockSettings(Section):
    """The stock's biology, from curves, from a table by age, or from both."""

    at_age: str | TableSource | None = None
    """A table with a row for each `age` up to the plus group, and for each `sex` if there are
    two. Its columns `weight_kg`, `maturity`, `maternity`, `litter_size`, `natural_mortality` and
    `length` each stand in for a key."""
    sexes: Literal[1, 2] | None = None
    """Two by default; with an at-age table, one unless it has a `sex` column."""
    max_age: Sexed[_PlusGroup, MaxAgeBySex] | None = None
    """The age of the plus group, shared or by sex. An at-age table gives its own."""
    length_unit: LengthUnit | None = None
    """The unit of every length in the study. Needed whenever there are lengths."""
    growth: Sexed[Growth, GrowthBySex] | None = None
    """Length at age, shared or by sex."""
    length_spread: LengthSpread | None = None
    """If given, weight and selectivity are averaged over the lengths of each age."""
    size_timing: Literal["start", "mid"] = "mid"
    """When in the year length is taken for biomass, maturity and litter size: at age a + 0.5
    ("mid") or a ("start"). The catch is always of fish aged a + 0.5."""
    weight: Sexed[_OneWeight, WeightBySex] | None = None
    """Weight in kg, shared or by sex."""
    natural_mortality: Sexed[_OneMortality, MortalityBySex] | None = None
    """Per year: a number, a list from age 0 whose last value repeats, or an estimator; shared or
    by sex. With `bounds` in place of a number, the fit estimates it."""
    juvenile_mortality: BalancedJuveniles | None = None
    """Replaces the natural mortality of the youngest ages. Needs `litter_size`."""
    maturity: Ogive | None = None
    """The share of females that are mature."""
    maternity: Ogive | None = None
    """The share of females that give birth, where it differs from `maturity`."""
    litter_size: LitterSize | None = None
    """Pups of both sexes in a litter. Without it, spawning output is a biomass."""
    breeding_fraction: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share of mothers that breed in any one year: 0.5 for a two-year cycle."""
    total_biomass_from_age: Age = 0
    """The youngest age counted in total biomass."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at_age is None:
            for key in ("max_age", "growth", "weight", "maturity", "natural_mortality"):
                if getattr(self, key) is None:
                    raise WrongKey(key, "this key is needed, or a table by age in stock.at_age")
        elif self.max_age is not None:
            raise WrongKey("max_age", "remove it: the last age of stock.at_age is the plus group")
        if self.growth is not None and self.length_unit is None:
            raise WrongKey("length_unit", 'is needed with a growth curve: "mm", "cm" or "m"')
        if self.growth is None and self.size_timing == "start":
            raise WrongKey("size_timing", "has no effect without stock.growth; remove it")
        return self


class ModelSettings(Section):
    """The rules of a year."""

    catch_timing: Literal["start", "mid", "continuous"] = "start"
    """Whether the catch is taken before any of the year's natural mortality, after half, or all
    year long (Baranov). With the last, every harvest rate is an instantaneous rate, F."""
    recruitment_lag: Annotated[int, Field(ge=0, le=1)] = 0
    """Years from spawning to recruitment at age 0. With 0, fish of age 0 do not spawn."""
    harvest_rate_of: Literal["exploitable_biomass", "most_fished_age"] = "exploitable_biomass"
    """What a harvest rate measures: catch over exploitable biomass, summed over fleets, or the
    share caught of the age that is fished hardest."""
    max_harvest_rate: Annotated[float, Field(gt=0, le=GREATEST_F)] = 1.0
    """The greatest harvest rate that the fleets can achieve. Under continuous fishing the default
    is an F of 3."""
    density_dependence: Literal[
        "beverton_holt", "capped_beverton_holt", "natural_mortality", "pup_survival"
    ] = "beverton_holt"
    """What improves as the stock falls. The Beverton-Holt forms take `parameters.steepness`; the
    others `parameters.mortality_compensation` and `parameters.pup_compensation`."""
    oldest_compensating_age: Age | None = None
    """The oldest age whose mortality depends on density; by default all ages do."""
    initial_fleet: str | None = None
    """The fleet that fished before the data: `parameters.initial_f` then follows its selectivity.
    By default it falls on every age alike, which "all_ages" also says."""
    msyr: KnifeEdge | None = None
    """Also report MSYR: the harvest rate at MSY if all fish from this age or mean length on, and
    no others, were fished alike."""

    @model_validator(mode="before")
    @classmethod
    def _allows_a_high_f(cls, keys: Any) -> Any:
        is_continuous = isinstance(keys, dict) and keys.get("catch_timing") == "continuous"
        return {"max_harvest_rate": 3.0} | keys if is_continuous else keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.oldest_compensating_age is not None and (
            self.density_dependence != "natural_mortality"
        ):
            raise WrongKey(
                "oldest_compensating_age",
                'only applies to density_dependence = "natural_mortality"',
            )
        if self.max_harvest_rate > self.possible_rate:
            raise WrongKey("max_harvest_rate", f"a share of the stock is at most 1. {FOR_AN_F}")
        if self.msyr is not None and self.msyr.maximum != 1:
            raise WrongKey("msyr.maximum", "does not apply here; remove it")
        return self

    @property
    def possible_rate(self) -> float:
        """The most that a harvest rate can be."""
        return GREATEST_F if self.catch_timing == "continuous" else 1
