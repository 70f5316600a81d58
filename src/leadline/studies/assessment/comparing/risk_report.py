"""Two runs' risk curves, and their difference against its Monte Carlo error."""

import pandas as pd

from leadline.report import theme
from leadline.report.charts import Spec, amount, layer, layers, panels, tooltip
from leadline.report.comparison import MOST_SCENARIOS, View
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Part

_MOST_ROWS = 40_000


def parts(view: View) -> list[Part]:
    rows = view.rows("risk_changes")
    if rows.empty or (rows["verdict"] == "same").all():
        return ["The risks are the same wherever both runs projected them."] * (len(rows) > 0)
    options = {
        str(strategy): _figure(view, str(strategy), its)
        for strategy, its in rows.groupby("strategy", sort=False)
    }
    return [Choice("Strategy", options)]


def _figure(view: View, strategy: str, rows: pd.DataFrame) -> list[Part]:
    scenarios = rows["scenario"].unique()
    unit = rows["unit"].iloc[0]
    rows = rows[rows["scenario"].isin(scenarios[:MOST_SCENARIOS]) & (rows["unit"] == unit)]
    if len(rows) > _MOST_ROWS:
        last = rows.groupby(["scenario", "when"])["year_after"].transform("max")
        rows = rows[rows["year_after"] == last]
    years = rows[["year_before", "year_after"]].itertuples(index=False, name=None)
    labels = {pair: view.when(*pair) for pair in set(years)}
    titles = event_titles(view)
    points = rows.assign(
        year=[labels[pair] for pair in zip(rows["year_before"], rows["year_after"], strict=True)],
        event=rows["event"].map(lambda event: titles.get(event, event)),
    )
    leading = points[points["scenario"] == scenarios[0]]
    same_year = leading[leading["when"] == "same year"]
    pickers = [
        Picker("scenario", "Scenario"),
        Picker("event", "Event"),
        Picker("year", "Year", [(same_year if len(same_year) else leading)["year"].iloc[-1]]),
    ]
    caption = "Inside the grey band, a change is within its 95% Monte Carlo margin."
    if rows["interpolated"].any():
        caption += " The band also allows for interpolation, at levels that one run lacks."
    if (rows["verdict"] == "not comparable").any():
        caption += " No change is shown for an event that the runs define differently."
    if len(scenarios) > MOST_SCENARIOS:
        caption += f" All {len(scenarios):,} scenarios are in risk_changes.csv."
    labelled = points[["scenario", "event", "year", "level"]]
    curves = [
        labelled.assign(panel="Probability", run=run, value=points[side])
        for run, side in ((view.after, "after"), (view.before, "before"))
    ]
    change = labelled.assign(
        panel="Change in probability",
        change=points["difference"],
        low=-points["margin"],
        high=points["margin"],
        verdict=points["verdict"],
    )
    spec = _panels(view, "Catch (t a year)" if unit == "t" else f"Level ({unit})")
    data = pd.concat([*curves, change])
    return [Figure(f"risk-{strategy}", f"Risk under {strategy}", spec, data, caption, pickers)]


def _panels(view: View, level_title: str) -> Spec:
    """One figure, so that one set of pickers steers both the curves and their difference."""
    x = amount("level", level_title, zero=False, nice=False)
    y = amount("value") | {"title": None, "axis": {"format": ".1~%", "labelFlush": True}}
    tips = tooltip(level=(level_title, ","), change=("Change", "+.2%"), verdict="Verdict")
    band = {"type": "area", "color": theme.GREY, "opacity": 0.45}
    changes = [
        layer(band, x=x, y=y | {"field": "low"}, y2={"field": "high"}),
        layer("rule", y={"datum": 0}),
        layer({"type": "line", "color": theme.VERMILION}, x=x, y=y | {"field": "change"}),
        layer(
            {"type": "point", "color": theme.VERMILION, "size": 20},
            x=x,
            y=y | {"field": "change"},
            tooltip=tips,
        ),
    ]
    curves = layer({"type": "line", "strokeWidth": 2.5}, x=x, y=y, **view.by_run())
    parts = [
        *(part | {"transform": [{"filter": "isValid(datum.change)"}]} for part in changes),
        curves | {"transform": [{"filter": "isValid(datum.run)"}]},
    ]
    return panels(layers(*parts, height=280), "panel", columns=2, share_y=False)


def event_titles(view: View) -> dict[str, str]:
    """Names instead, if two events have one title."""
    events = view.rows("events")
    titles = "event" if events["title"].duplicated().any() else "title"
    return dict(zip(events["event"], events[titles], strict=True))
