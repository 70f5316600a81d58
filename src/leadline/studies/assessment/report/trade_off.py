"""Catch against risk, on which strategies with different kinds of level can be compared."""

import pandas as pd

from leadline.report.charts import amount, colour, layer, layers, probability, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.theme import INK
from leadline.studies.assessment.report.view import View, thinned, unique_titles, where


def trade_off(view: View) -> list[Figure]:
    if not view.strategies:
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
