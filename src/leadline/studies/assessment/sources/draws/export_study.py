"""The study that asks a fitted scenario's question of its tables of draws."""

from collections.abc import Iterator
from typing import Any

from leadline.core.formatting import number, one_line
from leadline.core.toml_files import toml_key, toml_value
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.references import is_year
from leadline.studies.assessment.keys.strategies import IndexTrend
from leadline.studies.assessment.sources.draws import export_tables

_OPENING = "Written by `leadline report --draws`. Copy this folder before you edit it."
_QUESTION = ("projection", "strategies", "events", "constraints", "advice")
_NAMED = ("strategies", "events", "constraints")
_FROM_TODAY = ("phase_in_years", "max_change", "first_year")


def study_text(case: Case, title: str) -> tuple[str, list[str]]:
    """With a sentence on each thing that it leaves out."""
    settings, source = case.scenario.settings, case.source
    written = settings.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    model = {"catch_timing": settings.model.catch_timing} | written.get("model", {})
    model.pop("initial_fleet", None)  # it bears only on the past
    left_out = ["MSYR is left out."] if model.pop("msyr", None) else []
    tables: dict[str, Any] = {
        "source": {
            "file": export_tables.NUMBERS,
            "unit": "fish",
            "at_age": export_tables.AT_AGE,
            "recruitment": {"table": export_tables.RECRUITMENT},
            "history": export_tables.HISTORY,
            "shares": dict(zip(source.stock.gears.names, source.shares.tolist(), strict=True)),
        },
        "model": model,
        **{key: written[key] for key in ("recruitment", *_QUESTION) if key in written},
    }
    for name in settings.strategies:
        if why := _obstacle(case, name):
            del tables["strategies"][name]
            left_out.append(f"Strategy {name} is left out: {why}.")
    if settings.strategies and not tables["strategies"]:
        tables = {key: table for key, table in tables.items() if key not in _QUESTION}
        left_out.append("With no strategy left, so are the projection, events and constraints.")
    left_out += _differences(case)
    top = {"format": 1, "title": f"{title}: draws of {case.scenario.name}", "seed": settings.seed}
    lines = [f"# {one_line(sentence)}" for sentence in (_OPENING, *left_out)] + _keys(top)
    for key, table in tables.items():
        named = {f"{key}.{toml_key(n)}": it for n, it in table.items()} if key in _NAMED else None
        for heading, keys in ({key: table} if named is None else named).items():
            lines += ["", f"[{heading}]", *_keys(keys)]
    return "\n".join([*lines, ""]), left_out


def _keys(table: dict[str, Any]) -> list[str]:
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()]


def _obstacle(case: Case, name: str) -> str:
    """Why tables of draws cannot give a strategy's risks, if they cannot."""
    strategy = case.scenario.settings.strategies[name]
    if isinstance(strategy, IndexTrend):
        return "it follows an index, and draws have none"
    if strategy.selectivity:
        return "it changes a gear, and draws have no curves of selectivity"
    counts_from_past = is_year(strategy.of) or strategy.of == "current_catch"
    counts_from_past |= any(getattr(strategy, key, None) is not None for key in _FROM_TODAY)
    if counts_from_past and case.projections and case.today(name).overrun != 1:
        return (
            "it counts from a past catch less the part that the implementation bias repeats, and "
            "draws do not say which part was recorded"
        )
    return ""


def _differences(case: Case) -> Iterator[str]:
    settings = case.scenario.settings
    catches = [fleet.catch for fleet in settings.fleets.values() if fleet.catch != "none"]
    if multipliers := sorted({catch.multiplier for catch in catches} - {1}):
        times = " or ".join(map(number, multipliers))
        yield f"Its catches are written after their multiplier of {times}."
    if case.source.chains:
        yield (
            "Its chains are read back as independent draws, so Monte Carlo errors will differ, "
            "and may be too small."
        )
    if settings.alerts:
        yield "The alerts are left out."
