"""A study's events, with their years resolved, as one list of tests."""

from dataclasses import dataclass, field

from leadline.population.references import Reference
from leadline.population.stock import Stock
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.events import Condition
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.references import read_reference

MOST_EVENTS = 50


@dataclass(frozen=True)
class Comparison:
    quantity: str
    sense: str
    """at_least, above, at_most or below."""
    threshold: float
    of: Reference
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
    quantity = str(condition.quantity)
    sense, threshold = condition.comparison
    if quantity == "pup_production":
        if not stock.counts_pups:
            cause = 'counting pups needs stock.litter_size. Without one, use "spawning_output".'
            raise scenario.error(f"{key}.quantity", cause)
        quantity = "spawning_output"
    if quantity == "mean_biomass" and "mean_weight_kg" not in stock.traits:
        cause = 'only an AGEPRO file has mean weights. Use "total_biomass".'
        raise scenario.error(f"{key}.quantity", cause)
    of = read_reference(scenario, f"{key}.of", quantity, condition.of, fishery)
    return Comparison(quantity, sense, float(threshold), of, condition.when)
