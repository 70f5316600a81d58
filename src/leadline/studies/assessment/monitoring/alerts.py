"""The alerts that a study asks for: whether each could be raised, and when it is."""

import string
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from leadline.core.errors import InputError
from leadline.core.formatting import exact, listing, number
from leadline.results.tidy import records
from leadline.results.verdicts import WITHIN
from leadline.scenarios.study import Study
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring.readings import (
    safe_level,
    safe_name,
    status_words,
    watched_scenarios,
)
from leadline.studies.monitor import Alert, Reading

_DATED = ("decided_catch_t", "multipliers", "phase_in_years")


def check_alerts(study: Study[AssessmentSettings], cases: list[Case]) -> None:
    settings, alerts = study.settings, study.settings.alerts
    for scenario in study.scenarios:
        if scenario.settings.alerts != alerts:
            raise scenario.error("alerts", "these are the same for the whole study")
    if alerts is None:
        return
    if not study.selection:
        watched_scenarios(study)
    for quantity in alerts.status_below.limits if alerts.status_below else ():
        if any(case.lacks(quantity) for case in cases):
            raise InputError(
                study.file, f"alerts.status_below.{quantity}", "the source has no such thing"
            )
    has_one_level = any(len(each.level_values()) == 1 for each in settings.strategies.values())
    if alerts.safe_catch_moved_by is not None and not (settings.constraints or has_one_level):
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


def moved_catches(
    share: float,
    readings: list[Reading],
    before: list[Reading],
    changes: pd.DataFrame,
    alone: Collection[str] = (),
) -> Iterator[Alert]:
    """One alert at most for a strategy, and for each stock that stands `alone`.

    `changes` is the comparison's table of safe catches.
    """

    def topic(reading: Reading) -> tuple[str, str]:
        return reading.strategy, reading.scenario if reading.scenario in alone else ""

    earlier = {(reading.quantity, topic(reading)): reading for reading in before}
    compared = {(row["scenario"], row["strategy"]): row for row in records(changes)}
    told = set()
    for new in readings:
        old = earlier.get((new.quantity, topic(new)))
        if not old or new.quantity not in ("safe_catch", "next_catch") or topic(new) in told:
            continue
        row = compared.get((new.scenario, new.strategy)) if new.quantity == "safe_catch" else None
        if row and row["unit"] == "t":  # the same multiple of two catches is not the same catch
            old, new = _in_tonnes(old, row["before"]), _in_tonnes(new, row["after"])
        if how := _movement(old, new, share):
            told.add(topic(new))
            was, now = (safe_level(r.outcome, r.estimate, r.mc_se, r.unit) for r in (old, new))
            if was == now:
                was, now = (safe_level(r.outcome, r.estimate, None, r.unit) for r in (old, new))
            name = safe_name(new.unit) if new.quantity == "safe_catch" else "catch to set"
            text = f"Under {new.strategy}, the {name} {how}, from {was} to {now}."
            if row and row["verdict"] == WITHIN:
                text += " That is within Monte Carlo error: more replicates or trials would tell."
            yield Alert(kind="safe-catch", scenario=new.scenario, text=text)


def _in_tonnes(safe: Reading, catch_t: float) -> Reading:
    if safe.outcome != "found" or safe.unit == "t":
        return safe
    error = (safe.mc_se or 0) * catch_t / (safe.estimate or 1)
    return safe.model_copy(update={"unit": "t", "estimate": catch_t, "mc_se": error})


def _movement(old: Reading, new: Reading, share: float) -> str:
    """Blank if it is within `share`. A move whose size is not known counts as beyond it."""
    # Multiples of two years' harvest rates are told apart by the catches that they set.
    has_rolled = (
        old.unit != new.unit and len({r.unit.rstrip(string.digits) for r in (old, new)}) == 1
    )
    if old.outcome != new.outcome or (old.unit != new.unit and not has_rolled):
        return "has changed"
    if (
        has_rolled
        or new.outcome not in ("found", "")
        or old.estimate is None
        or new.estimate is None
    ):
        return ""
    change = new.estimate - old.estimate
    if abs(change) <= share * old.estimate:
        return ""
    size = f" by {_beside(100 * abs(change) / old.estimate, 100 * share)}%" if old.estimate else ""
    return f"has {'risen' if change > 0 else 'fallen'}{size}"


def slipped_plans(cases: Mapping[str, Case], earlier: Mapping[str, Case]) -> Iterator[Alert]:
    """Raised unasked: a plan that moves on with the data gives advice for a year that is wrong."""
    told = set()
    for name in (name for name in cases if name in earlier):
        case, old = cases[name], earlier[name]
        for strategy in (each for each in case.projections if each in old.projections):
            now, was = (each.scenario.settings.strategies[strategy] for each in (case, old))
            year, then = (each.projections[strategy].years[0] for each in (case, old))
            kept = [
                k
                for k in _DATED
                if getattr(now, k, None) and getattr(now, k) == getattr(was, k, None)
            ]
            if kept and year > then and now.first_year is None and strategy not in told:
                told.add(strategy)
                text = (
                    f"Strategy {strategy} began its {listing(kept)} in {then} in the last entry, "
                    f"and now begins again in {year}. If that is not meant, the advice is wrong: "
                    f"write the year that it really began as first_year, {then} or earlier. If it "
                    'is, write first_year = "last+1".'
                )
                yield Alert(kind="plan", scenario=name, text=text)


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
