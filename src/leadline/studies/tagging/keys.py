"""The keys of a tagging study."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, NotNegative, Positive, Section, WrongKey
from leadline.scenarios.scenario import Scenario, Settings
from leadline.tables.source import TableSource

MOST_SIZES = 500

Measure = Literal["relative_bias", "relative_se"]
Statistic = Literal["min", "mean", "max", "norm1", "norm2", "norm_inf"]
Fish = Annotated[int, Field(ge=1, le=100_000_000)]


class TimeSteps(Section):
    """The experiment's clock."""

    steps: Annotated[int, Field(ge=2, le=10_000)]
    """For how many steps recaptures are counted, from the first release."""
    step_days: Annotated[float, Field(gt=0, le=366)]
    """The length of a step: 7 for weeks, 30.4375 for months, 365.25 for years."""


class AreaTable(TableSource):
    """The table of areas: one row each, named in a column `area`."""

    catchability: str = "catchability"
    """The column with the share of an area's fish that one unit of effort catches."""
    effort: str = "effort"
    """The column with the fishing effort in one step."""


class Fishing(Section):
    """Departures from the fishing in the table of areas."""

    effort_multiplier: NotNegative | dict[str, NotNegative] = 1.0
    """Scales the effort: one number, or one for each area by name."""


class MovementTable(TableSource):
    """The true movement: a row for each origin, named in a column `from`, and a column for each
    destination. Each row adds to 1."""

    per: Literal["year", "step"]
    """The time over which the table's shares move."""
    negative_rates: Literal["refuse", "close"] = "refuse"
    """What to do when no movement per step yields the annual table, as is usual if it has zeros.
    "close" closes the routes that would need a negative rate, and reports the difference."""


class Tags(Section):
    """What becomes of tagged fish. The fits take these values as known."""

    natural_mortality_per_step: Annotated[float, Field(ge=0, le=5)]
    """The instantaneous rate of natural mortality."""
    shedding_per_step: Annotated[float, Field(ge=0, le=5)] = 0.0
    """The instantaneous rate at which tags are lost."""
    reporting_rate: Fraction | dict[str, Fraction] = 1.0
    """The share of recaptures that are reported: one number, or one for each area by name."""


class SizeRange(Section):
    """Evenly spaced numbers of releases."""

    first: Fish = Field(alias="from")
    """The smallest."""
    to: Fish
    """The largest."""
    step: Fish
    """The difference between one and the next."""

    @model_validator(mode="after")
    def _reaches_its_end(self) -> Self:
        if self.to < self.first or (self.to - self.first) % self.step:
            raise WrongKey("to", f"steps of {self.step} from {self.first} never reach {self.to}")
        return self


class Releases(Section):
    """How many fish are tagged, when and where. Give `per_step` or `over_steps`."""

    sizes: Annotated[list[Fish], Field(min_length=1)] | SizeRange
    """The total numbers of releases to compare: a list, or `{ from, to, step }`."""
    per_step: Fish | None = None
    """Release this many at the end of each step until all are out: more fish take longer."""
    over_steps: Annotated[int, Field(ge=1)] | None = None
    """Spread the releases evenly over this many steps, whatever their number."""
    areas: Annotated[list[str], Field(min_length=1)] | None = None
    """Where fish are released; name an area twice for a double share. By default, every area."""
    pattern: Literal["in_turn", "together"] = "in_turn"
    """Whether each step's fish go to the next of `areas`, or are shared among them all."""

    @property
    def totals(self) -> list[int] | range:
        """The sizes, in rising order."""
        if isinstance(self.sizes, list):
            return sorted(self.sizes)
        return range(self.sizes.first, self.sizes.to + 1, self.sizes.step)

    @model_validator(mode="after")
    def _is_one_schedule(self) -> Self:
        if (self.per_step is None) == (self.over_steps is None):
            raise WrongKey("per_step", "give either this key or over_steps, and not both")
        if len(self.totals) > MOST_SIZES:
            cause = f"there are {len(self.totals):,} sizes, and the limit is {MOST_SIZES}"
            raise WrongKey("sizes", cause)
        if len(set(self.totals)) < len(self.totals):
            raise WrongKey("sizes", "a size is listed twice")
        return self


class Experiments(Section):
    """The simulated experiments."""

    replicates: Annotated[int, Field(ge=2, le=100_000)] = 500
    """How many are simulated and refitted at each size."""


class MovementFit(Section):
    """How each experiment is refitted."""

    max_rate: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The upper bound of each movement rate per step. By default, 0.99 over the number of routes
    that leave its area."""


class PowerCurves(Section):
    """The curves of bias and standard error against releases."""

    from_releases: Fish = 1
    """Leave smaller sizes out of the curves that give the releases needed."""


class Target(Section):
    """A precision to reach."""

    title: str = ""
    """Shown in the report."""
    measure: Measure = "relative_se"
    """The standard error or the bias of a movement probability, over its true value."""
    summary: Statistic = "mean"
    """How the measure is summarised over the movement probabilities."""
    at_most: Positive
    """The greatest acceptable size of that summary, as a fraction: 0.3 is 30%."""


class TaggingSettings(Settings):
    """A study of how many fish to tag, in order to estimate their movement between areas."""

    OPTIONS: ClassVar[dict[str, str]] = {"replicates": "uncertainty.replicates"}

    time: TimeSteps
    """The experiment's clock."""
    areas: AreaTable
    """The areas and their fishing."""
    fishing: Fishing = Field(default_factory=Fishing)
    """Departures from the fishing in the table of areas."""
    movement: MovementTable
    """The true movement between areas."""
    tags: Tags
    """Mortality, tag shedding and reporting."""
    releases: Releases
    """The sizes of experiment to compare, and their schedule."""
    uncertainty: Experiments = Field(default_factory=Experiments)
    """The simulated experiments."""
    fit: MovementFit = Field(default_factory=MovementFit)
    """How each experiment is refitted."""
    curves: PowerCurves = Field(default_factory=PowerCurves)
    """The curves of bias and standard error against releases."""
    targets: dict[str, Target] = Field(default_factory=dict)
    """Precisions to find the releases for, by name."""

    @property
    def most_releases(self) -> int | None:
        """How many fish the schedule can release before the experiment ends, if it has a limit."""
        return self.releases.per_step and self.releases.per_step * self.time.steps

    @model_validator(mode="after")
    def _fits_in_the_time(self) -> Self:
        steps, sizes = self.time.steps, self.releases.totals
        if (self.releases.over_steps or 0) > steps:
            raise WrongKey("releases.over_steps", f"the experiment has only {steps} steps")
        if self.most_releases and sizes[-1] > self.most_releases:
            raise WrongKey(
                "releases.sizes",
                f"{steps} steps of {self.releases.per_step:,} fish release {self.most_releases:,},"
                f" not {sizes[-1]:,}. Raise releases.per_step or time.steps.",
            )
        if self.curves.from_releases > sizes[max(len(sizes) - 3, 0)]:
            cause = "this leaves fewer than the three sizes that a curve needs: lower or remove it"
            raise WrongKey("curves.from_releases", cause)
        return self


TaggingScenario = Scenario[TaggingSettings]
