"""Finds a table among the titles, notes and totals around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from leadline.core.errors import InputError, suggestion
from leadline.core.formatting import first_few
from leadline.tables.grid import Cell, Grid, Row, as_text, folded, positions, quoted, tidy_text
from leadline.tables.numerals import is_missing, is_number
from leadline.tables.years import is_season

_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average)( \(.*\))?:?", re.IGNORECASE)
_NOTE = re.compile(r"[#*†‡]+ ?[^\W\d]|(notes?|sources?)\b", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d{1,3},(\d+|\d{3}\.\d+),")


@dataclass(frozen=True)
class Layout:
    grid: Grid
    header: Row
    above: list[Row]
    body: list[Row]
    below: list[Row]

    @cached_property
    def names(self) -> list[str]:
        return _names(self.header)

    def describe(self) -> list[str]:
        grid, first, last = self.grid, self.body[0].number, self.body[-1].number
        read = (
            f"{grid.file}: read as {grid.form}; header in row {self.header.number}, "
            f"{len(self.body)} rows of data in rows {first} to {last}."
        )
        return [
            read,
            *(
                f"{grid.file}: skipped {where} the table: {_listed(rows)}."
                for where, rows in (("above", self.above), ("below", self.below))
                if rows
            ),
        ]


def find_table(grids: Sequence[Grid], columns: Sequence[str]) -> Layout:
    """The one table, among a file's sheets or ways of splitting, whose header has `columns`."""
    found = [(grid, headers) for grid in grids if (headers := _headers(grid, columns))]
    if not found:
        raise _no_header(grids, columns)
    if len(sheets := [f"'{grid.sheet}'" for grid, _ in found if grid.sheet]) > 1:
        cause = f"the sheets {', '.join(sheets)} all have the columns. Choose one with `sheet`."
        raise InputError(grids[0].file, "", cause)
    grid, (header, *repeats) = max(found, key=lambda pair: len(pair[1][0].filled()))
    if grid.fault:
        raise grid.fault
    if repeats:
        cause = f"repeats the header of row {header.number}. Keep one table to a file or sheet."
        raise grid.error(repeats[0], None, cause)
    at = grid.rows.index(header)
    above, rest = grid.rows[:at], grid.rows[at + 1 :]
    end = _end_of_data(header, rest)
    layout = Layout(grid, header, above, rest[:end], rest[end:])
    _check_rows(layout)
    if grid.delimiter:
        _check_widths(layout)
    return layout


def no_column(column: str, names: Sequence[str]) -> str:
    known = [quoted(name)[1:-1] for name in names if name]
    return f"there is no column '{column}'. {suggestion(column, known)}"


def _names(row: Row) -> list[str]:
    return [as_text(cell) for cell in row.cells]


def _listed(rows: list[Row], most: int = 5) -> str:
    return first_few([f"row {row.number} ({quoted(row.filled()[0])})" for row in rows], most)


def _is_figure(cell: Cell) -> bool:
    """Anything but words. A workbook's dates and formulas count, so that they are not skipped."""
    return not isinstance(cell, str) or is_number(cell) or is_season(cell)


def _headers(grid: Grid, columns: Sequence[str]) -> list[Row]:
    if not columns:
        return [max(grid.rows, key=lambda row: len(row.filled()))] if grid.rows else []
    wanted = {folded(tidy_text(column)) for column in columns}
    rows = [row for row in grid.rows if wanted <= set(map(folded, _names(row)))]
    # A title such as "Year | 2024" names a column too, but is not as wide as the header.
    while len(rows) > 1 and _is_title(rows[0], rows[1], grid):
        del rows[0]
    return rows


def _is_title(row: Row, header: Row, grid: Grid) -> bool:
    between = (other for other in grid.rows if row.number < other.number < header.number)
    narrower = len(row.filled()) < len(header.filled())
    return narrower and not any(_is_figure(other.filled()[0]) for other in between)


def _no_header(grids: Sequence[Grid], columns: Sequence[str]) -> InputError:
    """Blame the row that is most like the header."""

    def likeness(pair: tuple[Grid, Row]) -> tuple[int, int]:
        names = _names(pair[1])
        words = sum(not _is_figure(cell) for cell in pair[1].filled())
        return sum(bool(positions(column, names)) for column in columns), words

    rows = [(grid, row) for grid in grids for row in grid.rows[:100]]
    faults = [grid.fault for grid in grids if grid.fault]
    if not rows:
        return faults[0] if faults else InputError(grids[0].file, "", "is empty.")
    grid, row = max(rows, key=likeness)
    if faults and not likeness((grid, row))[0]:  # reading may have stopped before the header
        return faults[0]
    absent = next(column for column in columns if not positions(column, _names(row)))
    cause = no_column(absent, _names(row))
    if grid.encoding_is_guess and not absent.isascii():
        cause += " If the letters look wrong, state the file's code page with `encoding`."
    return grid.error(row, None, cause)


def _end_of_data(header: Row, rows: list[Row]) -> int:
    """Only rows at the very end can be notes or totals. Any other must be read or refused."""
    end = len(rows)
    while end > 1 and _is_footer(rows[end - 1], rows[end - 2], rows[0], header):
        end -= 1
    return end


def _is_footer(row: Row, previous: Row, first: Row, header: Row) -> bool:
    """Whether a row is a total or a note, judged against the `first` row of data."""
    filled = row.filled()
    if _is_figure(filled[0]):
        return False
    label, column = as_text(filled[0]), row.cells.index(filled[0])
    figures = sum(map(_is_figure, filled))
    replaces_figure = _is_figure(first.cell(column))
    is_short = len(filled) < len(header.filled())
    if _TOTAL.fullmatch(label):
        return not figures or all(cell == "" for cell in first.cells[:column])
    if _NOTE.match(label):
        # One figure may be the year of a citation, split off at its comma.
        return replaces_figure or (is_short and figures <= 1)
    if figures or sum(as_text(cell)[0].isdigit() for cell in filled) > 1:
        return False
    is_prose = label.count(" ") >= 2 or ":" in label
    if replaces_figure:
        return is_prose or not (re.search(r"\d", label) or is_missing(label))
    return is_short and len(filled) == 1 and (is_prose or row.number > previous.number + 1)


def _check_rows(layout: Layout) -> None:
    if not layout.body:
        raise layout.grid.error(layout.header, None, "there are no rows below the header.")
    shapes = set(map(_figure_columns, layout.body)) if layout.above else set()
    for row in layout.above:
        if _starts_like_data(row) and _figure_columns(row) in shapes:
            cause = f"looks like data, but is above the header in row {layout.header.number}."
            raise layout.grid.error(row, None, cause)
    first, *others = layout.body
    if others and _has_only_words(first) and all(_is_figure(row.cell(0)) for row in others):
        cause = (
            f"has words such as {quoted(first.filled()[0])} and no numbers. "
            "If it holds units or more of the header, move it above the header or delete it."
        )
        raise layout.grid.error(first, None, cause)


def _has_only_words(row: Row) -> bool:
    return not any(_is_figure(cell) or as_text(cell)[0].isdigit() for cell in row.filled())


def _figure_columns(row: Row) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(row.cells) if _is_figure(cell))


def _starts_like_data(row: Row) -> bool:
    start = row.filled()[:2]
    numbers_the_columns = list(map(as_text, start)) == ["1", "2"]
    return len(start) == 2 and all(map(_is_figure, start)) and not numbers_the_columns


def _check_widths(layout: Layout) -> None:
    """A cell too many or too few moves every later number of its row into the wrong column."""
    grid, width = layout.grid, len(layout.header.cells)
    # Among commas, even an empty cell too many may have been pushed out by 1,234.
    is_padded = grid.delimiter != "," or (
        len({len(row.cells) for row in layout.body}) == 1
        and not all(_SPLIT_NUMBER.search(",".join(_names(row))) for row in layout.body)
    )
    named = [at for at, name in enumerate(layout.names) if name]
    needed = 1 + max(
        (at for at in named if any(_is_figure(row.cell(at)) for row in layout.body)), default=0
    )
    for row in layout.body:
        counts = f"has {len(row.cells)} cells, but the header has {width}."
        if any(row.cells[width:]) or (row.cells[width:] and not is_padded):
            advice = "Give every column a name, or remove the extra cell."
            if grid.delimiter == ",":
                advice = 'A number or text with a comma in it needs quotation marks: "1,234".'
            raise grid.error(row, None, f"{counts} {advice}")
        if len(row.cells) < needed:
            advice = "Write NA for each missing value, so that it is clear which they are."
            raise grid.error(row, None, f"{counts} {advice}")
