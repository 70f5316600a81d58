"""The `[source]` table: an assessment that was made elsewhere."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, NotNegative, Section, WrongKey
from leadline.tables.source import Name

MOST_FILES = 1000

_Multiplier = Annotated[float, Field(gt=0, le=100)]


class Multipliers(Section):
    """Changes to an imported stock, in every replicate. Nothing is refitted."""

    numbers: _Multiplier = 1.0
    """Multiplies the numbers at age from which the projection starts."""
    natural_mortality: _Multiplier = 1.0
    """Multiplies natural mortality in the projected years."""


class SourceSettings(Section):
    """An assessment to project as it stands, in place of a fit. The study then has no `[data]`,
    `[stock]`, `[fleets]`, `[indices]` or `[parameters]`."""

    file: Name | Annotated[list[Name], Field(min_length=1, max_length=MOST_FILES)]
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

    @model_validator(mode="after")
    def _has_a_weight_for_each(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.files):
            raise WrongKey("weights", f"give one for each of the {len(self.files)} files")
        if self.weights is not None and not any(self.weights):
            raise WrongKey("weights", "these cannot all be 0")
        return self

    @property
    def files(self) -> list[str]:
        return [self.file] if isinstance(self.file, str) else self.file
