"""Selectivity, weight in the catch and fecundity, from the section AGE_SELEX."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.assessment.sources.stock_synthesis.age_tables import AgeRows
from leadline.studies.assessment.sources.stock_synthesis.morphs import Morphs
from leadline.studies.assessment.sources.stock_synthesis.sections import (
    RERUN,
    SMALLEST,
    Table,
    Text,
)
from leadline.studies.assessment.sources.stock_synthesis.series import Series

_BY_FLEET = ("Yr", "Seas", "Fleet", "Morph")


@dataclass(frozen=True)
class Schedules:
    selectivity: Floats
    """[future, season, fleet, morph, age], as are the two weights."""
    dead_weight: Floats
    retained_weight: Floats
    fecundity: Floats
    """[future, morph, age]"""


def read_schedules(text: Text, series: Series, morphs: Morphs) -> Schedules:
    table = text.table("AGE_SELEX", "Factor")
    selectivity, dead, retained = (
        _forecast_schedule(table, factor, series, morphs)
        for factor in ("dead_nums", "dead*wt", "sel*ret*wt")
    )
    growth = _relative_weights(table, series, morphs)
    return Schedules(
        selectivity=np.repeat(selectivity, len(growth), axis=0),
        dead_weight=dead * growth,
        retained_weight=retained * growth,
        fecundity=_fecundity(table, series, morphs),
    )


def _factor(
    table: Table, factor: str, years: Iterable[int], keys: tuple[str, ...], ages: int
) -> AgeRows:
    rows = AgeRows(table, table.rows({"Factor": [factor], "Yr": years}), keys, ages, factor)
    if not rows.rows:
        raise table.header.error(f"the table has no '{factor}' for the forecast. {RERUN}")
    return rows


def _forecast_schedule(table: Table, factor: str, series: Series, morphs: Morphs) -> Floats:
    """[1, season, fleet, morph, age] for the whole forecast, though labelled as its first year."""
    first = series.forecast_years[:1]
    rows = _factor(table, factor, first, _BY_FLEET, morphs.ages)
    for (*_, morph), row in rows.rows.items():
        if morph not in morphs.labels:
            raise row.error(f"morph {morph} has no rows in NUMBERS_AT_AGE")
    return rows.over(first, series.seasons, series.fleet_numbers, morphs.labels)


def _relative_weights(table: Table, series: Series, morphs: Morphs) -> Floats:
    """Each year's body weights over the last year's, at which the schedules are printed."""
    future = series.forecast_years
    rows = _factor(table, "bodywt", range(future.start - 1, future.stop), _BY_FLEET, morphs.ages)
    axes = rows.years_for(future), series.seasons, series.fleet_numbers, morphs.labels
    weights = rows.over(*axes, signed=True)
    known = (weights > 0) & (weights[-1] > SMALLEST)
    return np.asarray(np.divide(weights, weights[-1], out=np.ones_like(weights), where=known))


def _fecundity(table: Table, series: Series, morphs: Morphs) -> Floats:
    rows = _factor(table, "Fecund", series.all_years, ("Yr", "Morph"), morphs.ages)
    females = np.array(morphs.labels)[morphs.is_female].tolist()
    years = rows.years_for(series.forecast_years)
    fecundity = np.zeros((len(years), len(morphs.labels), morphs.ages))
    for position, year in enumerate(years):
        # With empirical weights, some versions print only zeros for the forecast.
        for earlier in range(year, series.years.start - 1, -1):
            values = rows.over([earlier], females)[0, :, 1:]
            if values.any():
                break
        else:
            raise rows.row(year, females[0]).error("Fecund is 0 at every age, in every year so far")
        fecundity[position, morphs.is_female, 1:] = values
    return fecundity
