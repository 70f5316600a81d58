"""Numbers as people write them, and what a table shows of its decimal mark."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from leadline.tables.grid import Cell

MARKS = {".": "point", ",": "comma"}

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", ".", "-", "--", "–", "—", "−"}


def _numeral(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<group>[{thousands} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
        r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    )
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+−]?\d+)?"
    return re.compile(rf"[-+−]?(?:{plain}|(?:{grouped})(?:[{decimal}]\d+)?)", re.ASCII)


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that makes it one."""
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text.replace("−", "-")).replace(mark, "."))
        for mark, numeral in _NUMERALS.items()
        if text.count(mark) <= 1 and numeral.fullmatch(text)
    }


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


def is_ambiguous(cell: Cell) -> bool:
    """Whether it is like 1,234 or 1.234."""
    return isinstance(cell, str) and len(set(readings(cell).values())) > 1


def marks_shown(cells: Iterable[Cell]) -> list[str]:
    """The decimal mark of each cell that can be read with only one, such as 2.5 or 1,234,567."""
    found = (readings(cell) for cell in cells if isinstance(cell, str))
    return [mark for reading in found if len(reading) == 1 for mark in reading]


def doubts_separator(cells: Sequence[Cell], mark: str) -> bool:
    """Whether a column speaks against reading the other mark, in 1,234, as a separator.

    It does if other thousands have none, or if most of its numbers are nearer 1.234 in size.
    """
    numbers = [cell for cell in cells if isinstance(cell, str) and mark in readings(cell)]
    if any(re.match(r"[-+−]?[1-9]\d{3}", text) for text in numbers):
        return True
    grouped = [abs(readings(text)[mark]) for text in numbers if has_separator(text, mark)]
    plain = [abs(readings(text)[mark]) for text in numbers if not is_ambiguous(text)]
    plain = [value for value in plain if value]
    return len(plain) > len(grouped) and max(plain) < min(grouped) / math.sqrt(1000)


def has_separator(cell: Cell, mark: str) -> bool:
    """Whether it is like 1,234 or 1.234, and `mark` makes it the larger of its two readings."""
    return isinstance(cell, str) and mark not in cell and is_ambiguous(cell)
