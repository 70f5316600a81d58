"""What differs between any two runs' declared tables, in the rows that have the same labels."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leadline.core.formatting import apart, counted, exact
from leadline.report.comparison import View
from leadline.report.parts import MAX_ROWS, Choice, Part, Table
from leadline.report.text import words
from leadline.results.finished import Finding
from leadline.results.pair import Differences, Pair
from leadline.results.specs import TableSpec
from leadline.results.verdicts import NOT_COMPARABLE, SAME, judge
from leadline.studies.kind import Comparing, kind_named

_LABELS = ["table", "scenario", "row", "column"]


def comparing_of(kind: str) -> Comparing:
    return kind_named(kind).comparing or Comparing(_differences, {"Results": _parts})


def _differences(pair: Pair) -> Differences:
    """The numbers that differ in rows with the same labels, and a count for each table."""
    old_tables, new_tables = pair.before.results.tables, pair.after.results.tables
    earlier = {old: new for new, old in pair.scenarios.items()}
    parts: list[pd.DataFrame] = []
    counts, findings = [], []
    specs = kind_named(pair.after.results.kind).tables
    for name in (name for name in dict.fromkeys([*new_tables, *old_tables]) if name in specs):
        if name not in old_tables or name not in new_tables:
            run = pair.after if name in new_tables else pair.before
            findings.append(Finding("note", "", f"Only {run.label} has the table {name}."))
            continue
        old, new = old_tables[name], new_tables[name]
        old = old[old["scenario"].isin(earlier)]
        old = old.assign(scenario=old["scenario"].map(earlier).astype(object))
        new = new[new["scenario"].isin(pair.scenarios)]
        keys = [label for label in specs[name].labels if label in old and label in new]
        both = new.merge(old, on=keys, suffixes=("", ":before"))
        parts += _cells(name, specs[name], both, keys)
        counts.append((name, len(both), len(old) - len(both), len(new) - len(both)))
    blank = pd.DataFrame(columns=[*_LABELS, "before", "after", "mc_se"])
    cells = judge(pd.concat(parts, ignore_index=True) if parts else blank)
    # A number in one run against a blank in the other is a change, though not a difference.
    changed = cells[cells["verdict"] != SAME].reset_index(drop=True)
    matched = pd.DataFrame(counts, columns=["table", "rows_matched", "only_before", "only_after"])
    if pair.shares_seed and (changed["mc_se"] > 0).any():
        text = "The runs share a seed, but these tables cannot pair their draws. Errors are "
        findings.append(
            Finding("note", "", text + "taken as independent, which can overstate them.")
        )
    if count := (changed["verdict"] == NOT_COMPARABLE).sum():
        text = f"Numbers that one run has and the other leaves blank: {count:,}."
        findings.append(Finding("warning", "", text))
    return Differences(
        {"table_changes": changed, "tables_matched": matched},
        {"table_changes": "their results"},
        list(_sentences(changed)),
        findings,
        has_gaps=bool(count or matched[["only_before", "only_after"]].to_numpy().any()),
    )


def _sentences(changes: pd.DataFrame) -> Iterator[str]:
    for name, rows in changes[changes["clear"]].groupby("table", sort=False):
        row = rows.iloc[0]
        was, now = apart(row["before"], row["after"])
        place = ", ".join(filter(None, (f"scenario {row['scenario']}", row["row"])))
        yield (
            f"In {name}, {counted(len(rows), 'number')} changed, such as {row['column']} "
            f"from {was} to {now} ({place})."
        )


def _cells(
    name: str, spec: TableSpec, both: pd.DataFrame, keys: list[str]
) -> Iterator[pd.DataFrame]:
    errors = {column.error for column in spec.columns.values()}
    numbers = (c for c in both.columns if f"{c}:before" in both and both[c].dtype.kind in "iuf")
    for column in (c for c in numbers if c not in errors):
        before, after = (
            both[side].to_numpy(float, na_value=np.nan) for side in (f"{column}:before", column)
        )
        error = np.full(len(both), np.nan if spec[column].drawn else 0.0)
        if stated := spec[column].error:
            error = np.hypot(both[stated].to_numpy(), both[f"{stated}:before"].to_numpy())
        if (differs := (before != after) & ~(np.isnan(before) & np.isnan(after))).any():
            rows = both[differs]
            labels = rows[[key for key in keys if key != "scenario"]].to_dict("records")
            yield pd.DataFrame(
                {
                    "table": name,
                    "scenario": rows["scenario"],
                    "row": [_label(row) for row in labels] if labels else "",
                    "column": column,
                    "before": before[differs],
                    "after": after[differs],
                    "mc_se": error[differs],
                }
            )


def _label(row: dict[object, object]) -> str:
    return ", ".join(
        f"{key} {exact(value) if isinstance(value, int | float) else value}"
        for key, value in row.items()
        if value != ""
    )


def _parts(view: View) -> list[Part]:
    matched, changes = view.rows("tables_matched"), view.rows("table_changes")
    if matched.empty:
        return []
    counts = {
        "Table": matched["table"],
        "Rows matched": matched["rows_matched"],
        f"Rows only in {view.before}": matched["only_before"],
        f"Rows only in {view.after}": matched["only_after"],
        "Numbers that differ": [(changes["table"] == name).sum() for name in matched["table"]],
    }
    options = {}
    for name, rows in changes.groupby("table", sort=False):
        rows = rows.sort_values("clear", ascending=False, kind="stable").head(MAX_ROWS)
        labels = {"Scenario": rows["scenario"], "Row": rows["row"], "Column": rows["column"]}
        caption = "Clear changes come first. All are in table_changes.csv."
        options[str(name)] = [view.table(words(str(name)), labels, rows, caption)]
    parts: list[Part] = [Table("Rows with the same labels", pd.DataFrame(counts))]
    return [*parts, Choice("Table", options)] if options else parts
