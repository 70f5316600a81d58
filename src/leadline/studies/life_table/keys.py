"""The keys of a life-table study."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from leadline.core.sections import Fraction, NotNegative, Section, WrongKey
from leadline.scenarios.scenario import Scenario, Settings
from leadline.scenarios.schema.curves import KnifeEdge, LinearLitter, Logistic
from leadline.scenarios.schema.estimated import FIXED
from leadline.scenarios.schema.growth import Growth, LengthUnit
from leadline.scenarios.schema.levels import LevelRange
from leadline.scenarios.schema.mortality import MAX_MORTALITY, Estimator, Rate
from leadline.scenarios.schema.shapes import MAX_AGE, OBVIOUS_CURVE, Age, by_shape
from leadline.studies.life_table.distributions import DISTRIBUTIONS, Distribution, ends_of
from leadline.tables.source import TableSource

MOST_DRAWS = 100_000_000
MOST_FISHING_LEVELS = 20
MOST_AGE_RANGES = 20


def _drawn_or(expected: str) -> Discriminator:
    def shape(value: object) -> str:
        if isinstance(value, DISTRIBUTIONS) or (
            isinstance(value, dict) and "distribution" in value
        ):
            return "<drawn>"
        if isinstance(value, dict | Section):
            return "<table>"
        return "<list>" if isinstance(value, list) else "<number>"

    message = f'Input should be {expected} or a table such as {{ distribution = "uniform", ... }}'
    return Discriminator(shape, custom_error_type="wrong_shape", custom_error_message=message)


def _within(least: float, greatest: float) -> AfterValidator:
    def check(value: object) -> object:
        allowed = f"between {least:g} and {greatest:g}"
        if isinstance(value, int | float) and not least <= value <= greatest:
            raise ValueError(f"must be {allowed}, not {value:g}")
        if isinstance(value, DISTRIBUTIONS):
            for end, bound in zip(value.ends(), ("lower", "upper"), strict=True):
                if not least <= end <= greatest:
                    cause = f"this distribution reaches {end:.3g}, but the value must be {allowed}"
                    key = bound if hasattr(value, bound) else "values"
                    raise WrongKey(key, f"{cause}. Set {key} to keep it there.")
        return value

    return AfterValidator(check)


_Number = Annotated[float, Tag("<number>")]
_Drawn = Annotated[Distribution, Tag("<drawn>")]
Uncertain = Annotated[_Number | _Drawn, _drawn_or("a number")]
_WholeAge = Annotated[
    Annotated[int, Tag("<number>")] | _Drawn, _drawn_or("a whole number"), _within(1, MAX_AGE)
]
_Multiplier = Annotated[Uncertain, _within(0, 100)]
_Mortality = Annotated[
    _Number
    | _Drawn
    | Annotated[list[Rate], Field(min_length=1, max_length=MAX_AGE + 1), Tag("<list>")]
    | Annotated[Estimator, Tag("<table>")],
    _drawn_or("a number, a list by age, { estimator }"),
    _within(0, MAX_MORTALITY),
]
_Litter = Annotated[
    _Number | _Drawn | Annotated[LinearLitter, Tag("<table>")],
    _drawn_or("a number, { intercept, slope }"),
    _within(0.01, 1e9),
]
_Reported = Annotated[float, Field(ge=0.001, le=1)]


class LifeHistory(Section):
    """The life of a female. Each number can be a distribution; drawn ages are rounded."""

    max_age: _WholeAge
    """The last age at which any female is alive and breeds. There is no plus group."""
    natural_mortality: _Mortality
    """Per year: a number, a list from age 0 whose last value repeats, or an estimator."""
    mortality_multiplier: _Multiplier = 1.0
    """Multiplies natural mortality at every age: the way to make a list or estimator uncertain."""
    first_year_mortality_multiplier: _Multiplier = 1.0
    """Multiplies natural mortality at age 0."""
    age_at_maturity: _WholeAge | None = None
    """The age at which every female matures. Give this or `maternity`."""
    years_to_first_litter: Annotated[int, Field(ge=0, le=20)] = 0
    """From `age_at_maturity` to the first birth: 1 where pregnancy lasts about a year."""
    maternity: (
        Annotated[KnifeEdge | Logistic, Field(discriminator="curve"), OBVIOUS_CURVE, FIXED] | None
    ) = None
    """The share of females that give birth, as a curve of age or length."""
    litter_size: _Litter
    """Pups of both sexes in a litter."""
    breeding_interval: Annotated[Uncertain, _within(0.05, 50)] = 1.0
    """Years from one litter to the next."""
    female_share: Annotated[Uncertain, _within(0.01, 1)] = 0.5
    """The share of pups that are female."""
    growth: Growth | None = None
    """Length at age, for curves of length and for estimators of mortality."""
    length_unit: LengthUnit | None = None
    """The unit of every length. Needed with `growth`."""

    @model_validator(mode="after")
    def _can_breed(self) -> Self:
        if (self.age_at_maturity is None) == (self.maternity is None):
            raise WrongKey("age_at_maturity", "give either age_at_maturity or maternity")
        if self.maternity is not None and self.years_to_first_litter:
            raise WrongKey("years_to_first_litter", "remove it: maternity already counts births")
        if (self.growth is None) != (self.length_unit is None):
            raise WrongKey("length_unit", "give growth and length_unit together, or neither")
        if self.age_at_maturity is not None:
            first = round(ends_of(self.age_at_maturity)[0]) + self.years_to_first_litter
            if first > (last := round(ends_of(self.max_age)[1])):
                cause = f"the first litter would come at age {first}, after max_age ({last})"
                raise WrongKey("age_at_maturity", cause)
        return self


class Tags(Section):
    """Tag releases and recaptures, from which to derive exploitation rates."""

    releases: str | TableSource
    """A table with the columns group, age, released and months_observed."""
    recaptures: str | TableSource
    """A table with the columns group, months_at_liberty, recaptured and, if needed, region."""
    reporting: Annotated[
        Annotated[_Reported, Tag("<number>")] | Annotated[dict[str, _Reported], Tag("<table>")],
        by_shape(expected="a fraction, or a table of fractions by region"),
    ]
    """The share of recaptured tags that are reported: one number, or one for each region."""
    shedding_rate: Annotated[NotNegative, Field(le=5)]
    """The instantaneous rate at which tags are shed, per year."""
    initial_loss: Annotated[float, Field(ge=0, le=0.9)] = 0.0
    """The share of tags lost at once, by shedding or by death from tagging."""
    mixing_months: Annotated[float, Field(ge=0, le=6)] = 0.0
    """Recaptures this soon after release only reduce the tags at liberty. Years start after it."""
    natural_deaths: Literal["continuous", "year_end"] = "continuous"
    """When tagged fish die naturally. "year_end" makes a rate the year's recaptures over the tags
    at its start, which is a little too low unless the catch is taken early in the year."""


class Fishing(Section):
    """A level of fishing. An empty table is no fishing."""

    exploitation: Annotated[list[Fraction], Field(min_length=1, max_length=MAX_AGE + 1)] | None = (
        None
    )
    """The share caught in a year at each age from 0. The last value repeats, so end with 0 if older
    fish are not caught. With `tags`, it applies at the ages that the tags do not cover."""
    tags: Tags | None = None
    """Derives the exploitation rates from tag returns."""

    @model_validator(mode="after")
    def _covers_every_age(self) -> Self:
        if self.tags is not None and self.exploitation is None:
            cause = "is needed for the ages that the tags do not cover: [0] if they are not caught"
            raise WrongKey("exploitation", cause)
        return self


class AgeRange(Section):
    """Ages that are fished alike, both ends included."""

    first: Age = Field(alias="from")
    """The youngest."""
    to: Age | None = None
    """The oldest; by default there is no limit."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.to is not None and self.to < self.first:
            raise WrongKey("to", f"{self.to} is less than 'from', {self.first}")
        return self

    def label(self) -> str:
        """In words, since a spreadsheet would take 1-5 for a date."""
        if self.to is None:
            return f"{self.first} and older"
        return f"{self.first} to {self.to}" if self.to > self.first else f"{self.first} only"


class ExtraExploitation(Section):
    """Further fishing, tried on each range of ages in turn, on top of each level of `fishing`."""

    ages: Annotated[list[AgeRange], Field(min_length=1, max_length=MOST_AGE_RANGES)] = Field(
        default_factory=lambda: [AgeRange.model_validate({"from": 0})]
    )
    """The ranges of ages, each as { from, to }; by default all ages."""
    rates: Annotated[list[Fraction], Field(min_length=1, max_length=1000)] | LevelRange = Field(
        default_factory=lambda: LevelRange.model_validate({"from": 0, "to": 0.3, "step": 0.01})
    )
    """The shares caught each year at which to find the probability of decline: a list, or
    { from, to, step }; by default 0 to 0.3 by 0.01. Zero is always included."""
    risk: Annotated[float, Field(ge=0.001, le=0.5)] = 0.1
    """The probability of decline that the advice accepts."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.rates, LevelRange) and self.rates.to > 1:
            raise WrongKey("rates.to", "a rate is the share caught, so it is at most 1")
        labels = [ages.label() for ages in self.ages]
        if repeated := [label for label in labels if labels.count(label) > 1]:
            raise WrongKey("ages", f"the range {repeated[0]} is there more than once")
        return self

    def rate_values(self) -> list[float]:
        return sorted({0.0, *(self.rates if isinstance(self.rates, list) else self.rates.values())})


class Draws(Section):
    """How the distributions are sampled."""

    replicates: Annotated[int, Field(ge=0, le=MOST_DRAWS)] = 100_000
    """The life histories drawn for each scenario that has a distribution; 0 for none."""


class LifeTableSettings(Settings):
    """A study of the growth or decline of a stock, from its life history alone."""

    OPTIONS: ClassVar = {"replicates": "uncertainty.replicates"}

    stock: LifeHistory
    """The life history."""
    fishing: Annotated[dict[str, Fishing], Field(min_length=1, max_length=MOST_FISHING_LEVELS)] = (
        Field(default_factory=lambda: {"none": Fishing()})
    )
    """The levels of fishing to compare, by name; by default one, `none`."""
    exploitation_multiplier: _Multiplier = 1.0
    """Multiplies the rates of every level of `fishing`. It can be a distribution."""
    extra_exploitation: ExtraExploitation = Field(default_factory=ExtraExploitation)
    """The further fishing for which to find the risk and the greatest sustainable rate."""
    uncertainty: Draws = Field(default_factory=Draws)
    """How the distributions are sampled."""

    def distributions(self) -> list[str]:
        """The keys whose values are drawn."""
        values = [(f"stock.{key}", value) for key, value in self.stock]
        values.append(("exploitation_multiplier", self.exploitation_multiplier))
        return [key for key, value in values if isinstance(value, DISTRIBUTIONS)]


LifeTableScenario = Scenario[LifeTableSettings]
