"""The sections of a report and their rows, found without splitting the text into lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.errors import InputError

RERUN = "Run Stock Synthesis again with full output (detailed output = 1) and a forecast."
MISSING = (b"_", b"NA", b"-")
# Far beyond any stock, and near enough that no product or ratio overflows.
LARGEST, SMALLEST = 1e50, 1e-50

_ROUNDING = 1e-9
_PREAMBLE_BYTES = 20_000
_TITLE = re.compile(
    rb"\n[ \t]*+(DEFINITIONS|PARAMETERS|DERIVED_QUANTITIES|EXPLOITATION|TIME_SERIES|SPAWN_RECRUIT"
    rb"|AGE_SELEX|NUMBERS_AT_AGE|BIOMASS_AT_AGE|Natural_Mortality(?:_endyr)?"
    rb"|MEAN_BODY_WT\([Bb]egin\)|MSY_basis(?=:)|Data_File(?=:))[\s:]"
)
_TABLE_END = re.compile(rb"\n[ \t\r]*+[\n#]")
_STRAY_ROW = re.compile(rb"\s++(?:\d+[ \t]+(?:\S+[ \t]+)?|\S+[ \t]+\d\S*[ \t]+)-?\d")
_OLD_NAMES = {"gender": "sex", "year": "yr"}


class Text:
    """A whole file, and where each section that may be needed starts."""

    def __init__(self, file: str, data: bytes) -> None:
        self.file, self.data = file, data

    @cached_property
    def titles(self) -> dict[str, list[int]]:
        """By name in lower case: the offset of each line that starts with it."""
        titles: dict[str, list[int]] = {}
        position = 0
        while found := _TITLE.search(self.data, position):
            titles.setdefault(found[1].decode().lower(), []).append(found.start() + 1)
            position = found.end(1)
        return titles

    def has(self, name: str) -> bool:
        return name.lower() in self.titles

    def error(self, section: str, offset: int, cause: str) -> InputError:
        line = self.data.count(b"\n", 0, min(offset, len(self.data) - 1)) + 1
        return InputError(
            self.file, f"{section}, line {line}" if section else f"line {line}", cause
        )

    def cut_short(self, section: str) -> InputError:
        cause = "the file ends before this section does: it was cut short. Copy it again."
        return self.error(section, len(self.data), cause)

    def row(self, section: str, start: int) -> "Row":
        end = self.data.find(b"\n", start)
        if end < 0:
            raise self.cut_short(section)
        return Row(self, section, start, end)

    def title(self, name: str) -> "Row":
        """The last line that starts with it, since a list of contents may come first."""
        if not self.has(name):
            cause = f"the file ends without this section: it is cut short or reduced. {RERUN}"
            raise self.error(name, len(self.data), cause)
        return self.row(name, self.titles[name.lower()][-1])

    def line(self, name: str, opening: str) -> "Row | None":
        """The first line near the top of a section that starts with this pattern, in any case."""
        start = self.title(name).end
        later = [each for offsets in self.titles.values() for each in offsets if each > start]
        pattern = re.compile(rb"\n[ \t]*+(?:%b)" % opening.encode(), re.IGNORECASE)
        found = pattern.search(self.data, start, min([start + _PREAMBLE_BYTES, *later]))
        return self.row(name, found.start() + 1) if found else None

    def header(self, name: str, *words: str) -> "Row":
        """The line of a section that starts with these words, each of them a pattern."""
        header = self.line(name, r"[ \t]+".join(f"(?:{word})" for word in words) + r":?\s")
        if header is None:
            shown = " ".join(word.split("|")[0] for word in words)
            cause = f"no line starts with '{shown}': the section is cut short or damaged"
            raise self.title(name).error(cause)
        return header

    def table(self, name: str, *words: str) -> "Table":
        """The rows from that line to the next blank line or comment."""
        header = self.header(name, *words)
        end = _TABLE_END.search(self.data, header.end)
        if end is None:
            raise self.cut_short(name)
        if _STRAY_ROW.match(self.data, end.start()):
            raise self.error(name, end.start() + 1, "a blank line breaks the table. Delete it.")
        return Table(header, end.start())


@dataclass(frozen=True, slots=True)
class Row:
    """One line. It holds no text, so that many can be listed and few parsed."""

    text: Text
    section: str
    start: int
    end: int

    def fields(self, most: int = -1) -> list[bytes]:
        return self.text.data[self.start : self.end].split(None, most)

    def error(self, cause: str) -> InputError:
        return self.text.error(self.section, self.start, cause)

    def field(self, column: int) -> bytes:
        fields = self.fields(column + 1)
        if len(fields) <= column:
            raise self.error(f"the row is too short: it ends after {len(fields)} fields")
        return fields[column]

    def of_width(self, width: int) -> list[bytes]:
        fields = self.fields()
        if len(fields) != width:
            raise self.error(f"the row has {len(fields)} fields, where {width} are expected")
        return fields

    def integer(self, column: int) -> int:
        return self.whole(self.field(column))

    def whole(self, field: bytes) -> int:
        if not (field.isdigit() and len(field) < 10):
            raise self.error(f"{shown(field)} stands where a whole number is needed")
        return int(field)

    def number(self, column: int, *, signed: bool = False) -> float:
        return self._parsed(self.field(column), signed)

    def positive(self, column: int, meaning: str) -> float:
        value = self.number(column)
        if value < SMALLEST:
            raise self.error(f"{meaning} must be above 0, but is {value:g}")
        return value

    def numbers(self, fields: list[bytes], *, signed: bool = False) -> Floats:
        try:
            values = np.array([*map(float, fields)])
            if values.min() >= 0 and values.max() < LARGEST and b"_" not in b"".join(fields):
                return values
        except ValueError:
            pass
        return np.array([self._parsed(field, signed) for field in fields])

    def _parsed(self, field: bytes, signed: bool) -> float:
        try:
            value = float(field.replace(b"_", b"?"))  # Python would read 1_0 as 10
        except ValueError:
            value = np.nan
        if not abs(value) < LARGEST:
            cause = "the run failed, or the file is damaged"
            raise self.error(f"{shown(field)} stands where a number is needed: {cause}")
        if not signed and value < -_ROUNDING:
            raise self.error(f"{shown(field)} stands where a number cannot be negative")
        return value if signed else max(value, 0.0)


class Table:
    """The rows under a header."""

    def __init__(self, header: Row, end: int) -> None:
        self.header, self.end = header, end
        names = (field.decode("latin-1").lower() for field in header.fields())
        self.names = [_OLD_NAMES.get(name, name) for name in names]

    def has(self, name: str) -> bool:
        return name.lower() in self.names

    def column(self, name: str) -> int:
        if not self.has(name):
            raise self.header.error(f"the table has no column '{name}'")
        return self.names.index(name.lower())

    def rows(self, where: dict[str, Iterable[object]] | None = None) -> Iterator[Row]:
        """Those with one of the given values, in any case, in each column named."""
        wanted = {self.column(name): values for name, values in (where or {}).items()}
        cells = [
            f"(?i:{'|'.join(re.escape(str(value)) for value in wanted[column])})"
            if column in wanted
            else r"\S++"
            for column in range(max(wanted, default=0) + 1)
        ]
        pattern = re.compile((r"\n[ \t]*+" + r"[ \t]++".join(cells) + r"(?!\S)").encode())
        text, section = self.header.text, self.header.section
        for found in pattern.finditer(text.data, self.header.end, self.end):
            yield text.row(section, found.start() + 1)

    def lacks(self, what: str) -> InputError:
        return self.header.error(f"the table that starts here has no row for {what}")


def shown(field: bytes) -> str:
    """Quoted, short and printable, whatever a damaged file holds."""
    return ascii(field[:40].decode("latin-1"))


def label(field: bytes) -> str:
    """Of a derived quantity, spelt alike for every version."""
    return re.sub("^spb_", "ssb_", field.decode("latin-1").lower())
