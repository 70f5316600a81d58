"""The page that compares runs, made from a comparison's tables and findings alone."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from leadline.comparison import inputs_page
from leadline.comparison.rows import comparing_of
from leadline.report.comparison import View
from leadline.report.parts import Callout, Choice, Heading, Part, Row, Section, Table
from leadline.results.finished import Finding

_VERDICTS = (
    "Monte Carlo error is the noise that comes from drawing a limited number of replicates and "
    "trials. It says nothing of how well the data determine the stock. A change is “beyond error” "
    "if it passes its own 95% margin, as about 1 in 20 do by chance. It is “clearly beyond "
    "error” if it still does once the number of changes is allowed for. The summary goes by those."
)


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
        by_run("Inputs", inputs_page.parts),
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
