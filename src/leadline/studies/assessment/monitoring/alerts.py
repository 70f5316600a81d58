"""The alerts that a study asks for: whether each could be raised, and when it is."""

from collections.abc import Collection, Iterator

import pandas as pd

from leadline.core.errors import InputError
from leadline.core.formatting import exact, number
from leadline.scenarios.study import Study
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring.readings import (
    safe_level,
    safe_name,
    status_words,
    watched_scenarios,
)
from leadline.studies.monitor import Alert, Reading


def check_alerts(study: Study[AssessmentSettings]) -> None:
    settings, alerts = study.settings, study.settings.alerts
    for scenario in study.scenarios:
        if scenario.settings.alerts != alerts:
            raise scenario.error("alerts", "these are the same for the whole study")
    if alerts is None:
        return
    if not study.selection:
        watched_scenarios(study)
    if alerts.safe_catch_moved_by is not None and not settings.constraints:
        cause = "the study has no safe catch: add a [constraints.NAME] table"
        raise InputError(study.file, "alerts.safe_catch_moved_by", cause)
    if alerts.index_outside is not None and not settings.indices:
        cause = "the study has no index: add an [indices.NAME] table"
        raise InputError(study.file, "alerts.index_outside", cause)


def low_status(readings: list[Reading], medians: Collection[str] = ()) -> Iterator[Alert]:
    """`medians` are the scenarios whose estimates are posterior medians."""
    for reading in readings:
        limit, value = reading.limit, reading.estimate
        if limit and value is not None and value < limit:
            name, scale, unit = status_words(reading.quantity)
            shown = _beside(scale * value, scale * limit)
            name += " (posterior median)" * (reading.scenario in medians)
            text = f"{name} is {shown}{unit}, below the limit of {exact(scale * limit)}{unit}."
            yield Alert(kind="status", scenario=reading.scenario, text=text)


def moved_safe_catch(
    share: float, readings: list[Reading], before: list[Reading], noise: set[tuple[str, str]]
) -> Iterator[Alert]:
    """`noise` holds the scenarios and strategies whose move is within Monte Carlo error."""
    earlier = {r.strategy: r for r in before if r.quantity == "safe_catch"}
    for new in readings:
        old = earlier.get(new.strategy)
        if new.quantity == "safe_catch" and old and (how := _movement(old, new, share)):
            was, now = (safe_level(r.outcome, r.estimate, r.mc_se, r.unit) for r in (old, new))
            if was == now:
                was, now = (safe_level(r.outcome, r.estimate, None, r.unit) for r in (old, new))
            text = f"Under {new.strategy}, the {safe_name(new.unit)} {how}, from {was} to {now}."
            if (new.scenario, new.strategy) in noise:
                text += " That is within Monte Carlo error: more replicates or trials would tell."
            yield Alert(kind="safe-catch", scenario=new.scenario, text=text)


def _movement(old: Reading, new: Reading, share: float) -> str:
    """Blank if it is within `share`. A move whose size is not known counts as beyond it."""
    if (old.outcome, old.unit) != (new.outcome, new.unit):
        return "has changed"
    if new.outcome != "found" or old.estimate is None or new.estimate is None:
        return ""
    change = new.estimate - old.estimate
    if abs(change) <= share * old.estimate:
        return ""
    size = f" by {_beside(100 * abs(change) / old.estimate, 100 * share)}%" if old.estimate else ""
    return f"has {'risen' if change > 0 else 'fallen'}{size}"


def surprising_indices(predictions: pd.DataFrame) -> Iterator[Alert]:
    """A value that could not be checked is an alert too, or silence would pass for agreement."""
    for row in predictions[predictions["verdict"] != "inside"].to_dict("records"):
        text = f"Index '{row['index']}' in {row['label']} "
        if row["note"]:
            text += f"could not be checked against a prediction: {row['note']}."
        else:
            nearest = row["lower" if row["verdict"] == "below" else "upper"]
            digits = _digits(row["observed"], nearest, 3)
            value, lower, upper = (number(row[k], digits) for k in ("observed", "lower", "upper"))
            text += (
                f"is {value}, {row['verdict']} the {exact(100 * row['coverage'])}% range that the "
                f"last entry predicted for the catch taken ({lower} to {upper})."
            )
        yield Alert(kind="index", scenario=row["scenario"], text=text)


def _beside(value: float, limit: float) -> str:
    return number(value, _digits(value, limit, 2 if value < 100 else 3))


def _digits(value: float, limit: float, least: int) -> int:
    """Enough to show that a value is not the limit that it has crossed."""
    return next((n for n in range(least, 10) if number(value, n) != number(limit, n)), 10)
