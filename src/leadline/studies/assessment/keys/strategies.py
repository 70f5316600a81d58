"""Harvest strategies: rules that set each year's catch, each swept over its levels."""

from collections import Counter
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import NotNegative, Section, WrongKey
from leadline.scenarios.schema.levels import MOST_LEVELS, Amount, LevelRange
from leadline.studies.assessment.keys.projection import Cv

YearCount = Annotated[int, Field(ge=1, le=100)]


class _Strategy(Section):
    UNITS: ClassVar[dict[str | None, str]] = {None: "t", "current_catch": "× current catch"}

    title: str = ""
    """Shown in the report."""
    levels: Annotated[list[Amount], Field(min_length=1, max_length=MOST_LEVELS)] | LevelRange
    """The settings of the rule to compare: a list, or { from, to, step }."""
    decided_catch_t: list[Amount] = Field(default_factory=list)
    """Catches already set for the first projected years. The rule starts after them."""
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
    of: Literal["current_catch"] | None = None
    """Makes the levels multiples of the catch in the last year of data, instead of tonnes."""


class _RateLevels(_Strategy):
    UNITS: ClassVar = {None: "harvest rate", "msy": "× MSY harvest rate"}

    of: Literal["msy"] | None = None
    """Makes the levels multiples of each replicate's harvest rate at MSY, instead of rates."""

    @model_validator(mode="after")
    def _has_possible_rates(self) -> Self:
        if self.of is None and (highest := self.level_values()[-1]) > 1:
            cause = f"a harvest rate is a fraction of the stock, so {highest:g} is too high"
            raise WrongKey("levels", f'{cause}. For multiples of the MSY rate, add of = "msy".')
        return self


class Feedback(Section):
    """What the rules that respond to the stock have in common."""

    max_change: Annotated[float, Field(gt=0, le=1)] | None = None
    """The largest share by which one review can raise or cut the catch."""
    review_interval: YearCount = 1
    """The years from one review to the next. The catch that is set stands in between."""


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
    """The same share of the stock every year, known without error. Levels are harvest rates."""

    rule: Literal["constant_harvest_rate"]


class HockeyStick(Feedback, _RateLevels):
    """A harvest rate that falls with the observed stock. Levels are the full harvest rate."""

    rule: Literal["hockey_stick"]
    quantity: Literal["total_biomass", "mature_biomass", "spawning_output"] = "mature_biomass"
    """The measure of the stock that the rule watches."""
    relative_to: Literal["unfished", "msy"] = "unfished"
    """What `limit` and `trigger` are fractions of."""
    limit: NotNegative = 0
    """At or below this, the rule asks for no catch."""
    trigger: Annotated[float, Field(gt=0, le=5)]
    """At or above this, it asks for the full harvest rate."""
    observation_cv: Cv = 0
    """The coefficient of variation of the lognormal error with which biomass is observed."""

    @model_validator(mode="after")
    def _slopes_upwards(self) -> Self:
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


Strategy = Annotated[
    ConstantCatch | CatchSchedule | ConstantHarvestRate | HockeyStick | IndexTrend,
    Field(discriminator="rule"),
]
