"""The parameters and derived quantities of a report, with their standard deviations."""

from collections.abc import Iterable

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.assessment.sources.stock_synthesis.sections import (
    MISSING,
    SMALLEST,
    Row,
    Text,
    label,
    shown,
)


class Parameters:
    """The section PARAMETERS, of a model whose biology can be projected."""

    def __init__(self, text: Text) -> None:
        self._table = text.table("PARAMETERS", "Num")
        self._value = self._table.column("Value")
        self._rows = list(self._table.rows())
        column = self._table.column("Label")
        self._labels = [row.field(column) for row in self._rows]
        for name, row in zip(self._labels, self._rows, strict=True):
            # A fleet's name is part of some labels, and may well start with these letters.
            if name.startswith(b"Herm") or b"_Herm_" in name:
                raise row.error(f"fish change sex ({shown(name)}). Such a model cannot be read.")
            if name.startswith(b"M2_"):
                raise row.error(
                    f"there are predators ({shown(name)}). Such a model cannot be read."
                )

    def of_curve(self, position: int) -> float:
        """The value so many rows after R₀. Each curve has labels of its own."""
        first = self._position("SR_LN(R0)", "SR_R0")
        due, rows = self._rows[first].integer(0) + position, self._rows[first + position :]
        if not rows or rows[0].integer(0) != due:
            raise self._table.lacks(f"parameter {due}, of the stock-recruitment curve")
        return rows[0].number(self._value)

    def value(self, name: str) -> float:
        return self._rows[self._position(name)].number(self._value)

    def sd(self, name: str) -> float:
        """0 for a parameter that is absent or fixed."""
        if name.encode() not in self._labels:
            return 0.0
        row, column = self._rows[self._position(name)], self._table.column("Parm_StDev")
        if row.field(column - 1)[:1].isdigit():
            raise row.error("the row is too short: a number stands in the place of its status")
        return 0.0 if row.field(column) in MISSING else row.number(column)

    def _position(self, *names: str) -> int:
        for name in names:
            if name.encode() in self._labels:
                return self._labels.index(name.encode())
        raise self._table.lacks(names[0])


class Derived:
    """The section DERIVED_QUANTITIES. The assessors choose which of them it has."""

    def __init__(self, text: Text) -> None:
        table = text.table("DERIVED_QUANTITIES", "Label")
        self._value, self._sd = table.column("Value"), table.column("StdDev")
        self._rows: dict[str, Row] = {}
        for row in table.rows():
            self._rows.setdefault(label(row.field(0)), row)
        basis = text.line("DERIVED_QUANTITIES", "B_ratio_denominator")
        self.ratio_basis = b" ".join(basis.fields()[1:]).decode("latin-1") if basis else ""

    def value(self, *names: str) -> float:
        """Of the first that is there and is not 0; else NaN."""
        for name in names:
            row = self._rows.get(name.lower())
            if row and (value := self._number(row, self._value)):
                return value
        return np.nan

    def cv(self, name: str) -> float:
        row = self._rows.get(name.lower())
        if row is None:
            return 0.0
        # Ratios may be reported as logarithms.
        value = abs(self._number(row, self._value, signed=True))
        sd = self._number(row, self._sd)
        return sd / value if value > SMALLEST else 0.0

    def cvs(self, name: str, years: Iterable[int]) -> Floats:
        return np.array([self.cv(f"{name}_{year}") for year in years])

    def _number(self, row: Row, column: int, *, signed: bool = False) -> float:
        row.field(self._sd)  # in a short row, the SD could be taken for the value
        return 0.0 if row.field(column) in MISSING else row.number(column, signed=signed)
