"""What differs in stock status and in advice, for the page that compares runs."""

from typing import Any

import pandas as pd

from leadline.core.formatting import apart, change, exact, span
from leadline.report import theme
from leadline.report.charts import amount, category, layer, layers, picked, tooltip, year_axis
from leadline.report.comparison import MOST_SCENARIOS, View, verdict
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Fold, KeyNumber, Part, Table
from leadline.studies.assessment.comparing.risk_report import event_titles
from leadline.studies.assessment.comparing.status import COMPARED
from leadline.studies.assessment.tables import TABLES

_HISTORY = TABLES["history"].headings(COMPARED)
_QUANTITIES = _HISTORY | TABLES["reference_points"].headings("msy harvest_rate_at_msy")
_OUTCOMES = {"found": "", "none": "None", "beyond_grid": "Above the levels"}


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
        row = rows[(rows["when"] == "latest") & (rows["quantity"] == "total_depletion")].iloc[0]
        shares = dict.fromkeys(apart(100 * row["before"], 100 * row["after"], digits=2))
        value = " → ".join(f"{share}%" for share in shares)
        detail = f"{view.when(row['year_before'], row['year_after'])}, scenario {row['scenario']}"
        numbers.append(KeyNumber("Total biomass, of unfished", value, detail))
    return numbers


def status(view: View) -> list[Part]:
    rows = view.rows("status_changes")
    if rows.empty or (rows["verdict"] == "same").all():
        return ["The best fit, and so the status, is the same in both runs."] * (len(rows) > 0)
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
    caption = "The best fit of each run. No random draw enters it, so it has no Monte Carlo error."
    pickers = [Picker("scenario", "Scenario"), quantity]
    return [Figure("history", "The stock's history", spec, lines, caption, pickers)]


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
    caption = "The best fit, with the 95% interval of the replicates where there are any."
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
