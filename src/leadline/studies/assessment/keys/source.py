"""The `[source]` table: an assessment that was made elsewhere."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, NotNegative, Positive, Section, WrongKey
from leadline.tables.source import Name, Place, TableSource

MOST_FILES = 1000

_Multiplier = Annotated[float, Field(gt=0, le=100)]


class Multipliers(Section):
    """Changes to an imported stock, in every replicate. Nothing is refitted."""

    numbers: _Multiplier = 1.0
    """Multiplies the numbers at age from which the projection starts."""
    natural_mortality: _Multiplier = 1.0
    """Multiplies natural mortality in the projected years."""


class BeforeSpawning(Section):
    """The shares of a year's mortality that come before spawning."""

    fishing: Fraction = 0
    """Of F."""
    natural_mortality: Fraction = 0
    """Of M."""


class DrawnRecruitment(Section):
    """Mean recruitment at the first age of a table of draws. A number given here holds for every
    draw, in place of the column of that name."""

    curve: Literal["beverton_holt", "ricker", "hockey_stick"] = "beverton_holt"
    """The first two take `r0` and `steepness`, and the last `r0` and `breakpoint_t`."""
    table: Name | TableSource | None = None
    """A table of those numbers, with a row for each `draw` or one for all."""
    r0: Positive | None = None
    """The recruits of the unfished stock, both sexes together, in `source.unit`."""
    steepness: Annotated[float, Field(ge=0.2)] | None = None
    """Recruits at a fifth of the unfished spawning output, over `r0`. Under Beverton-Holt, 1 gives
    a constant mean."""
    breakpoint_t: Positive | None = None
    """The spawning biomass below which recruitment falls from `r0`, in a straight line to 0."""


class SourceSettings(TableSource):
    """An assessment to project as it stands, in place of a fit. The study then has no `[data]`,
    `[stock]`, `[fleets]`, `[indices]` or `[parameters]`."""

    file: Name | Annotated[list[Name], Field(min_length=1, max_length=MOST_FILES)]  # type: ignore[assignment]
    """An AGEPRO input file, a Stock Synthesis Report.sso, or a table of numbers at age by draw. Or
    a list of Stock Synthesis reports, each of which is one replicate."""
    weights: list[NotNegative] | None = None
    """One for each file in a list. The replicates are then shared out among them."""
    shares: dict[str, Fraction] | None = None
    """How a future catch is split, by fleet: { trawl = 0.7, line = 0.3 }. Those left out get none.
    By default it is as in the last five years of catches, or in AGEPRO's last year."""
    multiply: Multipliers = Field(default_factory=Multipliers)
    blocks: dict[str, str] = Field(default_factory=dict)
    """AGEPRO: the lines that stand in for a block of the file, by its keyword. Empty text removes
    an optional block."""
    unit: Literal["fish", "thousands", "millions"] | None = None
    """Draws: the unit of numbers at age and of recruits. It must be stated."""
    at_age: Name | TableSource | None = None
    """Draws: a table of the biology and selectivity that `file` lacks, by `draw` or shared."""
    recruitment: DrawnRecruitment | None = None
    before_spawning: BeforeSpawning = Field(default_factory=BeforeSpawning)
    history: Name | TableSource | None = None
    """Draws: a table of past catches, biomass, recruits and harvest rates, by `draw` or shared."""

    @model_validator(mode="after")
    def _has_a_weight_for_each(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.files):
            raise WrongKey("weights", f"give one for each of the {len(self.files)} files")
        if self.weights is not None and not any(self.weights):
            raise WrongKey("weights", "these cannot all be 0")
        return self

    @property
    def place(self) -> Place:
        return super().place._replace(file=self.files[0])

    @property
    def files(self) -> list[str]:
        return [self.file] if isinstance(self.file, str) else self.file
