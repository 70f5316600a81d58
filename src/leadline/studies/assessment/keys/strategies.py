"""Harvest strategies: rules that set each year's catch, each swept over its levels."""

from collections import Counter
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, NotNegative, Section, WrongKey
from leadline.scenarios.schema.levels import MOST_LEVELS, Amount, LevelRange
from leadline.scenarios.schema.shapes import Year
from leadline.studies.assessment.keys.projection import Cv
from leadline.studies.assessment.keys.references import Fished, Written

YearCount = Annotated[int, Field(ge=1, le=100)]


LEAST_ABSOLUTE_TRIGGER = 100
"""Up to this, a trigger that is too large for a fraction may be a percentage."""


class FixedFleet(Section):
    """What a fleet takes every year, whatever the strategy sets for the others."""

    catch: Amount | None = None
    """Its catch in tonnes. Give this or `harvest_rate`."""
    harvest_rate: Amount | None = None
    """Its catch over its own exploitable biomass."""
    of: Fished | None = None
    """Makes that a multiple of the fleet's own in a past year, at MSY or at a spawning potential
    ratio."""

    @model_validator(mode="after")
    def _is_one_amount(self) -> Self:
        if (self.catch is None) == (self.harvest_rate is None):
            raise ValueError("give either catch or harvest_rate")
        return self

    @property
    def amount(self) -> tuple[str, float]:
        """The key that holds it, and its value."""
        return (
            ("harvest_rate", self.harvest_rate or 0)
            if self.catch is None
            else ("catch", self.catch)
        )


class _Strategy(Section):
    QUANTITY: ClassVar[str] = "catch"
    """What its levels are amounts of."""

    title: str = ""
    """Shown in the report."""
    levels: Annotated[list[Amount], Field(min_length=1, max_length=MOST_LEVELS)] | LevelRange
    """The settings of the rule to compare: a list, or { from, to, step }."""
    decided_catch_t: list[Amount] = Field(default_factory=list)
    """Catches already set for the first projected years. The rule starts after them."""
    first_year: Year | None = None
    """The year of the first decided catch, or else the rule's first. It ties them, a schedule's
    steps and the reviews to the calendar. By default they move on as data are added."""
    fixed_fleets: dict[str, FixedFleet] = Field(default_factory=dict)
    """Fleets that the strategy does not bind, by name: { bycatch = { catch = 40 } }."""
    selectivity: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Changes to the selectivity of fleets, by name: { gillnet = { mesh_inches = 6.5 } }."""

    @model_validator(mode="after")
    def _has_distinct_levels(self) -> Self:
        level, times = Counter(self.level_values()).most_common(1)[0]
        if times > 1:
            raise WrongKey("levels", f"{level:g} is there more than once")
        return self

    def level_values(self) -> tuple[float, ...]:
        """Ascending."""
        levels = self.levels.values() if isinstance(self.levels, LevelRange) else self.levels
        return tuple(sorted(abs(float(level)) for level in levels))


class _CatchLevels(_Strategy):
    of: Literal["current_catch"] | Fished | None = None
    """Makes the levels multiples of the catch at this reference, instead of tonnes.
    "current_catch" is the same as "last"."""


class _RateLevels(_Strategy):
    QUANTITY: ClassVar = "harvest_rate"

    of: Fished | None = None
    """Makes the levels multiples of each replicate's harvest rate at this reference: at MSY, in a
    past year or at a spawning potential ratio."""


class ChangeLimits(Section):
    """How far one review can move the catch, and when it is free."""

    rise: Annotated[float, Field(ge=0, le=5)] | None = None
    """The largest share by which it can rise; by default any."""
    cut: Fraction | None = None
    """The largest share by which it can be cut; by default any."""
    lifted_below_trigger: bool = False
    """Frees a hockey stick's review of both while it sees the stock below its trigger."""
    token_catch_t: Amount = 0
    """Frees a review of both when the standing catch is this or less."""

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.rise is None and self.cut is None:
            raise ValueError("give rise, cut or both")
        return self


class Feedback(Section):
    """What the rules that respond to the stock have in common."""

    max_change: Annotated[float, Field(gt=0, le=1)] | ChangeLimits | None = None
    """The largest share by which one review can raise or cut the catch, or a table of limits."""
    review_interval: YearCount = 1
    """The years from one review to the next. The catch that is set stands in between."""

    @property
    def change_limits(self) -> ChangeLimits | None:
        if isinstance(self.max_change, int | float):
            return ChangeLimits(rise=self.max_change, cut=self.max_change)
        return self.max_change


class ConstantCatch(_CatchLevels):
    """The same catch every year. Levels are catches."""

    rule: Literal["constant_catch"]


class CatchSchedule(_CatchLevels):
    """A catch that changes from year to year by a fixed plan. Levels are catches."""

    rule: Literal["catch_schedule"]
    phase_in_years: YearCount | None = None
    """Moves from the latest catch to the level in this many equal steps, then stays there."""
    multipliers: (
        Annotated[list[Annotated[float, Field(ge=0, le=1000)]], Field(min_length=1)] | None
    ) = None
    """Or multiplies the level by these, year by year. The last one repeats."""

    @model_validator(mode="after")
    def _has_one_plan(self) -> Self:
        if (self.phase_in_years is None) == (self.multipliers is None):
            raise ValueError("give either phase_in_years or multipliers")
        return self


class ConstantHarvestRate(_RateLevels):
    """The same share of the stock every year, known without error. Levels are harvest rates, which
    under continuous fishing are values of F."""

    rule: Literal["constant_harvest_rate"]


class HockeyStick(Feedback, _RateLevels):
    """A harvest rate that falls with the observed stock. Levels are the full harvest rate."""

    rule: Literal["hockey_stick"]
    quantity: Literal["total_biomass", "mature_biomass", "spawning_output"] = "mature_biomass"
    """The measure of the stock that the rule watches."""
    relative_to: Literal["absolute"] | Written = "unfished"
    """The reference that `limit` and `trigger` are multiples of. "absolute" is for tonnes, or the
    unit of spawning output, and is the default beside a trigger above 100."""
    limit: NotNegative = 0
    """At or below this, the rule asks for no catch."""
    trigger: Annotated[float, Field(gt=0, le=1e30)]
    """At or above this, it asks for the full harvest rate."""
    observation_cv: Cv = 0
    """The coefficient of variation of the lognormal error with which biomass is observed."""

    @model_validator(mode="before")
    @classmethod
    def _knows_tonnes(cls, keys: Any) -> Any:
        trigger = keys.get("trigger") if isinstance(keys, dict) else None
        is_amount = isinstance(trigger, int | float) and trigger > LEAST_ABSOLUTE_TRIGGER
        return {"relative_to": "absolute"} | keys if is_amount else keys

    @model_validator(mode="after")
    def _slopes_upwards(self) -> Self:
        if self.trigger > 5 and self.relative_to != "absolute":
            cause = f"this is a fraction: for {self.trigger:g}%, write {self.trigger / 100:g}"
            raise WrongKey("trigger", f'{cause}. For tonnes, write relative_to = "absolute".')
        if self.limit >= self.trigger:
            raise WrongKey("limit", f"this must be below the trigger, {self.trigger:g}")
        return self


class IndexTrend(Feedback, _CatchLevels):
    """A catch that follows the trend of a simulated index. Levels are the starting catch."""

    rule: Literal["index_trend"]
    index: str
    """The name of one of the study's indices."""
    follows: Literal["corrected", "recorded"] = "corrected"
    """Whether the index is freed of its `efficiency_creep` before the rule sees it."""
    trend_years: Annotated[int, Field(ge=2, le=50)] = 5
    """The years before each review over which the trend is measured."""
    gain: Annotated[float, Field(ge=0, le=10)] = 1
    """A review multiplies the catch by 1 + gain × the yearly slope of the index's logarithm."""
    observation_cv: Cv | None = None
    """The coefficient of variation of the simulated index; by default as in the fit."""

    @model_validator(mode="after")
    def _has_no_trigger(self) -> Self:
        if (limits := self.change_limits) and limits.lifted_below_trigger:
            raise WrongKey("max_change.lifted_below_trigger", "only a hockey stick has a trigger")
        return self


class AsImported(_Strategy):
    """The harvest that the source's file plans, fleet by fleet: AGEPRO's, with any REBUILD or
    PSTAR solved, or the catches of Stock Synthesis's forecast. Levels multiply it."""

    of: ClassVar[None] = None
    rule: Literal["as_imported"]

    @model_validator(mode="after")
    def _leaves_the_plan_alone(self) -> Self:
        for key in ("decided_catch_t", "first_year", "fixed_fleets", "selectivity"):
            if key in self.model_fields_set:
                raise WrongKey(key, "this rule takes all that from the file")
        return self


Strategy = Annotated[
    ConstantCatch | CatchSchedule | ConstantHarvestRate | HockeyStick | IndexTrend | AsImported,
    Field(discriminator="rule"),
]
