"""How an archive's pages and alerts name and round what they follow."""

import math
from typing import Any

import pandas as pd

from leadline.core.formatting import MISSING, down_to_error, exact, number, percent
from leadline.report.parts import KeyNumber, Row
from leadline.studies.assessment.tables import TABLES

_MOST_STRATEGIES = 3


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
    safe = now[now["quantity"] == "safe_catch"].head(_MOST_STRATEGIES)
    others = now.drop_duplicates("quantity").set_index("quantity", drop=False)
    shown = pd.concat([safe, others.loc[["total_depletion", "mature_depletion", "catch"]]])
    keys = []
    for row in shown.itertuples():
        was = before[(before["quantity"] == row.quantity) & (before["strategy"] == row.strategy)]
        detail = [f"Entry {old.entry}: {value(old)}" for old in was.head(1).itertuples()]
        keys.append(KeyNumber(_label(row, several=len(safe) > 1), value(row), "".join(detail)))
    return Row(keys)


def value(row: Any) -> str:
    if row.quantity == "safe_catch":
        return safe_level(row.outcome, row.estimate, row.mc_se, row.unit)
    return f"{number(row.estimate)} t" if row.unit == "t" else percent(row.estimate)


def _label(row: Any, *, several: bool) -> str:
    if row.quantity == "safe_catch":
        return safe_name(row.unit).capitalize() + f", {row.strategy}" * several
    if row.quantity == "catch":
        return f"Catch in {row.data_until}"
    return f"{status_words(row.quantity)[0]}, of unfished"
