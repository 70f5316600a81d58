"""How the model fits the lengths and ages, and the selectivity that it estimates from them."""

import numpy as np
import pandas as pd

from leadline.report import theme
from leadline.report.charts import Spec, amount, colour, layer, layers, panels, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Heading, Part, Table
from leadline.studies.assessment.report.biology import SEX_TITLES
from leadline.studies.assessment.report.view import View
from leadline.studies.assessment.tables import TABLES

MOST_CELLS = 150_000
"""In the page. Beyond this, the bins of the base scenario alone are drawn."""
_ALL = "All years"
_SIGNS = {"More than expected": theme.BLUE, "Fewer than expected": theme.VERMILION}
_LARGEST_BUBBLE = 4
_DOT = {"type": "point", "color": theme.INK}


def composition_parts(view: View) -> list[Part]:
    parts: list[Part] = []
    if len(rows := view.rows("composition_fit")):
        rows = rows if len(rows) <= MOST_CELLS else view.rows("composition_fit", scenario=view.base)
        cells = _described(view, rows).assign(sex=rows["sex"].map(SEX_TITLES))
        parts = [Heading("Lengths and ages"), _shares(view, cells), _bubbles(view, cells)]
        parts += [_means(view), _weights(view)]
    return [*parts, *_selectivity(view)]


def _described(view: View, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        scenario=rows["scenario"].map(view.labels),
        samples=rows["data"].str.capitalize() + " of " + rows["fleet"],
        measure=_measures(view, rows["scenario"], rows["data"] == "lengths"),
        label=rows["year"].map(view.years),
    )


def _measures(
    view: View, scenarios: "pd.Series[str]", is_length: "pd.Series[bool]"
) -> "pd.Series[str]":
    units = {name: view.settings(name)["stock"].get("length_unit") for name in scenarios.unique()}
    return scenarios.map(lambda name: f"Length ({units[name]})").where(is_length, "Age (years)")


def _pickers(view: View) -> list[Picker]:
    return [view.scenario_picker(), Picker("samples", "Samples"), Picker("measure", "")]


def _by_sex(spec: Spec, frame: pd.DataFrame, columns: int) -> Spec:
    return panels(spec, "sex", columns=columns) if frame["sex"].nunique() > 1 else spec


def _shares(view: View, cells: pd.DataFrame) -> Figure:
    keys, shares = ["scenario", "samples", "measure", "sex", "bin"], ["observed", "fitted"]
    fish = cells.assign(**{name: cells[name] * cells["sample_size"] for name in shares})
    summed = fish.groupby(keys, sort=False)[shares].sum().reset_index()
    summed[shares] /= summed.groupby(keys[:2])[shares].transform("sum")
    frame = pd.concat([summed.assign(label=_ALL), cells[[*keys, *shares, "label"]]])
    x = amount("bin", picked("measure"), zero=False, nice=False, padding=8)
    y = amount("fitted", "Share of the sample") | {"axis": {"format": ".0%"}}
    tips = tooltip(bin=("From", "~r"), observed=("Observed", ".1%"), fitted=("Fitted", ".1%"))
    dots = layer(_DOT, x=x, y=y | {"field": "observed"}, tooltip=tips)
    return Figure(
        "composition-fit",
        "Fit to the lengths and ages",
        _by_sex(layers(layer("line", x=x, y=y), dots, height=220), frame, 2),
        frame,
        "Dots are the data and the line is the best fit, each at its bin's lower edge. A wider "
        "bin holds more fish, and an end bin holds all that lie beyond it.",
        [*_pickers(view), Picker("label", "Sampled in", [_ALL])],
    )


def _bubbles(view: View, cells: pd.DataFrame) -> Figure:
    residual, (more, fewer) = cells["pearson_residual"], _SIGNS
    frame = cells[["scenario", "samples", "measure", "sex", "year", "bin", "pearson_residual"]]
    frame = frame.assign(area=residual.abs(), sign=np.where(residual > 0, more, fewer))
    x = view.year_axis()
    x["scale"]["padding"] = 12
    area = amount("area", domain=[0, _LARGEST_BUBBLE], range=[0, 170], clamp=True)
    bubbles = layer(
        {"type": "circle", "opacity": 0.7},
        x=x,
        y=amount("bin", picked("measure"), zero=False, nice=False, padding=10),
        size=area | {"legend": None},
        color=colour("sign", _SIGNS),
        tooltip=tooltip(
            year=("Year", "d"), bin=("From", "~r"), pearson_residual=("Residual", ".1f")
        ),
    )
    return Figure(
        "composition-residuals",
        "Residuals of the lengths and ages",
        _by_sex(layers(bubbles, height=280), frame, 1),
        frame,
        f"A bubble's area is its Pearson residual, up to {_LARGEST_BUBBLE}. The colours should be "
        "mixed. A level band of one colour points to selectivity or growth, a rising diagonal to "
        "a cohort that the model misses, and a block to a change in the fishery.",
        _pickers(view),
    )


def _means(view: View) -> Figure:
    rows = _described(view, view.rows("composition_means"))
    frame = rows[["scenario", "samples", "year", "label", "sex", "observed", "fitted"]].assign(
        measure="Mean " + rows["measure"].str.replace(r"^\w", lambda m: m[0].lower(), regex=True),
        lower=rows["observed"] - 1.96 * rows["se"],
        upper=rows["observed"] + 1.96 * rows["se"],
    )
    x, y = view.year_axis(), amount("fitted", picked("measure"), zero=False)
    x["scale"]["padding"] = 8
    tips = tooltip(label="Year", observed=("Observed", ",.3~r"), fitted=("Fitted", ",.3~r"))
    stalk = {"type": "rule", "color": theme.GREY}
    spec = layers(
        layer(stalk, x=x, y=y | {"field": "lower"}, y2={"field": "upper"}),
        layer("line", x=x, y=y, detail={"field": "sex"}),
        layer(_DOT, x=x, y=y | {"field": "observed"}, tooltip=tips),
        height=220,
    )
    caption = (
        "Dots are the data, with each fish at the middle of its bin. Their bars are 95% intervals "
        "at the weight in use, so the line of the best fit should pass through nearly all."
    )
    return Figure("composition-means", "Mean length or age", spec, frame, caption, _pickers(view))


def _weights(view: View) -> Table:
    columns = ("fleet", "data", "samples", "weight", "francis_weight", "nll")
    frame = view.labelled(view.rows("composition_weights"), *columns)
    caption = (
        "The weight multiplies each stated sample size. Francis's is the one that suits the "
        "scatter of the means, and takes five samples. Likelihoods with different weights cannot "
        "be compared."
    )
    return Table("Weights of the samples", TABLES["composition_weights"].shown(frame), caption)


def _selectivity(view: View) -> list[Part]:
    if not len(rows := view.rows("selectivity")):
        return []
    frame = view.labelled(rows, "x", "estimate", "lower", "upper").assign(
        measure=_measures(view, rows["scenario"], rows["of"] == "length"),
        curve=rows["fleet"] + (", " + rows["sex"] + "s").where(rows["sex"] != "both", ""),
    )
    x = amount("x", picked("measure"), nice=False)
    y = amount("estimate", "Selectivity (0 to 1)", domain=[0, 1])
    ink = colour("curve", frame["curve"].unique().tolist())
    band = {"type": "area", "opacity": 0.25}
    spec = layers(
        layer(band, x=x, y=y | {"field": "lower"}, y2={"field": "upper"}, color=ink),
        layer("line", x=x, y=y, color=ink),
        height=240,
    )
    caption = f"The {view.estimate}{', with its 95% interval' * view.has_intervals}."
    pickers = [view.scenario_picker(), Picker("measure", "Curves of" * (rows["of"].nunique() > 1))]
    return [Figure("estimated-selectivity", "Estimated selectivity", spec, frame, caption, pickers)]
