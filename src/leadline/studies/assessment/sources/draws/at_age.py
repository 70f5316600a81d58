"""Reading numbers, biology and selectivity, by draw and age."""

from dataclasses import dataclass, field

import numpy as np

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.scenarios.schema.mortality import MAX_MORTALITY
from leadline.studies.assessment.keys.source import SourceSettings
from leadline.studies.assessment.keys.study import MAX_FLEETS
from leadline.studies.assessment.sources.draws.classes import Classes, Columns
from leadline.studies.assessment.sources.draws.rows import fleet_columns, once, read_draws
from leadline.tables import Table, Tables

ONLY_FLEET = "fishery"
"""The name of the fleet of a plain `selectivity`."""
FISH_PER_UNIT = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
_MOST_SELECTIVITY = 20
"""Under continuous fishing, where it may be F at age over a mean F. More is a percentage."""
_MOST_FISH = 1e18


@dataclass(frozen=True)
class AtAge:
    draws: Ints = field(compare=False)
    """As the tables number them."""
    year: int
    """The numbers are those at its start."""
    classes: Classes
    fleets: tuple[str, ...]
    output_column: str
    """The column that gives spawning output; blank where that is mature biomass."""
    values: Arrays
    """`numbers`, and the arrays of a `Stock` and its `Gears`. Each is [draw, ...], with one row if
    the draws share it."""
    tables: tuple[Table, ...] = field(compare=False)


def read_at_age(keys: SourceSettings, tables: Tables, is_continuous: bool) -> AtAge:
    assert keys.unit
    first = tables.read(keys.place, ["draw", "age", "numbers"])
    year, draws, classes = _year(first), read_draws(first), Classes.of(first)
    both = [first, *([tables.read(keys.at_age, ["age"])] if keys.at_age else [])]
    columns = Columns(tuple((table, classes.rows_in(table, draws)) for table in both))
    unit = FISH_PER_UNIT[keys.unit]
    numbers = columns.values("numbers", _MOST_FISH / unit) * unit
    columns.refuse(~numbers.any(axis=1, keepdims=True), "numbers", "this draw has no fish.")
    output_column = _output_column(columns)
    biology = _biology(columns, classes, output_column)
    fleets = _fleets(columns)
    gears = [_gear(columns, *pair, biology["weight_kg"], is_continuous) for pair in fleets.items()]
    values = {"numbers": numbers, **biology}
    for name, parts in zip(
        ("selectivity", "catch_weight_kg"), zip(*gears, strict=True), strict=True
    ):
        values[name] = np.stack(np.broadcast_arrays(*parts), axis=1)
    values = {name: once(each) for name, each in values.items()}
    return AtAge(draws, year, classes, tuple(fleets), output_column, values, tuple(both))


def _year(table: Table) -> int:
    if not table.has("year"):
        cause = "add a column 'year', with the year at whose start these are the numbers."
        raise table.error(None, None, cause)
    table.labels.add("year")
    years = table.dated("year")
    for row in (row for row, year in years.items() if year != years[0]):
        cause = (
            f"the rows above are of {years[0]}. Keep only the first projected year, or choose it "
            f"with source.where = {{ year = {max(years.values())} }}."
        )
        raise table.error(row, "year", cause)
    return years[0]


def _output_column(columns: Columns) -> str:
    found = [name for name in ("pups", "spawning_output") if columns.has(name)]
    if len(found) > 1:
        raise columns.error("pups", "give this or spawning_output, not both.")
    return "".join(found)


def _biology(columns: Columns, classes: Classes, output_column: str) -> Arrays:
    mortality = columns.values("natural_mortality", MAX_MORTALITY)
    cause = "this must be above 0 in the plus group, or an unfished stock would grow without end."
    columns.refuse((mortality == 0) & classes.is_oldest, "natural_mortality", cause)
    weight_kg, is_male = columns.values("weight_kg"), classes.sex == "male"
    columns.refuse((weight_kg == 0) & classes.is_oldest, "weight_kg", "this must be above 0.")
    spawner_kg = weight_kg
    if columns.has("spawning_weight_kg"):
        spawner_kg = columns.values("spawning_weight_kg", blank=is_male)
    mature_kg = output = columns.values("maturity", 1, is_male) * spawner_kg
    if output_column:
        output = columns.values(output_column, blank=is_male)
    for column, values in {"maturity": mature_kg, output_column or "maturity": output}.items():
        is_barren = ~values[:, classes.age > 0].any(axis=1, keepdims=True)
        columns.refuse(is_barren, column, "no fish of any age spawns.")
    return {
        "natural_mortality": mortality,
        "weight_kg": weight_kg,
        "mature_weight_kg": mature_kg,
        "spawning_output": output,
    }


def _fleets(columns: Columns) -> dict[str, str]:
    """Each one's column of selectivity."""
    named = [fleet_columns(table, "selectivity") for table, _ in columns.tables]
    fleets = {fleet: column for its in named for fleet, column in its.items()}
    if fleets and columns.has("selectivity"):
        cause = "other fleets are named, so name this one too, as in selectivity_trawl."
        raise columns.error("selectivity", cause)
    for column in list(fleets.values())[MAX_FLEETS:]:
        raise columns.error(column, f"there can be at most {MAX_FLEETS} fleets.")
    return fleets or {ONLY_FLEET: "selectivity"}


def _gear(
    columns: Columns, fleet: str, column: str, weight_kg: Floats, is_continuous: bool
) -> tuple[Floats, Floats]:
    """Selectivity, and that times the weight of a fish in the catch."""
    selectivity = columns.values(column, _MOST_SELECTIVITY if is_continuous else 1)
    for own in filter(columns.has, ("catch_weight_kg", f"catch_weight_kg_{fleet}")):
        weight_kg = columns.values(own)
    caught_kg = selectivity * weight_kg
    cause = "this fleet selects no fish that has a weight."
    columns.refuse(~caught_kg.any(axis=1, keepdims=True), column, cause)
    return selectivity, caught_kg
