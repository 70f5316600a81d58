"""Reading the years before the projection: catches, and each draw's account of the stock."""

from dataclasses import dataclass, field

import numpy as np

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.population.intensity import fleet_rates
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.sources.draws.at_age import AtAge
from leadline.studies.assessment.sources.draws.rows import arranged, once
from leadline.tables import Table
from leadline.tables.grid import MAX_YEARS
from leadline.tables.table import missing_years
from leadline.tables.years import read_year

PAST_OUTPUT = "past_spawning_output"
"""Named apart from the spawning output of one fish."""
_MOST_RESIDUAL = 20


@dataclass(frozen=True)
class History:
    fishery: Fishery
    residual_years: tuple[int, ...]
    values: Arrays
    """Series of `OperatingModels` over the years of data alone, each [draw, ...] or one for all."""
    tables: tuple[Table, ...] = field(default=(), compare=False)


def no_history(at_age: AtAge) -> History:
    last, fleets = at_age.year - 1, len(at_age.fleets)
    fishery = Fishery(np.array([last]), np.zeros((fleets, 1)), (str(last),), is_known=False)
    unknown = ("total_biomass_t", "mature_biomass_t", PAST_OUTPUT, "recruits")
    values = dict.fromkeys(unknown, np.full((1, 1), np.nan))
    values |= dict.fromkeys(("harvest_rate", "recruitment_residuals"), np.zeros((1, 1)))
    return History(fishery, (), values | {"exploitable_biomass_t": np.zeros((1, fleets, 1))})


def read_history(table: Table, at_age: AtAge, fish_per_unit: float, is_by_age: bool) -> History:
    """`is_by_age` says that a harvest rate is that of the most fished age."""
    table.labels |= {"draw", "year"}
    years, labels, cells = _years(table, at_age.year)
    rows = arranged(table, at_age.draws, cells, [f"the year {it}" for it in labels], "year")

    def series(column: str) -> Floats:
        return table.numbers(column, at_least=0)[rows]

    catch_t = np.array([_catch_t(table, rows, it) for it in _columns(table, "catch_t", at_age)])
    rates, harvest_rate = _rates(table, rows, at_age, catch_t, is_by_age)
    residuals = _residuals(table, rows)
    values = {
        "total_biomass_t": series("total_biomass_t"),
        "mature_biomass_t": (mature_t := series("mature_biomass_t")),
        PAST_OUTPUT: series("spawning_output") if at_age.output_column else 1000 * mature_t,
        "recruits": series("recruits") * fish_per_unit,
        "harvest_rate": harvest_rate,
        "exploitable_biomass_t": fleet_rates(catch_t, rates),
        "recruitment_residuals": np.nan_to_num(residuals),
    }
    return History(
        Fishery(years, catch_t, labels),
        tuple(np.flatnonzero(~np.isnan(residuals[0])).tolist()),
        {name: once(each) for name, each in values.items()},
        (table,),
    )


def _years(table: Table, projected: int) -> tuple[Ints, tuple[str, ...], Ints]:
    """The years, their labels, and each row's place among them."""
    of_rows = np.array(list(table.dated("year").values()))
    years, rows, cells = np.unique(of_rows, return_index=True, return_inverse=True)
    written = table.text("year")
    labels = tuple(read_year(written[row])[1] for row in rows)
    for at in np.flatnonzero(np.diff(years) > 1) + 1:
        raise table.error(rows[at], "year", missing_years(years[at - 1], years[at], labels[at]))
    if years[-1] != projected - 1:
        cause = (
            f"the history ends in {labels[-1]}. The numbers at age are those at the start of "
            f"{projected}, so it should end in {projected - 1}."
        )
        raise table.error(rows[-1], "year", cause)
    if len(years) > MAX_YEARS:
        raise table.error(rows[0], "year", f"a history may have at most {MAX_YEARS:,} years.")
    return years, labels, cells


def _columns(table: Table, stem: str, at_age: AtAge) -> list[str]:
    """By fleet. A lone fleet's need not name it."""
    named = [f"{stem}_{fleet}" for fleet in at_age.fleets]
    return [stem] if len(named) == 1 and not table.has(named[0]) else named


def _catch_t(table: Table, rows: Ints, column: str) -> Floats:
    catch_t = table.numbers(column, at_least=0)[rows]
    for row in rows[catch_t != catch_t[0]]:
        cause = "the first draw has another catch in this year. Give all the recorded catch."
        raise table.error(int(row), column, cause)
    return np.array(catch_t[0])


def _rates(
    table: Table, rows: Ints, at_age: AtAge, catch_t: Floats, is_by_age: bool
) -> tuple[Floats, Floats]:
    """[draw, fleet, year] each fleet's catch over its exploitable biomass, and the harvest rate."""
    columns, selectivity = _columns(table, "harvest_rate", at_age), at_age.values["selectivity"]
    rates = np.stack([table.numbers(column, at_least=0)[rows] for column in columns], axis=1)
    for draw, fleet, year in np.argwhere((rates == 0) & (catch_t > 0)):
        cause = "this is 0 in a year with a catch."
        raise table.error(int(rows[draw, year]), columns[fleet], cause)
    if not is_by_age:
        return rates, rates.sum(axis=1)
    if columns == ["harvest_rate"]:
        return rates / selectivity.max(axis=2, keepdims=True), rates[:, 0]
    return rates, (selectivity.swapaxes(1, 2) @ rates).max(axis=1)


def _residuals(table: Table, rows: Ints) -> Floats:
    """NaN in the years that have none."""
    if not table.has(column := "recruitment_residual"):
        return np.full((1, rows.shape[1]), np.nan)
    most = _MOST_RESIDUAL
    residuals = table.numbers(column, missing=True, at_least=-most, at_most=most)[rows]
    for row in rows[np.isnan(residuals) & ~np.isnan(residuals).all(axis=0)]:
        raise table.error(int(row), column, "a number is missing: other draws have one this year.")
    return residuals
