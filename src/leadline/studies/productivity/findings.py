"""What a productivity study comes to, in plain sentences."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from leadline.core.formatting import listing, number
from leadline.results.finished import Finding
from leadline.studies.productivity.case import Case
from leadline.studies.productivity.outcome import Outcome

_MOST_SCENARIOS = 6
_MOST_NAMES = 6


def caveats(cases: Sequence[Case]) -> Iterator[Finding]:
    """The study's own. One that every scenario has concerns the whole study."""
    scenarios: dict[str, list[str]] = {}
    for case in cases:
        for text in case.scenario.settings.caveats:
            scenarios.setdefault(text, []).append(case.scenario.name)
    for text, names in scenarios.items():
        for name in [""] if len(names) == len(cases) else names:
            yield Finding("warning", name, text)


def describe(case: Case) -> Iterator[Finding]:
    name, settings = case.scenario.name, case.scenario.settings
    if settings.model.births == "multiplied_by_interval":
        affected = [n for n, its in settings.species.items() if its.breeding_interval != 1]
        text = (
            "Births are multiplied by the breeding interval instead of divided by it, to repeat "
            f"an error in Leigh (2015). It affects {listing(affected) or 'no species'}. "
            "Do not base advice on this."
        )
        yield Finding("warning", name, text)
    if populations := case.populations:
        present = set(populations.species.tolist())
        text = (
            f"{len(populations.species):,} populations of {len(present)} species in "
            f"{len(set(populations.region)):,} regions, with "
            f"{_tonnes(populations.unfished_exploitable_t.sum())} exploitable when unfished."
        )
        yield Finding("note", name, text)
        if absent := [n for at, n in enumerate(settings.species) if at not in present]:
            text = f"The table of populations has no {listing(absent)}, so no region is held to it."
            yield Finding("warning", name, text)


def warnings(outcome: Outcome) -> Iterator[Finding]:
    for title, problem in zip(outcome.titles.values(), outcome.problems, strict=True):
        if problem:
            yield Finding("warning", outcome.name, f"{title}: {problem}.")


def advice(named: Sequence[Outcome]) -> Iterator[Finding]:
    """Each scenario's total, and the first one's limiting species."""
    for outcome in named[:_MOST_SCENARIOS]:
        if not outcome.case.populations:
            yield Finding("advice", outcome.name, _least_productive(outcome))
            continue
        yield Finding("advice", outcome.name, _total(outcome))
        if outcome is named[0] and (limits := "; ".join(_limits(outcome))):
            yield Finding("advice", outcome.name, f"The limiting species: {limits}.")


def headline(named: Sequence[Outcome]) -> pd.DataFrame:
    """The first scenario's regions, or without any, its species."""
    if not named:
        return pd.DataFrame()
    first = named[0]
    if first.case.populations:
        rows = first.tables["regions"]
        columns = {
            "region": rows["region"],
            "limiting species": rows["limiting_species"],
            "fishing mortality": rows["precautionary_fishing_mortality"].map(_rate),
            "precautionary MSY": rows["precautionary_msy_t"].map(_tonnes),
        }
    else:
        rows = first.tables["productivity"]
        columns = {
            "species": rows["species"],
            "adult mortality": rows["adult_mortality"].map(_rate),
            "steepness": rows["steepness"].map(_rate),
            "fishing mortality at MSY": rows["fishing_mortality_at_msy"].map(_rate),
        }
    return pd.DataFrame({"scenario": rows["scenario"]} | columns).head(20)


def _total(outcome: Outcome) -> str:
    total = outcome.tables["totals"].iloc[0]
    if np.isnan(total["precautionary_msy_t"]):
        return "There is no total yield, since a species' own limit could not be found."
    return (
        f"The precautionary MSY is {_tonnes(total['precautionary_msy_t'])} a year, against "
        f"{_tonnes(total['msy_t'])} if each species could be fished at its own best rate."
    )


def _limits(outcome: Outcome) -> Iterator[str]:
    regions = outcome.tables["regions"]
    for species, rows in regions[regions["note"] == ""].groupby("limiting_species", sort=False):
        rate = _rate(rows["precautionary_fishing_mortality"].iloc[0])
        where = listing(rows["region"].tolist(), _MOST_NAMES)
        yield f"{outcome.titles[str(species)]} (F = {rate}) in {where}"


def _least_productive(outcome: Outcome) -> str:
    if np.isnan(outcome.limit).all():
        return "No species' productivity could be found."
    lowest = int(np.nanargmin(outcome.limit))
    return (
        f"The lowest fishing mortality at MSY that was found is {_rate(outcome.limit[lowest])} a "
        f"year, for {outcome.titles[outcome.species[lowest]]}."
    )


def _rate(value: float) -> str:
    return "not known" if np.isnan(value) else number(value)


def _tonnes(value: float) -> str:
    return "not known" if np.isnan(value) else f"{number(value)} t"
