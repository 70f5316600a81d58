"""The rows of the named scenarios, for reports that show them side by side."""

from collections.abc import Iterable

import pandas as pd

from leadline.report.common import named_scenarios, scenario_labels
from leadline.report.parts import Part
from leadline.results.finished import Results

MOST_SHOWN = 40


def named_rows(results: Results, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """Those of these tables that have such rows, with each scenario under its label."""
    shown, labels = named_scenarios(results)[:MOST_SHOWN], scenario_labels(results)
    tables = {}
    for name in names:
        table = results.tables.get(name)
        if table is not None and len(rows := table[table["scenario"].isin(shown)]):
            tables[name] = rows.assign(scenario=rows["scenario"].map(labels))
    return tables


def left_out(results: Results) -> list[Part]:
    if (count := len(named_scenarios(results))) <= MOST_SHOWN:
        return []
    return [f"This page shows {MOST_SHOWN} of {count:,} named scenarios. The CSV files hold all."]
