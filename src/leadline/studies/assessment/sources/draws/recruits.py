"""Reading each draw's recruitment, and the curves that the kernel takes as a table."""

from dataclasses import dataclass, field
from math import inf, log

import numpy as np

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.core.errors import InputError
from leadline.population.recruitment import (
    PROPORTIONAL,
    Curve,
    beverton_holt,
    ricker,
)
from leadline.studies.assessment.keys.source import DrawnRecruitment
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.draws.rows import arranged, once
from leadline.studies.assessment.sources.fit.parameters import PRODUCTIVITY
from leadline.tables import Table, Tables

_KEY = "source.recruitment"
_POSSIBLE = {
    "r0": (1e-9, 1e18),
    "steepness": (0.2, 1.0),
    "breakpoint_t": (1e-9, 1e12),
    "mortality_compensation": (0.0, 1.0),
    "pup_compensation": (1.0, inf),
}
_STEEPEST_RICKER = 20.0
_MOST_DEVIATION = 20


@dataclass(frozen=True)
class Recruits:
    shape: str
    """The name of the parameter that goes with r0."""
    values: Arrays
    """`r0`, `shape` and `last_deviation`, each [draw] or one for all."""
    has_deviations: bool
    tables: tuple[Table, ...] = field(compare=False)


def read_recruits(
    scenario: AssessmentScenario,
    keys: DrawnRecruitment,
    tables: Tables,
    draws: Ints,
    fish_per_unit: float,
) -> Recruits:
    shape = PRODUCTIVITY[scenario.settings.model.density_dependence]
    shape = "breakpoint_t" if keys.curve == "hockey_stick" else shape
    for key in sorted(keys.model_fields_set - {"curve", "table", "r0", shape}):
        raise scenario.error(f"{_KEY}.{key}", f"this form of recruitment takes r0 and {shape}")
    stated = {name: getattr(keys, name, None) for name in ("r0", shape)}
    table = _open(keys, tables, next((name for name in stated if stated[name] is None), "r0"))
    rows = np.zeros(1, np.int64)
    if table is not None:
        table.labels.add("draw")
        rows = arranged(table, draws, np.zeros(len(table), np.int64), ["a row"], "draw")[:, 0]

    def read(name: str) -> Floats:
        least, most = _POSSIBLE[name]
        most = _STEEPEST_RICKER if (name, keys.curve) == ("steepness", "ricker") else most
        if (value := stated[name]) is not None:
            if value > most:
                raise scenario.error(f"{_KEY}.{name}", f"this is at most {most:g} for this curve")
            return np.array([float(value)])
        if table is None:
            cause = f"give {name}" + " here, or" * hasattr(keys, name)
            raise scenario.error(_KEY, f"{cause} as a column of its `table`")
        return table.numbers(name, at_least=least, at_most=most)[rows]

    values = {"r0": read("r0") * fish_per_unit, "shape": read(shape), "last_deviation": np.zeros(1)}
    has_deviations = table is not None and table.has(column := "last_deviation")
    if table is not None and has_deviations:
        most = _MOST_DEVIATION
        values[column] = table.numbers(column, missing=True, at_least=-most, at_most=most)[rows]
    values = {name: once(each) for name, each in values.items()}
    return Recruits(shape, values, has_deviations, () if table is None else (table,))


def _open(keys: DrawnRecruitment, tables: Tables, needed: str) -> Table | None:
    if keys.table is None:
        return None
    try:
        return tables.read(keys.table, ["draw"])
    except InputError:  # any other fault is met again
        return tables.read(keys.table, [needed])


def curve_of(name: str, r0: float, shape: float, unfished: float) -> Curve:
    """It gives `r0` at the `unfished` spawning output."""
    if name == "hockey_stick":
        return Curve(PROPORTIONAL, r0 / (1000 * shape), ceiling=1000 * shape)
    if name == "ricker":
        return ricker(log(5 * shape) / 0.8, unfished, r0)
    return beverton_holt(shape, unfished, r0)
