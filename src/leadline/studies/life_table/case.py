"""A life-table scenario, read and checked, and the work that it needs."""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.identity import digest, model_version, source_digest
from leadline.core.sections import WrongKey
from leadline.studies.life_table.distributions import ends_of
from leadline.studies.life_table.keys import Fishing, LifeTableScenario
from leadline.studies.life_table.schedule import Schedule, build_schedule, by_age, medians
from leadline.studies.life_table.tags import TagRates, tag_rates
from leadline.studies.life_table.work import Problem, central_tables, count_draws
from leadline.sweep.pieces import Holdings, cover
from leadline.sweep.unit import Unit
from leadline.tables import Tables

_SECONDS_PER_MEASURE = 5e-8
"""For one draw, of a stock that lives up to a century."""


@dataclass(frozen=True)
class Case:
    scenario: LifeTableScenario
    problem: Problem
    tags: dict[str, TagRates]
    """By level of fishing, for those that have tags."""
    identity: str

    @property
    def draws(self) -> int:
        settings = self.scenario.settings
        return settings.uncertainty.replicates if settings.distributions() else 0

    def central_unit(self) -> Unit:
        key = f"life-table/{self.identity}"
        return Unit(key, central_tables, (self.problem,), seconds=0.01, size=10_000)

    def draw_units(self, held: Holdings) -> list[Unit]:
        if not self.draws:
            return []
        settings, problem = self.scenario.settings, self.problem
        arguments = (problem, tuple(settings.extra_exploitation.rate_values()), settings.seed)
        histograms = len(problem.exploitation) * problem.measures
        seconds = (
            _SECONDS_PER_MEASURE * histograms * max(ends_of(problem.stock.max_age)[1] / 100, 1)
        )
        series = f"life-draws/{digest(self.identity, arguments[1:])}"
        return [
            Unit(
                piece.key,
                count_draws,
                (*arguments, piece.replicates),
                seconds=0.02 + seconds * len(piece.replicates),
                size=histograms * min(len(piece.replicates), 4000),
            )
            for piece in cover(series, self.draws, seconds_each=seconds, held=held)
        ]


def read_case(scenario: LifeTableScenario, tables: Tables) -> Case:
    settings = scenario.settings
    schedule = _central_schedule(scenario)
    mortality = schedule.natural_mortality[:, 0]
    tags = {
        name: tag_rates(fishing.tags, tables, mortality)
        for name, fishing in settings.fishing.items()
        if fishing.tags is not None
    }
    exploitation = [_rates(fishing, tags.get(name)) for name, fishing in settings.fishing.items()]
    problem = Problem(
        settings.stock,
        tuple(exploitation),
        settings.exploitation_multiplier,
        tuple(settings.extra_exploitation.ages),
    )
    _check_fishing(scenario, problem)
    # The curves and distributions evaluate themselves, so their source is part of the model.
    identity = digest(problem, model_version("life_table"), source_digest("scenarios/schema"))
    return Case(scenario, problem, tags, identity)


def _central_schedule(scenario: LifeTableScenario) -> Schedule:
    try:
        schedule = build_schedule(scenario.settings.stock, medians)
    except WrongKey as fault:
        raise scenario.error(f"stock.{fault.key}", str(fault)) from None
    if (schedule.survivorship() * schedule.daughters()).sum() < 1e-100:
        raise scenario.error(
            "stock",
            "even without fishing, no female lives to give birth. Check max_age, the age of "
            "first breeding, the litter size and natural mortality, and the unit of any lengths.",
        )
    return schedule


def _rates(fishing: Fishing, tags: TagRates | None) -> Floats:
    rates = np.array(fishing.exploitation or [0.0], dtype=float)
    if tags is not None:
        rates = by_age(rates, max(len(rates), tags.age[-1] + 1) + 1)
        rates[tags.age] = tags.rate
    return rates


def _check_fishing(scenario: LifeTableScenario, problem: Problem) -> None:
    most = ends_of(problem.exploitation_multiplier)[1]
    for name, rates in zip(scenario.settings.fishing, problem.exploitation, strict=True):
        if rates.max() * most > 1:
            raise scenario.error(
                "exploitation_multiplier",
                f"{most:.3g} times the rate of {rates.max():.3g} at age {rates.argmax()} in "
                f"fishing.{name} would catch more fish than there are",
            )
    oldest = round(ends_of(problem.stock.max_age)[1])
    for ages in problem.age_ranges:
        if ages.first > oldest:
            cause = f"ages {ages.label()} are beyond stock.max_age ({oldest})"
            raise scenario.error("extra_exploitation.ages", cause)
