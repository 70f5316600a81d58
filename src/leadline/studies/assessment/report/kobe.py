"""The Kobe phase plot: biomass and harvest rate, each against its value at MSY."""

import numpy as np
import pandas as pd

from leadline.report import theme
from leadline.report.charts import amount, layer, layers, tooltip
from leadline.report.figure import Figure
from leadline.studies.assessment.report.view import View

# Named as well as coloured, since the customary red and green look alike to many readers.
_QUADRANTS = [
    ("Overfished, and overfishing", "#f6cfb2", False, True),
    ("Overfishing", "#fbf5c9", True, True),
    ("Overfished", "#fbf5c9", False, False),
    ("Neither", "#cbe9e1", True, False),
]


def kobe_plot(view: View) -> list[Figure]:
    """Nothing if no scenario has an MSY."""
    if not view.has_a_past:
        return []
    adults = "Mature biomass" if view.has_mature_biomass(view.base) else "Spawning output"
    biomass = view.rows("history", quantity="biomass_over_msy")
    rate = view.rows("history", quantity="harvest_rate_over_msy")
    rows = biomass.merge(rate, on=["scenario", "year"], suffixes=("", "_rate"))
    rows = rows[np.isfinite(rows["estimate"] + rows["estimate_rate"])]
    if not len(rows):
        return []
    values = ["estimate", "estimate_rate", "lower", "upper", "lower_rate", "upper_rate"]
    path = view.labelled(rows, "year", *values).assign(label=rows["year"].map(view.years))
    last = path.drop_duplicates("scenario", keep="last")
    x = amount("estimate", f"{adults} / its value at MSY", nice=False)
    y = amount("estimate_rate", "Harvest rate / its value at MSY", nice=False)
    left, right = ({"field": name} for name in ("left", "right"))
    tips = tooltip(label="Year", estimate=("Biomass", ".2f"), estimate_rate=("Harvest rate", ".2f"))
    bar = {"type": "rule", "color": theme.BLUE, "strokeWidth": 2, "clip": True}
    corner = {
        "type": "text",
        "color": theme.MUTED,
        "align": {"expr": "datum.left ? 'right' : 'left'"},
        "dx": {"expr": "datum.left ? -6 : 6"},
        "dy": {"expr": "datum.bottom ? 12 : -10"},
        "fontSize": 11,
    }
    year_label = {
        "type": "text",
        "fontWeight": "bold",
        "align": {"expr": "datum.right ? 'left' : 'right'"},
        "dx": {"expr": "datum.right ? 7 : -7"},
        "dy": {"expr": "datum.above ? -11 : 12"},
    }
    halo = {"stroke": "white", "strokeWidth": 3, "strokeJoin": "round", "opacity": 0.8}
    spec = layers(
        layer(
            "rect",
            "quadrants",
            x=x | left,
            x2=right,
            y=y | {"field": "bottom"},
            y2={"field": "top"},
            color={"field": "fill", "type": "nominal", "scale": None},
        ),
        layer(
            corner, "quadrants", x=x | {"field": "x"}, y=y | {"field": "y"}, text={"field": "name"}
        ),
        layer(
            {"type": "line", "color": theme.MUTED, "strokeWidth": 1.2},
            x=x,
            y=y,
            order=amount("year"),
        ),
        layer({"type": "point", "color": theme.INK, "size": 24}, x=x, y=y, tooltip=tips),
        layer(bar, "last", x=x | {"field": "lower"}, x2={"field": "upper"}, y=y),
        layer(bar, "last", x=x, y=y | {"field": "lower_rate"}, y2={"field": "upper_rate"}),
        layer({"type": "point", "size": 150, "stroke": "white"}, "last", x=x, y=y, tooltip=tips),
        layer(year_label | halo, "ends", x=x, y=y, text={"field": "label"}),
        layer(year_label, "ends", x=x, y=y, text={"field": "label"}),
        height=340,
    )
    quadrants = _quadrants(path)
    last = _clipped(last, quadrants)
    data = {"path": path, "last": last, "ends": _ends(path), "quadrants": quadrants}
    bars = ", with its 95% intervals cut at the edge of the plot" * view.has_intervals
    caption = (
        f"Each dot is a year's {view.estimate}, and the blue one is the last{bars}. MSY is the "
        "maximum sustainable yield: a stock fished for it would sit where the four quarters meet."
    )
    catches = view.rows("catches")
    if "future_share" in catches and catches["fleet"][catches["catch_t"] > 0].nunique() > 1:
        caption += " Fleets' harvest rates are compared by the spawning potential that they leave."
    return [Figure("kobe", "Kobe phase plot", spec, data, caption, [view.scenario_picker()])]


def _ends(path: pd.DataFrame) -> pd.DataFrame:
    """The first and last years, with the side on which a label is clear of the path and axes."""
    ends = []
    for years in (path, path[::-1]):
        near = years.groupby("scenario", sort=False).head(5)
        middle = near.groupby("scenario")[["estimate", "estimate_rate"]].transform("mean")
        biomass, rate = near["estimate"], near["estimate_rate"]
        sides = near[["scenario", "estimate", "estimate_rate", "label"]].assign(
            right=((biomass >= middle["estimate"]) | (biomass < 0.6)).astype(int),
            above=((rate >= middle["estimate_rate"]) | (rate < 0.4)).astype(int),
        )
        ends.append(sides.drop_duplicates("scenario"))
    return pd.concat(ends)


def _quadrants(path: pd.DataFrame) -> pd.DataFrame:
    highest = path.groupby("scenario", sort=False)[["estimate", "estimate_rate"]].max()
    edges = (highest * [1.25, 1.15]).clip(lower=2)
    return pd.DataFrame(
        {
            "scenario": scenario,
            "name": name,
            "fill": fill,
            "left": float(is_right),
            "right": width if is_right else 1,
            "bottom": float(is_high),
            "top": height if is_high else 1,
            "x": width * is_right,
            "y": height * is_high,
        }
        for scenario, width, height in edges.itertuples()
        for name, fill, is_right, is_high in _QUADRANTS
    )


def _clipped(last: pd.DataFrame, quadrants: pd.DataFrame) -> pd.DataFrame:
    """An interval can run to hundreds, which would squeeze the path into a corner."""
    edges = quadrants.groupby("scenario")[["right", "top"]].max().loc[last["scenario"]]
    return last.assign(
        **{end: last[end].clip(upper=edges["right"].to_numpy()) for end in ("lower", "upper")},
        **{
            end: last[end].clip(upper=edges["top"].to_numpy())
            for end in ("lower_rate", "upper_rate")
        },
    )
