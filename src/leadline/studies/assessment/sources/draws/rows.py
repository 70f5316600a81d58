"""Which row of a long table belongs to which draw. Every draw must have each row once."""

import re
from collections.abc import Sequence

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.tables import Table
from leadline.tables.files import HEAD_BYTES
from leadline.tables.grid import positions
from leadline.tables.workbooks import is_workbook

_TELLING = re.compile(rb"(?<![a-z_])(draw|age|numbers)(?![a-z_])")


def is_table_of_draws(data: bytes) -> bool:
    """Two of its three columns will do, so that a table that lacks one is told which."""
    lines = data[:HEAD_BYTES].replace(b"\0", b"").lower().splitlines()  # UTF-16 pads with zeros
    return is_workbook(data) or any(len({*_TELLING.findall(line)}) > 1 for line in lines)


def read_draws(table: Table) -> Ints:
    """Their numbers, ascending. These must rise in even steps, as those of a thinned chain do."""
    draws, rows = np.unique(_draw_of_each_row(table), return_index=True)
    steps = np.diff(draws)
    for gap in np.flatnonzero(steps > steps.min(initial=2**62)):
        cause = (
            f"draw {draws[gap] + steps.min()} is missing before this one. If some were left out "
            "on purpose, number the rest without gaps."
        )
        raise table.error(int(rows[gap + 1]), "draw", cause)
    return draws


def arranged(table: Table, draws: Ints, cells: Ints, names: Sequence[str], column: str) -> Ints:
    """[draw, cell] the rows, given each one's cell. A table without draws has one for all.

    `names` describe the cells, and `column` is the one that tells them apart.
    """
    is_by_draw = table.has("draw")
    own = _places(table, draws) if is_by_draw else np.zeros(len(table), np.int64)
    rows = np.full((len(draws) if is_by_draw else 1, len(names)), -1)
    for row, (draw, cell) in enumerate(zip(own.tolist(), cells.tolist(), strict=True)):
        if rows[draw, cell] >= 0:
            whose = f"draw {draws[draw]}" if is_by_draw else "the table"
            advice = "Keep one" if is_by_draw else "Keep one, or add a column named draw"
            if column == "age" and not table.has("sex"):
                advice += ". For two sexes, add a column named sex"
            raise table.error(row, column, f"{whose} already has {names[cell]}. {advice}.")
        rows[draw, cell] = row
    for draw, cell in np.argwhere(rows < 0):
        last = int(rows[draw].max())
        if last < 0:
            cause = f"the table ends here, and has no draw {draws[draw]}. It may be cut short."
            raise table.error(len(table) - 1, "draw", cause)
        whose = f"draw {draws[draw]}" if is_by_draw else "the table"
        cause = f"{whose} lacks {names[cell]}."
        if len(others := np.flatnonzero(rows[:, cell] >= 0)):
            cause = f"{cause[:-1]}, which draw {draws[others[0]]} has."
        raise table.error(last, column, cause + " It may be cut short." * (last == len(table) - 1))
    return rows


def once(values: Floats) -> Floats:
    """With one row, if every draw has the same."""
    is_shared = np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True)
    return values[:1] if is_shared else values


def fleet_columns(table: Table, stem: str) -> dict[str, str]:
    """The columns named `stem`_FLEET, by fleet."""
    pattern = re.compile(stem.replace("_", "[_ ]") + "[_ ](.+)", re.IGNORECASE)
    named = {found[1]: found[0] for found in map(pattern.fullmatch, table.columns) if found}
    # A header's second row, such as one of units, is joined to the plain name.
    is_plain = len(named) == 1 and table.has(stem) and not positions(stem, table.columns)
    return {} if is_plain else named


def _draw_of_each_row(table: Table) -> Ints:
    written = table.numbers("draw", at_least=0, at_most=1e15)
    for row in np.flatnonzero(written % 1):
        raise table.error(int(row), "draw", f"{written[row]:g} is not a whole number")
    return written.astype(np.int64)


def _places(table: Table, draws: Ints) -> Ints:
    written = _draw_of_each_row(table)
    for row in np.flatnonzero(~np.isin(written, draws)):
        raise table.error(int(row), "draw", f"the table of numbers has no draw {written[row]}.")
    return np.searchsorted(draws, written)
