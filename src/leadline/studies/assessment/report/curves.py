"""Probability against a strategy's level, and against the catch that it achieves."""

import math

import pandas as pd

from leadline.core.formatting import down_to_error, number, percent
from leadline.report import theme
from leadline.report.charts import Spec, amount, colour, layer, layers, probability, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.theme import INK
from leadline.results.tidy import where
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.report.view import Event, Strategy, View, thinned, unique_titles

_MAX_LEVELS = 100
_DASHES = [[1, 0], [7, 3], [2, 3], [9, 3, 2, 3]]


def advice_figure(view: View, strategy: Strategy) -> Figure:
    """Every event's curve, with the safe catch and today's."""
    rows = where(strategy.risk, scenario=strategy.leader, year=strategy.last_year)
    titles = {event.name: event.title for event in view.events}
    curves = _with_margins(rows).assign(event=rows["event"].map(titles))
    names = curves["event"].unique().tolist()
    x = _level_axis(strategy)
    legend = {
        "legend": {
            "orient": "bottom",
            "columns": 1,
            "labelLimit": 280,
            "symbolType": "stroke",
            "symbolSize": 600,
        }
    }
    by_event = colour("event", _event_colours(view, names)) | legend
    dashes = by_event | {"scale": {"domain": names, "range": _DASHES}}
    y = probability("probability", f"Probability in {view.years[strategy.last_year]}")
    marks = _marked_levels(strategy)
    tips = tooltip(event="Event", level=(strategy.axis_title, ","), text="Probability")
    spec = layers(
        layer(
            {"type": "rect", "color": theme.GREY, "opacity": 0.3},
            "marks",
            x=x | {"field": "lower"},
            x2={"field": "upper"},
        ),
        *_rules(x, labelled=True),
        layer({"type": "line", "strokeWidth": 3}, x=x, y=y, color=by_event, strokeDash=dashes),
        layer(_points(strategy), x=x, y=y, color=by_event, tooltip=tips),
        height=300,
    )
    is_ensemble = strategy.leader == ENSEMBLE
    caption = (
        f"Each curve gives the chance of one outcome, under the strategy “{strategy.title}”, for "
        f"{view.subject(strategy.leader)}{' (the scenarios weighted together)' * is_ensemble}."
    )
    if marks["lower"].notna().any():
        caption += (
            f" The grey band is the 95% Monte Carlo interval of the {strategy.safe_words}: "
            "how far it could move if the simulation were run again."
        )
    title = "What each catch risks" if strategy.unit == "t" else "What each level risks"
    name = "advice" if strategy is view.strategies[0] else f"advice-{strategy.name}"
    return Figure(name, title, spec, {"curves": curves, "marks": marks}, caption)


def risk_curve(view: View, strategy: Strategy, event: Event) -> Figure:
    """One event: the leading curve in front, with its Monte Carlo error, and the others behind."""
    rows = where(strategy.risk, year=strategy.last_year, event=event.name)
    leads = rows["scenario"] == strategy.leader
    levels = sorted(rows["level"].unique().tolist())
    others = rows[~leads & rows["level"].isin(thinned(levels, _MAX_LEVELS, levels[-1:]))]
    x = _level_axis(strategy)
    y = probability("probability", f"Probability in {view.years[strategy.last_year]}")
    ink = theme.BLUE if event.desirable else theme.VERMILION
    spec = layers(
        layer(
            {"type": "line", "color": theme.GREY, "strokeWidth": 1.2, "point": len(levels) == 1},
            "others",
            x=x,
            y=y,
            detail={"field": "scenario"},
            tooltip=tooltip(scenario="Scenario"),
        ),
        *_rules(x, labelled=False),
        layer(
            {"type": "area", "color": ink, "opacity": 0.2},
            x=x,
            y=y | {"field": "lower"},
            y2={"field": "upper"},
        ),
        layer({"type": "line", "color": ink, "strokeWidth": 3}, x=x, y=y),
        layer(
            _points(strategy) | {"color": ink},
            x=x,
            y=y,
            tooltip=tooltip(level=(strategy.axis_title, ","), text="Probability"),
        ),
        height=220,
    )
    data = {
        "leader": _with_margins(rows[leads]),
        "others": view.labelled(others, "level", "probability"),
        "marks": _marked_levels(strategy),
    }
    return Figure(f"risk-{strategy.name}-{event.name}", event.title, spec, data)


def _level_axis(strategy: Strategy) -> Spec:
    return amount("level", strategy.axis_title, zero=False, nice=False)


def _points(strategy: Strategy) -> Spec:
    """They carry the tooltips, and are seen only where a line would hide how few there are."""
    return {"type": "point", "size": 70, "opacity": int(len(strategy.levels) < 8)}


def _with_margins(rows: pd.DataFrame) -> pd.DataFrame:
    value, error = rows["probability"].to_numpy(), rows["mc_se"].to_numpy()
    return pd.DataFrame(
        {
            "level": rows["level"],
            "probability": value,
            "lower": (value - 1.96 * error).clip(0, 1),
            "upper": (value + 1.96 * error).clip(0, 1),
            "text": list(map(percent, value, error)),
        }
    )


def _event_colours(view: View, titles: list[str]) -> dict[str, str]:
    """Cool for what is wanted, warm for what is feared."""
    colours = {True: [theme.BLUE, theme.GREEN, theme.SKY], False: [theme.VERMILION, theme.PURPLE]}
    chosen: dict[str, str] = {}
    for desirable, its_colours in colours.items():
        events = [event for event in view.events if event.desirable == desirable]
        chosen |= {e.title: its_colours[at % len(its_colours)] for at, e in enumerate(events)}
    return {title: chosen[title] for title in titles}


def _marked_levels(strategy: Strategy) -> pd.DataFrame:
    """The safe level and today's. Their labels sit on two lines, so that they cannot collide."""
    first, last, safe = strategy.levels[0], strategy.levels[-1], strategy.safe
    marks = []
    if safe:
        level = strategy.with_unit(down_to_error(safe["level"], safe["mc_se"]))
        marks.append(
            (f"{strategy.safe_name}, {level}", True, safe["level"], safe["lower"], safe["upper"])
        )
    if first <= strategy.current_level <= last:
        today = f"Today, {strategy.with_unit(number(strategy.current_level))}"
        marks.append((today, False, strategy.current_level, math.nan, math.nan))
    frame = pd.DataFrame(marks, columns=["label", "is_safe", "level", "lower", "upper"])
    return frame.assign(place=(frame["level"] - first) / ((last - first) or 1))


def _rules(x: Spec, *, labelled: bool) -> list[Spec]:
    lift = "datum.is_safe ? 17 : 3"
    rule = {
        "type": "rule",
        "color": theme.INK,
        "strokeDash": {"expr": "datum.is_safe ? [1, 0] : [3, 3]"},
    }
    text = {
        "type": "text",
        "y": 0,
        "baseline": "bottom",
        "dy": {"expr": f"-({lift})"},
        "fontSize": 13 if labelled else 11,
        "fontWeight": {"expr": "datum.is_safe ? 'bold' : 'normal'"},
        "align": {"expr": "datum.place < 0.15 ? 'left' : datum.place > 0.85 ? 'right' : 'center'"},
    }
    return [layer(rule, "marks", x=x), layer(text, "marks", x=x, text={"field": "label"})]


def trade_off(view: View) -> list[Figure]:
    if all(strategy.is_one_plan for strategy in view.strategies):
        return []
    titles = unique_titles({event.name: event.title for event in view.events})
    desirable = [event.name for event in view.events if event.desirable]
    titles |= {name: f"Missing: {titles[name]}" for name in desirable}
    parts = []
    for strategy in view.strategies:
        risk = where(strategy.risk, scenario=strategy.leader, year=strategy.last_year)
        kept = [*strategy.safe_levels, strategy.levels[-1]]
        risk = risk[risk["level"].isin(thinned(strategy.levels, 50, kept))]
        catches = view.rows("performance", scenario=strategy.leader, strategy=strategy.name)
        chance = risk["probability"]
        part = {
            "strategy": strategy.title,
            "event": risk["event"].map(titles),
            "level": risk["level"],
            "label": risk["level"].map(strategy.level_label),
            "catch": risk["level"].map(catches.set_index("level")["mean_catch_t"]),
            "is_safe": risk["level"].isin(strategy.safe_levels).astype(int),
            "risk": chance.mask(risk["event"].isin(desirable), 1 - chance),
        }
        parts.append(pd.DataFrame(part))
    first, names = view.strategies[0], [strategy.title for strategy in view.strategies]
    x = amount("catch", "Mean catch achieved (t a year)")
    y = probability("risk", f"Risk in {view.years[first.last_year]}")
    by_strategy = colour("strategy", names)
    shape = by_strategy | {"scale": {"domain": names}}
    tips = tooltip(
        strategy="Strategy", label="Level", catch=("Catch (t)", ",.3~r"), risk=("Risk", ".0%")
    )
    ring = {"type": "point", "filled": False, "size": 260, "color": INK, "strokeWidth": 1.5}
    spec = layers(
        layer(ring, x=x, y=y) | {"transform": [{"filter": "datum.is_safe"}]},
        layer("line", x=x, y=y, color=by_strategy, order=amount("level")),
        layer("point", x=x, y=y, color=by_strategy, shape=shape, tooltip=tips),
    )
    caption = (
        f"For {view.subject(first.leader)}. Each point is one level; lower and further right is "
        "better. A line that bends back has passed the point at which asking for more yields less."
    )
    if any(strategy.safe for strategy in view.strategies):
        caption += " A ring marks the highest level tried that meets the constraints."
    pickers = [Picker("event", "Risk of")]
    return [
        Figure("catch-against-risk", "Catch against risk", spec, pd.concat(parts), caption, pickers)
    ]
