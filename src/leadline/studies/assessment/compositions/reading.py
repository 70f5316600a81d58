"""A table of lengths or of ages, wide or long, as each fleet's bins and rows of counts."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.errors import InputError, suggestion
from leadline.core.formatting import listing
from leadline.scenarios.schema.shapes import Sex
from leadline.studies.assessment.keys.compositions import Kind
from leadline.studies.assessment.stock.at_age import SEXES
from leadline.tables import Table, Tables
from leadline.tables.source import Place

MOST_BINS = 500
LARGEST_SAMPLE = 1e6
SIZE = "sample_size"

_COUNTS = ("count", "number", "frequency", "proportion", "percent")
_UNSEXED = ("", "both", "all", "combined", "u", "unsexed", "unknown", "na")
_BIN = re.compile(
    r"(?:x|l|len|length|a|age|bin)?[ _.]?(?P<edge>\d+(?:[.,]\d+)?(?:e[+-]\d\d)?)"
    r" ?(?:\+|\.|_?plus)? ?(?:cm|mm|m)?",
    re.IGNORECASE,
)
"""Such as 26, L26, X26, 26 cm, age_3 and 15+."""
_LIKE_A_BIN = re.compile(
    r"\W*(?:[a-z]|len|length|age|bin|under|over|up to|above|below)?[ _.]?\d"
    r"|(?:plus(?:.?group)?|older|larger|smaller|younger)$",
    re.IGNORECASE,
)


class Label(NamedTuple):
    fleet: str
    year: int
    sex: Sex


@dataclass(frozen=True)
class Counts:
    """Of one sex, in one year."""

    label: Label
    row: int
    """Its first in the table."""
    size: float
    values: Floats
    """[bin] NaN in the tails that are pooled."""


@dataclass(frozen=True)
class Listed:
    """All that a table has for one fleet."""

    edges: Floats
    rows: list[Counts]
    absent: int = 0
    """How many bins had no row in a long table, and are taken as zeros."""

    @property
    def fish(self) -> Floats:
        """[bin] of all the rows together."""
        return np.asarray(np.nansum([counts.values for counts in self.rows], axis=0))


class CompositionTable:
    def __init__(self, tables: Tables, place: Place, kind: Kind, fleets: list[str]) -> None:
        """`fleets` are all those that it may name."""
        self.table: Table = tables.read(place, [place.year, SIZE])
        self.kind, self.year_column = kind, place.year
        self._labels = self._read_labels(fleets)
        self._sizes = self.table.numbers(SIZE, at_least=0, at_most=LARGEST_SAMPLE)
        self.bin_column = next(filter(self.table.has, (kind[:-1], "bin")), None)
        self.table.labels |= {place.year, "fleet", "sex", *filter(None, [self.bin_column])}

    @cached_property
    def by_fleet(self) -> dict[str, Listed]:
        found = dict(self._long(self.bin_column) if self.bin_column else self._wide())
        for fleet, listed in found.items():
            if not 2 <= len(listed.edges) <= MOST_BINS:
                cause = f"fleet '{fleet}' needs 2 to {MOST_BINS} bins, and has {len(listed.edges)}"
                raise self.table.error(None, self.bin_column, cause)
            for counts in listed.rows:
                self._check(counts, listed.edges)
        return found

    def error_at_bin(self, row: int | None, edge: float, cause: str) -> InputError:
        if self.bin_column:
            rows = np.flatnonzero(self.table.numbers(self.bin_column, suffix="+") == edge).tolist()
            mine = (it for it in rows if row is None or self._labels.get(it) == self._labels[row])
            return self.table.error(next(mine, row), self.bin_column, cause)
        return self.table.error(row, self._bin_columns()[edge], cause)

    def _read_labels(self, fleets: list[str]) -> dict[int, Label]:
        table, named = self.table, {fleet.casefold(): fleet for fleet in fleets}
        if not table.has("fleet") and len(fleets) > 1:
            raise table.error(None, None, "needs a column 'fleet', to say whose each sample is")
        written = table.text("fleet") if table.has("fleet") else fleets * len(table)
        sexes = table.text("sex") if table.has("sex") else ("",) * len(table)
        labels = {}
        for row, year in table.dated(self.year_column).items():
            fleet, sex = written[row], sexes[row].casefold()
            if fleet.casefold() not in named:
                cause = f"the study has no fleet '{fleet}'. {suggestion(fleet, fleets)}"
                survey = ' A survey is a fleet with catch = "none".'
                raise table.error(row, "fleet", cause + survey if fleet else "a fleet is needed")
            if sex not in SEXES and sex not in _UNSEXED:
                raise table.error(row, "sex", f"'{sexes[row]}' is not F, M or both")
            fleet = fleet if fleet in fleets else named[fleet.casefold()]
            labels[row] = Label(fleet, year, SEXES.get(sex, "both"))
        return labels

    def _bin_columns(self) -> dict[float, str]:
        columns: dict[float, str] = {}
        for column in self.table.columns:
            if found := _BIN.fullmatch(column):
                edge = float(found["edge"].replace(",", "."))
                if edge in columns:
                    cause = f"is the same bin as '{columns[edge]}'. Give each sex its own row."
                    raise self.table.error(None, column, cause)
                columns[edge] = column
            elif _LIKE_A_BIN.match(column):
                cause = "head a bin by its lower edge alone, such as 26, with a row for each sex"
                raise self.table.error(None, column, cause)
        if not columns:
            cause = (
                "has no bins. Give a column for each, headed by its lower edge, or else the "
                f"columns '{self.kind[:-1]}' and 'count'."
            )
            raise self.table.error(None, None, cause)
        if strays := self.table.between(columns.values()):
            cause = (
                "lies among the bins, so it needs a lower edge as its heading. Or move it aside."
            )
            raise self.table.error(None, strays[0], cause)
        return dict(sorted(columns.items()))

    def _wide(self) -> Iterator[tuple[str, Listed]]:
        columns, rows = self._bin_columns(), defaultdict(list)
        values = np.transpose(
            [self.table.numbers(name, missing=True, at_least=0) for name in columns.values()]
        )
        first_rows: dict[Label, int] = {}
        for row, label in self._labels.items():
            if first_rows.setdefault(label, row) != row:
                raise self._repeated(row, self.year_column, "")
            rows[label.fleet].append(Counts(label, row, float(self._sizes[row]), values[row]))
        for fleet, counts in rows.items():
            yield fleet, Listed(np.array(list(columns)), counts)

    def _long(self, bin_column: str) -> Iterator[tuple[str, Listed]]:
        """Each fleet has its own bins, since fleets may be measured differently."""
        table = self.table
        if not (count_column := next(filter(table.has, _COUNTS), None)):
            cause = f"beside '{bin_column}' it needs one of the columns {listing(_COUNTS, most=9)}"
            raise table.error(None, None, cause)
        edge = table.numbers(bin_column, at_least=0, suffix="+").tolist()
        count = table.numbers(count_column, missing=True, at_least=0)
        rows: dict[str, dict[Label, dict[float, int]]] = defaultdict(lambda: defaultdict(dict))
        for row, label in self._labels.items():
            bins = rows[label.fleet][label]
            if bins.setdefault(edge[row], row) != row:
                raise self._repeated(row, bin_column, f" at {edge[row]:g}")
            if self._sizes[row] != self._sizes[next(iter(bins.values()))]:
                raise table.error(row, SIZE, "the rows of one sample must all have the same size")
        for fleet, samples in rows.items():
            edges, counts = sorted({x for bins in samples.values() for x in bins}), []
            for label, bins in samples.items() if len(edges) <= MOST_BINS else ():
                values = np.array([count[bins[x]] if x in bins else 0.0 for x in edges])
                first = min(bins.values())
                counts.append(Counts(label, first, float(self._sizes[first]), values))
            absent = sum(len(edges) - len(bins) for bins in samples.values())
            yield fleet, Listed(np.array(edges), counts, absent)

    def _repeated(self, row: int, column: str, where: str) -> InputError:
        fleet, year, sex = self._labels[row]
        whose = "" if sex == "both" else f" of {sex}s"
        cause = (
            f"fleet '{fleet}' already has a row{whose} for {year}{where}. Add them together, or "
            "choose some with `where`."
        )
        return self.table.error(row, column, cause)

    def _check(self, counts: Counts, edges: Floats) -> None:
        if not counts.size:
            cause = "a sample of size 0 says nothing. Give its size, or remove it."
            raise self.table.error(counts.row, SIZE, cause)
        filled = np.flatnonzero(~np.isnan(counts.values))
        if not len(filled):
            cause = "every bin is blank. Write the counts, zeros included, or remove the row."
            raise self.error_at_bin(counts.row, edges[0], cause)
        if (gaps := np.flatnonzero(np.diff(filled) > 1)).size:
            cause = "only the bins at either end may be blank. Write 0 if no fish were in this one."
            raise self.error_at_bin(counts.row, edges[filled[gaps[0]] + 1], cause)
