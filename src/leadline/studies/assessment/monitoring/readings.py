"""The few numbers of an entry that are followed over time."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from leadline.results.finished import Results
from leadline.scenarios.scenario import ENSEMBLE
from leadline.scenarios.study import Study
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys import AssessmentSettings
from leadline.studies.assessment.keys.alerts import StatusLimits
from leadline.studies.assessment.monitoring.watched import base_case, watched_scenarios
from leadline.studies.monitor import Reading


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
        *_safe_catches(results, base),
        Reading(quantity="catch", scenario=base, unit="t", estimate=catch_t),
    ]


def _status(results: Results, scenario: str, limits: dict[str, float]) -> Iterator[Reading]:
    history = results.tables["history"]
    history = history[history["scenario"] == scenario]
    for quantity in StatusLimits.model_fields:
        row = history[history["quantity"] == quantity].sort_values("year").iloc[-1]
        unit = "t" if quantity.endswith("_biomass") else ""
        numbers = _numbers(row, "estimate", "lower", "upper") | {"limit": limits.get(quantity)}
        yield Reading(quantity=quantity, scenario=scenario, unit=unit, **numbers)


def _safe_catches(results: Results, base: str) -> Iterator[Reading]:
    """As the advice gives them: over the ensemble, or else in the first scenario that has one."""
    if "safe_catch" not in results.tables:
        return
    table = results.tables["safe_catch"].rename(columns={"level": "estimate"})
    for strategy, unit in results.tables["strategies"][["strategy", "level_unit"]].to_numpy():
        rows = table[table["strategy"] == strategy].set_index("scenario")
        if scenario := next((s for s in (ENSEMBLE, base, *rows.index) if s in rows.index), None):
            yield Reading(
                quantity="safe_catch",
                scenario=scenario,
                strategy=strategy,
                unit=unit,
                outcome=str(rows.loc[scenario, "outcome"]),
                **_numbers(rows.loc[scenario], "estimate", "lower", "upper", "mc_se"),
            )


def _numbers(row: Any, *columns: str) -> dict[str, Any]:
    return {name: float(row[name]) if math.isfinite(row[name]) else None for name in columns}
