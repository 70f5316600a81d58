"""The catch options: what each level means for the next catch that there is to set."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import down_to_error, exact, number
from leadline.population.references import OF_FISHING
from leadline.results.tidy import records, tidy, where
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.advice.curves import Risk
from leadline.studies.assessment.advice.safe_catch import margin_of
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.advice import Constraint
from leadline.studies.assessment.projection.percentiles import PERCENTILES, Percentiles

PROBABILITY = "probability_"
"""With an event's name, a column of the table."""
_LOW, _MEDIAN, _HIGH = map(list(PERCENTILES).index, ("p05", "p50", "p95"))
_MOST_OVER_LOW = {"catch": 1.1, "harvest_rate": 2}
"""The median catch over its 5th percentile. A rate corrects a mistake later, and a catch never."""


def next_catches(case: Case, strategy: str, percentiles: Percentiles, year: int) -> Floats:
    """[percentile, level] the catch that is set in a year. A planned one is exact."""
    projection, levels = case.projections[strategy], percentiles.levels
    rule, at = projection.rule, projection.years.index(year)
    if rule.unit_t is None or at >= rule.first_response:
        return percentiles.in_year(year)["catch_set"]
    planned_t = rule.fixed_t[at] + np.array(levels) * rule.unit_t * rule.per_level[at]
    return np.tile(planned_t, (len(PERCENTILES), 1))


def unknown_stock(case: Case, strategy: str, year: int, catch_t: Floats) -> Iterator[str]:
    """`catch_t` [percentile] is that advised. A later year's is set after another assessment."""
    projection = case.projections[strategy]
    quantity, low_t, median_t = projection.rule.unit.quantity, catch_t[_LOW], catch_t[_MEDIAN]
    if year > projection.years[0] + 1 or not projection.rule.has_level or projection.rule.basis:
        return
    if median_t > _MOST_OVER_LOW[quantity] * low_t:
        cure = "give levels in tonnes" if quantity == "catch" else "give it as a decided catch"
        yield (
            f"Under {strategy}, the catch for {year} depends on which stock is the true one: 1 "
            f"trial in 20 sets {number(low_t)} t or less, and the risks assume that it does. The "
            f"median can be far riskier as one catch for all. To learn its risk, {cure}."
        )


def options(
    case: Case, strategy: str, risk: Risk, percentiles: Percentiles, year: int, catch_t: Floats
) -> dict[str, Floats]:
    """[level] by column. `catch_t` is as `next_catches` gives it."""
    grid, today_t = risk.grid, case.projections[strategy].rule.current_catch_t
    before, after = percentiles.in_year(year), percentiles.in_year(year + 1)
    before_t, after_t = (each["mature_biomass"][_MEDIAN] for each in (before, after))
    if case.source.stock.is_fished_before_spawning:  # or each level would lower its own baseline
        before_t = before_t[:1]
    columns = {
        "catch_t": catch_t[_MEDIAN],
        "catch_p05_t": catch_t[_LOW],
        "catch_p95_t": catch_t[_HIGH],
        "catch_change": catch_t[_MEDIAN] / (today_t or np.nan) - 1,
        "harvest_rate": before["harvest_rate_set"][_MEDIAN],
        "mature_biomass_t" if case.source.stock.has_mature_biomass else "spawning_output": after_t,
        "biomass_change": after_t / np.where(before_t > 0, before_t, np.nan) - 1,
    }
    for event, name in enumerate(grid.events):
        conditions = case.scenario.settings.events[name].conditions
        asked = year + any(each.quantity not in OF_FISHING for each in conditions)
        chances = dict(zip(grid.years, risk.annual.value[:, event].T, strict=True))
        columns[PROBABILITY + name] = chances.get(asked, np.full(len(grid.levels), np.nan))
    return columns


def options_table(
    labels: Mapping[str, str],
    year: int,
    columns: dict[str, Floats],
    risk: Risk,
    level: float | None,
    constraints: Mapping[str, Constraint],
) -> pd.DataFrame:
    """With a row for the `level` that is advised."""
    tried = np.array(risk.grid.levels)
    chosen = [] if level is None else [level]
    levels = np.union1d(tried, chosen)
    values = {name: np.interp(levels, tried, each) for name, each in columns.items()}
    meets = np.full(len(levels), "", object)
    margins = [margin_of(risk, constraint) for constraint in constraints.values()]
    if margins and all(margins):
        broken = tried[np.any([margin.value < 0 for margin in margins if margin], axis=0)]
        meets[:] = np.where(np.isin(levels, broken), "no", "yes").tolist()
    axes, is_advised = {**labels, "level": levels}, np.isin(levels, chosen)
    return tidy(axes, year=year, advised=is_advised, meets_constraints=meets, **values)


def advised(tables: Mapping[str, pd.DataFrame]) -> dict[str, dict[str, Any]]:
    """By strategy, the advised row of the scenario that speaks for it, if that has one."""
    if (table := tables.get("catch_options")) is None:
        return {}
    changed = tables["scenarios"].set_index("scenario")["changes"] != ""
    found = {}
    for strategy, rows in table.groupby("strategy", sort=False):
        speaker = min(rows["scenario"], key=lambda name: -1 if name == ENSEMBLE else changed[name])
        for row in records(rows[(rows["scenario"] == speaker) & rows["advised"]]):
            found[str(strategy)] = row
    return found


def next_catch_error(tables: Mapping[str, pd.DataFrame], option: Mapping[str, Any]) -> float | None:
    """What a safe level's Monte Carlo error gives its catch, if that is the same in every trial."""
    labels = {name: option[name] for name in ("scenario", "strategy")}
    safe = where(tables.get("safe_catch", pd.DataFrame()), **labels, outcome="found")
    if safe.empty or not option["level"] or option["catch_p05_t"] != option["catch_p95_t"]:
        return None
    return float(safe["mc_se"].fillna(0).iloc[0] * option["catch_t"] / option["level"])


def next_catch_text(tables: Mapping[str, pd.DataFrame], option: Mapping[str, Any]) -> str:
    """An advised catch, rounded down unless the study gave it."""
    error = next_catch_error(tables, option)
    if error is None and option["catch_t"] == option["level"]:
        return exact(option["catch_t"])
    return down_to_error(option["catch_t"], error or 0)


def against_today(change: float) -> str:
    if abs(change) < 0.005:
        return "the same as today's catch"
    if change > 1:
        return f"{number(1 + change, 2)} times today's catch"
    return f"{100 * abs(change):,.0f}% {'above' if change > 0 else 'below'} today's catch"
