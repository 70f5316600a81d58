"""One sex's ages, and any study key evaluated at them, whether it is a curve, list or column."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from leadline.biology.growth import Lengths, unspread
from leadline.core.arrays import Floats, Ints
from leadline.core.errors import InputError
from leadline.scenarios.schema.curves import Fish, Lacking
from leadline.scenarios.schema.growth import Growth, LengthUnit
from leadline.scenarios.schema.shapes import MAX_AGE, BySex, Column, Sex, T, of_sex
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.tables import Table, Tables

SEXES: dict[str, Sex] = {"f": "female", "female": "female", "m": "male", "male": "male"}
SEXES |= {"females": "female", "males": "male"}


class Curve(Protocol):
    def at(self, fish: Fish) -> Floats: ...


ByAge = float | list[Any] | Column | Curve


@dataclass(frozen=True)
class Ages:
    """The ages of one sex, from 0 to its plus group."""

    scenario: AssessmentScenario
    sex: Sex
    age: Floats
    table: Table | None = None
    rows: Ints | None = None
    """The table's row for each age. Those before `first` have the row of that age."""
    first: int = 0
    """The youngest age in the table."""

    def own(self, key: str, value: T | BySex[T]) -> tuple[str, T]:
        """This sex's part of a key that may be given by sex, and the key of that part."""
        if not isinstance(value, BySex):
            return key, value
        if self.sex == "both":
            raise self.scenario.error(key, "is given by sex, but the stock has only one")
        return f"{key}.{self.sex}", of_sex(value, self.sex)

    def source(self, name: str, *, column: str = "", needed: bool = True) -> tuple[str, Any]:
        """A stock key and this sex's value for it, or else the column that stands in for it."""
        column = column or name
        key, value = self.own(f"stock.{name}", getattr(self.scenario.settings.stock, name))
        if self.has(column):
            if value is not None and not isinstance(value, Column):
                cause = f"stock.at_age also has a column '{column}'; remove one of them"
                raise self.scenario.error(key, cause)
            return key, value or Column(column=column)
        if value is None and needed:
            cause = f"this key is needed, as stock.at_age has no column '{column}'"
            raise self.scenario.error(key, cause)
        return key, value

    @cached_property
    def growth(self) -> Growth | None:
        return self.own("stock.growth", self.scenario.settings.stock.growth)[1]

    @property
    def length_unit(self) -> LengthUnit | None:
        return self.scenario.settings.stock.length_unit

    def has(self, column: str) -> bool:
        return self.table is not None and self.table.has(column)

    def length(self, into_year: float) -> Floats | None:
        """Length on the growth curve this far into the year, or as the table gives it."""
        if self.growth is not None:
            return self.growth.length(self.age + into_year)
        return self.column("stock.at_age", "length") if self.has("length") else None

    def spread(self, length: Floats | None) -> Lengths | None:
        spread = self.scenario.settings.stock.length_spread
        if length is None:
            return None
        return unspread(length) if spread is None else spread.about(length)

    def values(
        self, key: str, source: ByAge, length: Floats | None, at_most: float | None = None
    ) -> Floats:
        """[age] the key's values for fish of these lengths."""
        points = None if length is None else length[:, None]
        return self.values_over(key, source, points, at_most)[:, 0]

    def values_over(
        self, key: str, source: ByAge, points: Floats | None, at_most: float | None = None
    ) -> Floats:
        """The key's values at lengths [age, point]; the result broadcasts to that shape."""
        if isinstance(source, float | int):
            return np.full((len(self.age), 1), source)
        if isinstance(source, list):
            return np.array(source)[np.minimum(self.age, len(source) - 1).astype(int), None]
        if isinstance(source, Column):
            return self.column(f"{key}.column", source.column, at_most)[:, None]
        try:
            return source.at(Fish(self.age[:, None], points, self.length_unit, self.growth))
        except Lacking as lack:
            raise self.scenario.error(key, str(lack)) from None

    def column(self, key: str, column: str, at_most: float | None = None) -> Floats:
        if self.table is None:
            raise self.scenario.error(key, "names a column, but there is no stock.at_age table")
        # Blanks are allowed in the other sex's rows: males have no litter size.
        values = self.table.numbers(column, missing=True, at_least=0, at_most=at_most)[self.rows]
        if (blank := np.flatnonzero(np.isnan(values))).size:
            raise self.cell_error(blank[0], column, "a number is needed for every age")
        # Fish too young for the table die like its youngest, and count for nothing else.
        is_mortality = key.startswith("stock.natural_mortality")
        return values if is_mortality else np.where(self.age < self.first, 0.0, values)

    def cell_error(self, age: int, column: str, cause: str) -> InputError:
        assert self.table is not None and self.rows is not None
        return self.table.error(int(self.rows[age]), column, cause)


def ages_by_sex(scenario: AssessmentScenario, tables: Tables) -> list[Ages]:
    """Females then males, or one entry for both."""
    stock = scenario.settings.stock
    if stock.at_age is None:
        assert stock.max_age is not None
        if stock.sexes == 1 and isinstance(stock.max_age, BySex):
            raise scenario.error("stock.max_age", "is given by sex, but the stock has only one")
        sexes: list[Sex] = ["both"] if stock.sexes == 1 else ["female", "male"]
        return [Ages(scenario, sex, np.arange(of_sex(stock.max_age, sex) + 1.0)) for sex in sexes]

    table = tables.read(stock.at_age, ["age"])
    table.labels |= {"age", "sex"}
    rows_by_sex = sort_by_sex(table)
    if stock.sexes not in (None, len(rows_by_sex)):
        has = "has a" if table.has("sex") else "has no"
        raise scenario.error("stock.sexes", f"contradicts {table.file}, which {has} sex column")
    ages = table.numbers("age", at_least=0, at_most=MAX_AGE, suffix="+")
    first = int(ages.min())
    ordered = {sex: in_order_of_age(table, ages, rows, sex) for sex, rows in rows_by_sex.items()}
    return [
        Ages(scenario, sex, np.arange(float(len(rows))), table, rows, first)
        for sex, rows in ordered.items()
    ]


def sort_by_sex(table: Table) -> dict[Sex, list[int]]:
    if not table.has("sex"):
        return {"both": list(range(len(table)))}
    rows: dict[Sex, list[int]] = {"female": [], "male": []}
    for row, label in enumerate(table.text("sex")):
        if label.casefold() not in SEXES:
            raise table.error(row, "sex", f"'{label}' is neither female (F) nor male (M)")
        rows[SEXES[label.casefold()]].append(row)
    for sex, its_rows in rows.items():
        if not its_rows:
            cause = f"there are no {sex} rows. For a stock of one sex, remove the column"
            raise table.error(None, "sex", cause)
    return rows


def in_order_of_age(table: Table, ages: Floats, rows: list[int], sex: Sex) -> Ints:
    first, written = int(ages.min()), table.text("age")
    whose = "" if sex == "both" else f" for {sex}s"
    ordered = sorted(rows, key=ages.__getitem__)
    for expected, row in enumerate(ordered, first):
        if ages[row] != round(ages[row]):
            raise table.error(row, "age", f"{ages[row]:g} is not a whole number of years")
        if ages[row] < expected:
            mend = whose or ". For two sexes, add a column named sex"
            raise table.error(row, "age", f"age {ages[row]:g} is repeated{mend}")
        if ages[row] > expected:
            cause = f"age {expected} is missing{whose}: each from {first} to the last needs a row"
            raise table.error(row, "age", cause)
        if written[row].endswith("+") and row != ordered[-1]:
            cause = f"is marked as the plus group, but older ages follow{whose}. Keep one of them"
            raise table.error(row, "age", cause)
    if len(ordered) < 2:
        raise table.error(None, "age", f"at least two ages are needed{whose}")
    return np.array(ordered[:1] * first + ordered)
