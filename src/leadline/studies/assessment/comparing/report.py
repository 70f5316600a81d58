"""What differs in stock status, risk and advice, for the page that compares runs."""

from typing import Any

import pandas as pd

from leadline.core.formatting import apart, change, exact, span
from leadline.report import theme
from leadline.report.charts import (
    Spec,
    amount,
    category,
    layer,
    layers,
    panels,
    picked,
    tooltip,
    year_axis,
)
from leadline.report.comparison import MOST_SCENARIOS, View, verdict
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Fold, KeyNumber, Part, Table
from leadline.studies.assessment.comparing.differences import COMPARED, total_biomasses
from leadline.studies.assessment.tables import TABLES

_HISTORY = TABLES["history"].headings(COMPARED)
_QUANTITIES = _HISTORY | TABLES["reference_points"].headings("msy harvest_rate_at_msy")
_OUTCOMES = {"found": "", "none": "None", "beyond_grid": "Above the levels"}
_MOST_ROWS = 40_000


def key_numbers(view: View) -> list[Part]:
    """The safe catch of the first strategies, and the status of the first scenario."""
    numbers: list[Part] = []
    if len(safe := view.rows("safe_catch_changes")):
        leading = safe.drop_duplicates("strategy").dropna(subset="difference")
        row: Any
        for row in leading.head(3).itertuples():
            before, after, step = change(row.before, row.after, row.mc_se)
            what = f"Safe {'catch' if row.unit == 't' else 'level'} under {row.strategy}"
            if row.verdict == "same":
                numbers.append(KeyNumber(what, f"{after} {row.unit}", "the same in both"))
            else:
                value = f"{before} → {after} {row.unit}"
                numbers.append(KeyNumber(what, value, f"{step} {row.unit}, {verdict(row)}"))
    if len(rows := view.rows("status_changes")):
        is_share = (rows["quantity"] == "total_depletion").any()
        quantity = "total_depletion" if is_share else "total_biomass"
        row = rows[(rows["when"] == "latest") & (rows["quantity"] == quantity)].iloc[0]
        value = " → ".join(dict.fromkeys(total_biomasses(row)))
        detail = f"{view.when(row['year_before'], row['year_after'])}, scenario {row['scenario']}"
        numbers.append(KeyNumber("Total biomass" + ", of unfished" * bool(is_share), value, detail))
    return numbers


def status(view: View) -> list[Part]:
    rows = view.rows("status_changes")
    if rows.empty or (rows["verdict"] == "same").all():
        return ["The status is the same in both runs."] * (len(rows) > 0)
    changed = rows.loc[rows["verdict"] != "same", "scenario"].unique()
    shown = rows[rows["scenario"].isin(changed[:MOST_SCENARIOS])]
    now = shown[(shown["when"] != "same year") & shown["quantity"].isin(_QUANTITIES)]
    tables = {
        str(scenario): [_status_table(view, str(scenario), its)]
        for scenario, its in now.groupby("scenario", sort=False)
    }
    parts: list[Part] = [*_history(view, shown), Choice("Scenario", tables)]
    if len(changed) < (count := rows["scenario"].nunique()) or len(changed) > MOST_SCENARIOS:
        text = f"The status differs in {len(changed):,} of {count:,} scenarios."
        parts.insert(0, f"{text} All are in status_changes.csv.")
    return parts


def advice(view: View) -> list[Part]:
    safe, levels = view.rows("safe_catch_changes"), view.rows("advice_changes")
    options: dict[str, list[Part]] = {}
    for strategy, rows in safe.groupby("strategy", sort=False) if len(safe) else ():
        options[str(strategy)] = _safe_catches(view, str(strategy), rows)
    for strategy, rows in levels.groupby("strategy", sort=False) if len(levels) else ():
        table = _levels(view, rows[rows["scenario"] == rows["scenario"].iloc[0]])
        parts = options.setdefault(str(strategy), [])
        parts.append(Fold("The level that gives each probability", [table]) if parts else table)
    return [Choice("Strategy", options)] if options else []


def _history(view: View, rows: pd.DataFrame) -> list[Part]:
    """Each run's latest year is added to those that they share."""
    rows = rows[rows["quantity"].isin(_HISTORY)].sort_values("when", kind="stable")
    lines = pd.concat(
        rows[["scenario"]].assign(
            quantity=rows["quantity"].map(_HISTORY),
            run=run,
            year=rows[f"year_{side}"].astype(int),
            value=rows[side],
        )
        for run, side in ((view.after, "after"), (view.before, "before"))
    ).drop_duplicates(["scenario", "quantity", "run", "year"])
    lines = lines[lines.groupby("scenario")["year"].transform("nunique") > 3]
    if lines.empty:
        return []
    y = amount("value", picked("quantity"))
    spec = layers(
        layer({"type": "line", "strokeWidth": 2.5}, x=year_axis(view.years), y=y, **view.by_run()),
        height=260,
    )
    quantity = Picker("quantity", "Quantity", [_HISTORY["total_depletion"]])
    caption = f"Each run's {_estimate(rows)}."
    pickers = [Picker("scenario", "Scenario"), quantity]
    return [Figure("history", "The stock's history", spec, lines, caption, pickers)]


def _estimate(rows: pd.DataFrame) -> str:
    if (rows["mc_se"] > 0).any():
        return "posterior median, or best fit where no posterior was sampled"
    return "best fit, which has no Monte Carlo error"


def _status_table(view: View, scenario: str, rows: pd.DataFrame) -> Table:
    rows = rows.set_index("quantity", drop=False)
    rows = rows.loc[[quantity for quantity in _QUANTITIES if quantity in rows.index]]
    values = list(map(apart, rows["before"], rows["after"]))
    for at, side in enumerate(("before", "after")):
        spans = map(span, rows[f"lower_{side}"], rows[f"upper_{side}"])
        rows[f"text_{side}"] = [
            f"{pair[at]} ({ends})" if ends else pair[at]
            for pair, ends in zip(values, spans, strict=True)
        ]
    labels = {
        "Quantity": rows["quantity"].map(_QUANTITIES),
        "Year": map(view.when, rows["year_before"], rows["year_after"]),
    }
    caption = f"The {_estimate(rows)}, with the 95% interval of any replicates."
    return view.table(f"Latest status in scenario {scenario}", labels, rows, caption)


def _safe_catches(view: View, strategy: str, rows: pd.DataFrame) -> list[Part]:
    unit = rows["unit"].iloc[0]
    what = "safe catch" if unit == "t" else "safe level"
    rows = rows.assign(
        text_before=rows["outcome_before"].map(_OUTCOMES),
        text_after=rows["outcome_after"].map(_OUTCOMES),
    )
    labels = {"Scenario": rows["scenario"]}
    title = f"The {what} under {strategy}"
    if rows["unit"].nunique() > 1:
        labels["Unit"] = rows["unit"]
    table = view.table(title if "Unit" in labels else f"{title} ({unit})", labels, rows)
    drawn = rows[rows["difference"].notna() & (rows["unit"] == unit)]
    if len(drawn) < 2 or not drawn["difference"].any():
        return [table]
    caption = "Where a grey bar crosses zero, the change is within its 95% Monte Carlo margin."
    if len(drawn) > MOST_SCENARIOS:
        largest = drawn["difference"].iloc[1:].abs().nlargest(MOST_SCENARIOS - 1).index
        caption += f" Of {len(drawn):,} scenarios, those with the largest changes are shown."
        drawn = drawn.loc[[drawn.index[0], *largest]]
    points = drawn[["scenario", "difference", "verdict"]].assign(
        low=drawn["difference"] - drawn["margin"], high=drawn["difference"] + drawn["margin"]
    )
    x, y = amount("difference", f"{view.after} less {view.before} ({unit})"), category("scenario")
    tips = tooltip(scenario="Scenario", difference=("Change", "+,.3~r"), verdict="Verdict")
    bar = {"type": "rule", "color": theme.GREY, "strokeWidth": 5}
    spec = layers(
        layer(bar, x=x | {"field": "low"}, x2={"field": "high"}, y=y),
        layer("rule", x={"datum": 0}),
        layer({"type": "point", "size": 70}, x=x, y=y, tooltip=tips),
        height={"step": 22},
    )
    return [Figure(f"safe-catch-{strategy}", f"Change in the {what}", spec, points, caption), table]


def _levels(view: View, rows: pd.DataFrame) -> Table:
    first, titles = rows.iloc[0], event_titles(view)
    labels = {
        "Event": [titles.get(event, event) for event in rows["event"]],
        "Probability": [f"{exact(100 * value)}%" for value in rows["probability"]],
    }
    when = view.when(first["year_before"], first["year_after"])
    title = f"Levels ({first['unit']}) for {when}: {first['scenario']}"
    caption = "A dash marks a curve that does not reach the probability within its levels."
    return view.table(title, labels, rows, f"{caption} Every scenario is in advice_changes.csv.")


def risk(view: View) -> list[Part]:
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
