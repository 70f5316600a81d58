"""The figures of the peels, the hindcast, the profiles and the restarts."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from leadline.report import theme
from leadline.report.charts import Spec, amount, colour, layer, layers, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Heading, Part, Row
from leadline.studies.assessment.report.view import MAX_SCENARIOS, View
from leadline.studies.assessment.tables import TABLES

_COMPONENTS = {"priors": "Priors", "recruitment_residuals": "Recruitment residuals"}
_SOURCES = {"index": "Index ", "lengths": "Lengths of ", "ages": "Ages of "}
_ENDS = {
    "best fit": ("At the best fit", theme.BLUE),
    "better": ("Better", theme.GREEN),
    "rival": ("A rival", theme.VERMILION),
    "worse": ("Worse, or no different", theme.MUTED),
    "not converged": ("Not converged", theme.GREY),
}
_THRESHOLD, _PROFILE_TOP = 1.92, 6
_YEARS_BEFORE_PEELS = 6
_PEEL = {"field": "peel", "type": "nominal"}
_DASHED = {"type": "rule", "strokeDash": [4, 4]}


def rows_of(view: View, table: str) -> pd.DataFrame:
    """Of the first scenarios diagnosed, generated ones included, each under its label."""
    if (rows := view.results.tables.get(table)) is None:
        return pd.DataFrame()
    shown = view.results.tables["diagnostics"]["scenario"].unique()[:MAX_SCENARIOS]
    rows = rows[rows["scenario"].isin([view.base, *shown])]
    return rows.assign(scenario=rows["scenario"].map(view.labels))


def all_figures(view: View) -> list[Part]:
    makers: dict[str, Callable[[View, pd.DataFrame], list[Part]]] = {
        "retrospective": _retrospective,
        "hindcast": _hindcast,
        "profiles": _profiles,
        "restarts": _restarts,
    }
    tables = {name: rows_of(view, name) for name in makers}
    return [part for name, rows in tables.items() if len(rows) for part in makers[name](view, rows)]


def _retrospective(view: View, rows: pd.DataFrame) -> list[Part]:
    last = rows.groupby(["scenario", "peel"])["year"].transform("max")
    frame = rows.assign(
        quantity=rows["quantity"].map(lambda name: TABLES["history"][name].heading),
        fit=np.where(rows["peel"] == 0, "All the data", "Without the latest years"),
        until=last.map(view.years),
    )
    x, y = _padded(view.year_axis()), amount("estimate", picked("quantity"))
    ink = colour("fit", {"All the data": theme.INK, "Without the latest years": theme.BLUE})
    tips = tooltip(until="Data until", estimate=("Estimate", ",.3~r"))
    ends = frame[frame["year"] == last]
    spec = layers(
        layer({"type": "line", "strokeWidth": 1.2}, "peels", x=x, y=y, color=ink, detail=_PEEL),
        layer({"type": "line", "strokeWidth": 2.5}, "full", x=x, y=y, color=ink),
        layer("point", "ends", x=x, y=y, color=ink, tooltip=tips),
    )
    lines = frame.drop(columns="until")
    figure = Figure(
        "retrospective",
        "The same fit, made in earlier years",
        spec,
        {"peels": lines[lines["peel"] > 0], "full": lines[lines["peel"] == 0], "ends": ends},
        "Each dot is what the model would have said with the data up to that year. Dots that lie "
        "on one side of the dark line show a bias that may also affect today's estimate. Mohn's "
        "rho is their mean relative gap: from −0.15 to +0.20 is usual for a longer-lived species "
        "(Hurtado-Ferro et al. 2015).",
        [_scenario_picker(view), Picker("quantity", "Quantity")],
    )
    return [Heading("Retrospective peels"), figure]


def _hindcast(view: View, rows: pd.DataFrame) -> list[Part]:
    keys = ["scenario", "index"]
    fitted = rows_of(view, "index_fit").merge(rows[keys].drop_duplicates())
    fitted = fitted[fitted["year"] >= rows["year"].min() - _YEARS_BEFORE_PEELS]
    observed = fitted[[*keys, "year", "observed"]].dropna().rename(columns={"observed": "value"})
    ahead = rows[rows["years_ahead"] == 1].assign(label=rows["year"].map(view.years))
    ahead = ahead[[*keys, "year", "label", "observed", "forecast", "naive"]]
    x, y = _padded(view.year_axis()), amount("value", "Index")
    series = {"Observed": theme.INK, "Forecast a year before": theme.BLUE}
    ink = colour("series", series)
    tips = tooltip(
        label="Year",
        observed=("Observed", ",.3~r"),
        forecast=("Forecast", ",.3~r"),
        naive=("Last value", ",.3~r"),
    )
    forecast = y | {"field": "forecast"}
    diamond = {"type": "point", "shape": "diamond", "size": 110}
    spec = layers(
        layer({"type": "line", "color": theme.GREY, "strokeWidth": 1}, "observed", x=x, y=y),
        layer(
            {"type": "rule", "color": theme.BLUE},
            "ahead",
            x=x,
            y=forecast,
            y2={"field": "observed"},
        ),
        layer("point", "observed", x=x, y=y, color=ink),
        layer(diamond, "ahead", x=x, y=forecast, color=ink, tooltip=tips),
        height=240,
    )
    figure = Figure(
        "hindcast",
        "Forecasts of index values that the fit had not seen",
        spec,
        {
            "observed": observed.assign(series="Observed"),
            "ahead": ahead.assign(series="Forecast a year before"),
        },
        "Each blue stalk is the error of a forecast. MASE compares these errors with the steps "
        "from one observation to the next: below 1, the model does better than assuming no change.",
        [_scenario_picker(view), Picker("index", "Index")],
    )
    return [Heading("Hindcast"), figure]


def _profiles(view: View, rows: pd.DataFrame) -> list[Part]:
    part = rows["component"].map(_SOURCES) + rows["index"]
    rows = rows.assign(part=part.fillna(rows["component"].map(_COMPONENTS)).fillna("Total"))
    figures = [
        _profile(view, str(name), its) for name, its in rows.groupby("parameter", sort=False)
    ]
    reading = (
        "Each parameter is held at a range of values while the rest are fitted. Its 95% interval "
        "is where the total lies under the dashed line; if the curve ends there, a bound sets that "
        "end and the data do not. Where the total has several parts, each is drawn from its own "
        "minimum: parts that dip far apart disagree."
    )
    return [Heading("Likelihood profiles"), reading, Row(figures)]


def _profile(view: View, name: str, rows: pd.DataFrame) -> Figure:
    frame = pd.concat(_worth_drawing(each) for _, each in rows.groupby("scenario", sort=False))
    others = [part for part in frame["part"].unique() if part != "Total"]
    hues = cycle(hue for hue in theme.PALETTE if hue != theme.INK)
    is_key = name in ("r0", "initial_f") or "." in name
    title = name if "." in name else TABLES["fits"][name].heading
    x = amount("value", title, zero=False, nice=False)
    if name == "r0" and frame["value"].max() > 5 * frame["value"].min():
        x = amount("value", f"{title} (log scale)", type="log", nice=False)
        ticks = [digit * 10.0**power for power in range(19) for digit in (1, 2, 3, 5)]
        x["axis"] = {"format": "~s", "labelOverlap": "greedy", "values": ticks}
    elif name == "r0":
        x["axis"] = {"format": "~s"}
    curves = layer(
        {"type": "line", "clip": True},
        x=_padded(x),
        y=amount("change", "Rise in negative log-likelihood", domain=[0, _PROFILE_TOP]),
        color=colour("part", {"Total": theme.INK} | dict(zip(others, hues, strict=False))),
        strokeWidth={"condition": {"test": "datum.part === 'Total'", "value": 3}, "value": 1.5},
        tooltip=tooltip(part="Part", value=("Value", ",.3~r"), change=("Rise", ".2f")),
    )
    return Figure(
        f"profile-{name}",
        f"Profile of {name if is_key else name.replace('_', ' ')}",
        layers(layer(_DASHED, y={"datum": _THRESHOLD}), curves, height=220),
        frame,
        pickers=[_scenario_picker(view)],
    )


def _worth_drawing(profile: pd.DataFrame) -> pd.DataFrame:
    """The values around the minimum, with the parts of the total if it has several."""
    total = profile[profile["part"] == "Total"]
    near = (total["change"] < _PROFILE_TOP - 1).rolling(3, 1, center=True).max() > 0
    rows = profile if profile["part"].nunique() > 2 else total
    rows = rows[rows["value"].between(total["value"][near].min(), total["value"][near].max())]
    change = rows["nll"] - rows.groupby("part")["nll"].transform("min")
    return rows[["scenario", "part", "value"]].assign(change=change)


def _restarts(view: View, rows: pd.DataFrame) -> list[Part]:
    rows = rows[np.isfinite(rows["nll"])]
    frame = (
        rows.assign(end=rows["outcome"].map({key: title for key, (title, _) in _ENDS.items()}))
        .round({"mature_depletion": 2, "nll_above_best": 1})
        .groupby(["scenario", "end", "mature_depletion", "nll_above_best"], sort=False)
        .agg(searches=("nll", "size"), mature_biomass=("mature_biomass", "median"))
        .reset_index()
    )
    frame["searches"] = frame["searches"].astype(str).replace("1", "")
    met = {title: hue for title, hue in _ENDS.values() if (frame["end"] == title).any()}
    x = amount("mature_depletion", "Latest mature biomass over unfished", padding=12, nice=False)
    x["scale"]["domain"] = [0, max(1.0, frame["mature_depletion"].max())]
    y = amount("nll_above_best", "Loss of log-likelihood", type="symlog", padding=24, nice=False)
    y["axis"] = {"values": [-100, -10, -2, 0, 1, 2, 5, 10, 20, 50, 100, 1000], "format": "d"}
    count = layer({"type": "text", "dy": -14}, x=x, y=y, text={"field": "searches"})
    dots = layer(
        {"type": "point", "size": 90},
        x=x,
        y=y,
        color=colour("end", met),
        tooltip=tooltip(
            end="Search",
            mature_biomass=("Mature biomass (t)", ",.3~r"),
            nll_above_best=("Above the best", ".2f"),
        ),
    )
    figure = Figure(
        "restarts",
        "Where searches from scattered values ended",
        layers(layer(_DASHED, y={"datum": _THRESHOLD}), dots, count, height=200),
        frame,
        "Numbers count the searches that share a dot. One below zero is a better fit than that "
        "reported. One under the dashed line, but off to the side, is another account of the "
        "stock that the data support almost as well.",
        [_scenario_picker(view)],
    )
    return [Heading("Restarts"), figure]


def _scenario_picker(view: View) -> Picker:
    """Shown also when it is generated scenarios that there are to choose from."""
    picker = view.scenario_picker()
    return (
        replace(picker, label="Scenario") if len(view.results.tables["scenarios"]) > 1 else picker
    )


def _padded(axis: Spec) -> Spec:
    return axis | {"scale": axis["scale"] | {"padding": 8}}
