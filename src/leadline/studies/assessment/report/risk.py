"""The risk of each strategy: curves, the Kobe II matrix and the decision table."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from leadline.core.formatting import MISSING, counted, exact, number, percent, plus_minus
from leadline.report.parts import Choice, Fold, Heading, Part, Row, Table
from leadline.results.tidy import records, where
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.report.curves import risk_curve
from leadline.studies.assessment.report.view import Event, Strategy, View, thinned, unique_titles
from leadline.studies.assessment.tables import TABLES

# Probability to shade. A feared event is bad news long before it is as likely as not.
_FEARED = ([0, 0.01, 0.05, 0.1, 0.3, 0.5, 1], [1, 0.9, 0.7, 0.5, 0.3, 0.1, 0])
_MEASURES = {
    False: {"mean": "Yearly mean", "once": "At least once", "greatest": "Greatest in a year"},
    True: {"mean": "Yearly mean", "throughout": "In every year", "least": "Least in a year"},
}
"""By whether the event is wanted: those that show its worst side."""


def risk_parts(view: View) -> list[Part]:
    options = {strategy.title: _strategy_parts(view, strategy) for strategy in view.strategies}
    return [Choice("Strategy", options)] if options else []


def _strategy_parts(view: View, strategy: Strategy) -> list[Part]:
    counted = set(where(strategy.risk, scenario=strategy.leader)["event"].unique())
    events = [event for event in view.events if event.name in counted]
    titles = unique_titles({event.name: event.title for event in events})
    has_others = len(strategy.scenarios) > 1

    def by_event(parts: Callable[[Event], Sequence[Part]]) -> Choice:
        return Choice("Event", {titles[event.name]: parts(event) for event in events})

    parts: list[Part] = []
    if not strategy.is_one_plan:
        curves = Row([risk_curve(view, strategy, event) for event in events])
        parts += [_how_to_read(view, strategy, has_others), curves, crossings_table(view, strategy)]
    parts += [
        Heading("Year by year: the Kobe II strategy matrix"),
        by_event(lambda event: [kobe_matrix(view, strategy, event)]),
    ]
    if has_others:
        parts += [
            Heading("Scenario by scenario: the decision table"),
            by_event(lambda event: [decision_table(view, strategy, event)]),
        ]
    over_years = by_event(lambda event: over_years_table(view, strategy, event))
    return [
        *parts,
        Fold("Risk over the whole period, and when targets are reached", [over_years]),
        Fold("Catch achieved, shortfall and collapse", [performance_table(view, strategy)]),
    ]


def _how_to_read(view: View, strategy: Strategy, has_others: bool) -> str:
    mean = ", the weighted mean of the scenarios" if strategy.leader == ENSEMBLE else ""
    text = (
        f"The heavy line is {view.subject(strategy.leader)}{mean}, and its band is the 95% Monte "
        "Carlo interval. Blue marks an outcome that is wanted, and orange one to avoid."
    )
    if has_others:
        text += " Each grey line is a scenario: the wider they spread, the more assumptions matter."
    return text


def kobe_matrix(view: View, strategy: Strategy, event: Event) -> Table:
    rows = where(strategy.risk, scenario=strategy.leader, event=event.name)
    levels = _levels(strategy, 18)
    years = thinned(sorted(rows["year"].unique().tolist(), reverse=True), 14)[::-1]
    text, shading = _shaded(rows, event, ("level", levels), ("year", years))
    frame = pd.DataFrame(text, columns=[view.years[year] for year in years])
    frame.insert(0, strategy.axis_title, list(map(exact, levels)))
    caption = f"For {view.subject(strategy.leader)}. {_key(event, rows)}{_bold(strategy)}"
    if len(levels) * len(years) < len(rows):
        caption += " Every level and year is in kobe_matrix.csv."
    return Table(event.title, frame, caption, shading, _safe_rows(strategy, levels))


def decision_table(view: View, strategy: Strategy, event: Event) -> Table:
    rows = where(strategy.risk, year=strategy.last_year, event=event.name)
    scenarios = list(dict.fromkeys([strategy.leader, *rows["scenario"].unique()]))
    levels = _levels(strategy, 9)
    text, shading = _shaded(rows, event, ("scenario", scenarios), ("level", levels))
    short_unit = strategy.unit == "t"
    frame = pd.DataFrame(
        text, columns=list(map(strategy.level_label if short_unit else exact, levels))
    )
    frame.insert(0, "Scenario", [view.labels[name] for name in scenarios])
    caption = (
        _key(event, rows) if short_unit else f"Columns: {strategy.axis_title}. {_key(event, rows)}"
    )
    if np.isnan(shading).any():
        caption += " A dash marks a level that the scenario did not try."
    return Table(
        f"{event.title}, in {view.years[strategy.last_year]}", frame, caption, shading, [0]
    )


def crossings_table(view: View, strategy: Strategy) -> Table:
    """The level at which each event has each of a few probabilities."""
    rows = records(view.rows("advice", scenario=strategy.leader, strategy=strategy.name))
    titles = {event.name: event.title for event in view.events}
    lines: dict[str, dict[str, str]] = {}
    for row in rows:
        line = lines.setdefault(row["event"], {"Event": titles[row["event"]]})
        line[percent(row["probability"])] = plus_minus(row["level"], row["mc_se"])
    return Table(
        f"{strategy.axis_title} that gives each probability in {view.years[strategy.last_year]}",
        pd.DataFrame(lines.values()),
        f"For {view.subject(strategy.leader)}, ± one Monte Carlo standard error. "
        "A dash means that the curve does not cross that probability at the levels tried.",
    )


def over_years_table(view: View, strategy: Strategy, event: Event) -> list[Table]:
    """The ICES risks, and the year from which a target holds. Nothing if there are neither."""
    keys = {"scenario": strategy.leader, "strategy": strategy.name, "event": event.name}
    levels = _levels(strategy, 18)
    lines = {level: {strategy.axis_title: exact(level)} for level in levels}
    sentences = {}
    for row in records(view.rows("risk_over_years", **keys)):
        if row["level"] in lines and (title := _MEASURES[event.desirable].get(row["measure"])):
            lines[row["level"]][title] = percent(row["probability"], row["mc_se"])
            span = f"{view.years[row['first_year']]} to {view.years[row['last_year']]}"
            sentences["risk"] = f"Probabilities are over {span}."
    for row in records(view.rows("target_years", **keys)):
        if row["level"] in lines and row["probability"] >= 0.5:
            year = MISSING if pd.isna(row["year"]) else view.years[int(row["year"])]
            lines[row["level"]][f"{percent(row['probability'])} from"] = year
            sentences["year"] = "A year is the first from which the probability stays that high."
    frame, caption = pd.DataFrame(lines.values()), " ".join(sentences.values())
    table = Table(event.title, frame, caption, strong_rows=_safe_rows(strategy, levels))
    return [table] if sentences else []


def performance_table(view: View, strategy: Strategy) -> Table:
    rows = view.rows("performance", scenario=strategy.leader, strategy=strategy.name)
    rows = rows[rows["level"].isin(_levels(strategy, 18))]
    # Shortfalls are told to the same place as catches, so that a trace of one reads as none.
    places = 2 - math.floor(math.log10(rows["mean_catch_t"].max() or 1))
    texts = rows[["mean_catch_t", "mean_shortfall_t"]].round(places).map(number)
    for name in ("catch_variation", "catch_variation_from_today", "rises_capped", "cuts_capped"):
        if name in rows and (rows[name].any() or not name.endswith("capped")):
            texts[name] = [MISSING if pd.isna(it) else f"{it:.0%}" for it in rows[name]]
    texts["collapse_probability"] = rows["collapse_probability"].map(percent)
    frame = TABLES["performance"].shown(texts)
    frame.insert(0, strategy.axis_title, rows["level"].map(exact))
    caption = "The shortfall is the part of the catch asked for that the stock could not give."
    safe_rows = _safe_rows(strategy, rows["level"].tolist())
    return Table("Catch achieved", frame, caption + _bold(strategy), strong_rows=safe_rows)


def _levels(strategy: Strategy, most: int) -> list[float]:
    return thinned(strategy.levels, most, [*strategy.safe_levels, strategy.levels[-1]])


def _safe_rows(strategy: Strategy, levels: list[float]) -> list[int]:
    return [at for at, level in enumerate(levels) if level in strategy.safe_levels]


def _shaded(
    rows: pd.DataFrame, event: Event, *axes: tuple[str, list[str] | list[float]]
) -> tuple[list[list[str]], np.ndarray]:
    """Probabilities down one axis and across another: as text, and by how good they are."""
    down, across = (pd.Index(labels).get_indexer(pd.Index(rows[key])) for key, labels in axes)
    kept = (down >= 0) & (across >= 0)
    value, error = np.full((2, *(len(labels) for _, labels in axes)), np.nan)
    value[down[kept], across[kept]] = rows["probability"].to_numpy()[kept]
    error[down[kept], across[kept]] = rows["mc_se"].to_numpy()[kept]
    text = [list(map(percent, *line)) for line in zip(value.tolist(), error.tolist(), strict=True)]
    return text, value if event.desirable else np.interp(value, *_FEARED)


def _key(event: Event, rows: pd.DataFrame) -> str:
    good = "an even chance or better" if event.desirable else "a risk of 10% or less"
    error = math.ceil(100 * rows["mc_se"].max())
    return (
        f"Blue is {good}, and orange is worse. Monte Carlo standard errors are at most "
        f"{counted(error, 'percentage point')}."
    )


def _bold(strategy: Strategy) -> str:
    return " The bold row is the highest level tried that meets the constraints." * bool(
        strategy.safe
    )
