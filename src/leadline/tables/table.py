"""A table's columns as text, numbers or years."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.core.decoding import looks_garbled
from leadline.core.errors import InputError
from leadline.core.toml_files import toml_key, toml_text
from leadline.tables import numerals
from leadline.tables.cells import is_figure
from leadline.tables.filters import described
from leadline.tables.footnotes import unmarked
from leadline.tables.grid import MAX_YEARS, Cell, Row, Unreadable, as_text, quoted
from leadline.tables.header import Header
from leadline.tables.reading import Reading
from leadline.tables.source import Place
from leadline.tables.years import read_year, years_in

_USUAL_MARK = {",": ".", ";": ","}
"""The decimal mark that goes with a delimiter."""
_ABSENT = Row(0, ())


class Table:
    """Rows under a header. Column names match in any letter case and spacing."""

    def __init__(self, reading: Reading, header: Header, rows: list[Row], place: Place) -> None:
        self.file, self.place = place.file, place
        self.columns = tuple(name for name in header.names if name)
        self._reading, self._layout = reading, reading.layout
        self._header, self._rows = header, rows
        self._numbers: dict[tuple[object, ...], Floats] = {}
        self._by_year: dict[tuple[str, bool], YearTable] = {}
        self.used: dict[str, str] = {}
        """The columns read so far, each as "text", "numbers" or "years"."""
        self.labels: set[str] = set()
        """The columns that tell its rows apart, where these are not just its columns of text."""

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        return bool(self._header.find(column))

    def between(self, columns: Collection[str]) -> list[int]:
        """The places of any other columns that hold figures and lie among these."""
        places = {at for column in columns for at in self._header.find(column)}
        others = (at for at in range(min(places), max(places)) if at not in places)
        return [at for at in others if any(is_figure(row.cell(at)) for row in self._rows)]

    def unused(self) -> list[str]:
        """The columns that nothing has read so far."""
        return self._reading.unused()

    def error(self, row: int | None, column: str | int | None, cause: str) -> InputError:
        """An error placed in the file. `row` counts this table's rows from 0."""
        line = None if row is None else self._rows[row]
        at = (
            column if isinstance(column, int) else next(iter(self._header.find(column or "")), None)
        )
        return self._layout.error(None if line is _ABSENT else line, at, cause)

    def text(self, column: str) -> tuple[str, ...]:
        texts = tuple(map(as_text, self._take(column)))
        self.used.setdefault(self._name(column), "text")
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
        suffix: str = "",
    ) -> Floats:
        """A read-only column of numbers. With `missing`, blank, NA or a dash gives NaN.

        A number may end in `suffix`, as a plus group's age does.
        """
        key = (column, missing, at_least, above, at_most, suffix)
        if key not in self._numbers:
            cells = [self._bare(row, cell, suffix) for row, cell in enumerate(self._take(column))]
            mark = self.place.decimal or self._decimal_mark(column, cells)
            values = np.empty(len(cells))
            for row, cell in enumerate(cells):
                may_lack = missing or self._rows[row] is _ABSENT
                try:
                    values[row] = _number(cell, mark, may_lack, zero_allowed=above is None)
                    _check_bounds(values[row], missing, at_least, above, at_most)
                except ValueError as fault:
                    raise self.error(row, column, str(fault)) from None
            values.flags.writeable = False
            self._numbers[key], self.used[self._name(column)] = values, "numbers"
        return self._numbers[key]

    def by_year(self, column: str, *, gaps: bool = False) -> "YearTable":
        """The rows in order of year. No year may have two; nor, without `gaps`, none."""
        if (column, gaps) not in self._by_year:
            dated = sorted(self._years(column))
            self._check_years(column, dated, gaps)
            years, order, labels = zip(*dated, strict=True)
            rows = [self._rows[row] for row in order]
            self.used[self._name(column)] = "years"
            of = f"for {described(self.place.where)}, " if self.place.where else ""
            is_whole = years[-1] - years[0] < len(years)
            count = f"one {self._layout.ROW} a year," if is_whole else f"{len(years)} years"
            self._reading.note(f"{of}{count} from {labels[0]} to {labels[-1]}.")
            if list(order) != sorted(order):
                self._reading.note(f"the {self._layout.ROW}s were put in order of year.")
            self._by_year[column, gaps] = YearTable(self, rows, np.array(years), labels)
        return self._by_year[column, gaps]

    def dated(self, column: str) -> dict[int, int]:
        """The year of each row that is wanted, in a table that may have several rows a year."""
        years = {row: year for year, row, _ in self._years(column)}
        self.used.setdefault(self._name(column), "text")  # one label among others
        return years

    def _years(self, column: str) -> Iterator[tuple[int, int, str]]:
        first, last = self.place.first_year or 0, self.place.last_year or math.inf
        for row, cell in enumerate(self._cells(column)):
            try:
                year, label = read_year(cell)
            except ValueError as fault:
                if (years := years_in(cell)) and (max(years) < first or min(years) > last):
                    continue
                raise self.error(row, column, str(fault)) from None
            if first <= year <= last:
                self._bare(row, cell)
                yield year, row, label

    def _check_years(self, column: str, dated: list[tuple[int, int, str]], gaps: bool) -> None:
        if not dated:
            cause = "has no year from `first_year` to `last_year`. Check those keys of [data]."
            raise self.error(None, column, cause)
        for (before, earlier, _), (year, row, label) in itertools.pairwise(dated):
            if year == before:
                raise self.error(row, column, self._repeated(label, earlier, row))
            if year > before + 1 and not gaps:
                raise self.error(row, column, missing_years(before, year, label))
        if len(dated) > MAX_YEARS:
            cause = f"a table may have at most {MAX_YEARS:,} years. Set `first_year` in [data]."
            raise self.error(dated[MAX_YEARS][1], column, cause)

    def _repeated(self, label: str, earlier: int, row: int) -> str:
        first, second, layout = self._rows[earlier], self._rows[row], self._layout
        cause = f"{label} is repeated: {layout.ROW} {layout.name(first)} has the same year."
        differing = [
            (is_figure(first.cell(at)), name, as_text(first.cell(at)))
            for at, name in enumerate(self._header.names)
            if name and at != layout.key and first.cell(at) != second.cell(at)
        ]
        if not differing or self._reading.is_turned:
            return f"{cause} Keep one."
        _, name, value = min(differing, key=lambda column: column[0])
        return (
            f"{cause} Keep one row a year; or, if the table holds several series, choose one in "
            f"the study, as with where = {{ {toml_key(name)} = {toml_text(value)} }}."
        )

    def _name(self, column: str) -> str:
        return self._header.names[self._layout.position(column, self._header)]

    def _cells(self, column: str) -> list[Cell]:
        self._reading.used.add(at := self._layout.position(column, self._header))
        cells = [row.cell(at) for row in self._rows]
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise self.error(row, column, cell.cause)
        return cells

    def _take(self, column: str) -> list[Cell]:
        self._reading.taken.update(row.number for row in self._rows)
        return self._cells(column)

    def _bare(self, row: int, cell: Cell, suffix: str = "") -> Cell:
        """Without a footnote mark, of which the user is then warned."""
        if not isinstance(cell, str):
            return cell
        if (text := unmarked(cell)) != cell:
            place = f"{self._layout.ROW} {self._layout.name(self._rows[row])}"
            self._reading.marked[f"{quoted(cell)} ({place})"] = None
        text = text.removesuffix(suffix).strip() or text
        return text if is_figure(text) or numerals.is_missing(text) else cell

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
        if not self._reading.marks_shown:
            return "." if usual == "." and "." in ambiguous else None
        mark, *others = self._reading.marks_shown
        if others:
            return None
        # Other columns cannot turn the decimal mark usual in such a file into a separator.
        return None if usual and usual != mark and usual in ambiguous else mark


class YearTable(Table):
    """A table with at most one row for each year, in order."""

    def __init__(self, table: Table, rows: list[Row], years: Ints, labels: tuple[str, ...]) -> None:
        super().__init__(table._reading, table._header, rows, table.place)
        self.used, self.years = table.used, years.astype(np.int64)
        self.years.flags.writeable = False
        self.year_labels = labels
        """Such as "1975", or "1975/76" however the season was written."""
        self._over: dict[bytes, YearTable] = {self.years.tobytes(): self}

    @property
    def has_row(self) -> Flags:
        return np.array([row is not _ABSENT for row in self._rows])

    def over(self, years: Ints) -> "YearTable":
        """With just these years. A year without a row has NaN in every column."""
        if (key := years.tobytes()) not in self._over:
            rows = zip(self._rows, self.year_labels, strict=True)
            own = dict(zip(self.years.tolist(), rows, strict=True))
            found = [own.get(year, (_ABSENT, str(year))) for year in years.tolist()]
            lines, labels = zip(*found, strict=True)
            self._over[key] = YearTable(self, list(lines), years, labels)
        return self._over[key]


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


def missing_years(before: int, year: int, label: str) -> str:
    gap = f"{before + 1} is" if year == before + 2 else f"{before + 1} to {year - 1} are"
    return f"{gap} missing before {label}. Every year needs a row, even one without catch."
