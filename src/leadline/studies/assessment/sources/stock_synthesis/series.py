"""The years, seasons and fleets of a report, and what was caught in each."""

import re
from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.decoding import decode_unmarked
from leadline.studies.assessment.sources.stock_synthesis.sections import (
    MISSING,
    RERUN,
    Row,
    Table,
    Text,
    shown,
)

_CATCH_COLUMN = re.compile(r"(?:dead\(b\)|retain\(b\)|f|hrate):_([0-9]{1,9})")
_NOT_FLEETS = {b"yr", b"seas", b"seas_dur", b"f_std", b"f_report", b"annual_f", b"annual_m"}
# Durations are printed to six digits, so a season's start is known no better than this.
_INSTANT = 1e-5


@dataclass(frozen=True)
class Series:
    years: range
    forecast_years: range
    durations: Floats
    spawning_season: int
    spawning_time: float
    fleet_numbers: list[int]
    """As the file numbers them, among its surveys."""
    fleets: tuple[str, ...]
    is_continuous: bool
    dead_t: Floats
    retained_t: Floats
    rates: Floats
    total_biomass_t: Floats
    unfished_total_biomass_t: float

    @property
    def all_years(self) -> range:
        return range(self.years.start, self.forecast_years.stop)

    @property
    def seasons(self) -> range:
        """As the file numbers them."""
        return range(1, len(self.durations) + 1)


def read_series(text: Text) -> Series:
    durations = _durations(text)
    table = text.table("TIME_SERIES", "Area")
    eras = _eras(table)
    unfished, past, future = (
        _in_order(table, eras[era], len(durations)) for era in (b"VIRG", b"TIME", b"FORE")
    )
    years, forecast_years = _years(table, past), _years(table, future)
    if forecast_years.start != years.stop:
        raise future[0].error(f"the forecast should start in {years.stop}, after the data")
    numbers = [*dict.fromkeys(int(it[1]) for it in map(_CATCH_COLUMN.fullmatch, table.names) if it)]
    if not numbers:
        raise table.header.error("no fleet has columns of catch, such as 'dead(B):_1'")
    is_continuous = not table.has(f"Hrate:_{numbers[0]}")
    dead_t, retained_t, rates = (
        _by_fleet(table, past + future, name, numbers).reshape(-1, len(durations), len(numbers))
        for name in ("dead(B)", "retain(B)", "F" if is_continuous else "Hrate")
    )
    biomass, season = table.column("Bio_all"), _spawning_season(table, unfished)
    return Series(
        years=years,
        forecast_years=forecast_years,
        durations=durations,
        spawning_season=season,
        spawning_time=_spawning_time(text, durations, season),
        fleet_numbers=numbers,
        fleets=_fleet_names(text, numbers),
        is_continuous=is_continuous,
        dead_t=dead_t,
        retained_t=retained_t,
        rates=rates,
        total_biomass_t=np.array([it.number(biomass) for it in (past + future)[:: len(durations)]]),
        unfished_total_biomass_t=unfished[0].positive(biomass, "the unfished biomass"),
    )


def _durations(text: Text) -> Floats:
    row = text.header("DEFINITIONS", "Season_Durations")
    columns = range(1, max(2, len(row.fields())))
    return np.array([row.positive(column, "a season's duration") for column in columns])


def _eras(table: Table) -> dict[bytes, list[Row]]:
    area, era = table.column("Area"), table.column("Era")
    eras: dict[bytes, list[Row]] = {b"VIRG": [], b"INIT": [], b"TIME": [], b"FORE": []}
    for row in table.rows():
        if row.integer(area) > 1:
            raise row.error("the model has several areas. Only a model with one can be read.")
        if row.field(era) not in eras:
            raise row.error(f"{shown(row.field(era))} stands where an era, such as TIME, is needed")
        eras[row.field(era)].append(row)
    for name in (b"VIRG", b"TIME"):
        if not eras[name]:
            raise table.lacks(f"the era {name.decode()}")
    if not eras[b"FORE"]:
        raise eras[b"TIME"][-1].error(f"the table ends without a forecast (era FORE). {RERUN}")
    return eras


def _in_order(table: Table, rows: list[Row], seasons: int) -> list[Row]:
    """The rows of one era, once they are known to be whole and to hold every season in turn."""
    year, season = table.column("Yr"), table.column("Seas")
    # A last column that an era never fills shifts nothing, unlike a field lost from one row.
    width = len(table.names)
    if len(rows) > 1 and all(len(row.fields()) == width - 1 for row in rows):
        width -= table.names[-1] == "abc_buffer"
    first = rows[0].integer(year)
    for count, row in enumerate(rows):
        row.of_width(width)
        due = first + count // seasons, count % seasons + 1
        if (row.integer(year), row.integer(season)) != due:
            raise row.error(f"the row for {due[0]}, season {due[1]} should be here")
    if len(rows) % seasons:
        raise rows[-1].error(f"the row for season {len(rows) % seasons + 1} should follow this one")
    return rows


def _years(table: Table, rows: list[Row]) -> range:
    year = table.column("Yr")
    return range(rows[0].integer(year), rows[-1].integer(year) + 1)


def _by_fleet(table: Table, rows: list[Row], name: str, numbers: list[int]) -> Floats:
    columns = [table.column(f"{name}:_{number}") for number in numbers]
    lines = ((row, row.fields()) for row in rows)
    return np.array([row.numbers([fields[it] for it in columns]) for row, fields in lines])


def _spawning_season(table: Table, unfished: list[Row]) -> int:
    column = table.column("SpawnBio")
    spawning = [row for row in unfished if row.field(column) not in MISSING and row.number(column)]
    if len(spawning) != 1:
        raise unfished[0].error(f"{len(spawning)} VIRG rows have a SpawnBio, where one should")
    return unfished.index(spawning[0])


def _spawning_time(text: Text, durations: Floats, season: int) -> float:
    row = text.line("DEFINITIONS", r"Spawn_month:?\s")
    if row is None:
        return 0.0
    time = (row.number(1) - 1) / 12 - float(durations[:season].sum())
    if not -_INSTANT < time < durations[season] + _INSTANT:
        raise row.error(f"this month is not in season {season + 1}, when TIME_SERIES has spawning")
    return time if time > _INSTANT else 0.0


def _fleet_names(text: Text, numbers: list[int]) -> tuple[str, ...]:
    row = text.header("EXPLOITATION", "Yr", "Seas")
    fields = row.fields()[-len(numbers) :]
    if any(field.lower() in _NOT_FLEETS for field in fields):
        raise row.error(f"the line should end with the names of {len(numbers)} fleets")
    names = [decode_unmarked(field)[0] for field in fields]
    return tuple(
        name if names.count(name) == 1 else f"{name}_{number}"
        for name, number in zip(names, numbers, strict=True)
    )
