"""Opens the files that a study names, each once."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from leadline.core.errors import InputError, suggestion
from leadline.tables.delimited import read_delimited
from leadline.tables.grid import MAX_FILE_MB, Grid
from leadline.tables.layout import find_table
from leadline.tables.source import Reading, TableSource
from leadline.tables.table import Table
from leadline.tables.workbook import is_workbook, read_workbook


class Tables:
    """The tables of one study. Every scenario sees the same bytes, whatever is saved meanwhile."""

    def __init__(self, folder: Path, fetch: Callable[[str], bytes] | None = None) -> None:
        """`fetch` gives a file's bytes by its path, in place of the folder."""
        self.folder = folder
        self._fetch = fetch or partial(_read_bytes, folder)
        self.files: dict[str, bytes] = {}
        """Every file read, by its path as the study writes it."""
        self._grids: dict[tuple[str, str | None, str | None], list[Grid]] = {}
        self._tables: dict[tuple[str | TableSource, tuple[str, ...]], Table] = {}
        self._readings: dict[tuple[int, int], Reading] = {}

    def read(self, source: str | TableSource, columns: Sequence[str]) -> Table:
        """The table whose header has all of `columns`. Its other columns can be read too."""
        key = (source, tuple(columns))
        if key not in self._tables:
            if isinstance(source, str):
                source = TableSource.model_construct(file=source)
            layout = find_table(self._grids_of(source), columns)
            place = (id(layout.grid), layout.header.number)
            reading = self._readings.setdefault(place, Reading(layout))
            self._tables[key] = Table(reading, layout.body, source.decimal)
        return self._tables[key]

    def opened(self, file: str, sheet: str | None) -> list[Table]:
        """The tables read so far from one file and sheet: one for each set of columns asked for."""
        return [
            table
            for (source, _), table in self._tables.items()
            if (table.file, None if isinstance(source, str) else source.sheet) == (file, sheet)
        ]

    def notes(self) -> list[str]:
        """What has been understood, and what skipped, so far."""
        return [note for reading in self._readings.values() for note in reading.notes()]

    def _grids_of(self, source: TableSource) -> list[Grid]:
        key = (source.file, source.sheet, source.encoding)
        if key not in self._grids:
            if source.file not in self.files:
                self.files[source.file] = self._fetch(source.file)
            self._grids[key] = _parse(source, self.files[source.file])
        return self._grids[key]


def _parse(source: TableSource, data: bytes) -> list[Grid]:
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


def _read_bytes(folder: Path, file: str) -> bytes:
    if not file.isprintable():
        # In TOML's double quotes, the \t of "data\total.csv" is a tab.
        cause = "the path has a control character. Write / between folders, or use single quotes."
        raise InputError(repr(file), "", cause)
    path = folder / file.replace("\\", "/")
    try:
        if not path.is_file():
            raise InputError(file, "", _why_absent(path))
        if path.stat().st_size > MAX_FILE_MB * 10**6:
            raise InputError(file, "", f"is larger than the limit of {MAX_FILE_MB} MB.")
        return path.read_bytes()
    except PermissionError:
        cause = "cannot be opened. Close any program that has it open, and check its permissions."
        raise InputError(file, "", cause) from None
    except OSError as error:
        raise InputError(file, "", f"cannot be read: {error.strerror}.") from None


def _why_absent(path: Path) -> str:
    if path.exists():
        return "is not a file. Name the CSV or xlsx file itself."
    if not path.parent.is_dir():
        return f"not found: there is no folder {path.parent}."
    files = sorted(other.name for other in path.parent.iterdir() if other.is_file())
    return f"not found in {path.parent}. {suggestion(path.name, files)}"
