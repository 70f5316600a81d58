"""A study's events, with their years resolved, as one list of tests."""

from dataclasses import dataclass, field

import numpy as np

from leadline.core.arrays import Floats
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Stock
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.events import Condition
from leadline.studies.assessment.keys.study import AssessmentScenario

MOST_EVENTS = 50
AT_MSY = {
    "total_biomass": "total_biomass_at_msy_t",
    "mature_biomass": "mature_biomass_at_msy_t",
    "spawning_output": "spawning_output_at_msy",
    "catch": "msy_t",
    "harvest_rate": "harvest_rate_at_msy",
}
"""Each quantity's field of `ReferencePoints`."""


@dataclass(frozen=True)
class Comparison:
    quantity: str
    sense: str
    """at_least, above, at_most or below."""
    threshold: float
    of: str | int | None
    """Either "unfished" or "msy", or a year counted from the first year of data."""
    when: str


@dataclass(frozen=True)
class Combination:
    """All or any of the comparisons since the last event."""

    needs_all: bool
    when: str


@dataclass(frozen=True)
class Criteria:
    tests: tuple[Comparison | Combination, ...]
    events: tuple[int, ...]
    """The test that is each event."""
    names: tuple[str, ...] = field(compare=False)

    def comparisons(self) -> list[Comparison]:
        return [test for test in self.tests if isinstance(test, Comparison)]


def read_criteria(scenario: AssessmentScenario, stock: Stock, fishery: Fishery) -> Criteria:
    events = scenario.settings.events
    if not 1 <= len(events) <= MOST_EVENTS:
        cause = f"a study with strategies needs from 1 to {MOST_EVENTS} events to count"
        raise scenario.error("events", cause)
    tests: list[Comparison | Combination] = []
    positions = []
    for name, event in events.items():
        key = f"events.{name}"
        for number, part in enumerate(event.parts, 1):
            place = f"{key}.{'all' if event.all else 'any'}[{number}]"
            tests.append(_comparison(scenario, place, part, stock, fishery))
        if event.parts:
            tests.append(Combination(bool(event.all), event.when))
        else:
            tests.append(_comparison(scenario, key, event, stock, fishery))
        positions.append(len(tests) - 1)
    return Criteria(tuple(tests), tuple(positions), tuple(events))


def _comparison(
    scenario: AssessmentScenario, key: str, condition: Condition, stock: Stock, fishery: Fishery
) -> Comparison:
    quantity, of = str(condition.quantity), condition.of
    sense, threshold = condition.comparison
    if quantity == "pup_production":
        if not stock.counts_pups:
            cause = 'counting pups needs stock.litter_size. Without one, use "spawning_output".'
            raise scenario.error(f"{key}.quantity", cause)
        quantity = "spawning_output"
    if of is not None and of not in ("unfished", "msy"):
        of = _base_year(scenario, f"{key}.of", quantity, of, fishery)
        if quantity == "catch":
            threshold, of = threshold * fishery.catch_t[:, of].sum(), None
    return Comparison(quantity, sense, float(threshold), of, condition.when)


def _base_year(
    scenario: AssessmentScenario, key: str, quantity: str, written: int | str, fishery: Fishery
) -> int:
    first, last = int(fishery.years[0]), int(fishery.years[-1])
    year, of_fishing = resolve_year(written, last), quantity in ("harvest_rate", "catch")
    latest = last if of_fishing else last + 1
    if not first <= year <= latest:
        raise scenario.error(key, f"{quantity} is known from {first} to {latest}, not in {year}")
    if of_fishing and not fishery.catch_t[:, year - first].any():
        raise scenario.error(key, f"nothing was caught in {year}: choose another year")
    return year - first


def past_value(replicates: OperatingModels, quantity: str, of: str | int | None) -> Floats:
    """[replicate] the quantity when unfished or in a year; 1 for an absolute threshold."""
    if of is None:
        return np.ones(len(replicates))
    name = f"{quantity}_t" if quantity.endswith("biomass") else quantity
    if of == "unfished":
        return np.asarray(getattr(replicates, f"unfished_{name}"))
    return np.asarray(getattr(replicates, name)[:, of])
