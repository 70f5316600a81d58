"""The morphs of a report: their numbers, entry, weights and natural mortality."""

import re
from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.studies.assessment.sources.stock_synthesis.age_tables import AgeRows, Key, count_ages
from leadline.studies.assessment.sources.stock_synthesis.sections import (
    SMALLEST,
    Row,
    Table,
    Text,
)
from leadline.studies.assessment.sources.stock_synthesis.series import Series

_BODY_WEIGHTS = "MEAN_BODY_WT(begin)"
_LATEST_MORTALITY = "Natural_Mortality_endyr"
_OTHER_SECTION = re.compile(rb"\n[ \t]*+(?!Natural_Mortality|Bio_Pattern)[A-Za-z].*\n")


@dataclass(frozen=True)
class Morphs:
    labels: list[int]
    """As the file numbers them."""
    ages: int
    is_female: Flags
    kinds: list[Key]
    """The growth pattern, sex and settlement of each, which platoons share."""
    numbers: Floats
    """[future, morph, age]"""
    entries: Ints
    entry_shares: Floats


def read_morphs(text: Text, series: Series, recruits: Floats) -> Morphs:
    table = text.table("NUMBERS_AT_AGE", "Area")
    ages = count_ages(table)
    unfished = AgeRows(table, _starts(table, "VIRG"), ("Morph", "Seas"), ages, "era VIRG")
    future = _forecast(table, ages)
    labels = sorted({*unfished.listed("Morph"), *future.listed("Morph")})
    if not labels:
        raise table.lacks("the eras VIRG and FORE")
    entries = [_entry(unfished, morph, series) for morph in labels]
    if not any(entries):
        raise unfished.row(labels[0], 1).error("the unfished stock has no fish")
    shares = [
        _entry_share(future, morph, entry, series, recruits) if entry else 0.0
        for morph, entry in zip(labels, entries, strict=True)
    ]
    columns = [table.column(name) for name in _kind_columns(table)]
    kinds = [tuple(map(unfished.row(morph, 1).integer, columns)) for morph in labels]
    is_female = np.array([sex == 1 for _, sex, _ in kinds])
    if not is_female.any():
        raise table.lacks("females (sex 1)")
    return Morphs(
        labels=labels,
        ages=ages,
        is_female=is_female,
        kinds=kinds,
        numbers=future.over(series.forecast_years, [1], labels)[:, 0],
        entries=np.array([it or (0, series.spawning_season) for it in entries], dtype=np.int64),
        entry_shares=np.array(shares),
    )


def _starts(table: Table, era: str) -> list[Row]:
    return list(table.rows({"Beg/Mid": ["B"], "Era": [era]}))


def _forecast(table: Table, ages: int) -> AgeRows:
    return AgeRows(table, _starts(table, "FORE"), ("Yr", "Seas", "Morph"), ages)


def _kind_columns(table: Table) -> tuple[str, str, str]:
    return "Bio_Pattern", "Sex", "Settlement" if table.has("Settlement") else "BirthSeas"


def _entry(unfished: AgeRows, morph: int, series: Series) -> tuple[int, int] | None:
    """The age and season in which a morph first has fish."""
    cells = np.argwhere(unfished.over([morph], series.seasons)[0].T > 0)
    if not cells.size:
        return None
    age, season = cells[0].tolist()
    if age == 0 and season < series.spawning_season:
        cause = "fish enter at age 0 before the spawning season. Such a model cannot be read."
        raise unfished.row(morph, season + 1).error(cause)
    return age, season


def _entry_share(
    future: AgeRows, morph: int, entry: tuple[int, int], series: Series, recruits: Floats
) -> float:
    age, season = entry
    key = series.forecast_years[-1], season + 1, morph
    if age > len(series.years) or recruits[-1 - age] < SMALLEST:
        cause = f"SPAWN_RECRUIT has no recruits in {key[0] - age}, to compare these fish with"
        raise future.row(*key).error(cause)
    return float(future.at(*key)[age] / recruits[-1 - age])


def read_weights(text: Text, series: Series, morphs: Morphs) -> Floats:
    """[future, morph, age] at the start of the year."""
    if not text.has("BIOMASS_AT_AGE") and text.has(_BODY_WEIGHTS):
        return _body_weights(text, series, morphs)
    rows = _forecast(text.table("BIOMASS_AT_AGE", "Area"), morphs.ages)
    biomass = rows.over(series.forecast_years, [1], morphs.labels)[:, 0]
    known = morphs.numbers > SMALLEST
    weights = np.divide(biomass, morphs.numbers, out=np.zeros_like(biomass), where=known)
    # A class that is empty in the file's forecast may have fish in another.
    for year in range(1, len(weights)):
        weights[year] = np.where(known[year], weights[year], weights[year - 1])
    for year in reversed(range(len(weights) - 1)):
        weights[year] = np.where(weights[year] > 0, weights[year], weights[year + 1])
    return weights


def _body_weights(text: Text, series: Series, morphs: Morphs) -> Floats:
    table = text.table(_BODY_WEIGHTS, "Morph")
    rows = AgeRows(table, table.rows({"Seas": [1]}), ("Yr", "Morph"), morphs.ages)
    listed = rows.listed("Yr")  # only the years in which growth changes
    years = [max((it for it in listed if it <= y), default=y) for y in series.forecast_years]
    return rows.over(years, morphs.labels)


def read_mortality(text: Text, series: Series, morphs: Morphs) -> Floats:
    """[future, season, morph, age]"""
    table = text.table("Natural_Mortality", "Area|Bio_Pattern")
    future, seasons = series.forecast_years, series.seasons
    if table.has("Yr"):
        recent = table.rows({"Yr": range(future.start - 1, future.stop)})
        rows = AgeRows(table, recent, ("Yr", "Seas", *_kind_columns(table)), morphs.ages)
        times: list[Key] = [(year,) for year in rows.years_for(future)]
    else:
        if text.has(_LATEST_MORTALITY):
            table = text.table(_LATEST_MORTALITY, "Bio_Pattern")
        elif not _OTHER_SECTION.search(text.data, table.end):  # it may have been cut off
            raise text.cut_short("Natural_Mortality")
        rows = AgeRows(table, table.rows(), ("Seas", *_kind_columns(table)), morphs.ages)
        times = [()] * len(future)
    return np.array(
        [[[rows.at(*time, s, *kind) for kind in morphs.kinds] for s in seasons] for time in times]
    )
