"""Indices of abundance, read by year and corrected to follow the stock."""

from dataclasses import replace

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.core.errors import suggestion
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices, Survey
from leadline.studies.assessment.keys.indices import IndexSettings, YearlyValues
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.tables import Table, Tables, YearTable
from leadline.tables.source import Place

LARGEST_CV = 5.0
"""Anything larger is taken for a percentage."""


def read_indices(scenario: AssessmentScenario, tables: Tables, fishery: Fishery) -> Indices:
    settings = scenario.settings
    shape = (len(settings.indices), len(fishery.years))
    observed, sigma, recorded = np.empty(shape), np.empty(shape), np.empty(shape)
    period, surveys, unused = np.empty(shape, np.int64), [], {}
    for row, (name, index) in enumerate(settings.indices.items()):
        surveys.append(survey := _survey(scenario, name))
        whole, errors = _tables(index, settings.data.place, tables)
        table = whole.over(fishery.years)
        if index.column:
            unused[name] = _unused(whole, index.column, fishery.years)
        recorded[row], effort = _index_and_effort(index, table, fishery.catch_t[survey.fleet])
        observed[row] = recorded[row] * _correction(index, effort)
        period[row] = _periods(scenario, name, fishery.years, observed[row])
        sigma[row] = _sigma(scenario, name, errors.over(fishery.years), recorded[row])
    return Indices(
        tuple(surveys), observed, period, sigma, recorded, tuple(settings.indices), unused
    )


def survey_time(scenario: AssessmentScenario, fleet: str) -> float | None:
    """Under a pulse, every fleet meets the fish at the instant of the catch."""
    time = scenario.settings.fleets[fleet].survey_time
    is_continuous = scenario.settings.model.catch_timing == "continuous"
    return float(time) if is_continuous and time is not None else None


def _survey(scenario: AssessmentScenario, name: str) -> Survey:
    indices, fleets = scenario.settings.indices, list(scenario.settings.fleets)
    index, key = indices[name], f"indices.{name}"
    if index.fleet not in fleets:
        cause = f"there is no fleet '{index.fleet}'. {suggestion(index.fleet, fleets)}"
        raise scenario.error(f"{key}.fleet", cause)
    if index.measures == "numbers" and index.column is None:
        raise scenario.error(f"{key}.measures", "a catch over effort is in tonnes: name a column")
    time = survey_time(scenario, index.fleet)
    survey = Survey(fleets.index(index.fleet), index.measures == "numbers", time)
    if not isinstance(other := index.catchability, str):
        return replace(survey, catchability=other and float(other))
    if other not in indices or other == name:
        cause = f"there is no other index '{other}'. {suggestion(other, set(indices) - {name})}"
        raise scenario.error(f"{key}.catchability", cause)
    faults = {
        "has a fixed or shared one itself: write the same here": indices[other].catchability,
        "has several periods": len(indices[other].periods) > 1,
        f"measures {indices[other].measures}": indices[other].measures != index.measures,
        "must state its error if this one does, and only then": (indices[other].error is None)
        != (index.error is None),
    }
    if fault := next((text for text, holds in faults.items() if holds), None):
        raise scenario.error(f"{key}.catchability", f"index '{other}' {fault}")
    return replace(survey, shares_with=list(indices).index(other))


def _tables(index: IndexSettings, data: Place, tables: Tables) -> tuple[YearTable, YearTable]:
    """That of the index, and that of its errors."""
    place = index.within(data)
    columns = [column for column in (index.column, index.effort) if column is not None]
    spread = index.error and index.error[1]
    if isinstance(spread, YearlyValues):
        if (its_own := spread.within(place)) != place:
            errors = tables.by_year(its_own, [spread.column], gaps=True)
            return tables.by_year(place, columns, gaps=True), errors
        columns.append(spread.column)
    table = tables.by_year(place, columns, gaps=True)
    return table, table


def _unused(table: YearTable, column: str, years: Ints) -> tuple[int, ...]:
    has_value = ~np.isnan(table.numbers(column, missing=True))
    is_outside = (table.years < years[0]) | (table.years > years[-1])
    return tuple(table.years[has_value & is_outside].tolist())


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
    unknown = {"catchability": index.catchability is None, "variance": index.error is None}
    needed = 1 + sum(unknown.values())
    unknowns = " and ".join(name for name, is_so in unknown.items() if is_so) or "fit"
    counts = np.bincount(period[~np.isnan(observed)], minlength=len(firsts))
    for first, count in zip(firsts, counts.tolist(), strict=True):
        if count < needed:
            what = f"the period from {first}" if index.periods else "the index"
            cause = f"{what} needs at least {needed} values for its {unknowns}, and has {count}"
            raise scenario.error(key, cause)
    return period


def _sigma(scenario: AssessmentScenario, name: str, table: YearTable, recorded: Floats) -> Floats:
    index = scenario.settings.indices[name]
    if index.error is None:
        return np.full(len(recorded), np.nan)
    key, spread = index.error
    if isinstance(spread, YearlyValues):
        values = _yearly_errors(name, index, table, spread.column, recorded)
    else:
        values = np.full(len(recorded), spread)
    too_large = f"this is above {LARGEST_CV:g}. Give a fraction, such as 0.2, not a percentage."
    for extra in ("added_cv", "least_cv"):
        if (getattr(index, extra) or 0) > LARGEST_CV:
            raise scenario.error(f"indices.{name}.{extra}", too_large)
    too_large += " An error in the index's own unit goes under the key `se`."
    if key == "se":
        values = values / recorded
        too_large = f"this is over {LARGEST_CV:g} times the index. Give it in the same unit."
    if isinstance(spread, YearlyValues):
        _refuse(table, spread.column, values > LARGEST_CV, too_large)
    elif (values > LARGEST_CV).any():
        raise scenario.error(f"indices.{name}.{key}", too_large)
    given = np.flatnonzero(~np.isnan(values))
    values = values[given[np.searchsorted(given[1:], np.arange(len(values)), side="right")]]
    sigma = values if key == "sigma" else np.sqrt(np.log1p(values**2))
    if index.least_cv:
        sigma = np.maximum(sigma, np.sqrt(np.log1p(index.least_cv**2)))
    return np.sqrt(sigma**2 + np.log1p(index.added_cv**2)) if index.added_cv else sigma


def _yearly_errors(
    name: str, index: IndexSettings, table: YearTable, column: str, recorded: Floats
) -> Floats:
    values, has_value = table.numbers(column, missing=True), ~np.isnan(recorded)
    _refuse(table, column, values < 0, "an error must not be negative.")
    if (absent := has_value & ~table.has_row).any():
        year = table.year_labels[absent.argmax()]
        cause = f"index '{name}' has a value in {year}, so its error needs a row for that year."
        raise table.error(None, column, cause)
    added = f"give indices.{name}.added_cv, such as 0.1, for the error that the column leaves out"
    cause = f"index '{name}' has a value in this year, so this cannot be blank. Write its error"
    takes_zero = index.added_cv or index.least_cv
    cause += "." if takes_zero else f"; or, for a reference year, write 0 and {added}."
    _refuse(table, column, np.isnan(values) & has_value, cause)
    if not takes_zero:
        cause = f"an error of 0 would give this year all the weight. Keep the 0, and {added}."
        _refuse(table, column, (values == 0) & has_value, cause)
    return np.where((values == 0) & ~has_value, np.nan, values)


def _refuse(table: Table, column: str, wrong: Flags, cause: str) -> None:
    if wrong.any():
        raise table.error(int(wrong.argmax()), column, cause)
