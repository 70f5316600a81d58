"""Opens the files that a study names, each once."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, TypeVar, cast

from leadline.core.errors import InputError, LeadlineError
from leadline.core.formatting import listing
from leadline.tables.account import account
from leadline.tables.across import find_across
from leadline.tables.beside import side_by_side
from leadline.tables.delimited import read_delimited
from leadline.tables.doubts import Doubt, doubts
from leadline.tables.files import check_size, in_any_case, read_bytes
from leadline.tables.grid import MAX_FILE_MB, Grid
from leadline.tables.header import no_header
from leadline.tables.layout import Layout, find_table, find_unnamed_years
from leadline.tables.reading import Reading
from leadline.tables.source import Place, TableSource
from leadline.tables.table import Table, YearTable
from leadline.tables.workbooks import is_workbook, read_workbook

_NAME_THE_YEARS = " If the years have another heading, give it as `year` beside `file`."
_T = TypeVar("_T")


class Tables:
    """The tables of one study. Every scenario sees the same bytes, whatever is saved meanwhile."""

    def __init__(self, folder: Path, fetch: Callable[[str], bytes] | None = None) -> None:
        """`fetch` gives a file's bytes by its path, in place of the folder."""
        self.folder = folder
        self._fetch = fetch
        self.files: dict[str, bytes] = {}
        """Every file read, by its path as the study writes it."""
        self._made: dict[Hashable, Any] = {}
        self._grids: dict[tuple[object, ...], list[Grid]] = {}
        self._found: dict[tuple[object, ...], Reading] = {}
        self._readings: dict[tuple[object, ...], Reading] = {}
        self._tables: dict[tuple[Place, tuple[str, ...]], Table] = {}

    def read(self, source: str | TableSource | Place, columns: Sequence[str]) -> Table:
        """The table whose header has all of `columns`. Its other columns can be read too.

        The first of `columns` is the one that tells its rows apart.
        """
        place = Place(source) if isinstance(source, str) else source
        place = place if isinstance(place, Place) else place.place
        if (key := (place, tuple(columns))) not in self._tables:
            reading = self._reading(place, columns)
            inherited = [pair for pair in place.inherited if reading.upright.header.find(pair[0])]
            for column, value in set(place.inherited) - set(inherited):
                reading.unfiltered[column].add(value)
            place = place._replace(where=(*inherited, *place.where), inherited=())
            self._tables[key] = Table(reading, *reading.select(place.where), place)
        return self._tables[key]

    def by_year(self, place: Place, columns: Sequence[str], *, gaps: bool) -> YearTable:
        return self.read(place, [place.year, *columns]).by_year(place.year, gaps=gaps)

    def content(self, file: str, most_mb: int = MAX_FILE_MB) -> bytes:
        if file not in self.files:
            fetch = self._fetch or partial(read_bytes, self.folder, most_mb=most_mb)
            self.files[file] = fetch(file)
        check_size(file, len(self.files[file]), most_mb)
        return self.files[file]

    def named_in(self, file: str, path: str, most_mb: int) -> tuple[str, bytes] | None:
        """The name and content of a file that another names, perhaps by another machine's path.

        If it is not there, its last part is looked for beside that file, ignoring case.
        """
        folder, written = PurePosixPath(file.replace("\\", "/")).parent, path.replace("\\", "/")
        is_absolute = PureWindowsPath(path).drive or written.startswith("/")
        as_written = written if is_absolute else str(folder / written)
        beside = str(folder / written.rpartition("/")[2])
        for name in (as_written, beside):
            if name not in self.files and self._fetch:
                with suppress(LeadlineError):  # a store keeps only those that were found
                    self.files[name] = self._fetch(name)
            elif name not in self.files and (found := in_any_case(self.folder, name)):
                self.files[name] = read_bytes(self.folder, found, most_mb)
            if name in self.files:
                return name, self.files[name]
        return None

    def once(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """What is made of the files, kept for the scenarios that follow."""
        if key not in self._made:
            self._made[key] = make()
        return cast(_T, self._made[key])

    def opened(self) -> list[Table]:
        """Those read so far: one for each set of rows and columns asked for."""
        return list(self._tables.values())

    def notes(self) -> list[str]:
        """What has been understood, and what left out, so far."""
        return [note for reading in self._readings.values() for note in account(reading)]

    def doubts(self) -> list[Doubt]:
        """The rows that were left out, though they may be data."""
        readings, found = self._readings.values(), list[Doubt]()
        for reading in readings:
            rows = reading.layout.grid.rows
            tables = [other.upright for other in readings if other.layout.grid.rows is rows]
            read = {row.number for its in tables for row in (*its.header.rows, *its.body)}
            found += doubts(reading, read)
        return found

    def warnings(self) -> list[str]:
        marks = [
            f"{reading.layout.grid.file}: the footnote mark was passed over in "
            f"{listing(list(reading.marked))}. Check what it says."
            for reading in self._readings.values()
            if reading.marked
        ]
        return [*marks, *(f"{it.file}: {it.place}: {it.cause}" for it in self.doubts())]

    def shared(self) -> list[tuple[str, str]]:
        """Each file that serves several values of a filter, and the column that it lacks."""
        return [
            (reading.layout.grid.file, column)
            for reading in self._readings.values()
            for column, values in reading.unfiltered.items()
            if len(values) > 1
        ]

    def grids(self, place: Place) -> list[Grid]:
        """The file's sheets, or its ways of being split."""
        key = (place.file, place.sheet, place.encoding, bool(place.year))
        if key not in self._grids:
            grids = _parse(place, self.content(place.file))
            parts = (part for grid in grids for part in side_by_side(grid))
            self._grids[key] = list(parts) if place.year else grids
        return self._grids[key]

    def _reading(self, place: Place, columns: Sequence[str]) -> Reading:
        grids, filters = self.grids(place), [column for column, _ in place.where]
        if (key := (id(grids), place.year, tuple(columns), *filters)) not in self._found:
            layout = _layout(grids, columns, filters, is_dated=bool(place.year))
            same = (id(layout.grid.rows), *(row.number for row in layout.header.rows), layout.key)
            self._found[key] = self._readings.setdefault(same, Reading(layout))
        return self._found[key]


def _layout(
    grids: list[Grid], columns: Sequence[str], filters: Sequence[str], is_dated: bool
) -> Layout:
    wanted = [*columns, *filters]
    found: Layout | InputError | None = find_table(grids, wanted)
    if is_dated:
        found = found or find_unnamed_years(grids, wanted) or find_across(grids, columns, filters)
    if isinstance(found, Layout):
        return found
    raise found or no_header(grids, wanted, _NAME_THE_YEARS if is_dated else "")


def _parse(source: Place, data: bytes) -> list[Grid]:
    """By content, since files are often saved under another format's extension."""
    file = source.file
    if is_workbook(data):
        if source.encoding:
            raise InputError(file, "", "is a workbook, so `encoding` does not apply. Remove it.")
        if grids := read_workbook(file, data, source.sheet):
            return grids
        raise InputError(file, "", "has no visible sheet of cells. Name one with `sheet`.")
    if not data.strip():
        raise InputError(file, "", "is empty.")
    if source.sheet:
        raise InputError(file, "", "is not a workbook, so `sheet` does not apply. Remove it.")
    return read_delimited(file, data, source.encoding)
