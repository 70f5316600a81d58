"""New index values beside their predictions, for an entry's change report."""

import pandas as pd

from leadline.core.formatting import exact, number, percent, span
from leadline.report import common, theme
from leadline.report.charts import amount, colour, layer, layers, picked, tooltip, year_axis
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Part, Table
from leadline.results.finished import Results

_YEARS_SHOWN = 12
_KINDS = {"Earlier value": theme.GREY, "New, inside": theme.INK, "New, outside": theme.VERMILION}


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
    labels = dict(zip(*(results.tables["years"][c] for c in ("year", "label")), strict=True))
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
