"""Keys that take several shapes: a number, a list by age, a curve, or one of them for each sex."""

from difflib import get_close_matches
from typing import Annotated, Generic, Literal, TypeVar, cast

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag

from leadline.core.sections import TELLING_KEYS, Section

MAX_AGE = 500

Age = Annotated[int, Field(ge=0, le=MAX_AGE)]
Sex = Literal["female", "male", "both"]
T = TypeVar("T", covariant=True)
Pair = TypeVar("Pair")
RELATIVE_YEAR = r"^last( ?[+-] ?\d{1,3})?$"

Year = Annotated[int, Field(ge=0, le=9999)] | Annotated[str, Field(pattern=RELATIVE_YEAR)]
"""A year, or one counted from the last year of data: "last", "last-1", "last+13"."""


class BySex(Section, Generic[T]):
    # pydantic cannot find the source of a generic class, and so cannot read its docstrings.
    model_config = ConfigDict(use_attribute_docstrings=False)

    female: T = Field(description="The value for females.")
    male: T = Field(description="The value for males.")


class Column(Section):
    """Values by age from a column of the table that `stock.at_age` names."""

    curve: Literal["table"] = "table"
    """May be left out."""
    column: str
    """The column's heading."""


def of_sex(value: T | BySex[T], sex: Sex) -> T:
    if isinstance(value, BySex):
        return cast(T, value.male if sex == "male" else value.female)
    return value


def _keys(value: object) -> set[str]:
    if isinstance(value, Section):
        return set(type(value).model_fields)
    return set(value) if isinstance(value, dict) else set()


def _sexes(value: object) -> str:
    return "<by sex>" if _keys(value) & {"female", "male"} else "<shared>"


def by_shape(*shapes: str, expected: str) -> Discriminator:
    """Chooses among a union's members, tagged `<number>`, `<list>`, `<table>` and `shapes`.

    A table with the key `column` has the shape `<column>`, and one with `bounds` likewise.
    """

    def shape(value: object) -> str:
        if own := [shape for shape in shapes if shape.strip("<>") in _keys(value)]:
            return own[0]
        if isinstance(value, dict | Section):
            return "<table>"
        return "<list>" if isinstance(value, list) else "<number>"

    return Discriminator(
        shape, custom_error_type="wrong_shape", custom_error_message=f"Input should be {expected}"
    )


def _name_the_curve(value: object) -> object:
    if not isinstance(value, dict) or "curve" in value:
        return value
    if value.keys() & {"female", "male"}:
        raise ValueError("is not given by sex: give one curve, that of the females")
    # A misspelt key picks its curve too, so that the error is about that key. Digits mark the
    # keys of other curves, such as age50.
    for key in filter(lambda key: not key[-1:].isdigit(), value):
        if nearest := get_close_matches(key, TELLING_KEYS, n=1, cutoff=0.8):
            return {"curve": TELLING_KEYS[nearest[0]], **value}
    return value


Sexed = Annotated[
    Annotated[T, Tag("<shared>")] | Annotated[Pair, Tag("<by sex>")], Discriminator(_sexes)
]
"""`Sexed[X, XBySex]`: one value for both sexes, or a table with one for each."""

OBVIOUS_CURVE = BeforeValidator(_name_the_curve)
"""Lets `{ age = 6 }` stand for a knife edge and `{ column = "x" }` for a table."""


def resolve_year(year: int | str, last_data_year: int) -> int:
    if isinstance(year, int):
        return year
    return last_data_year + int(year.removeprefix("last").replace(" ", "") or 0)
