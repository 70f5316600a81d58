"""What differs in the data, the study and the software."""

import pandas as pd

from leadline.core.formatting import MISSING, counted, listing
from leadline.report.comparison import View
from leadline.report.parts import Fold, Part, Table
from leadline.report.text import shorten

_SCENARIOS = {
    "added": "Added",
    "removed": "Removed",
    "failed": "Failed in a run",
    "renamed": "The unchanged study, under another name",
    "other values": "Generated with other values",
}


def parts(view: View) -> list[Part]:
    found = _data(view)
    if len(keys := view.rows("key_changes")):
        where = keys["scenario"].replace("", "Whole study")
        caption = "Defaults are included. A scenario is listed only for a change of its own."
        found.append(_table(view, "Study keys", keys, caption, Scenario=where, Key=keys["key"]))
    if len(scenarios := view.rows("scenario_changes")):
        rows = [
            (_SCENARIOS[str(change)], listing(its["scenario"].tolist(), most=20))
            for change, its in scenarios.groupby("change", sort=False)
        ]
        found.append(Table("Scenarios", pd.DataFrame(rows, columns=["Change", "Scenarios"])))
    if len(versions := view.rows("version_changes")):
        found.append(_table(view, "Software", versions, "", Package=versions["package"]))
    return found


def _data(view: View) -> list[Part]:
    cells = view.rows("data_changes")

    def table(title: str, rows: pd.DataFrame, caption: str = "") -> Table:
        labels = {"File": rows["file"]} if cells["file"].nunique() > 1 else {}
        labels |= {"Change": rows["change"].str.capitalize(), "Row": rows["row"]}
        return _table(view, title, rows, caption, **labels, Column=rows["column"])

    found: list[Part] = []
    if len(used := cells[cells["used"]]):
        caption = f"Values are as Leadline read them, and catches in the units of {view.after}."
        found.append(table("Data", used, caption))
    if len(unused := cells[~cells["used"]]):
        title = f"{counted(len(unused), 'change')} in columns that the study does not use"
        found.append(Fold(title, [table("", unused)]))
    return found


def _table(
    view: View, title: str, rows: pd.DataFrame, caption: str, **labels: "pd.Series[str]"
) -> Table:
    values = rows[["before", "after"]].map(lambda text: shorten(text, 300) or MISSING)
    values = values.set_axis([view.before, view.after], axis=1)
    return Table(title, pd.concat([pd.DataFrame(labels), values], axis=1), caption)
