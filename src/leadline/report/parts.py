"""The few parts that every page is built from. All their text is shown as text, never as markup."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from leadline.core.formatting import number
from leadline.report.figure import Figure

MAX_ROWS = 200
_NUMERIC = re.compile(r"[<>≥≤+−±-]? ?[\d∞].{0,34}|–|", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Code:
    """A command or a file, as it is."""

    text: str


@dataclass(frozen=True)
class Callout:
    """Sentences that must not be missed."""

    title: str
    sentences: Sequence[str]
    tone: Literal["advice", "warning", "note"] = "note"
    numbered: bool = False


@dataclass(frozen=True)
class KeyNumber:
    """One large number. Put several in a `Row`."""

    label: str
    value: str
    detail: str = ""
    caution: str = ""
    """Points to the warnings that undermine it."""


@dataclass(frozen=True)
class Link:
    """To a file near the page: a paragraph of its own, or a cell of a table."""

    text: str
    path: str

    def __str__(self) -> str:
        return self.text


class Cell(NamedTuple):
    text: str | Link
    style: str


@dataclass(frozen=True, eq=False)
class Table:
    """The first `MAX_ROWS` rows of a frame whose columns are named as the reader should see them.

    Text is shown as it is, and other numbers than integers to three significant digits.
    """

    title: str
    frame: pd.DataFrame
    caption: str = ""
    shading: np.ndarray | None = None
    """For each cell after the first column: from 0 (bad, orange) to 1 (good, blue), or NaN."""
    strong_rows: Collection[int] = ()
    """Positions of the rows to set in bold."""

    def cells(self) -> tuple[list[Cell], list[list[Cell]]]:
        """The header and the rows, each cell with its CSS classes."""
        header, columns = [], []
        for position, (name, values) in enumerate(self.frame.head(MAX_ROWS).items()):
            texts = [_text(value) for value in values.tolist()]
            shaded = self.shading is not None and position > 0
            style = "number" if shaded or all(map(_NUMERIC.fullmatch, texts)) else "words"
            if style == "words" and (longest := max(map(len, texts))) > 12:
                style += " long" if longest > 45 else " wrapped"
            styles = [style] * len(texts)
            if self.shading is not None and shaded:
                styles = [_shade(value) for value in self.shading[: len(texts), position - 1]]
            header.append(Cell(str(name), style))
            shown = [v if isinstance(v, Link) else t for v, t in zip(values, texts, strict=True)]
            columns.append(map(Cell, shown, styles))
        return header, [list(row) for row in zip(*columns, strict=True)]


@dataclass(frozen=True)
class Row:
    """Parts side by side, where there is room."""

    parts: Sequence["Part"]


@dataclass(frozen=True)
class Fold:
    """Parts that stay out of sight, and off paper, until the reader opens them."""

    title: str
    parts: Sequence["Part"]


@dataclass(frozen=True)
class Choice:
    """Alternatives, of which the reader sees one. A lone option is shown without the picker.

    On paper all are printed if none holds a figure, and otherwise the chosen one.
    """

    label: str
    options: Mapping[str, Sequence["Part"]]

    def heading(self, option: str) -> str:
        """What tells an option from the others on paper, unless its own title does."""
        titles = [getattr(part, "title", "") for part in self.options[option][:1]]
        told = any(isinstance(title, str) and title.startswith(option) for title in titles)
        return "" if told or not titles or len(self.options) == 1 else f"{self.label}: {option}"


Part: TypeAlias = (
    str | Link | Heading | Code | Callout | KeyNumber | Table | Figure | Row | Fold | Choice
)
"""A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """A numbered part of a page. One without parts is left out."""

    title: str
    parts: Sequence[Part]


def figures_in(parts: Sequence[Part]) -> Iterator[Figure]:
    for part in parts:
        if isinstance(part, Figure):
            yield part
        elif isinstance(part, Row | Fold):
            yield from figures_in(part.parts)
        elif isinstance(part, Choice):
            for option in part.options.values():
                yield from figures_in(option)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value)
    return "" if value is None or value is pd.NA else str(value)


def _shade(goodness: float) -> str:
    if np.isnan(goodness):
        return "number"
    return f"number shade-{np.searchsorted([0.1, 0.3, 0.5, 0.7, 0.9], goodness, side='right')}"
