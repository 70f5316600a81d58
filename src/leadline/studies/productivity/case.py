"""A productivity scenario, read and checked, and the work that it needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

from leadline.core.identity import digest, model_version
from leadline.core.sections import WrongKey
from leadline.studies.productivity.keys import ProductivityScenario
from leadline.studies.productivity.populations import PopulationList, read_populations
from leadline.studies.productivity.species import build_life
from leadline.studies.productivity.work import CURVE_POINTS, Life, equilibria
from leadline.sweep.unit import Unit
from leadline.tables import Tables

_SECONDS_PER_SPECIES = 0.004


@dataclass(frozen=True)
class Case:
    scenario: ProductivityScenario
    lives: tuple[Life, ...]
    populations: PopulationList | None

    def unit(self) -> Unit:
        """Biomass only scales the result, so a new table of populations recomputes nothing."""
        identity = digest([life.identity for life in self.lives], model_version("productivity"))
        count = len(self.lives)
        return Unit(
            f"productivity/{identity}",
            equilibria,
            (self.lives,),
            seconds=_SECONDS_PER_SPECIES * count,
            size=24 * count * (count + len(CURVE_POINTS)),
        )


def read_cases(scenarios: Iterable[ProductivityScenario], tables: Tables) -> list[Case]:
    read = cache(partial(read_populations, tables=tables))
    cases = []
    for scenario in scenarios:
        source, species = scenario.settings.populations, tuple(scenario.settings.species)
        lives = tuple(_life(scenario, name) for name in species)
        cases.append(Case(scenario, lives, read(source, species) if source else None))
    return cases


def _life(scenario: ProductivityScenario, name: str) -> Life:
    try:
        return build_life(scenario.settings.species[name], scenario.settings.model)
    except WrongKey as fault:
        raise scenario.error(f"species.{name}.{fault.key}", str(fault)) from None
