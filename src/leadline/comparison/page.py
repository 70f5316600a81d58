"""The page that compares runs, made from a comparison's tables and findings alone."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from leadline.comparison.rows import comparing_of
from leadline.core.formatting import MISSING, counted, listing
from leadline.report.comparison import View
from leadline.report.parts import Callout, Choice, Fold, Heading, Part, Row, Section, Table
from leadline.report.text import shorten
from leadline.results.finished import Finding

_VERDICTS = (
    "Monte Carlo error is the noise that comes from drawing a limited number of replicates and "
    "trials. It says nothing of how well the data determine the stock. A change is “beyond error” "
    "if it passes its own 95% margin, as about 1 in 20 do by chance. It is “clearly beyond "
    "error” if it still does once the number of changes is allowed for. The summary goes by those."
)
_SCENARIOS = {
    "added": "Added",
    "removed": "Removed",
    "failed": "Failed in a run",
    "renamed": "The unchanged study, under another name",
    "other values": "Generated with other values",
}


def sections(tables: Mapping[str, pd.DataFrame], findings: Sequence[Finding]) -> list[Section]:
    views = [View(tables, findings, run) for run in tables["runs"]["run"].iloc[1:]]

    comparing = comparing_of(tables["runs"]["kind"].iloc[0])

    def by_run(title: str, parts: Callable[[View], list[Part]]) -> Section:
        options = {view.after: parts(view) for view in views}
        options = {run: its for run, its in options.items() if its}
        if len(views) > 1:
            options = {
                run: [Heading(f"{run} against {views[0].before}"), *options[run]] for run in options
            }
        return Section(title, [Choice("Run", options)] if options else [])

    summaries = [_summary(view, comparing.key_numbers(view), len(views) > 1) for view in views]
    return [
        Section("Summary", [part for its in summaries for part in its]),
        by_run("Inputs", _inputs),
        *(by_run(title, parts) for title, parts in comparing.sections.items()),
        Section("The runs", [_runs(tables["runs"]), _VERDICTS]),
    ]


def _summary(view: View, numbers: list[Part], is_one_of_several: bool) -> list[Part]:
    parts: list[Part] = [Heading(f"{view.after} against {view.before}")] * is_one_of_several
    if numbers:
        parts.append(Row(numbers))
    parts.append(Callout("", view.sentences("advice"), "advice"))
    if warnings := view.sentences("warning"):
        parts.append(Callout("Read with care", warnings, "warning"))
    if notes := view.sentences("note"):
        parts.append(Callout("How the runs were matched", notes))
    return parts


def _runs(runs: pd.DataFrame) -> Table:
    names = {
        "run": "Run",
        "title": "Study",
        "created": "Made",
        "seed": "Seed",
        "location": "Folder",
    }
    made = runs["created"].str.slice(0, 16).str.replace("T", " ") + " UTC"
    frame = runs.assign(created=made)[list(names)].rename(columns=names)
    return Table("", frame, "The first is the reference. A change is the other run less this one.")


def _inputs(view: View) -> list[Part]:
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
