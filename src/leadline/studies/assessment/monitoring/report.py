"""An archive's figures: how the advice has moved, and new index values beside their predictions."""

import json

import pandas as pd

from leadline.core.formatting import exact, number, percent, span
from leadline.report import common, theme
from leadline.report.charts import Spec, amount, colour, layer, layers, picked, tooltip, year_axis
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Part, Table
from leadline.results.finished import Results
from leadline.results.tidy import year_labels
from leadline.studies.assessment.keys.advice import StatusLimits
from leadline.studies.assessment.monitoring.readings import (
    leading_safe_catches,
    safe_name,
    status_words,
    value,
)

_NO_LEVEL = {"none": "none is safe", "beyond_grid": "or more"}
_TAKEN = "Catch in the last year of data"
_DOT = {"type": "point", "size": 70}
_YEARS_SHOWN = 12
_KINDS = {"Earlier value": theme.GREY, "New, inside": theme.INK, "New, outside": theme.VERMILION}


def trends(history: pd.DataFrame) -> tuple[list[Part], dict[str, "pd.Series[str]"]]:
    x = _entry_axis(history.drop_duplicates("entry"))
    history = history.assign(text=[value(row) for row in history.itertuples()])
    listed = {"Total biomass, of unfished": history[history["quantity"] == "total_depletion"]}
    if not (history["quantity"] == "total_depletion").any():
        listed = {"Total biomass": history[history["quantity"] == "total_biomass"]}
    safe = leading_safe_catches(history)
    for first in safe[_is_latest(safe)].head(1).itertuples():
        name = safe_name(str(first.unit)).capitalize()
        name += f", {first.strategy}" * (safe["strategy"].nunique() > 1)
        listed[name] = safe[safe["strategy"] == first.strategy]
    columns = {name: rows.groupby("entry")["text"].first() for name, rows in listed.items()}
    return [*_safe_catch(history, x), _status(history, x)], columns


def _entry_axis(entries: pd.DataFrame) -> Spec:
    """A place for every entry, since several can have the same last year of data."""
    labels = {str(row.entry): [str(row.entry), row.data_until] for row in entries.itertuples()}
    first, last = entries["entry"].min(), entries["entry"].max()
    title = "Entry, and its last year of data"
    return amount("entry", title, domain=[first - 0.5, last + 0.5], nice=False, zero=False) | {
        "axis": {
            "values": entries["entry"].tolist(),
            "labelOverlap": "parity",
            "labelFlush": False,
            "labelExpr": f"({json.dumps(labels)})[toString(datum.value)]",
        }
    }


def _safe_catch(history: pd.DataFrame, x: Spec) -> list[Figure]:
    safe = leading_safe_catches(history)
    if safe.empty:
        return []
    name = "Safe catch" if (safe["unit"] == "t").all() else "Safe level"
    is_open = safe[["lower", "upper"]].isna().any(axis=1) & (safe["outcome"] == "found")
    safe = safe.assign(
        lower=safe["lower"].fillna(safe["estimate"]),
        upper=safe["upper"].fillna(safe["estimate"]),
        strategy=safe["strategy"] + " (" + safe["unit"] + ")",
        series=name,
        note=safe["outcome"].map(_NO_LEVEL).fillna("").mask(is_open, "open interval"),
        note_at=safe["estimate"].fillna(0),
    )
    taken = history.loc[history["quantity"] == "catch", ["entry", "estimate", "text"]]
    taken = taken.merge(safe.loc[safe["unit"] == "t", ["entry", "strategy"]]).assign(series=_TAKEN)
    columns = [*taken.columns, "lower", "upper", "note", "note_at"]
    y = amount("estimate", "Catch (t a year)" if name == "Safe catch" else picked("strategy"))
    inks = colour("series", {name: theme.BLUE} | ({_TAKEN: theme.MUTED} if len(taken) else {}))
    tips = tooltip(entry="Entry", text="Level")
    dash = {"type": "line", "strokeDash": [4, 3], "strokeWidth": 1.5}
    note = {"type": "text", "align": "left", "dx": 8, "dy": 9, "color": theme.MUTED}
    spec = layers(
        layer(dash, "taken", x=x, y=y, color=inks),
        layer(_DOT | {"size": 30}, "taken", x=x, y=y, color=inks, tooltip=tips),
        *_track("safe", x, y, color=inks, tooltip=tips),
        layer(note, "safe", x=x, y=y | {"field": "note_at"}, text={"field": "note"}),
    )
    caption = (
        "Each entry's advice as it was given, over its ensemble if it had one. Bars are 95% Monte "
        "Carlo intervals: they show the precision of the simulation."
    ) + " An open interval runs beyond the levels that were tried." * bool(is_open.any())
    pickers = [Picker("strategy", "Strategy", safe["strategy"][_is_latest(safe)].tolist())]
    if name == "Safe catch" and safe["strategy"].nunique() == 1:
        pickers = []
    tables = {"safe": safe[columns], "taken": taken}
    return [Figure("safe-catch", f"{name} by entry", spec, tables, caption, pickers)]


def _status(history: pd.DataFrame, x: Spec) -> Figure:
    words = {quantity: status_words(quantity) for quantity in StatusLimits.model_fields}
    rows = history[history["quantity"].isin(list(words))]
    factors = rows["quantity"].map({quantity: its[1] for quantity, its in words.items()})
    names = {quantity: f"{name} ({unit.strip()})" for quantity, (name, _, unit) in words.items()}
    numbers = rows[["estimate", "lower", "upper", "limit"]].mul(factors, axis=0)
    frame = rows[["entry", "scenario", "text"]].join(numbers)
    frame["quantity"] = rows["quantity"].map(names)
    limits = frame.dropna(subset="limit").assign(
        start=lambda its: its["entry"] - 0.5, end=lambda its: its["entry"] + 0.5
    )
    y = amount("estimate", picked("quantity"))
    line = {"type": "rule", "color": theme.VERMILION, "strokeWidth": 1.5}
    ends = {"x": x | {"field": "start"}, "x2": {"field": "end"}}
    spec = layers(
        layer(line, "limits", y=y | {"field": "limit"}, **ends),
        *_track("status", x, y, tooltip=tooltip(entry="Entry", text="Estimate")),
    )
    caption = (
        "As each entry estimated it, for the start of the year after its data. Dots are best fits "
        "or, where a posterior was sampled, its medians. Bars are 95% intervals, if any."
    ) + " The orange line is the limit below which an alert is raised." * bool(len(limits))
    pickers = [
        Picker("scenario", "Scenario", frame["scenario"][_is_latest(frame)].tolist()),
        Picker("quantity", "Quantity", limits["quantity"][_is_latest(limits)].tolist()),
    ]
    tables = {"status": frame, "limits": limits}
    return Figure("status", "Stock status by entry", spec, tables, caption, pickers)


def _track(data: str, x: Spec, y: Spec, tooltip: list[Spec], **ink: Spec) -> list[Spec]:
    bar = {"type": "rule", "color": theme.BLUE, "strokeWidth": 2, "opacity": 0.45}
    return [
        layer(bar, data, x=x, y=y | {"field": "lower"}, y2={"field": "upper"}),
        layer({"type": "line"}, data, x=x, y=y, **ink),
        layer(_DOT, data, x=x, y=y, tooltip=tooltip, **ink),
    ]


def _is_latest(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows["entry"].eq(rows["entry"].max())


def prediction_parts(rows: pd.DataFrame, results: Results) -> list[Part]:
    if rows.empty:
        return []
    coverage = f"{exact(100 * rows['coverage'].iloc[0])}%"
    rows = rows.astype(dict.fromkeys(("median", "lower", "upper", "share_below"), float))
    frame = pd.DataFrame(
        {
            "Scenario": rows["scenario"],
            "Index": rows["index"],
            "Year": rows["label"],
            "Observed": rows["observed"],
            "Predicted": rows["median"],
            f"{coverage} range": list(map(span, rows["lower"], rows["upper"])),
            "Chance of less": rows["share_below"].map(percent),
            "Verdict": (rows["verdict"] + ": " + rows["note"]).str.removesuffix(": "),
        }
    )
    if rows["scenario"].nunique() == 1:
        frame = frame.drop(columns="Scenario")
    caption = "Values are as the model sees them, after any correction for efficiency."
    for (index, scale), _ in rows[(rows["rescaled_by"] - 1).abs() > 1e-3].groupby(
        ["index", rows["rescaled_by"].astype(float).round(6)]
    ):
        caption += (
            f" The past values of '{index}' have been revised, typically by a factor of "
            f"{number(float(str(scale)), 4)}, so its predictions are multiplied by that."
        )
    outside = [at for at, verdict in enumerate(rows["verdict"]) if verdict in ("above", "below")]
    table = Table("", frame, caption, strong_rows=outside)
    predicted = rows[rows["verdict"] != "not predicted"]
    return [_figure(predicted, results, coverage), table] if len(predicted) else [table]


def _figure(rows: pd.DataFrame, results: Results, coverage: str) -> Figure:
    labels = year_labels(results.tables)
    keys = ["scenario", "index", "year"]
    values = results.tables["index_fit"][[*keys, "observed"]].dropna()
    values = values.astype({"scenario": str, "index": str}).merge(rows[keys[:2]].drop_duplicates())
    values = values.merge(rows[[*keys, "verdict"]], how="left")
    values = values[values["year"] >= rows["year"].min() - _YEARS_SHOWN]
    earlier, inside, outside = _KINDS
    kinds = {"inside": inside, "below": outside, "above": outside}
    values = values.assign(kind=values["verdict"].map(kinds).fillna(earlier))
    tables = {"values": values[[*keys, "observed", "kind"]], "ranges": rows[keys].copy()}
    tables["ranges"][["median", "lower", "upper"]] = rows[["median", "lower", "upper"]]
    names = common.scenario_labels(results)
    for name, table in tables.items():
        tables[name] = table.assign(
            scenario=table["scenario"].map(names), label=table["year"].map(labels)
        )
    x = year_axis(labels)
    x["scale"] |= {"padding": 20}
    y = amount("observed", picked("index"))
    band = {"type": "rule", "color": theme.BLUE, "strokeWidth": 18, "opacity": 0.25}
    median = {"type": "tick", "orient": "horizontal", "size": 18, "thickness": 2, "opacity": 1}
    shown = {kind: ink for kind, ink in _KINDS.items() if kind in set(values["kind"])}
    spec = layers(
        layer(band, "ranges", x=x, y=y | {"field": "lower"}, y2={"field": "upper"}),
        layer(median, "ranges", x=x, y=y | {"field": "median"}),
        layer(
            {"type": "point", "size": 70},
            "values",
            x=x,
            y=y,
            color=colour("kind", shown),
            tooltip=tooltip(label="Year", observed=("Observed", ".3~g")),
        ),
        height=240,
    )
    caption = (
        f"Blue bars are the median and {coverage} range that the entry before predicts, given the "
        "catch that was really taken. They allow for the spread of its replicates, for recruitment "
        "and for the index's own error."
    )
    pickers = [Picker("scenario", "Scenario")] * (rows["scenario"].nunique() > 1)
    pickers.append(Picker("index", "Index"))
    title = "New index values against their prediction"
    return Figure("predictions", title, spec, tables, caption, pickers)
