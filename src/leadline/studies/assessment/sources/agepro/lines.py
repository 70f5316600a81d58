"""The blocks of an AGEPRO file, and a cursor over their lines that can say where a fault is."""

import codecs
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.decoding import decode_unmarked
from leadline.core.errors import InputError, suggestion
from leadline.core.formatting import counted, exact, one_line

Beside = Callable[[str], tuple[str, bytes] | None]
Blame = Callable[[str, str], InputError]

KEYWORDS = (
    *("CASEID", "GENERAL", "BOOTSTRAP", "STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT"),
    *("CATCH_WEIGHT", "NATMORT", "BIOLOGICAL", "MATURITY", "FISHERY", "DISCARD", "DISC_WEIGHT"),
    *("RECRUIT", "HARVEST", "REFPOINT", "RETROADJUST", "BOUNDS", "REBUILD", "PSTAR"),
    *("PERC", "SCALE", "OPTIONS"),
)
HUGE = 1e30  # products and ratios of a few numbers within it cannot overflow

_HEADING = re.compile(r"\[([^]]*)]?(.*)")
# Fortran leaves out the letter before an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ED]([+-]?\d+)|([+-]\d{3}))?")
_BATCH = 1000


class Span(NamedTuple):
    least: float
    most: float
    is_whole: bool = False

    def holds(self, values: Floats) -> bool:
        is_inside = ((self.least <= values) & (values <= self.most)).all()
        return bool(is_inside and not (self.is_whole and (values % 1).any()))

    def demand(self, value: float) -> str:
        if self.is_whole:
            return f"must be a whole number from {self.least:.0f} to {self.most:.0f}"
        if value > self.most:
            return f"must be at most {exact(self.most)}"
        plain = {0: "cannot be negative", 1 / HUGE: "must be above 0"}
        return plain.get(self.least, f"must be at least {exact(self.least)}")


ANY, AMOUNT, POSITIVE = Span(-HUGE, HUGE), Span(0, HUGE), Span(1 / HUGE, HUGE)
SHARE, SWITCH = Span(0, 1), Span(0, 1, is_whole=True)


def whole(least: int, most: int) -> Span:
    return Span(least, most, is_whole=True)


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        text = data.decode() if data.isascii() else decode_unmarked(data)[0]
    text = text.lstrip("\ufeff").partition("\x1a")[0]  # Ctrl-Z ends a file of DOS
    return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass
class Lines:
    """Those of a block or a file that are not blank. Values left on a line are passed over."""

    fault: Callable[[int, str], InputError]
    """From a line's number and a cause."""
    notes: list[str]
    lines: list[tuple[int, str]] = field(default_factory=list)
    heading: int = 1
    unended: int = 0
    """The number of a line in whose last word the file ends."""
    taken: int = 0

    @classmethod
    def of_file(cls, file: str, data: bytes, notes: list[str]) -> "Lines":
        text = decode(data)
        if "\0" in text:
            raise InputError(file, "", "this is not plain text, or it is damaged")
        unended = text.count("\n") + 1 if text[-1:].strip() else 0
        return cls(partial(_fault, file, ""), notes, _filled(text), unended=unended)

    def error(self, cause: str, back: int = 0) -> InputError:
        """At the line last taken, or so many before it."""
        index = self.taken - 1 - back
        return self.fault(self.lines[index][0] if index >= 0 else self.heading, cause)

    def note(self, cause: str, back: int = 0) -> None:
        self.notes.append(str(self.error(cause, back)))

    def text(self, what: str) -> str:
        self._need(1, what)
        self.taken += 1
        return self.lines[self.taken - 1][1]

    def fields(self, *wanted: tuple[str, Span]) -> list[float]:
        """A line of values, each with its name."""
        names = ", ".join(name for name, _ in wanted)
        words = self._words(len(wanted), names)
        return [self._number(word, *each) for word, each in zip(words, wanted, strict=True)]

    def value(self, what: str, span: Span = AMOUNT) -> float:
        return self.fields((what, span))[0]

    def row(self, count: int, what: str, span: Span = AMOUNT) -> Floats:
        words = enumerate(self._words(count, what), 1)
        return np.array([self._number(word, f"value {n} of {what}", span) for n, word in words])

    def table(self, rows: int, count: int, what: str, span: Span = AMOUNT) -> Floats:
        self._need(rows, what)
        sizes = (min(_BATCH, rows - start) for start in range(0, rows, _BATCH))
        return np.concatenate([self._batch(size, count, what, span) for size in sizes])

    def named_file(self, beside: Beside, what: str) -> "Lines":
        path = self.text(f"the path of {what}").strip("\"'")
        if not (found := beside(path)):
            cause = f"cannot find {what}, '{one_line(path[:300])}'. Put it beside the input file."
            raise self.error(cause)
        if not _slashed(found[0]).endswith(_slashed(path).lstrip("./")):
            self.note(f"'{one_line(path[:300])}' was not found, so '{found[0]}' is read instead.")
        return Lines.of_file(*found, self.notes)

    def finish(self, hint: str = "Check the counts and switches that come before.") -> None:
        if left := len(self.lines) - self.taken:
            self.note(f"{counted(left, 'line')} from here on went unread. {hint}", back=-1)

    def _need(self, rows: int, what: str) -> None:
        if (left := len(self.lines) - self.taken) < rows:
            cause = f"it ends too soon: {what} should take {counted(rows, 'line')}, not {left:,}"
            raise self.error(cause, back=-left)

    def _batch(self, rows: int, count: int, what: str, span: Span) -> Floats:
        """In bulk where nothing is amiss, and otherwise line by line to find it."""
        lines = self.lines[self.taken : self.taken + rows]
        plain = [text.upper().replace("D", "E") for _, text in lines]
        with suppress(ValueError):
            values = np.loadtxt(plain, comments=None, usecols=range(count), ndmin=2)
            if span.holds(values) and lines[-1][0] != self.unended:
                self.taken += rows
                return values
        return np.array([self.row(count, what, span) for _ in lines])

    def _words(self, count: int, what: str) -> list[str]:
        text = self.text(what)
        if len(words := text.split()) < count:
            cause = f"it needs {counted(count, 'value')} ({what}), but has {len(words):,}."
            raise self.error(cause + _advice(text))
        if len(words) == count and self.lines[self.taken - 1][0] == self.unended:
            self.note("the file ends without a line break. Check that it was not cut short.")
        return words[:count]

    def _number(self, word: str, what: str, span: Span) -> float:
        shown = one_line(word[:40])
        found = _NUMBER.fullmatch(word.upper().replace("−", "-"))
        if not found or (found[3] and "." not in word):  # 100-200 is a range
            raise self.error(f"{what} is '{shown}', which is not a number.{_advice(word)}")
        value = float(f"{found[1]}e{found[2] or found[3] or 0}")
        if not span.least <= value <= span.most or (span.is_whole and value % 1):
            raise self.error(f"{what} is {shown}, but {span.demand(value)}")
        return value


def split_blocks(file: str, body: Lines) -> dict[str, Lines]:
    """The lines not yet taken, by keyword."""
    blocks: dict[str, Lines] = {}
    current = ""
    for number, text in body.lines[body.taken :]:
        found = _HEADING.match(text)
        keyword = found[1].strip().upper() if found else ""
        is_title = current == "CASEID" and not blocks[current].lines
        # A title or a path may start with a bracket too.
        if not found or (keyword not in KEYWORDS and (is_title or found[2])):
            if not current:
                raise body.fault(number, "a keyword in brackets, such as [GENERAL], must be here")
            blocks[current].lines.append((number, text))
            continue
        fault = partial(_fault, file, f"[{one_line(keyword[:40])}], ")
        if keyword not in KEYWORDS:
            raise fault(number, _unknown(keyword))
        if keyword in blocks:
            raise fault(number, f"this block is already at line {blocks[keyword].heading}")
        if keyword not in ("CASEID", "GENERAL") and "GENERAL" not in blocks:
            raise fault(number, "[GENERAL] must come before this block")
        blocks[current := keyword] = Lines(fault, body.notes, [], number, body.unended)
    return blocks


def replacements(replaced: Mapping[str, str], blame: Blame, notes: list[str]) -> dict[str, Lines]:
    """By keyword. Their lines are counted from the start of their own text."""
    blocks: dict[str, Lines] = {}
    for given, text in replaced.items():
        if (keyword := given.upper()) not in KEYWORDS:
            raise blame(given, _unknown(keyword))
        if keyword in blocks:
            raise blame(given, f"[{keyword}] is replaced twice")
        lines = _filled(text.replace("\r\n", "\n").replace("\r", "\n"))
        lines = [line for line in lines if line[1].upper() != f"[{keyword}]"]
        blocks[keyword] = Lines(partial(_blamed, blame, given), notes, lines)
    return blocks


def _filled(text: str) -> list[tuple[int, str]]:
    return [line for line in enumerate(map(str.strip, text.split("\n")), 1) if line[1]]


def _fault(file: str, block: str, number: int, cause: str) -> InputError:
    return InputError(file, f"{block}line {number}", cause)


def _blamed(blame: Blame, keyword: str, number: int, cause: str) -> InputError:
    return blame(keyword, f"line {number}: {cause}")


def _unknown(keyword: str) -> str:
    return f"AGEPRO has no such block. {suggestion(keyword[:40], KEYWORDS)}"


def _advice(text: str) -> str:
    advice = " Write numbers with a decimal point and no commas, and part them with spaces."
    return advice if "," in text or ";" in text else ""


def _slashed(path: str) -> str:
    return path.replace("\\", "/")
