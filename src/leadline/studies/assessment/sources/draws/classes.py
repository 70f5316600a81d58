"""The ages and sexes of a table of draws, and its columns laid out by draw and class."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from leadline.core.arrays import Flags, Floats, Ints
from leadline.core.errors import InputError
from leadline.core.formatting import first_few
from leadline.scenarios.schema.shapes import MAX_AGE, Sex
from leadline.studies.assessment.sources.draws.rows import arranged
from leadline.studies.assessment.stock.at_age import in_order_of_age, sort_by_sex
from leadline.tables import Table
from leadline.tables.grid import quoted


@dataclass(frozen=True)
class Classes:
    """Each sex's ages in turn, from the first age to its plus group."""

    sexes: tuple[Sex, ...]
    first_age: int
    counts: tuple[int, ...]

    @classmethod
    def of(cls, table: Table) -> Self:
        """All that any draw has."""
        ages, by_sex, counts = _ages(table), sort_by_sex(table), []
        first = int(ages.min())
        for sex, rows in by_sex.items():
            _, distinct = np.unique(ages[rows], return_index=True)
            counts.append(len(in_order_of_age(table, ages, [rows[at] for at in distinct], sex)))
        return cls(tuple(by_sex), first, tuple(count - first for count in counts))

    @property
    def age(self) -> Ints:
        return np.concatenate([self.first_age + np.arange(count) for count in self.counts])

    @property
    def sex(self) -> NDArray[np.str_]:
        return np.repeat(self.sexes, self.counts)

    @property
    def is_youngest(self) -> Flags:
        return np.asarray(self.age == self.first_age)

    @property
    def is_oldest(self) -> Flags:
        return np.roll(self.is_youngest, -1)

    def rows_in(self, table: Table, draws: Ints) -> Ints:
        """[draw, class]"""
        table.labels |= {"draw", "age", "sex"}
        if table.has("sex") != (len(self.sexes) > 1):
            cause = "this table and the table of numbers must both have a column sex, or neither."
            raise table.error(None, "sex", cause)
        known = list(zip(self.sex.tolist(), self.age.tolist(), strict=True))
        places, ages = {pair: at for at, pair in enumerate(known)}, _ages(table).tolist()
        cells = np.zeros(len(table), np.int64)
        for sex, rows in sort_by_sex(table).items():
            for row in rows:
                if (sex, ages[row]) not in places:
                    cause = f"the table of numbers has no {_named(sex, ages[row])}."
                    raise table.error(row, "age", cause)
                cells[row] = places[sex, ages[row]]
        return arranged(table, draws, cells, [_named(*pair) for pair in known], "age")


@dataclass(frozen=True)
class Columns:
    """Those of the table of numbers and of `source.at_age`, as if they were one table."""

    tables: tuple[tuple[Table, Ints], ...]
    """Each with its rows by draw and class."""

    def has(self, column: str) -> bool:
        return any(table.has(column) for table, _ in self.tables)

    def values(
        self, column: str, at_most: float | None = None, blank: Flags | None = None
    ) -> Floats:
        """[draw, class]. The classes marked in `blank` may have no number, and then get 0."""
        table, rows = self._holder(column)
        values = table.numbers(column, missing=blank is not None, at_least=0, at_most=at_most)[rows]
        if blank is not None:
            self.refuse(np.isnan(values) & ~blank, column, "a number is needed for every age.")
        return np.nan_to_num(values)

    def refuse(self, wrong: ArrayLike, column: str, cause: str) -> None:
        """At the first cell that is marked in `wrong`, which broadcasts to [draw, class]."""
        if np.any(wrong):
            table, rows = self._holder(column)
            rows, marked = np.broadcast_arrays(rows, wrong)
            raise table.error(int(rows[marked].min()), column, cause)

    def error(self, column: str, cause: str) -> InputError:
        return self._holder(column)[0].error(None, column, cause)

    def _lacking(self, column: str) -> InputError:
        first, *others = (table for table, _ in self.tables)
        other = others[0].file if others else "a table that source.at_age names"
        has = first_few([quoted(name) for it in (first, *others) for name in it.columns], 30)
        cause = f"a column '{column}' is needed, here or in {other}. There are: {has}."
        return first.error(None, None, cause)

    def _holder(self, column: str) -> tuple[Table, Ints]:
        found = [pair for pair in self.tables if pair[0].has(column)]
        if not found:
            raise self._lacking(column)
        if len(found) > 1:
            cause = f"{found[0][0].file} has this column too. Remove one of them."
            raise found[1][0].error(None, column, cause)
        return found[0]


def _ages(table: Table) -> Floats:
    return table.numbers("age", at_least=0, at_most=MAX_AGE, suffix="+")


def _named(sex: str, age: float) -> str:
    return f"age {age:g}" + f" for {sex}s" * (sex != "both")
