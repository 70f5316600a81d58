"""The `warning` column, which puts each warning in the rows whose numbers it undermines."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from leadline.results.finished import MSY, STATUS, Finding, Results, advice_on
from leadline.scenarios.scenario import ENSEMBLE

_MARKED = ("history", "reference_points", "safe_catch", "advice", "catch_options")
_MOST_IN_A_CELL = 5


class Marks:
    def __init__(self, findings: Iterable[Finding], members: Collection[str]) -> None:
        """The ensemble inherits the warnings of its `members`."""
        self._members = members
        self._warnings: dict[str, list[Finding]] = defaultdict(list)
        for finding in findings:
            self._warnings[finding.scenario].append(finding)

    def add_to(
        self, tables: dict[str, pd.DataFrame], doubts: Mapping[tuple[str, str], list[str]]
    ) -> None:
        """`doubts` are about one scenario's safe catch under one strategy, and not inherited."""
        history = tables["history"]
        now = history.drop_duplicates(["scenario", "quantity"], keep="last")
        subjects = ((STATUS, MSY) if q.endswith("_msy") else (STATUS,) for q in now["quantity"])
        history["warning"] = ""
        history.loc[now.index, "warning"] = list(map(self._cell, now["scenario"], subjects))
        points = tables["reference_points"]
        cells = {name: self._cell(name, [MSY]) for name in points["scenario"].unique()}
        points["warning"] = points["scenario"].map(cells)
        for name in {"safe_catch", "advice", "catch_options"} & tables.keys():
            rows = list(zip(tables[name]["scenario"], tables[name]["strategy"], strict=True))
            own = {} if name == "advice" else doubts
            texts = {r: self._cell(r[0], [advice_on(r[1])], own.get(r, ())) for r in set(rows)}
            tables[name]["warning"] = [texts[row] for row in rows]
        if (options := tables.get("catch_options")) is not None:
            options["warning"] = options["warning"].where(options["advised"], "")

    def _cell(self, scenario: str, subjects: Collection[str], own: Iterable[str] = ()) -> str:
        sources = ["", scenario, *(self._members if scenario == ENSEMBLE else ())]
        found = (
            finding.text
            for name in sources
            for finding in self._warnings.get(name, ())
            if finding.undermines(subjects, [name])
        )
        texts = list(dict.fromkeys([*own, *found]))
        if (more := len(texts) - _MOST_IN_A_CELL) > 0:
            texts[_MOST_IN_A_CELL:] = [f"{more:,} more are in the report."]
        return " | ".join(texts)


def marked_by_checks(results: Results) -> dict[str, pd.DataFrame]:
    """The tables that have the column, with the warnings of diagnostics and self-tests added."""
    stored = results.tables
    names = [name for name in _MARKED if name in stored and "warning" in stored[name]]
    if not (results.diagnostic_warnings and names):
        return {}
    scenarios, tables = stored["scenarios"], {name: stored[name].copy() for name in names}
    members = scenarios["scenario"][scenarios["projected"] & (scenarios["ensemble_weight"] > 0)]
    Marks(results.diagnostic_warnings, members.tolist()).add_to(tables, {})
    for name, table in tables.items():
        cells = zip(stored[name]["warning"].fillna(""), table["warning"], strict=True)
        table["warning"] = [" | ".join(filter(None, pair)) for pair in cells]
    return tables
