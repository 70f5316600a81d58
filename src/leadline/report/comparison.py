"""One run against the reference: its rows of a comparison's tables, and how they are shown."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from leadline.core.formatting import MISSING, change, number
from leadline.report import theme
from leadline.report.charts import Spec, colour
from leadline.report.parts import Table
from leadline.results.finished import Finding
from leadline.results.tidy import year_labels

MOST_SCENARIOS = 30
"""In a figure."""
_MOST_SENTENCES = 30


class View:
    def __init__(
        self, tables: Mapping[str, pd.DataFrame], findings: Sequence[Finding], run: str
    ) -> None:
        self._tables, self._findings = tables, findings
        self.before, self.after = str(tables["runs"]["run"].iloc[0]), run
        self.years = year_labels(tables)

    def rows(self, name: str) -> pd.DataFrame:
        table = self._tables.get(name, pd.DataFrame({"run": []}))
        return table[table["run"] == self.after]

    def sentences(self, kind: str) -> list[str]:
        own = [f.text for f in self._findings if f.kind == kind and f.scenario in ("", self.after)]
        left = len(own) - _MOST_SENTENCES
        return own[:_MOST_SENTENCES] + [f"And {left:,} more."] * (left > 0)

    def when(self, before: Any, after: Any) -> str:
        """2010, or 2010 → 2011."""
        years = dict.fromkeys(int(year) for year in (before, after) if not pd.isna(year))
        return " → ".join(self.years.get(year, str(year)) for year in years)

    def by_run(self) -> Spec:
        """The reference is dark, dashed and in front, so that it shows under an equal curve."""
        runs = colour("run", {self.before: theme.INK, self.after: theme.SKY})
        dashes = {"domain": [self.before, self.after], "range": [[5, 4], [1, 0]]}
        return {"color": runs, "strokeDash": runs | {"scale": dashes}}

    def table(
        self, title: str, labels: Mapping[str, Any], rows: pd.DataFrame, caption: str = ""
    ) -> Table:
        """`labels` are the columns before each row's two values, their change and its verdict."""
        cells = [_cells(row) for row in rows.itertuples()]
        frame = pd.DataFrame({name: list(values) for name, values in labels.items()})
        values = pd.DataFrame(cells, columns=[self.before, self.after, "Change", "Verdict"])
        if (rows["mc_se"].fillna(0) == 0).all() and rows["verdict"].isin(["same", "exact"]).all():
            values = values.iloc[:, :3]
        else:
            caption = f"{caption} A change is followed by its Monte Carlo standard error.".strip()
        return Table(title, pd.concat([frame, values], axis=1), caption)


def verdict(row: Any) -> str:
    return f"clearly {row.verdict}" if row.clear and row.verdict != "exact" else str(row.verdict)


def _cells(row: Any) -> tuple[str, str, str, str]:
    before, after, step = change(row.before, row.after, row.mc_se)
    if row.verdict == "same":
        before, after, step = number(row.after), number(row.after), "0"
    return (
        getattr(row, "text_before", "") or before,
        getattr(row, "text_after", "") or after,
        MISSING if math.isnan(row.difference) else step,
        verdict(row).capitalize(),
    )
