"""The report of a tagging study."""

from collections.abc import Callable
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.formatting import MISSING, exact, number, plus_minus, to_error
from leadline.report import common
from leadline.report.charts import Spec, amount, category, colour, layer, layers, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Fold, KeyNumber, Part, Row, Section, Table
from leadline.report.ranking import ranking
from leadline.report.theme import BLUE, GREY, INK, PALETTE, VERMILION
from leadline.results.finished import Results
from leadline.studies.tagging.tables import TABLES

MOST_SHOWN = 30
"""Scenarios in the figures. The CSV tables have them all."""

_MEASURES = TABLES["movement_precision"].headings("relative_se relative_bias")
_SUMMARIES = {
    "mean": "Mean",
    "max": "Greatest",
    "min": "Least",
    "norm1": "1-norm",
    "norm2": "2-norm",
    "norm_inf": "Greatest absolute",
}
_NO_NUMBER = {
    "below_sizes": "Fewer than the curve covers",
    "out_of_reach": "Out of reach",
    "not_falling": "No trend",
    "no_curve": "No curve",
}
_SERIES = {"Simulated": BLUE, "Power curve": VERMILION, "Large-sample theory": GREY, "Target": INK}
_RELEASES = amount("releases", "Fish tagged and released", zero=False)
_SCENARIO = Picker("scenario", "Scenario")
_MEASURE = Picker("measure", "Measure", [_MEASURES["relative_se"]])
_SUMMARY = Picker("summary", "Summary", [_SUMMARIES["mean"]])
_SIZES = Picker("sizes", "Sizes")

Tables = dict[str, pd.DataFrame]


def sections(results: Results) -> list[Section]:
    tables = _shown_tables(results)
    return [
        Section("Summary", [*_needs(tables), *common.advice(results), *common.warnings(results)]),
        Section("Precision against releases", _precision(tables)),
        Section("Each route", _routes(tables)),
        Section("Recaptures and fits", [_by_scenario(tables["experiments"], _experiments)]),
        Section("Scenarios", _scenarios(results)),
    ]


def _shown_tables(results: Results) -> Tables:
    """The rows of the scenarios that are drawn, labelled for the reader."""
    finished = results.tables["experiments"]["scenario"].unique().tolist()
    names = (common.named_scenarios(results) or finished)[:MOST_SHOWN]
    scenarios = common.scenario_labels(results)
    labels = {"scenario": scenarios, "measure": _MEASURES, "summary": _SUMMARIES}
    tables = {}
    for name in results.tables.keys() & TABLES:
        table = results.tables[name]
        table = table[table["scenario"].isin(names)]
        tables[name] = table.assign(**{c: table[c].map(labels[c]) for c in labels if c in table})
    return tables


def _by_scenario(table: pd.DataFrame, show: Callable[[pd.DataFrame], list[Part]]) -> Part:
    groups = table.groupby("scenario", sort=False)
    return Choice("Scenario", {str(scenario): show(rows) for scenario, rows in groups})


def _needs(tables: Tables) -> list[Part]:
    needs = tables.get("releases_needed")
    if needs is None or needs.empty:
        return []
    return [_by_scenario(needs, lambda rows: [Row([_need(row) for row in rows.itertuples()])])]


def _need(row: Any) -> KeyNumber:
    goal = f"{row.summary} {row.measure.lower()} of at most {exact(100 * row.at_most)}%"
    error = (row.upper - row.lower) / 3.92
    value = _NO_NUMBER.get(row.outcome) or f"{to_error(row.releases, error)} fish"
    beyond = " (extrapolated)" if row.outcome == "above_sizes" else ""
    return KeyNumber(row.title or row.target, value, goal + beyond)


def _precision(tables: Tables) -> list[Part]:
    precision = tables["precision"].dropna(subset="value")
    if precision.empty:
        return []
    parts: list[Part] = [_precision_figure(precision, tables)]
    if 1 < precision["scenario"].nunique() <= len(PALETTE):
        parts.append(_comparison_figure(precision, tables))
    if "power_curves" in tables and not tables["power_curves"].empty:
        parts.append(Fold("The power curves", [_by_scenario(tables["power_curves"], _curves)]))
    return parts


def _percent(field: str, title: str | Spec) -> Spec:
    return amount(field, title) | {"axis": {"format": "~%"}}


def _zoomed(rows: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """The rows without the small sizes, whose errors flatten the rest; then all of them."""
    views = [rows.assign(sizes="All")]
    if "power_curves" in tables:
        first = tables["power_curves"].query("used_for_targets")["from_releases"].min()
        if first > rows["releases"].min():
            views.insert(0, rows[rows["releases"] >= first].assign(sizes=f"From {first:,}"))
    return pd.concat(views, ignore_index=True)


def _precision_figure(precision: pd.DataFrame, tables: Tables) -> Figure:
    keys = ["scenario", "measure", "summary"]
    lines = [precision.assign(value=precision["asymptotic"], series="Large-sample theory")]
    if "power_curves" in tables:
        curve = precision.merge(tables["power_curves"].query("used_for_targets"), on=keys)
        curve = curve[curve["releases"] >= curve["from_releases"]]
        value = curve["a"] * curve["releases"] ** -curve["b"]
        lines.append(curve.assign(value=value, series="Power curve"))
    points = precision.assign(
        lower=precision["value"] - 2 * precision["mc_se"],
        upper=precision["value"] + 2 * precision["mc_se"],
        series="Simulated",
    )
    data = {
        "points": _zoomed(points[[*keys, "releases", "value", "lower", "upper", "series"]], tables),
        "lines": _zoomed(pd.concat(lines)[[*keys, "releases", "value", "series"]], tables),
    }
    y, series = _percent("value", picked("measure")), colour("series", _SERIES)
    tips = tooltip(releases=("Releases", ","), value=("Simulated", ".1%"))
    drawn = [
        layer("line", "lines", x=_RELEASES, y=y, color=series),
        layer("rule", x=_RELEASES, y=y | {"field": "lower"}, y2={"field": "upper"}, color=series),
        layer({"type": "circle", "opacity": 1}, x=_RELEASES, y=y, color=series, tooltip=tips),
    ]
    if (needs := tables.get("releases_needed")) is not None:
        data["targets"] = needs[keys].assign(value=needs["at_most"], series="Target")
        drawn.insert(0, layer({"type": "rule", "strokeDash": [4, 4]}, "targets", y=y, color=series))
    return Figure(
        "precision",
        "Error of the movement estimates, by size of experiment",
        layers(*drawn, height=340),
        data,
        "Each point summarises the movement probabilities, staying included, over the simulated"
        " experiments. Bars span two Monte Carlo standard errors each way. Where the points lie"
        " far above large-sample theory, a few wild estimates dominate them.",
        [_SCENARIO, _MEASURE, _SUMMARY, _SIZES],
    )


def _comparison_figure(precision: pd.DataFrame, tables: Tables) -> Figure:
    lines = layer(
        {"type": "line", "point": True},
        x=_RELEASES,
        y=_percent("value", picked("measure")),
        color=colour("scenario", precision["scenario"].unique().tolist()),
        tooltip=tooltip(scenario="Scenario", releases=("Releases", ","), value=("Value", ".1%")),
    )
    return Figure(
        "precision-by-scenario",
        "The scenarios compared",
        layers(lines),
        _zoomed(precision[["scenario", "measure", "summary", "releases", "value"]], tables),
        "Scenarios with the same areas and seed share their random draws.",
        [_MEASURE, _SUMMARY, _SIZES],
    )


def _curves(rows: pd.DataFrame) -> list[Part]:
    frame = pd.DataFrame(
        {
            "Measure": rows["measure"],
            "Summary": rows["summary"],
            "Releases": [f"{row.from_releases:,}–{row.to_releases:,}" for row in rows.itertuples()],
            "a": rows["a"],
            "b": list(map(plus_minus, rows["b"], rows["b_mc_se"])),
            "R²": rows["r_squared"],
            "Used for targets": rows["used_for_targets"],
        }
    )
    return [Table("Value = a × releases^(−b)", frame, "± is one Monte Carlo standard error.")]


def _routes(tables: Tables) -> list[Part]:
    movement = _by_scenario(tables["movement"], _movement)
    routes = tables["movement_precision"].dropna(subset="relative_se")
    if routes.empty:
        return [movement]
    data = routes[["scenario", "origin", "destination", "relative_se", "relative_bias"]].assign(
        releases=routes["releases"].map("{:,}".format),
        text=[
            f"{to_error(100 * value, 100 * error)}%"
            for value, error in zip(routes["relative_se"], routes["relative_se_mc_se"], strict=True)
        ],
    )
    names = tables["movement"]["origin"].unique().tolist()
    areas = {"scale": {"domain": names}}
    x = category("destination", "To") | areas | {"axis": {"orient": "top", "labelAngle": 0}}
    y = category("origin", "From") | areas
    tints = ["#fdf8f3", "#e8833a"]
    shade = amount("relative_se", domain=[0, 2], clamp=True, range=tints, interpolate="rgb")
    tips = tooltip(
        origin="From",
        destination="To",
        text="Relative standard error",
        relative_bias=("Relative bias", "+.2~p"),
    )
    cells = layer("rect", x=x, y=y, color=shade | {"legend": None}, tooltip=tips)
    labels = layer({"type": "text", "color": INK}, x=x, y=y, text={"field": "text"}, tooltip=tips)
    figure = Figure(
        "routes",
        "Relative standard error of each movement probability",
        layers(cells, labels, height=40 * len(names)),
        data,
        "Darker routes are less well known. Above 50%, a rate can hardly be told from zero."
        " The diagonal is the probability of staying. Closed routes are blank.",
        [_SCENARIO, Picker("releases", "Releases", list(data["releases"].unique())[::-1])],
    )
    return [figure, movement]


def _movement(rows: pd.DataFrame) -> list[Part]:
    areas = rows["origin"].unique().tolist()
    texts = np.array([number(value, 4) for value in rows["probability"]]).reshape(len(areas), -1)
    frame = pd.DataFrame(texts, columns=[f"To {area}" for area in areas])
    frame.insert(0, "From", areas)
    return [Table("True movement in one step", frame)]


def _experiments(rows: pd.DataFrame) -> list[Part]:
    at_zero = [MISSING if isnan(v) else f"{v:.0%}" for v in rows["share_of_rates_at_zero"]]
    texts = rows.assign(
        releases=rows["releases"].map("{:,}".format), share_of_rates_at_zero=at_zero
    )
    frame = TABLES["experiments"].shown(texts.drop(columns=["scenario", "status"]))
    if (rows["status"] != "done").any():
        frame["Status"] = rows["status"].str.replace("_", " ")
    caption = (
        "A fit is on a bound when any of its rates is. A rate is fitted as zero when no recapture"
        " calls for that route. Fits on a bound count in the results; failed fits do not."
    )
    return [Table("The simulated experiments", frame, caption)]


def _scenarios(results: Results) -> list[Part]:
    if len(results.tables["scenarios"]) == 1:
        return []
    parts = common.scenarios_table(results)
    if len(common.named_scenarios(results)) > MOST_SHOWN:
        parts.append(f"This report shows the first {MOST_SHOWN}. The CSV tables have them all.")
    return [*parts, *ranking(results, _describe_response)]


def _describe_response(response: str) -> tuple[str, str]:
    """Its title and unit."""
    quantity, _, which = response.partition(":")
    if quantity == "releases_needed":
        return f"Releases for target “{which}”", "fish"
    return f"Mean relative standard error with {int(which):,} releases", ""
