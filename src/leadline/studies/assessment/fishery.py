"""What was caught, by year and fleet."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.sections import TONNES_PER_UNIT

if TYPE_CHECKING:
    from leadline.studies.assessment.keys.study import AssessmentScenario
    from leadline.tables import Tables
    from leadline.tables.table import YearTable

RECENT_YEARS = 5


@dataclass(frozen=True)
class Fishery:
    years: Ints
    """Consecutive; a season is numbered by the year in which it starts."""
    catch_t: Floats
    """[fleet, year] after any multiplier."""
    year_labels: tuple[str, ...] = field(compare=False)
    """The years as the user wrote them."""
    pending: tuple[str, ...] = field(default=(), compare=False)
    """The table's later years, which have no catch yet and so are not years of data."""


def read_fishery(scenario: "AssessmentScenario", tables: "Tables") -> Fishery:
    data = scenario.settings.data
    catches = [fleet.catch for fleet in scenario.settings.fleets.values()]
    columns = [catch.column for catch in catches if catch != "none"]
    table = tables.read(data, [data.year, *columns]).by_year(data.year)
    count = _years_with_catch(table, columns)
    catch_t = np.zeros((len(catches), count))
    for fleet, catch in enumerate(catches):
        if catch != "none":
            recorded = table.first(count).numbers(catch.column, at_least=0)
            catch_t[fleet] = catch.multiplier * _tonnes(recorded.tobytes(), catch.unit)
    years, labels = np.asarray(table.years[:count], dtype=np.int64), table.year_labels
    return Fishery(years, catch_t, labels[:count], labels[count:])


def _years_with_catch(table: "YearTable", columns: list[str]) -> int:
    """How many there are up to the last in which any catch is written."""
    written = [~np.isnan(table.numbers(column, missing=True)) for column in columns]
    if not np.any(written):
        return len(table)
    last = int(np.flatnonzero(np.any(written, axis=0))[-1])
    for column, is_written in zip(columns, written, strict=True):
        if not is_written[last]:
            cause = (
                "a number is missing, though another fleet has a catch. If this one is not known "
                "yet, write an estimate, or leave every catch of the year blank. Write 0 only if "
                "the fleet caught nothing."
            )
            raise table.error(last, column, cause)
    return last + 1


@lru_cache(maxsize=256)
def _tonnes(catches: bytes, unit: str) -> Floats:
    """Rounded to 12 significant digits, so that kilograms and tonnes give the same bits."""
    exact = np.frombuffer(catches) * TONNES_PER_UNIT[unit]
    return np.array([float(f"{catch:.12g}") for catch in exact.tolist()])


def catch_shares(scenario: "AssessmentScenario", fishery: Fishery) -> Floats:
    """[fleet] how a future catch is split: as stated, or as in the last five years fished."""
    stated = {name: fleet.share for name, fleet in scenario.settings.fleets.items()}
    if all(share is None for share in stated.values()):
        fished = fishery.catch_t[:, fishery.catch_t.any(axis=0)]
        recent = fished[:, -RECENT_YEARS:].sum(axis=1) if fished.size else np.ones(len(stated))
        return np.asarray(recent / recent.sum())
    for name, share in stated.items():
        if share is None:
            cause = "is missing: give a share for every fleet (it may be 0), or for none"
            raise scenario.error(f"fleets.{name}.share", cause)
    shares = np.array(list(stated.values()), dtype=np.float64)
    # Thirds written as 0.333 are near enough.
    if abs(shares.sum() - 1) > 0.005:
        raise scenario.error("fleets", f"the fleets' shares add to {shares.sum():g}, not 1")
    return np.asarray(shares / shares.sum())
