"""What `leadline diagnose` found: the verdicts, then the evidence for each."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leadline.core.formatting import MISSING, number
from leadline.report.common import name_scenarios
from leadline.report.parts import Choice, Code, Fold, Heading, Part, Table
from leadline.results.tidy import records
from leadline.studies.assessment.report import diagnostics_figures as figures
from leadline.studies.assessment.report.view import View

_TITLES = {
    "runs_test": "Runs test",
    "retrospective": "Retrospective",
    "hindcast": "Hindcast",
    "profiles": "Profiles",
    "restarts": "Restarts",
}
_SHADES = {"passed": np.nan, "warning": 0.2, "not judged": np.nan}
_COMMAND = "this command adds them, where OUT is the folder that holds this report."


def diagnostics_parts(view: View) -> list[Part]:
    parts: list[Part] = [Heading("Diagnostics")]
    if "diagnostics" not in view.results.tables:
        absent = (
            "This fit has not been through the runs test, retrospective peels, hindcast, "
            f"likelihood profiles and restarts: {_COMMAND}"
        )
        return [] if view.is_imported else [*parts, absent, Code("leadline diagnose OUT")]
    verdicts = figures.rows_of(view, "diagnostics")
    parts.append(
        "Five checks of the best fit. A warning is a reason to look closer, and no proof of a "
        "fault: with few years of data a sound model sometimes fails one, and an unsound one "
        "can pass them all."
    )
    if verdicts["scenario"].nunique() > 1:
        parts.append(_overview(verdicts))
    parts += [_in_full(view, verdicts), *_left_out(view, verdicts), *_runs_table(view)]
    return [*parts, *figures.all_figures(view)]


def _overview(verdicts: pd.DataFrame) -> Table:
    def wide(values: ArrayLike) -> np.ndarray:
        return np.asarray(values).reshape(-1, len(_TITLES))

    marks = np.where(verdicts["outcome"] == "warning", "⚠ ", "")
    cells = marks + verdicts["measure"].replace("", MISSING).str.replace(", ", "\n")
    frame = pd.DataFrame(wide(cells), columns=list(_TITLES.values()))
    frame.insert(0, "Scenario", verdicts["scenario"].unique())
    caption = (
        "Shaded cells are warnings, and a dash could not be judged. Restarts counts the searches "
        "that ended at the best fit."
    )
    return Table("Verdicts", frame, caption, wide(verdicts["outcome"].map(_SHADES)))


def _in_full(view: View, verdicts: pd.DataFrame) -> Choice:
    options: dict[str, list[Part]] = {}
    for scenario, rows in verdicts.groupby("scenario", sort=False):
        frame = pd.DataFrame(
            {
                "Verdict": rows["diagnostic"].map(_TITLES) + ": " + rows["outcome"],
                "What was found": rows["detail"],
            }
        )
        warned = np.flatnonzero(rows["outcome"] == "warning").tolist()
        options[str(scenario)] = [Table("", frame, strong_rows=warned)]
    first = view.labels[view.base]
    return Choice("Scenario", dict(sorted(options.items(), key=lambda item: item[0] != first)))


def _left_out(view: View, shown: pd.DataFrame) -> list[Part]:
    diagnosed = set(view.results.tables["diagnostics"]["scenario"])
    parts: list[Part] = []
    if more := len(diagnosed) - shown["scenario"].nunique():
        parts.append(f"The verdicts on {more:,} more scenarios are in diagnostics.csv.")
    if lacking := [name for name in view.named if name not in diagnosed]:
        text = f"There are no diagnostics of the present fit of {name_scenarios(lacking)}"
        parts += [f"{text}: {_COMMAND}", Code("leadline diagnose OUT")]
    return parts


def _runs_table(view: View) -> list[Part]:
    frame = pd.DataFrame(
        {
            "Scenario": row["scenario"],
            "Index": row["index"],
            "Years": f"{view.years[row['first_year']]} to {view.years[row['last_year']]}",
            "Residuals": row["values"],
            "Runs": row["runs"],
            "Expected": f"{row['expected_runs']:.1f}",
            "p": "<0.001" if row["p_value"] < 1e-3 else number(row["p_value"], 2),
        }
        for row in records(figures.rows_of(view, "runs_test"))
    )
    caption = (
        "A run is a stretch of residuals on one side of zero, and p is the exact chance of so few. "
        "Below 0.05, the model misses a trend. A dash marks a period too short to fail the test."
    )
    return [Fold("The runs test of each period", [Table("", frame, caption)])] if len(frame) else []
