"""A table's columns as text, numbers or years."""

import itertools
import math
from collections import Counter
from functools import cached_property

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.decoding import looks_garbled
from leadline.core.errors import InputError
from leadline.tables import numerals
from leadline.tables.grid import MAX_YEARS, Cell, Row, Unreadable, as_text, positions, quoted
from leadline.tables.layout import no_column
from leadline.tables.source import Reading
from leadline.tables.years import is_year, read_year

_USUAL_MARK = {",": ".", ";": ","}
"""The decimal mark that goes with a delimiter."""


class Table:
    """Rows under a header. Column names match in any letter case and spacing."""

    def __init__(self, reading: Reading, rows: list[Row], decimal: str | None) -> None:
        layout = reading.layout
        self.file = layout.grid.file
        self.columns = tuple(name for name in layout.names if name)
        self._reading, self._layout, self._rows, self._decimal = reading, layout, rows, decimal
        self._numbers: dict[tuple[object, ...], Floats] = {}
        self._by_year: dict[str, YearTable] = {}
        self.used: dict[str, str] = {}
        """The columns read so far, each as "text", "numbers" or "years"."""
        self.labels: set[str] = set()
        """The columns that tell its rows apart, where these are not just its columns of text."""

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        return bool(positions(column, self.columns))

    def unused(self) -> list[str]:
        """The columns that nothing has read so far."""
        return self._reading.unused()

    def error(self, row: int | None, column: str | None, cause: str) -> InputError:
        """An error placed in the file. `row` counts this table's rows from 0."""
        return self._layout.grid.error(None if row is None else self._rows[row], column, cause)

    def text(self, column: str) -> tuple[str, ...]:
        self.used.setdefault(column, "text")
        texts = tuple(map(as_text, self._cells(column)))
        for row, text in enumerate(texts if self._layout.grid.encoding_is_guess else ()):
            if looks_garbled(text):
                advice = "Save the file as CSV UTF-8, or state its code page with `encoding`."
                raise self.error(row, column, f"{quoted(text)} is not Western text. {advice}")
        return texts

    def numbers(
        self,
        column: str,
        *,
        missing: bool = False,
        at_least: float | None = None,
        above: float | None = None,
        at_most: float | None = None,
    ) -> Floats:
        """A read-only column of numbers. With `missing`, blank, NA or a dash gives NaN."""
        key = (column, missing, at_least, above, at_most)
        if key not in self._numbers:
            cells = self._cells(column)
            mark = self._decimal or self._decimal_mark(column, cells)
            values = np.empty(len(cells))
            for row, cell in enumerate(cells):
                try:
                    values[row] = _number(cell, mark, missing, zero_allowed=above is None)
                    _check_bounds(values[row], missing, at_least, above, at_most)
                except ValueError as fault:
                    raise self.error(row, column, str(fault)) from None
            values.flags.writeable = False
            self._numbers[key], self.used[column] = values, "numbers"
        return self._numbers[key]

    def by_year(self, column: str) -> "YearTable":
        """The same rows in order of year. Every year from first to last must have exactly one."""
        if column not in self._by_year:
            dated = sorted(self._years(column))
            for (before, earlier, _), (year, row, label) in itertools.pairwise(dated):
                if year != before + 1:
                    cause = _break_in_years(before, year, label, self._rows[earlier])
                    raise self.error(row, column, cause)
            years, order, labels = zip(*dated, strict=True)
            table = YearTable(self._reading, [self._rows[row] for row in order], self._decimal)
            table.years, table.year_labels = np.array(years, dtype=np.int64), labels
            table.years.flags.writeable = False
            table.used, self.used[column] = self.used, "years"
            self._reading.note(f"one row a year, from {labels[0]} to {labels[-1]}.")
            if list(order) != sorted(order):
                self._reading.note("the rows were put in order of year.")
            self._by_year[column] = table
        return self._by_year[column]

    def _years(self, column: str) -> list[tuple[int, int, str]]:
        if len(self) > MAX_YEARS:
            raise self.error(MAX_YEARS, column, f"a table may have at most {MAX_YEARS:,} years.")
        dated = []
        for row, cell in enumerate(self._cells(column)):
            try:
                year, label = read_year(cell)
            except ValueError as fault:
                raise self.error(row, column, str(fault)) from None
            dated.append((year, row, label))
        return dated

    def _cells(self, column: str) -> list[Cell]:
        layout = self._layout
        found = positions(column, layout.names) if column.strip() else []
        if not found:
            raise layout.grid.error(layout.header, None, no_column(column, self.columns))
        if len(found) > 1:
            cause = f"{len(found)} columns have this name. Rename all but one."
            raise layout.grid.error(layout.header, column, cause)
        self._reading.used.add(found[0])
        cells = [row.cell(found[0]) for row in self._rows]
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise self.error(row, column, cell.cause)
        return cells

    def _decimal_mark(self, column: str, cells: list[Cell]) -> str:
        """The mark that the column shows, or else the table. Refuses to guess at 1,234."""
        shown = Counter(numerals.marks_shown(cells))
        own = shown.most_common(1)[0][0] if shown else None
        rows = [row for row, cell in enumerate(cells) if numerals.is_ambiguous(cell)]
        if not rows or len(shown) > 1:  # a cell with the rarer mark will be refused
            return own or "."
        mark = own or self._mark_of_table(as_text(cells[rows[0]]))
        if mark is None:
            raise self.error(rows[0], column, _two_readings(cells[rows[0]]))
        grouped = [row for row in rows if numerals.has_separator(cells[row], mark)]
        # Other columns cannot settle a column that has both 1,234 and 1.234.
        is_mixed = own is None and len(grouped) < len(rows)
        if grouped and (is_mixed or numerals.doubts_separator(cells, mark)):
            raise self.error(grouped[0], column, _two_readings(cells[grouped[0]]))
        if grouped or mark == ",":
            text = as_text(cells[(grouped or rows)[0]])
            value = numerals.readings(text)[mark]
            self._reading.note(f"in column '{column}', '{text}' was read as {value:g}.")
        return mark

    def _mark_of_table(self, ambiguous: str) -> str | None:
        usual = _USUAL_MARK.get(self._layout.grid.delimiter)
        if not self._marks_shown:
            return "." if usual == "." and "." in ambiguous else None
        mark, *others = self._marks_shown
        if others:
            return None
        # Other columns cannot turn the decimal mark usual in such a file into a separator.
        return None if usual and usual != mark and usual in ambiguous else mark

    @cached_property
    def _marks_shown(self) -> set[str]:
        """By the columns of numbers alone. 1975.0 and 2.4e-09 come from programs, not locales."""
        columns = ([row.cell(at) for row in self._rows] for at in range(len(self._layout.names)))
        return {
            mark
            for cells in columns
            if all(numerals.is_number(cell) or numerals.is_missing(cell) for cell in cells)
            if not all(map(is_year, cells))
            for mark in numerals.marks_shown(c for c in cells if "e" not in as_text(c).lower())
        }


class YearTable(Table):
    """A table with one row for each of a run of years, in order."""

    years: Ints
    year_labels: tuple[str, ...]
    """Such as "1975", or "1975/76" however the season was written."""

    def first(self, count: int) -> "YearTable":
        """Without the later years, which still count in telling the decimal mark."""
        if count == len(self):
            return self
        table = YearTable(self._reading, self._rows[:count], self._decimal)
        table.years, table.year_labels = self.years[:count], self.year_labels[:count]
        table.used, table._marks_shown = self.used, self._marks_shown
        return table


def _two_readings(cell: Cell) -> str:
    low, high = sorted(numerals.readings(as_text(cell)).items(), key=lambda pair: abs(pair[1]))
    return (
        f"{quoted(cell)} could be {high[1]:g} or {low[1]:g}. Beside `file` in the study, write "
        f'decimal = "{high[0]}" for the first, or decimal = "{low[0]}" for the second.'
    )


def _number(cell: Cell, mark: str, missing: bool, zero_allowed: bool) -> float:
    if isinstance(cell, float):
        return cell
    text = as_text(cell)
    if numerals.is_missing(text):
        if missing:
            return math.nan
        found = f"has {quoted(text)}" if text else "is empty"
        advice = " Write 0 if the amount is zero." if zero_allowed else ""
        raise ValueError(f"a number is missing: the cell {found}.{advice}")
    readings = numerals.readings(text)
    if mark in readings:
        return readings[mark] + 0.0  # -0 would hash unlike 0
    if readings:
        raise ValueError(
            f"{quoted(text)} is not a number with a decimal {numerals.MARKS[mark]}, which is "
            "the mark that the other rows or the key `decimal` give this column."
        )
    advice = "Keep units, signs such as % or <, and remarks out of the cell."
    if text.startswith("#"):
        advice = "Mend the formula, or widen the column and save again."
    raise ValueError(f"{quoted(text)} is not a number. {advice}")


def _check_bounds(
    value: float, missing: bool, at_least: float | None, above: float | None, at_most: float | None
) -> None:
    if math.isinf(value):
        raise ValueError("the number is too large.")
    if at_least is not None and value < at_least:
        rule = "must not be negative" if at_least == 0 else f"must be at least {at_least:g}"
    elif above is not None and value <= above:
        rule = f"must be above {above:g}"
    elif at_most is not None and value > at_most:
        rule = f"must be at most {at_most:g}"
    else:
        return
    advice = " If there is no value, leave the cell blank." if missing else ""
    raise ValueError(f"{rule}, but is {value:.15g}.{advice}")


def _break_in_years(before: int, year: int, label: str, earlier: Row) -> str:
    if year == before:
        return f"{label} is repeated: row {earlier.number} has the same year."
    gap = f"{before + 1} is" if year == before + 2 else f"{before + 1} to {year - 1} are"
    return f"{gap} missing before {label}. Every year needs a row, even one without catch."
