"""A file as a spreadsheet would show it, before anything is made of its cells."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from leadline.core.errors import InputError

MAX_FILE_MB = 20
MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_YEARS = 1_000

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
# East Asian keyboards type full-width digits. NFKC would mend those, but also make 12² into 122.
_PLAINER = _INVISIBLE | {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds neither text nor a number. An error only if it is used."""

    cause: str


Cell = str | float | Unreadable


class Row(NamedTuple):
    number: int
    """As a spreadsheet numbers it."""
    cells: Sequence[Cell]

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """One sheet of a workbook, or a text file split at one delimiter."""

    file: str
    rows: list[Row]
    """Those that are not empty."""
    form: str
    """How the file was read, in words."""
    sheet: str = ""
    delimiter: str = ""
    fault: InputError | None = None
    """What is wrong, should this turn out to be the grid that holds the table."""
    encoding_is_guess: bool = False

    def error(self, row: Row | None, column: str | None, cause: str) -> InputError:
        place = (
            self.sheet and f"sheet '{self.sheet}'",
            row and f"row {row.number}",
            column and f"column '{column}'",
        )
        return InputError(self.file, ", ".join(part for part in place if part), cause)


def tidy_text(text: str) -> str:
    """Without the spaces and marks that its writer could not see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAINER))
    return " ".join(text.split())


def as_text(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return "?"
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell as a message shows it: short, and with nothing that a terminal would obey."""
    text = "".join(letter if letter.isprintable() else "?" for letter in as_text(cell)[:61])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def folded(name: str) -> str:
    """What is left of a tidy name when letter case and underscores do not count."""
    return name.casefold().replace("_", " ")


def positions(name: str, names: Iterable[str]) -> list[int]:
    """Where `name` is among tidy `names`. Its exact spelling counts if that tells them apart."""
    name = tidy_text(name)
    alike = {at: other for at, other in enumerate(names) if folded(other) == folded(name)}
    return [at for at, other in alike.items() if other == name] or list(alike)


def size_fault(row: Row) -> str:
    """Why a row that is not empty is beyond the limits, if it is."""
    if row.number > MAX_ROWS:
        return f"a table may have at most {MAX_ROWS:,} rows."
    if any(cell != "" for cell in row.cells[MAX_COLUMNS:]):
        return f"a table may have at most {MAX_COLUMNS:,} columns."
    return ""
