"""The stock's history, and its projection as a fan."""

import pandas as pd

from leadline.report import theme
from leadline.report.charts import Spec, amount, layer, layers, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.results.tidy import where
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.projection.percentiles import PERCENTILES
from leadline.studies.assessment.report.view import Strategy, View, thinned
from leadline.studies.assessment.tables import TABLES, without_spare_spawning

_OF_THE_STOCK = "mature_depletion spawning_depletion total_depletion mature_biomass spawning_output"
QUANTITIES = TABLES["percentiles"].headings(f"{_OF_THE_STOCK} total_biomass")
"""Those of the stock, which its history has too."""
_PROJECTED = QUANTITIES | TABLES["percentiles"].headings("catch_set harvest_rate_set")
_MAX_ROWS = 80_000  # about 3 MB of page
_MAX_LEVELS = 41
_MAX_YEARS = 40


def history_figure(view: View) -> Figure:
    y = amount("estimate", picked("quantity"))
    return Figure(
        "history",
        "The stock over time",
        layers(*_history_layers(view.year_axis(), y, theme.BLUE)),
        {"history": _history(view)},
        f"The line is the {view.estimate}{', and the band its 95% interval' * view.has_intervals}.",
        [view.scenario_picker(), quantity_picker(view)],
    )


def fan_chart(view: View) -> list[Figure]:
    """Nothing if the study keeps no percentiles."""
    if not len(view.rows("percentiles")):
        return []
    projection, history = _projection(view), pd.concat([_history(view), *_past_fishing(view)])
    x, y = view.year_axis(), amount("p50", picked("quantity"))
    fan = {"type": "area", "color": theme.BLUE}
    label = {"type": "text", "x": 4, "dy": 10, "align": "left", "color": theme.MUTED}
    label["limit"] = {"expr": "0.55 * width"}
    ends = {"p95": "95th percentile", "p50": "Median", "p05": "5th percentile"}
    tips = tooltip(**{column: (title, ",.3~r") for column, title in ends.items()})
    spec = layers(
        # Holds the scale still while the reader steps through the levels.
        layer({"type": "rule", "opacity": 0}, "top", y=y | {"field": "p95"}),
        layer(
            {"type": "line", "color": theme.GREY, "strokeWidth": 1.2},
            "members",
            x=x,
            y=y | {"field": "estimate"},
            detail={"field": "member"},
            tooltip=tooltip(member="Scenario"),
        ),
        *_history_layers(x, y | {"field": "estimate"}, theme.INK),
        layer(fan | {"opacity": 0.18}, x=x, y=y | {"field": "p05"}, y2={"field": "p95"}),
        layer(fan | {"opacity": 0.3}, x=x, y=y | {"field": "p25"}, y2={"field": "p75"}),
        layer({"type": "line", "strokeWidth": 2.5}, x=x, y=y),
        layer({"type": "rule", "strokeDash": [4, 3]}, "thresholds", y=y | {"field": "value"}),
        layer(label, "thresholds", y=y | {"field": "value"}, text={"field": "event"}),
        layer({"type": "point", "opacity": 0, "size": 150}, x=x, y=y, tooltip=tips),
        height=320,
    )
    top = projection.groupby(["scenario", "quantity"], sort=False, as_index=False)[["p95"]].max()
    first = view.strategies[0]
    members = _members(view, history) if first.leader == ENSEMBLE else history[:0]
    pickers = [
        view.scenario_picker(first.leader),
        Picker("strategy", "Strategy"),
        Picker("level", "Level", [s.level_label(_first_level(s)) for s in view.strategies]),
        quantity_picker(view),
    ]
    caption = (
        "Blue is the projection: its median, its middle half (dark) and its middle 90% (light). "
        f"A scenario's history is its {view.estimate}"
        f"{', with its 95% interval' * view.has_intervals}."
    ) + " The ensemble has no single history, so those of its scenarios are drawn." * bool(
        len(members)
    )
    data = {"projection": projection, "history": history, "members": members, "top": top}
    projected = dict.fromkeys(name for strategy in view.strategies for name in strategy.scenarios)
    data["thresholds"] = _thresholds(view, list(projected))
    return [Figure("fan", "History and projection", spec, data, caption, pickers)]


def of_the_stock(history: pd.DataFrame) -> pd.DataFrame:
    return without_spare_spawning(history[history["quantity"].isin(list(QUANTITIES))])


def quantity_picker(view: View) -> Picker:
    return Picker("quantity", "Quantity", [QUANTITIES[view.quantity]])


def _thresholds(view: View, scenarios: list[str]) -> pd.DataFrame:
    titles = {event.name: event.title for event in view.events}
    lines = [
        (view.labels[scenario], QUANTITIES[quantity], value, titles[event])
        for scenario in scenarios
        for quantity, value, event in view.thresholds(scenario)
        if event in titles
    ]
    return pd.DataFrame(lines, columns=["scenario", "quantity", "value", "event"])


def _history_layers(x: Spec, y: Spec, ink: str) -> list[Spec]:
    band = {"type": "area", "color": ink, "opacity": 0.15}
    return [
        layer(band, "history", x=x, y=y | {"field": "lower"}, y2={"field": "upper"}),
        layer({"type": "line", "color": ink}, "history", x=x, y=y),
    ]


def _history(view: View) -> pd.DataFrame:
    rows = of_the_stock(view.rows("history"))
    history = view.labelled(rows, "year", "estimate", "lower", "upper")
    return history.assign(quantity=rows["quantity"].map(QUANTITIES))


def _past_fishing(view: View) -> list[pd.DataFrame]:
    """What the catches and rates that are set carry on from."""
    rates = view.rows("history", quantity="harvest_rate")
    frames = {"harvest_rate_set": view.labelled(rates, "year", "estimate", "lower", "upper")}
    if len(catches := view.rows("catches")):
        sums = catches.groupby(["scenario", "year"], as_index=False).agg(
            estimate=("catch_t", "sum")
        )
        frames["catch_set"] = view.labelled(sums, "year", "estimate")
    projected = set(view.rows("percentiles")["quantity"])
    return [f.assign(quantity=_PROJECTED[name]) for name, f in frames.items() if name in projected]


def _members(view: View, history: pd.DataFrame) -> pd.DataFrame:
    """The histories of the ensemble's scenarios, filed under the ensemble."""
    rows = history[history["scenario"].isin([view.labels[name] for name in view.members])]
    return rows[["quantity", "year", "estimate"]].assign(
        member=rows["scenario"], scenario=view.labels[ENSEMBLE]
    )


def _projection(view: View) -> pd.DataFrame:
    rows = view.rows("percentiles")
    rows = rows[rows["quantity"].isin(list(_PROJECTED))]
    years = sorted(rows["year"].unique().tolist())
    if len(years) > _MAX_YEARS:
        ends = {years[0], *rows.groupby("scenario")["year"].max()}
        rows = rows[rows["year"].isin(thinned(years, _MAX_YEARS, ends))]
    share = min(1, _MAX_ROWS / len(rows))
    parts = []
    for strategy in view.strategies:
        its_rows = where(rows, strategy=strategy.name)
        its_rows = its_rows[its_rows["scenario"].isin(strategy.scenarios)]
        levels = sorted(its_rows["level"].unique().tolist())
        most = max(1, min(_MAX_LEVELS, int(share * len(levels))))
        kept = {v: strategy.level_label(v) for v in thinned(levels, most, [_first_level(strategy)])}
        its_rows = its_rows[its_rows["level"].isin(list(kept))]
        parts.append(
            view.labelled(its_rows, "year", *PERCENTILES).assign(
                strategy=strategy.title,
                level=its_rows["level"].map(kept),
                quantity=its_rows["quantity"].map(_PROJECTED),
            )
        )
    return pd.concat(parts).dropna(subset="quantity")


def _first_level(strategy: Strategy) -> float:
    """The safe level, or else the nearest to today's, or else the middle one."""
    levels = strategy.levels
    if strategy.safe_levels:
        return strategy.safe_levels[0]
    if pd.isna(strategy.current_level):
        return levels[len(levels) // 2]
    return min(levels, key=lambda level: abs(level - strategy.current_level))
