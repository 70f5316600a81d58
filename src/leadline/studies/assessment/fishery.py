"""What was caught, by year and fleet."""

from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import InputError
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
    unlisted: dict[str, tuple[int, ...]] = field(default_factory=dict, compare=False)
    """By fleet: the years for which it has no row, and so no catch."""
    is_known: bool = True
    """If not, it is only the year before the projection, and its zeros are no record."""


def read_fishery(scenario: "AssessmentScenario", tables: "Tables") -> Fishery:
    """The years run from the first that any fleet has a row for, to the last with any catch."""
    fleets, data = scenario.settings.fleets, scenario.settings.data.place
    catches = {name: fleet.catch for name, fleet in fleets.items() if fleet.catch != "none"}
    places = {name: catch.within(data) for name, catch in catches.items()}
    found = {}
    for name, place in places.items():
        # A long table has no rows for a fleet at rest.
        read = partial(tables.by_year, place, gaps=bool(catches[name].where))
        try:  # together, their columns may tell which sheet is meant
            found[name] = read([catches[it].column for it in places if places[it] == place])
        except InputError:
            found[name] = read([catches[name].column])
    years, labels = _span([*found.values()] or [tables.by_year(data, [], gaps=False)])
    series = {name: _Series(found[name].over(years), catches[name].column) for name in found}
    count = _years_with_catch(series, labels)
    catch_t, unlisted = np.zeros((len(fleets), count)), {}
    for fleet, name in enumerate(fleets):
        if catch := catches.get(name):
            recorded = _recorded(found[name].over(years[:count]), catch.column)
            unlisted[name] = tuple(years[:count][np.isnan(recorded)].tolist())
            tonnes = _tonnes(np.nan_to_num(recorded).tobytes(), catch.unit)
            catch_t[fleet] = catch.multiplier * tonnes
    return Fishery(years[:count], catch_t, labels[:count], labels[count:], unlisted)


class _Series(NamedTuple):
    table: "YearTable"
    column: str

    @property
    def values(self) -> Floats:
        return self.table.numbers(self.column, missing=True)


def _span(tables: list["YearTable"]) -> tuple[Ints, tuple[str, ...]]:
    from leadline.tables.table import missing_years

    first, *others = dict.fromkeys(tables)
    if not others and first.years[-1] - first.years[0] < len(first):
        return first.years, first.year_labels
    rows = {int(y): (table, row) for table in tables[::-1] for row, y in enumerate(table.years)}
    years = sorted(rows)
    labels = tuple(table.year_labels[row] for table, row in map(rows.__getitem__, years))
    for (before, year), label in zip(pairwise(years), labels[1:], strict=True):
        if year > before + 1:
            table, row = rows[year]
            raise table.error(row, table.place.year, missing_years(before, year, label))
    return np.array(years, dtype=np.int64), labels


def _years_with_catch(series: dict[str, _Series], labels: tuple[str, ...]) -> int:
    """How many there are up to the last in which any catch is written."""
    written = np.any([~np.isnan(each.values) for each in series.values()], axis=0)
    if not written.any():
        return len(labels)
    last = int(np.flatnonzero(written)[-1])
    for name, each in series.items():
        if not np.isnan(each.values[last]):
            continue
        if each.table.has_row[last]:
            cause = (
                "a number is missing, though another fleet has a catch. If this one is not known "
                "yet, write an estimate, or leave every catch of the year blank. Write 0 only if "
                "the fleet caught nothing."
            )
            raise each.table.error(last, each.column, cause)
        if (each.values[:last][-RECENT_YEARS:] > 0).any():
            cause = (
                f"fleet '{name}' has no row for {labels[last]}, though another fleet has a catch. "
                "Add one, with 0 if it caught nothing. If its catch is not known yet, write an "
                "estimate, or end the data earlier with data.last_year."
            )
            raise each.table.error(None, each.column, cause)
    return last + 1


def _recorded(table: "YearTable", column: str) -> Floats:
    """NaN in a year without a row."""
    written = np.flatnonzero(~np.isnan(table.numbers(column, missing=True)))
    if written.size and table.has_row[: written[0]].any():
        cause = (
            f"a number is missing: the catches start in {table.year_labels[written[0]]}. Write 0 "
            "for the earlier years if nothing was caught, or leave them out with "
            f"data.first_year = {table.years[written[0]]}."
        )
        raise table.error(int(table.has_row.argmax()), column, cause)
    return table.numbers(column, at_least=0)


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
    return normalised_shares(scenario, "fleets", [its or 0 for its in stated.values()])


def normalised_shares(scenario: "AssessmentScenario", key: str, stated: ArrayLike) -> Floats:
    shares = np.array(stated, dtype=np.float64)
    # Thirds written as 0.333 are near enough.
    if abs(shares.sum() - 1) > 0.005:
        raise scenario.error(key, f"the fleets' shares add to {shares.sum():g}, not 1")
    return np.asarray(shares / shares.sum())
