"""The stock-recruitment curve and its history, from the section SPAWN_RECRUIT."""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.assessment.sources.stock_synthesis.sections import MISSING, Row, Table, Text
from leadline.studies.assessment.sources.stock_synthesis.series import Series

CURVES = {
    2: "Ricker",
    3: "Beverton-Holt",
    4: "constant",
    6: "Beverton-Holt with a flat top",
    7: "survivorship",
    9: "Ricker power",
}

_SECTION = "SPAWN_RECRUIT"
# The names of the columns change between versions, and their order does not.
_SPAWNING, _EXPECTED, _WITH_REGIME, _BIAS_ADJUSTED, _REALISED, _DEVIATION, _, _ERA = range(1, 9)


@dataclass(frozen=True)
class Recruits:
    s0: float
    r0: float
    spawning_output: Floats
    realised: Floats
    expected: Floats
    with_regime: Floats
    bias_adjusted: Floats
    deviations: Floats


def read_curve(text: Text) -> int:
    row = text.title(_SECTION)
    if b"Function:" in row.fields():
        curve = row.integer(row.fields().index(b"Function:") + 1)
    else:
        row = text.row(_SECTION, row.end + 1)
        curve = row.integer(0)
    if curve not in CURVES:
        known = ", ".join(f"{number} ({name})" for number, name in CURVES.items())
        raise row.error(f"stock-recruitment curve {curve} cannot be read. These can: {known}.")
    return curve


def read_recruits(text: Text, series: Series) -> Recruits:
    table = text.table(_SECTION, "Yr|year", "SpawnBio|spawn_bio")
    rows: dict[bytes, Row] = {}
    for row in table.rows():
        if rows.setdefault(row.field(0), row).fields() != row.fields():
            raise row.error("this is a second, different row for the same year")
    # Else the loss of that table's first or last rows would go unseen.
    for year in (series.years.start - 1, series.forecast_years.stop):
        beyond = rows.get(b"%d" % year)
        if beyond and not beyond.field(_ERA).startswith(b"Init"):
            raise beyond.error(f"{year} is here, but has no row in TIME_SERIES")
    unfished = _whole_row(table, rows, "Virg")
    past = [_whole_row(table, rows, str(year)) for year in series.years]
    future = [_whole_row(table, rows, str(year)) for year in series.forecast_years]
    expected, with_regime, bias_adjusted = (
        np.array([row.positive(column, "the number of recruits") for row in future])
        for column in (_EXPECTED, _WITH_REGIME, _BIAS_ADJUSTED)
    )
    return Recruits(
        s0=unfished.positive(_SPAWNING, "the unfished spawning output"),
        r0=unfished.positive(_EXPECTED, "the unfished number of recruits"),
        spawning_output=np.array([row.number(_SPAWNING) for row in past + future]),
        realised=np.array([row.number(_REALISED) for row in past + future]),
        expected=expected,
        with_regime=with_regime,
        bias_adjusted=bias_adjusted,
        deviations=np.array([_deviation(row) for row in past]),
    )


def _whole_row(table: Table, rows: dict[bytes, Row], name: str) -> Row:
    row = rows.get(name.encode())
    if row is None:
        raise table.lacks(name)
    # Rows differ in length, but a lost or extra field moves the era.
    if not row.field(_ERA)[:1].isalpha():
        raise row.error(f"the row is damaged: field {_ERA + 1} should be an era, such as Main")
    return row


def _deviation(row: Row) -> float:
    # Data inform only the main era's. One that was not estimated is 0, give or take rounding.
    if (
        row.field(_ERA) != b"Main"
        or row.field(_DEVIATION) in MISSING
        or abs(row.number(_DEVIATION, signed=True)) < 1e-12
    ):
        return np.nan
    realised, expected = (
        row.positive(it, "the number of recruits") for it in (_REALISED, _EXPECTED)
    )
    return float(np.log(realised / expected))
