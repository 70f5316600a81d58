"""The samples of lengths and ages that a stock is fitted to."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Section, WrongKey
from leadline.scenarios.schema.growth import LengthUnit
from leadline.scenarios.schema.shapes import MAX_AGE
from leadline.tables.source import Name, Series, TableSource

Kind = Literal["lengths", "ages"]
KINDS: tuple[Kind, ...] = ("lengths", "ages")
GREATEST_AGEING_SD = 50

_Weight = Annotated[float, Field(ge=0, le=100)]
_Sd = Annotated[float, Field(ge=0, le=GREATEST_AGEING_SD)]


class SetWeights(Section):
    """Multipliers of one fleet's sample sizes. 0 leaves those samples out."""

    lengths: _Weight = 1.0
    """For its lengths."""
    ages: _Weight = 1.0
    """For its ages."""


class CompositionSettings(Section):
    """Samples of lengths and of ages. Each is multinomial about what its fleet selects."""

    lengths: Name | Series | None = None
    """A table with `year`, `fleet`, `sample_size` and perhaps `sex`. Then either a column for each
    bin, headed by its lower edge, or the columns `length` and `count`."""
    ages: Name | Series | None = None
    """Likewise, with `age`."""
    length_unit: LengthUnit | None = None
    """That of the bins, if it is not `stock.length_unit`."""
    ageing_error: (
        _Sd | Annotated[list[_Sd], Field(min_length=1, max_length=MAX_AGE + 1)] | Name | TableSource
    ) = 0.0
    """The standard deviation of a reading, in years: a number, a list from age 0 whose last value
    repeats, or a table with the columns `age` and `sd`."""
    weights: dict[str, SetWeights] = Field(default_factory=dict)
    """By fleet: { trawl = { lengths = 0.5 } }."""
    francis_weights: bool = False
    """Lowers each weight until it suits the scatter of the mean length or age (Francis 2011)."""

    @model_validator(mode="after")
    def _has_samples(self) -> Self:
        if self.lengths is None and self.ages is None:
            raise WrongKey("lengths", "name a table of lengths, of ages, or both")
        return self
