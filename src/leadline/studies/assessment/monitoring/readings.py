"""The few numbers of an entry that are followed over time, and how they are named and rounded."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from leadline.core.errors import InputError, suggestion
from leadline.core.formatting import MISSING, down_to_error, exact, number, percent
from leadline.report.parts import KeyNumber, Row
from leadline.results.finished import Results
from leadline.scenarios.scenario import ENSEMBLE
from leadline.scenarios.study import Study
from leadline.studies.assessment.advice.options import advised, next_catch_error
from leadline.studies.assessment.case import Case, base_name, stocks_alone
from leadline.studies.assessment.keys.advice import StatusLimits
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.tables import TABLES
from leadline.studies.monitor import Reading

_MOST_STRATEGIES = 3
_STATUS = (
    *("total_depletion", "mature_depletion", "spawning_depletion"),
    *("total_biomass", "mature_biomass"),
)
"""The first two of these that a source has are shown."""


def take_readings(
    study: Study[AssessmentSettings], cases: Mapping[str, Case], results: Results
) -> list[Reading]:
    """The base case comes first."""
    base = base_case(study)
    catch_t = float(cases[base].fishery.catch_t[:, -1].sum())
    alerts = study.settings.alerts
    stated = alerts.status_below.limits if alerts and alerts.status_below else {}
    limits = {base: dict[str, float]()} | dict.fromkeys(watched_scenarios(study), stated)
    return [
        *(reading for name in limits for reading in _status(results, name, limits[name])),
        *_safe_catches(results, base, stocks_alone(study)),
        *_next_catches(results),
        *[Reading(quantity="catch", scenario=base, unit="t", estimate=catch_t)]
        * cases[base].fishery.is_known,
    ]


def _status(results: Results, scenario: str, limits: dict[str, float]) -> Iterator[Reading]:
    history = results.tables["history"]
    history = history[history["scenario"] == scenario]
    for quantity in StatusLimits.model_fields:
        if not len(rows := history[history["quantity"] == quantity]):
            continue
        row = rows.sort_values("year").iloc[-1]
        unit = "t" if quantity.endswith("_biomass") else ""
        numbers = _numbers(row, "estimate", "lower", "upper") | {"limit": limits.get(quantity)}
        yield Reading(quantity=quantity, scenario=scenario, unit=unit, **numbers)


def _safe_catches(results: Results, base: str, alone: list[str]) -> Iterator[Reading]:
    """As the advice gives them: over the ensemble, or else in the first scenario that has one."""
    if "safe_catch" not in results.tables:
        return
    table = results.tables["safe_catch"].rename(columns={"level": "estimate"})
    for strategy, unit in results.tables["strategies"][["strategy", "level_unit"]].to_numpy():
        rows = table[table["strategy"] == strategy].set_index("scenario")
        first = [name for name in (ENSEMBLE, base, *rows.index) if name in rows.index][:1]
        for scenario in dict.fromkeys([*first, *(name for name in alone if name in rows.index)]):
            yield Reading(
                quantity="safe_catch",
                scenario=scenario,
                strategy=strategy,
                unit=unit,
                outcome=str(rows.loc[scenario, "outcome"]),
                **_numbers(rows.loc[scenario], "estimate", "lower", "upper", "mc_se"),
            )


def _next_catches(results: Results) -> Iterator[Reading]:
    """Of the strategies whose safe level is not itself that catch."""
    for strategy, row in advised(results.tables).items():
        if row["catch_t"] != row["level"]:
            labels = {"scenario": row["scenario"], "strategy": strategy}
            numbers = {"estimate": row["catch_t"], "mc_se": next_catch_error(results.tables, row)}
            yield Reading(quantity="next_catch", unit="t", **numbers, **labels)


def _numbers(row: Any, *columns: str) -> dict[str, Any]:
    return {name: float(row[name]) if math.isfinite(row[name]) else None for name in columns}


def status_words(quantity: str) -> tuple[str, int, str]:
    """Its name, the factor by which it is shown, and what follows the number."""
    column = TABLES["history"][quantity]
    if column.unit.startswith("share "):
        return column.title, 100, column.unit.replace("share", "%")
    return column.title, 1, f" {column.unit}"


def safe_name(unit: str) -> str:
    return "safe catch" if unit == "t" else "safe level"


def safe_level(outcome: str, level: float | None, error: float | None, unit: str) -> str:
    if outcome == "none":
        return "none"
    if level is None or math.isnan(level):
        return MISSING
    if outcome == "beyond_grid":
        return f"{exact(level)} {unit} or more"
    return f"{down_to_error(level, error or 0)} {unit}"  # as the advice rounds it


def key_numbers(history: pd.DataFrame) -> Row:
    """Of the last entry in `history`."""
    now = history[history["entry"] == history["entry"].max()]
    before = history[history["entry"] < history["entry"].max()]
    before = before[before["entry"] == before["entry"].max()]
    safe = leading_safe_catches(now).head(_MOST_STRATEGIES)
    others = now.drop_duplicates("quantity").set_index("quantity", drop=False)
    catches = now[now["quantity"] == "next_catch"].head(_MOST_STRATEGIES)
    several = pd.concat([catches, safe])["strategy"].nunique() > 1
    status = [name for name in _STATUS if name in others.index][:2]
    shown = pd.concat([catches, safe, others.loc[status], others[others["quantity"] == "catch"]])
    keys = []
    for row in shown.itertuples():
        was = before[(before["quantity"] == row.quantity) & (before["strategy"] == row.strategy)]
        detail = [f"Entry {old.entry}: {value(old)}" for old in was.head(1).itertuples()]
        keys.append(KeyNumber(_label(row, several=several), value(row), "".join(detail)))
    return Row(keys)


def leading_safe_catches(history: pd.DataFrame) -> pd.DataFrame:
    """Of several stocks, the first one's."""
    return history[history["quantity"] == "safe_catch"].drop_duplicates(["entry", "strategy"])


def value(row: Any) -> str:
    if row.quantity == "safe_catch":
        return safe_level(row.outcome, row.estimate, row.mc_se, row.unit)
    return f"{number(row.estimate)} t" if row.unit == "t" else percent(row.estimate)


def _label(row: Any, *, several: bool) -> str:
    if row.quantity == "safe_catch":
        return safe_name(row.unit).capitalize() + f", {row.strategy}" * several
    if row.quantity == "next_catch":
        return "Catch to set" + f", {row.strategy}" * several
    if row.quantity == "catch":
        return f"Catch in {row.data_until}"
    return status_words(row.quantity)[0] + ", of unfished" * bool(row.unit != "t")


def base_case(study: Study[AssessmentSettings]) -> str:
    """The scenario that speaks for the study: a named one, if it has any."""
    named = [scenario for scenario in study.scenarios if not scenario.design] or study.scenarios
    return base_name(named)


def watched_scenarios(study: Study[AssessmentSettings]) -> list[str]:
    alerts = study.settings.alerts
    wanted = alerts and alerts.scenarios
    named = [scenario.name for scenario in study.scenarios if not scenario.design]
    for name in wanted or ():
        if name not in named:
            among = " among those chosen" if study.selection else ""
            cause = f"there is no named scenario '{name}'{among}. {suggestion(name, named)}"
            raise InputError(study.file, "alerts.scenarios", cause)
    return list(dict.fromkeys(wanted or [base_case(study), *stocks_alone(study)]))
