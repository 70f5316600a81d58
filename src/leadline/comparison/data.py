"""What differs in the data, cell by cell as each run understood it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from leadline.comparison.keys import Source, keys_and_sources
from leadline.core.errors import InputError
from leadline.core.sections import TONNES_PER_UNIT
from leadline.results.pair import Pair, Run
from leadline.scenarios.overrides import flatten
from leadline.studies.loading import make_plan, restore_study
from leadline.tables import Table, YearTable, numerals
from leadline.tables.filters import described
from leadline.tables.grid import folded, tidy_text
from leadline.tables.source import Filter

COLUMNS = ["file", "column", "row", "change", "before", "after", "used"]
UNREAD = "The data may differ, but this Leadline cannot read them to say how"

_KEYS_OF_MEANING = (".decimal", ".encoding", ".sheet", ".unit", "year")

Cell = float | str
Keys = tuple[dict[str, Any], dict[str, Any]]
"""One scenario's, in each run."""
_Parts = dict[tuple[Filter, tuple[str, ...]], list[Table]]
"""What was read from one sheet, by the filter of its rows and the names of its columns."""


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[Cell]
    used: bool


@dataclass(frozen=True)
class _Sheet:
    columns: dict[str, _Column]
    """By name, whatever its case and spacing. Those that name the rows are left out."""
    rows: dict[object, tuple[int, str]]
    """By what identifies a row: its position and its label."""


def data_changes(pair: Pair) -> pd.DataFrame:
    """Tables are matched by the key that names them, and rows by year or by their labels.

    Raises InputError if this Leadline cannot read one of the studies.
    """
    uses: dict[tuple[Source, Source], list[Keys]] = {}
    may_differ = pair.before.provenance["files"] != pair.after.provenance["files"]
    for new, old in pair.namesakes.items():
        old_keys, old_sources = keys_and_sources(pair.before, old)
        new_keys, new_sources = keys_and_sources(pair.after, new)
        may_differ = may_differ or _meanings(pair.before, old) != _meanings(pair.after, new)
        for role in (role for role in new_sources if role in old_sources):
            uses.setdefault((old_sources[role], new_sources[role]), []).append((old_keys, new_keys))
    rows: list[tuple[Any, ...]] = []
    if may_differ or any(old != new for old, new in uses):
        old_tables, new_tables = _tables_read(pair.before), _tables_read(pair.after)
        # A sheet that is named without its file has no key to be matched by.
        every = [keys for its in uses.values() for keys in its]
        matched = {now for _, now in uses}
        uses |= {(it, it): every for it in new_tables if it in old_tables and it not in matched}
        for (was, now), keys in uses.items():
            for where, first, second in _paired(old_tables.get(was, {}), new_tables.get(now, {})):
                parts = ", ".join(filter(None, (now.sheet, described(where))))
                name = f"{now.file} ({parts})" if parts else now.file
                rows += [(name, *row) for row in _compare(_read(first), _read(second), keys)]
        rows += _other_files(pair, {it.file for it in (*old_tables, *new_tables)})
    return pd.DataFrame(rows, columns=COLUMNS).astype({"used": bool})


def _other_files(pair: Pair, tables: set[str]) -> Iterator[tuple[Any, ...]]:
    """Those of other programs, which have no cells. One that was only renamed is no change."""
    before, after = (
        {name: content for name, content in run.provenance["files"].items() if name not in tables}
        for run in (pair.before, pair.after)
    )
    for name in before | after:
        was, now = before.get(name), after.get(name)
        if was and now and was != now:
            yield name, "", "", "file revised", "", "", True
        elif not now and was not in after.values():
            yield name, "", "", "file removed", "", "", True
        elif not was and now not in before.values():
            yield name, "", "", "file added", "", "", True


def _meanings(run: Run, scenario: str) -> dict[str, Any]:
    """The keys that can make the same bytes mean other numbers."""
    keys = flatten(run.settings(scenario))
    return {key: value for key, value in keys.items() if key.endswith(_KEYS_OF_MEANING)}


def _tables_read(run: Run) -> dict[Source, _Parts]:
    study = restore_study(run.results)
    make_plan(study)
    found: dict[Source, _Parts] = {}
    for table in study.tables.opened():
        parts = found.setdefault(Source(table.file, table.place.sheet), {})
        parts.setdefault((table.place.where, table.columns), []).append(table)
    return found


def _paired(before: _Parts, after: _Parts) -> Iterator[tuple[Filter, list[Table], list[Table]]]:
    """Each part of a file, with the earlier one of the same filter that is most like it."""
    for (where, columns), tables in after.items():
        is_only = len(before) == len(after) == 1
        if alike := [part for part in before if is_only or part[0] == where]:
            nearest = max(alike, key=lambda part: len(set(part[1]) & set(columns)))
            yield where, before[nearest], tables


def _read(tables: list[Table]) -> _Sheet:
    used = {_plain(name): form for table in tables for name, form in table.used.items()}
    table = tables[0]
    if year := next((name for name in table.columns if used.get(_plain(name)) == "years"), None):
        table = max((each.by_year(year, gaps=True) for each in tables), key=len)
    columns = {}
    for name in table.columns:
        with suppress(InputError):  # a repeated or unreadable column, which no study can have used
            cells = _cells(table, name, as_text=used.get(_plain(name)) == "text")
            columns[_plain(name)] = _Column(name, cells, _plain(name) in used)
    if isinstance(table, YearTable):
        columns.pop(_plain(str(year)), None)
        years = zip(table.years.tolist(), enumerate(table.year_labels), strict=True)
        return _Sheet(columns, dict(years))
    labels = {_plain(name) for table in tables for name in table.labels}
    labels = labels or {name for name, form in used.items() if form == "text"}
    naming = [columns.pop(name) for name in sorted(labels & used.keys() & columns.keys())]
    rows: dict[object, tuple[int, str]] = {}
    seen: Counter[str] = Counter()
    for position in range(len(table)):
        label = ", ".join(f"{column.name} {_shown(column.cells[position])}" for column in naming)
        seen[label.casefold()] += 1
        copy = seen[label.casefold()]
        rows[label.casefold(), copy] = position, label if copy == 1 else f"{label} ({copy})"
    return _Sheet(columns, rows)


def _cells(table: Table, column: str, *, as_text: bool) -> list[Cell]:
    if not as_text:
        with suppress(InputError):
            values = table.numbers(column, missing=True).tolist()
            return ["" if math.isnan(value) else value for value in values]
    return list(table.text(column))


def _compare(before: _Sheet, after: _Sheet, keys: list[Keys]) -> Iterator[tuple[Any, ...]]:
    earlier = _earlier_names(before, after, keys)
    for name, column in after.columns.items():
        if name not in earlier:
            yield column.name, "", "column added", "", "", column.used
            continue
        old = before.columns[earlier[name]]
        scale, used = _scale(earlier[name], name, keys), column.used or old.used
        was = [cell * scale if isinstance(cell, float) else cell for cell in old.cells]
        for row, (position, label) in (before.rows | after.rows).items():
            if row not in before.rows:
                yield column.name, label, "row added", "", _shown(column.cells[position]), used
            elif row not in after.rows:
                yield column.name, label, "row removed", _shown(was[position]), "", used
            elif not _is_same(first := was[before.rows[row][0]], second := column.cells[position]):
                yield column.name, label, "revised", _shown(first), _shown(second), used
    for name, column in before.columns.items():
        if name not in earlier.values():
            yield column.name, "", "column removed", "", "", column.used


def _earlier_names(before: _Sheet, after: _Sheet, keys: list[Keys]) -> dict[str, str]:
    """A column that is gone was renamed if a key that named it now names a new one."""
    names = {name: name for name in after.columns if name in before.columns}
    for old_keys, new_keys in keys:
        for key, value in new_keys.items():
            if isinstance(value, str) and old_keys.get(key, value) != value:
                old, new = _plain(str(old_keys[key])), _plain(value)
                is_gone = old in before.columns and old not in after.columns
                if is_gone and new in after.columns and new not in before.columns:
                    names.setdefault(new, old)
    return names


def _scale(old: str, new: str, keys: list[Keys]) -> float:
    """What turns a column of weights from its earlier unit into its later one."""
    tonnes = [
        _tonnes_per_unit(column, [each[side] for each in keys])
        for side, column in enumerate((old, new))
    ]
    return tonnes[0] / tonnes[1] if tonnes[0] and tonnes[1] else 1.0


def _tonnes_per_unit(column: str, scenarios: list[dict[str, Any]]) -> float | None:
    for keys in scenarios:
        for key, value in keys.items():
            if key.endswith(".unit") and _plain(keys.get(f"{key[:-5]}.column", "")) == column:
                return TONNES_PER_UNIT.get(value)
    return None


def _is_same(first: Cell, second: Cell) -> bool:
    """A spreadsheet may write 0.30000000000000004 for 0.3."""
    pairs = itertools.product(_readings(first), _readings(second))
    return first == second or any(math.isclose(*pair, rel_tol=1e-11) for pair in pairs)


def _readings(cell: Cell) -> list[float]:
    """One remark turns an unused column into text, whose other cells are numbers still."""
    return [cell] if isinstance(cell, float) else list(numerals.readings(cell).values())


def _shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def _plain(name: str) -> str:
    return folded(tidy_text(name))
