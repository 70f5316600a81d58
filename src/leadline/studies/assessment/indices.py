"""Indices of abundance, read from the data table and corrected to follow biomass."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.core.errors import suggestion
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.indices import IndexSettings, YearlyValues

if TYPE_CHECKING:
    from leadline.studies.assessment.keys.study import AssessmentScenario
    from leadline.tables import Table, Tables

LARGEST_CV = 5.0
"""Anything larger is taken for a percentage."""


@dataclass(frozen=True)
class Period:
    """The years of one index that share a catchability."""

    index: int
    years: Flags
    observed_years: Ints
    """The positions of those with a value."""
    estimates_sigma: bool


@dataclass(frozen=True)
class Indices:
    """Arrays are [index, year], except `fleet`."""

    fleet: Ints
    """[index] the number of the fleet whose exploitable biomass it follows."""
    observed: Floats
    """Corrected for efficiency creep and gear competition; NaN in gaps."""
    period: Ints
    """Counts from 0 within each index."""
    sigma: Floats
    """The stated log-scale standard deviation, carried over gaps; NaN where it is estimated."""
    recorded: Floats = field(compare=False)
    """Before the corrections."""
    names: tuple[str, ...] = field(compare=False)

    def periods(self) -> list[Period]:
        """Those with enough values to inform a fit: all, unless values have been hidden."""
        periods = []
        for index, numbers in enumerate(self.period):
            estimates_sigma = bool(np.isnan(self.sigma[index]).any())
            for number in range(numbers[-1] + 1):
                years = numbers == number
                observed_years = np.flatnonzero(years & ~np.isnan(self.observed[index]))
                if len(observed_years) >= _values_needed(estimates_sigma):
                    periods.append(Period(index, years, observed_years, estimates_sigma))
        return periods


def read_indices(scenario: AssessmentScenario, tables: Tables, fishery: Fishery) -> Indices:
    settings = scenario.settings
    shape = (len(settings.indices), len(fishery.years))
    observed, sigma, recorded = np.empty(shape), np.empty(shape), np.empty(shape)
    fleet, period = np.empty(shape[0], np.int64), np.empty(shape, np.int64)
    for row, (name, index) in enumerate(settings.indices.items()):
        if index.fleet not in settings.fleets:
            cause = f"there is no fleet '{index.fleet}'. {suggestion(index.fleet, settings.fleets)}"
            raise scenario.error(f"indices.{name}.fleet", cause)
        fleet[row] = list(settings.fleets).index(index.fleet)
        year = settings.data.year
        table = tables.read(settings.data, [year, *_columns(index)]).by_year(year)
        recorded[row], effort = _index_and_effort(index, table, fishery.catch_t[fleet[row]])
        observed[row] = recorded[row] * _correction(index, effort)
        period[row] = _periods(scenario, name, fishery.years, observed[row])
        sigma[row] = _sigma(scenario, name, table, observed[row])
    return Indices(fleet, observed, period, sigma, recorded, tuple(settings.indices))


def _columns(index: IndexSettings) -> list[str]:
    spread = index.cv or index.sigma
    named = (
        index.column,
        index.effort,
        spread.column if isinstance(spread, YearlyValues) else None,
    )
    return [column for column in named if column is not None]


def _index_and_effort(index: IndexSettings, table: Table, catch_t: Floats) -> tuple[Floats, Floats]:
    if index.effort is None:
        values = table.numbers(str(index.column), missing=True, above=0)
        return values, catch_t / values
    effort = table.numbers(index.effort, missing=True, at_least=0)
    if index.column is not None:
        values = table.numbers(index.column, missing=True, above=0)
        cause = "gear competition needs the effort in each year that has an index value"
        _refuse(table, index.effort, np.isnan(effort) & ~np.isnan(values), cause)
        return values, effort
    mend = "Leave the effort blank to skip this year."
    cause = f"fleet '{index.fleet}' has a catch but no effort. {mend}"
    _refuse(table, index.effort, (effort == 0) & (catch_t > 0), cause)
    cause = f"fleet '{index.fleet}' has effort but no catch, and an index cannot be zero. {mend}"
    _refuse(table, index.effort, (effort > 0) & (catch_t == 0), cause)
    return catch_t / np.where(effort > 0, effort, np.nan), effort


def _correction(index: IndexSettings, effort: Floats) -> Floats:
    """(1 + γ E) / (1 + creep)^t, with t counted from the first year of data."""
    creep = (1 + index.efficiency_creep) ** np.arange(len(effort), dtype=np.float64)
    return np.asarray((1 + index.gear_competition * effort) / creep)


def _periods(scenario: AssessmentScenario, name: str, years: Ints, observed: Floats) -> Ints:
    index = scenario.settings.indices[name]
    key = f"indices.{name}.periods" if index.periods else f"indices.{name}"
    firsts = index.periods or [int(years[0])]
    seen = years[~np.isnan(observed)]
    if len(seen) and seen[0] < firsts[0]:
        cause = (
            f"the index starts in {seen[0]}, before its first period. Add {seen[0]} to the list."
        )
        raise scenario.error(key, cause)
    period = np.searchsorted(firsts[1:], years, side="right").astype(np.int64)
    estimated = index.cv is None and index.sigma is None
    needed = _values_needed(estimated)
    unknowns = "catchability and variance" if estimated else "catchability"
    counts = np.bincount(period[~np.isnan(observed)], minlength=len(firsts))
    for first, count in zip(firsts, counts.tolist(), strict=True):
        if count < needed:
            what = f"the period from {first}" if index.periods else "the index"
            cause = f"{what} needs at least {needed} values for its {unknowns}, and has {count}"
            raise scenario.error(key, cause)
    return period


def _values_needed(estimates_sigma: bool) -> int:
    return 3 if estimates_sigma else 2


def _sigma(scenario: AssessmentScenario, name: str, table: Table, observed: Floats) -> Floats:
    index = scenario.settings.indices[name]
    spread = index.cv or index.sigma
    too_large = f"this is above {LARGEST_CV:g}. Give a fraction, such as 0.2, not a percentage."
    if spread is None:
        return np.full(len(observed), np.nan)
    if isinstance(spread, YearlyValues):
        values = table.numbers(spread.column, missing=True, above=0)
        cause = f"index '{name}' has a value in this year, so this cannot be blank"
        _refuse(table, spread.column, np.isnan(values) & ~np.isnan(observed), cause)
        _refuse(table, spread.column, values > LARGEST_CV, too_large)
        given = np.flatnonzero(~np.isnan(values))
        latest = np.searchsorted(given[1:], np.arange(len(values)), side="right")
        values = values[given[latest]]
    elif spread > LARGEST_CV:
        raise scenario.error(f"indices.{name}.{'cv' if index.cv else 'sigma'}", too_large)
    else:
        values = np.full(len(observed), spread)
    return np.sqrt(np.log1p(values**2)) if index.cv else values


def _refuse(table: Table, column: str, wrong: Flags, cause: str) -> None:
    if wrong.any():
        raise table.error(int(wrong.argmax()), column, cause)
