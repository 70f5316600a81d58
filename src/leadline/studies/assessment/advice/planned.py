"""A file's own harvest: what was solved for, and how it goes year by year."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from leadline.core.arrays import Arrays
from leadline.core.formatting import exact, number, percent
from leadline.results.tidy import records, tidy, where, year_labels
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.tables import TABLES

_YEARLY = ("mature_biomass", "spawning_output", "catch", "harvest_rate", "recruits")
_NEAR = 0.01


def solved_table(labels: Mapping[str, str], projection: Projection, found: Arrays) -> pd.DataFrame:
    aim = projection.rule.aim
    assert aim is not None
    return tidy(
        {**labels, "chance": aim.chances},
        solved_for="F" if aim.is_a_floor else "quota_t",
        value=found["amount"],
        chance_reached=found["reached"],
        first_year=projection.years[aim.years[0]],
        year=projection.years[aim.judged_in],
        quantity=aim.comparison.quantity,
        threshold=aim.comparison.threshold,
    )


def solved_in_words(row: Any, labels: Mapping[int, str], within: str) -> str:
    chance, year = percent(row.chance_reached), labels[row.year]
    if row.solved_for == "F":
        return (
            f"At an F of {number(row.value)} from {labels[row.first_year]} to {year}{within}, "
            f"{row.quantity.replace('_', ' ')} is at least {exact(row.threshold)} t in {year} with "
            f"a chance of {chance}."
        )
    return (
        f"At a quota of {number(row.value, 4)} t in {year}{within}, F exceeds "
        f"{exact(row.threshold)} with a chance of {chance}."
    )


def missed_aims(solved: pd.DataFrame, projection: Projection) -> Iterator[str]:
    assert projection.rule.aim is not None
    for row in records(solved):
        if (
            abs(row["chance_reached"] - row["chance"]) > _NEAR
            or row["value"] == projection.rule.aim.greatest
        ):
            what = "F" if row["solved_for"] == "F" else "quota"
            is_none = (
                "Even no fishing is not enough" if not row["value"] else "No one amount gives it"
            )
            yield (
                f"The file asks for the {what} with a chance of {percent(row['chance'])}. "
                f"{is_none}: the chance is {percent(row['chance_reached'])} at "
                f"{number(row['value'])}, which stands for it."
            )


def year_by_year(tables: Mapping[str, pd.DataFrame], scenario: str, strategy: str) -> pd.DataFrame:
    """Of a strategy with one level, as text: medians, and the probability of each event."""
    labels, years = {"scenario": scenario, "strategy": strategy}, year_labels(tables)
    lines: dict[int, dict[str, str]] = {}
    medians = where(tables.get("percentiles", pd.DataFrame()), **labels)
    names = [name for name in _YEARLY if len(where(medians, quantity=name))]
    for name in names if "catch" in names else [*names, "catch_set", "harvest_rate_set"]:
        for row in records(where(medians, quantity=name)):
            line = lines.setdefault(row["year"], {"Year": years[row["year"]]})
            line[TABLES["percentiles"][name].heading] = number(row["p50"])
    for row in records(where(tables["risk"], **labels)):
        line = lines.setdefault(row["year"], {"Year": years[row["year"]]})
        line[f"P: {row['event']}"] = percent(row["probability"])
    return pd.DataFrame(lines.values())
