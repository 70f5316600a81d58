"""What a kind of study declares of its tables, so that nothing else need know their columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd


@dataclass(frozen=True)
class Column:
    """What a column of numbers measures. It is exact, unless it has an `error` or is `drawn`."""

    title: str = ""
    """By default its name, in words."""
    unit: str = ""
    error: str = ""
    """The column that holds its Monte Carlo standard error."""
    drawn: bool = False
    """Whether it depends on random draws, and comes without such an error."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class TableSpec:
    """The columns that label a table's rows, and those with a title, unit or error of their own.

    A long table's label `quantity` says which of `quantities` each row measures.
    """

    def __init__(
        self, labels: str, quantities: Mapping[str, Column] | None = None, /, **columns: Column
    ) -> None:
        self.labels, self.quantities, self.columns = labels.split(), quantities or {}, columns

    def __getitem__(self, name: str) -> Column:
        column = self.quantities.get(name) or self.columns.get(name) or Column()
        return replace(column, title=column.title or name.replace("_", " ").capitalize())

    def headings(self, names: str | Iterable[str]) -> dict[str, str]:
        return {n: self[n].heading for n in (names.split() if isinstance(names, str) else names)}

    def shown(self, rows: pd.DataFrame, names: str = "") -> pd.DataFrame:
        """These columns, or all, under their headings."""
        headings = self.headings(names or rows.columns)
        return rows[list(headings)].rename(columns=headings)


DRAWN = Column(drawn=True)
INTERVAL = {"lower": DRAWN, "upper": DRAWN}
"""The ends of an `estimate`'s 95% interval."""
ESTIMATE = {"estimate": Column(error="mc_se"), **INTERVAL}
"""A best fit, whose error is 0, or a posterior median."""
