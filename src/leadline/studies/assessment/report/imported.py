"""How closely Leadline replays an imported model."""

import pandas as pd

from leadline.core.formatting import number
from leadline.report import theme
from leadline.report.charts import amount, layer, layers, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Heading, Part, Table
from leadline.studies.assessment.report.view import View
from leadline.studies.assessment.tables import TABLES

_MOST_FILES = 30


def replay_parts(view: View) -> list[Part]:
    checks = view.rows("import_checks")
    if not len(checks):
        return []
    worst = (
        checks.sort_values("spawning_error", ascending=False).groupby("scenario").head(_MOST_FILES)
    )
    return [
        Heading("Replay of the file's forecast"),
        _checks(view, worst, len(checks)),
        _figure(view, worst),
    ]


def _checks(view: View, rows: pd.DataFrame, files: int) -> Table:
    errors, amounts = (
        ("spawning_error", "rate_error"),
        ("unfished_ratio", "imported_msy", "like_msy"),
    )
    frame = view.labelled(rows.sort_index(), "file", *errors, *amounts)
    for name in errors:
        frame[name] = [f"{number(100 * error, 1)}%" for error in frame[name]]
    for name in amounts:
        frame[name] = [number(value, 4) for value in frame[name]]
    caption = (
        "Leadline takes the forecast's catches by fleet and season, and refuses a file that it "
        "misses by more than 2%. The MSY among the reference points splits the catch as in "
        "future, so it can differ from both here."
    ) + f" These are the files that agree least, of {files:,}." * (files > len(rows))
    return Table("Agreement", TABLES["import_checks"].shown(frame), caption)


def _figure(view: View, files: pd.DataFrame) -> Figure:
    rows = view.rows("replay").merge(files[["scenario", "file"]])
    titles = TABLES["replay"].headings(TABLES["replay"].quantities)
    frame = view.labelled(rows, "file", "year", "imported", "replayed")
    frame = frame.assign(quantity=rows["quantity"].map(titles))
    x, y = view.year_axis(), amount("replayed", picked("quantity"))
    x["scale"]["padding"] = 8
    tips = tooltip(imported=("In the file", ",.6~r"), replayed=("Leadline", ",.6~r"))
    dots = layer(
        {"type": "point", "color": theme.INK}, x=x, y=y | {"field": "imported"}, tooltip=tips
    )
    caption = (
        "Dots are the file's forecast, and the line is Leadline's. For the CV, the line is the "
        "spread of drawn replicates at the forecast's own fishing."
    )
    has_several = files["file"].nunique() > 1
    pickers = [
        view.scenario_picker(),
        Picker("file", "File" * has_several),
        Picker("quantity", "Quantity"),
    ]
    spec = layers(layer("line", x=x, y=y), dots, height=220)
    return Figure("replay", "The forecast, replayed", spec, frame, caption, pickers)
