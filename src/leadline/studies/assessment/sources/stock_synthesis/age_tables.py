"""Tables whose rows end in a value for each age."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.assessment.sources.stock_synthesis.sections import Row, Table

Key = tuple[int, ...]

_WORDS = {"Yr": "year", "Seas": "season", "Bio_Pattern": "growth pattern", "BirthSeas": "birth"}


def count_ages(table: Table) -> int:
    ages = table.names[table.column("0") :]
    if len(ages) < 2 or ages != [str(age) for age in range(len(ages))]:
        raise table.header.error("the header should end with the ages, from 0 to the plus group")
    return len(ages)


class AgeRows:
    """Some rows of such a table, by the whole numbers in their `keys` columns.

    Values are parsed when they are asked for, so what is not needed may be anything.
    """

    def __init__(
        self, table: Table, rows: Iterable[Row], keys: tuple[str, ...], ages: int, what: str = ""
    ) -> None:
        if (found := count_ages(table)) != ages:
            raise table.header.error(f"the table has {found} ages, but NUMBERS_AT_AGE has {ages}")
        self.table, self.keys, self.ages, self.what = table, keys, ages, what
        self.rows: dict[Key, Row] = {}
        columns = [table.column(name) for name in keys]
        last = max(columns)
        for row in rows:
            fields = row.fields(last + 1)
            if len(fields) <= last:
                row.of_width(len(table.names))
            key = tuple(row.whole(fields[column]) for column in columns)
            first = self.rows.setdefault(key, row)
            if first is not row and first.fields()[-ages:] != row.fields()[-ages:]:
                raise row.error(f"this is a second, different row for {self._described(key)}")

    def listed(self, name: str) -> list[int]:
        """The values in one of the key columns, in order."""
        position = self.keys.index(name)
        return sorted({key[position] for key in self.rows})

    def row(self, *key: int) -> Row:
        if key not in self.rows:
            raise self.table.lacks(self._described(key))
        return self.rows[key]

    def at(self, *key: int, signed: bool = False) -> Floats:
        """[age]"""
        row = self.row(*key)
        return row.numbers(row.of_width(len(self.table.names))[-self.ages :], signed=signed)

    def over(self, *axes: Iterable[int], signed: bool = False) -> Floats:
        """[one axis for each key, age]"""
        lists = [list(axis) for axis in axes]
        values = [self.at(*key, signed=signed) for key in product(*lists)]
        return np.array(values).reshape(*map(len, lists), self.ages)

    def years_for(self, forecast_years: range) -> list[int]:
        """The year to read for each: some versions stop at the forecast's start, which repeats."""
        last = max(self.listed("Yr"), default=forecast_years.stop)
        if forecast_years.start - 1 <= last <= forecast_years.start:
            return [last] * len(forecast_years)
        return list(forecast_years)

    def _described(self, key: Key) -> str:
        parts = (
            f"{_WORDS.get(name, name.lower())} {value}"
            for name, value in zip(self.keys, key, strict=True)
        )
        return ", ".join(filter(None, (self.what, *parts)))
