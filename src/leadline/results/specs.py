"""What a kind of study declares of its tables, so that nothing else need know their columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Column:
    """What a column of numbers measures. It is exact, unless it has an `error` or is `drawn`."""

    title: str
    unit: str = ""
    error: str = ""
    """The column that holds its Monte Carlo standard error."""
    drawn: bool = False
    """Whether it depends on random draws, and comes without such an error."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class TableSpec:
    """The columns that label a table's rows, and those that hold its numbers. The rest are text.

    A long table's label `quantity` says which of `quantities` each row measures.
    """

    def __init__(
        self, labels: str, quantities: Mapping[str, Column] | None = None, /, **columns: Column
    ) -> None:
        self.labels, self.quantities, self.columns = labels.split(), quantities or {}, columns

    def __getitem__(self, name: str) -> Column:
        return self.quantities.get(name) or self.columns[name]

    def headings(self, names: str | Iterable[str]) -> dict[str, str]:
        """By name, for the reader. A label or a column of text is headed by its own name."""
        known = {**self.columns, **self.quantities}
        return {
            name: known[name].heading if name in known else name.replace("_", " ").capitalize()
            for name in (names.split() if isinstance(names, str) else names)
        }

    def shown(self, rows: pd.DataFrame, names: str = "") -> pd.DataFrame:
        """These columns, or all, under their headings."""
        headings = self.headings(names or rows.columns)
        return rows[list(headings)].rename(columns=headings)


INTERVAL = {
    "estimate": Column("Estimate"),
    "lower": Column("2.5th percentile", drawn=True),
    "upper": Column("97.5th percentile", drawn=True),
}
"""The columns of a best estimate and its 95% interval."""
