"""Events: the things whose probability a projection counts."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leadline.core.formatting import capitalised
from leadline.core.sections import Section, WrongKey
from leadline.studies.assessment.keys.references import Written, in_words

Quantity = Literal[
    "total_biomass",
    "mature_biomass",
    "spawning_output",
    "pup_production",
    "harvest_rate",
    "catch",
    "mean_biomass",
]
Threshold = Annotated[float, Field(ge=0, le=1e30)]

_COMPARISONS = ("at_least", "above", "at_most", "below")
_WHEN = {
    "that_year": "",
    "ever": ", in that year or any earlier projected one",
    "always": ", in that year and every earlier projected one",
}


class Condition(Section):
    """A quantity compared with a threshold."""

    quantity: Quantity | None = None
    """Biomass (t) and spawning output are read at the start of the year. The harvest rate is the
    one asked for, and the catch (t) the one achieved. An imported stock's spawners are counted
    when it spawns, and only AGEPRO's has a mean biomass."""
    at_least: Threshold | None = None
    """Holds at or above this. Give one of `at_least`, `above`, `at_most` and `below`."""
    above: Threshold | None = None
    """Holds above this."""
    at_most: Threshold | None = None
    """Holds at or below this."""
    below: Threshold | None = None
    """Holds below this."""
    of: Written | None = None
    """Makes the threshold a multiple of the quantity at this reference: when unfished, at MSY, in
    a past year or at a spawning potential ratio."""
    when: Literal["that_year", "ever", "always"] = "that_year"
    """With "ever" it holds once it has held; with "always", until it first fails."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.quantity is None:
            raise WrongKey("quantity", "this key is needed")
        if sum(getattr(self, key) is not None for key in _COMPARISONS) != 1:
            raise ValueError("give exactly one of at_least, above, at_most and below")
        is_unfished = self.of in ("unfished", "shifted_unfished")
        if is_unfished and self.quantity in ("harvest_rate", "catch"):
            raise WrongKey("of", f'an unfished stock has no {self.quantity}: use "msy" or a year')
        key, threshold = self.comparison
        if is_unfished and threshold > 5:
            raise WrongKey(
                key, f"this is a fraction: for {threshold:g}%, write {threshold / 100:g}"
            )
        return self

    @property
    def comparison(self) -> tuple[str, float]:
        """The key that holds the threshold, and its value."""
        return next((k, getattr(self, k)) for k in _COMPARISONS if getattr(self, k) is not None)

    def _phrase(self) -> str:
        key, threshold = self.comparison
        if self.of is None:
            in_tonnes = str(self.quantity).endswith(("biomass", "catch"))
            amount = f"{threshold:,.10g}{' t' if in_tonnes else ''}"
        else:
            base = in_words(self.of)
            amount = f"{'' if threshold == 1 else f'{100 * threshold:g}% of '}its value {base}"
        return f"{self.quantity} is {key} ".replace("_", " ") + amount + _WHEN[self.when]

    def _is_good(self) -> bool:
        wants_more = self.comparison[0] in ("at_least", "above")
        return wants_more != (self.quantity == "harvest_rate")


Conditions = Annotated[list[Condition], Field(min_length=2, max_length=20)]


class Event(Condition):
    """One condition, or several combined with `all` or `any`."""

    title: str = ""
    """Shown in the report."""
    all: Conditions | None = None
    """Conditions that must hold together, in place of `quantity` and its threshold."""
    any: Conditions | None = None
    """Conditions of which at least one must hold."""
    is_desirable: bool | None = Field(default=None, alias="desirable")
    """Whether the report shows it as good. By default, more fish or catch is good, and a higher
    harvest rate is bad; a combined event follows its first condition."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.parts:
            return super()._is_complete()  # type: ignore[no-any-return, operator]
        if self.all and self.any:
            raise ValueError("give all or any, not both")
        for key in ("quantity", *_COMPARISONS, "of"):
            if getattr(self, key) is not None:
                raise WrongKey(key, "in a combined event, this belongs inside each condition")
        return self

    @property
    def parts(self) -> list[Condition]:
        """The conditions that it combines, if it is a combined event."""
        return self.all or self.any or []

    @property
    def conditions(self) -> list[Condition]:
        return self.parts or [self]

    @property
    def whens(self) -> set[str]:
        """Any of "ever" and "always" that it or a part of it has."""
        return {str(condition.when) for condition in (self, *self.parts)} - {"that_year"}

    @property
    def desirable(self) -> bool:
        if self.is_desirable is None:
            return self.conditions[0]._is_good()
        return self.is_desirable

    def describe(self) -> str:
        """The event in plain words."""
        joined = (" and " if self.all else " or ").join(part._phrase() for part in self.parts)
        text = joined + _WHEN[self.when] if self.parts else self._phrase()
        return capitalised(text)
