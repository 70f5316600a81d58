"""The scenarios side by side: their status, their safe catch, and the spread of a design's."""

import numpy as np
import pandas as pd

from leadline.core.formatting import interval
from leadline.report import common, theme
from leadline.report.charts import Spec, amount, category, layer, layers, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Part
from leadline.report.ranking import ranking
from leadline.results.tidy import where
from leadline.scenarios.sensitivity.response import ROUNDING
from leadline.studies.assessment.report.fan import QUANTITIES, of_the_stock, quantity_picker
from leadline.studies.assessment.report.view import Strategy, View

_BINS = 30
_OUTCOMES = {"none": "no level is safe", "beyond_grid": "or more"}


def scenario_parts(view: View) -> list[Part]:
    if view.results.tables["scenarios"]["changes"].tolist() == [""]:
        return ["This study has one scenario, so it cannot show which assumptions matter."]
    parts = common.scenarios_table(view.results, weights=bool(view.strategies))
    parts += common.warnings_aside(view.results, view.aside)
    if len(view.named) > len(view.shown):
        parts.append(
            f"The figures show {len(view.shown)} of the {len(view.named):,} named scenarios. "
            "The ensemble, the ranking and the CSV files take in all of them."
        )
    if len(view.shown) > 1:
        parts.append(_status(view))
        options = {strategy.title: _safe_levels(view, strategy) for strategy in view.strategies}
        if options := {title: figures for title, figures in options.items() if figures}:
            parts.append(Choice("Strategy", options))
    return [*parts, *_design_spread(view), *_ranking(view)]


def _ranking(view: View) -> list[Part]:
    several = len(view.strategies) > 1
    safe = {
        f"safe_catch:{s.name}": (f"{s.safe_name}, {s.title}" if several else s.safe_name, s.unit)
        for s in view.strategies
    }
    adults = "mature biomass" if view.has_mature_biomass(view.base) else "spawning output"
    status = f"{adults} as a share of unfished" if view.has_depletion else f"{adults}, t"
    known = safe | {"stock_status": ("Stock status", status)}
    return ranking(view.results, lambda name: known.get(name, (name, "")), first=safe)


def _latest(history: pd.DataFrame) -> pd.DataFrame:
    rows = of_the_stock(history)
    return rows[rows["year"] == rows.groupby("scenario")["year"].transform("max")]


def _status(view: View) -> Figure:
    rows = _latest(view.rows("history"))
    frame = _with_text(view, rows).assign(quantity=rows["quantity"].map(QUANTITIES))
    years = rows["year"].unique().tolist()
    when = view.years[years[0]] if len(years) == 1 else "the year after each scenario's data"
    return Figure(
        "status",
        f"Where the stock stands {view.at_start} {when}",
        _dots(picked("quantity")),
        frame,
        f"A dot is the {view.estimate}{', and a bar its 95% interval' * view.has_intervals}.",
        [quantity_picker(view)],
    )


def _safe_levels(view: View, strategy: Strategy) -> list[Part]:
    rows = view.rows("safe_catch", strategy=strategy.name).rename(columns={"level": "estimate"})
    rows = rows[rows["scenario"].isin(strategy.scenarios)]
    if len(rows) < 2:
        return []
    rows = rows.sort_values("scenario", key=lambda names: names != strategy.leader, kind="stable")
    is_idle = (rows["outcome"] == "beyond_grid") & (rows.get("set_by", "level") != "level")
    frame = _with_text(view, rows).assign(
        note=rows["outcome"].map(_OUTCOMES).fillna("").mask(is_idle, "not set by the level"),
        note_at=rows["estimate"].fillna(0),
        is_leader=rows["scenario"] == strategy.leader,
    )
    spec = _dots(strategy.axis_title)
    note = {"type": "text", "align": "left", "dx": 9, "color": theme.MUTED}
    x = amount("note_at", strategy.axis_title)
    spec["layer"].append(layer(note, x=x, y=category("scenario"), text={"field": "note"}))
    constraints = view.results.tables["constraints"]["description"]
    caption = (
        "The highest level that meets every constraint. Bars are 95% Monte Carlo intervals: they "
        f"show the precision of the simulation. Constraints: {'. '.join(constraints)}."
    )
    title = f"{strategy.safe_name} in each scenario"
    return [Figure(f"safe-catch-{strategy.name}", title, spec, frame, caption)]


def _with_text(view: View, rows: pd.DataFrame) -> pd.DataFrame:
    text = list(map(interval, rows["estimate"], rows["lower"], rows["upper"]))
    return view.labelled(rows, "estimate", "lower", "upper").assign(text=text)


def _dots(title: str | Spec) -> Spec:
    x, y = amount("estimate", title) | {"axis": {"grid": True}}, category("scenario")
    ink = {"expr": f"datum.is_leader ? '{theme.INK}' : '{theme.BLUE}'"}
    bar = {"type": "rule", "color": ink, "strokeWidth": 2, "opacity": 0.6}
    tips = tooltip(scenario="Scenario", text="Estimate")
    return layers(
        layer({"type": "point", "size": 70, "color": ink}, x=x, y=y, tooltip=tips),
        layer(bar, x=x | {"field": "lower"}, x2={"field": "upper"}, y=y),
        height={"step": 22},
    )


def _design_spread(view: View) -> list[Figure]:
    """Histograms, which stay the same size however many scenarios a design generates."""
    tables = view.results.tables
    design_of = tables["scenarios"].set_index("scenario")["design"]
    if not (design_of != "").any():
        return []
    latest = _latest(tables["history"])
    depletions = ("mature_depletion", "spawning_depletion", "total_depletion")
    outcomes = {
        QUANTITIES[name]: where(latest, quantity=name).set_index("scenario")["estimate"]
        for name in (depletions if view.has_depletion else [view.quantity])
    }
    for strategy in view.strategies if "safe_catch" in tables else []:
        rows = where(tables["safe_catch"], strategy=strategy.name)
        name = f"{strategy.safe_name}, {strategy.title} ({strategy.unit})"
        outcomes[name] = rows.set_index("scenario")["level"].where(
            rows["outcome"].to_numpy() == "found"
        )
    parts = [
        _histogram(values).assign(design=str(design), result=result)
        for result, all_values in outcomes.items()
        for design, values in all_values.groupby(design_of, sort=False)
        if design and values.notna().any()
    ]
    if not parts:
        return []
    y = amount("count", "Number of scenarios") | {"axis": {"tickMinStep": 1}}
    bars = {"type": "rect", "stroke": "white", "strokeWidth": 0.5}
    x = amount("from", picked("result"), zero=False)
    note = {"type": "text", "x": 0, "y": -10, "align": "left", "color": theme.MUTED}
    spec = layers(
        layer(bars, x=x, x2={"field": "to"}, y=y, y2={"datum": 0}),
        layer(note, text={"field": "note"}),
        height=220,
    )
    caption = "The spread reflects the values that the design tried, not how likely each is."
    largest = design_of[design_of != ""].value_counts().index.tolist()
    safe = [name for name in outcomes if name not in QUANTITIES.values()]
    pickers = [Picker("design", "Design", largest), Picker("result", "Result", safe)]
    title = "Results across the generated scenarios"
    return [Figure("design-spread", title, spec, pd.concat(parts), caption, pickers)]


def _histogram(values: "pd.Series[float]") -> pd.DataFrame:
    known = values.dropna()
    if np.ptp(known) <= ROUNDING * known.abs().max():  # such a spread is not one to draw
        known = known.clip(upper=known.min())
    counts, edges = np.histogram(known, min(_BINS, max(5, len(known) // 3)))
    notes = [""] * len(counts)
    if gaps := len(values) - len(known):
        notes[0] = f"{gaps:,} of {len(values):,} have no value within the levels tried"
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], "count": counts, "note": notes})
