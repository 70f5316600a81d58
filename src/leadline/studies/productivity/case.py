"""A productivity scenario and its populations, read and checked, and the work that it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import suggestion
from leadline.core.identity import digest, model_version
from leadline.core.sections import WrongKey
from leadline.studies.productivity.keys import Populations, ProductivityScenario
from leadline.studies.productivity.species import build_life
from leadline.studies.productivity.work import CURVE_POINTS, Life, equilibria
from leadline.sweep.unit import Unit
from leadline.tables import Tables

_SECONDS_PER_SPECIES = 0.004


@dataclass(frozen=True)
class PopulationList:
    """One entry for each species in each region."""

    area: tuple[str, ...]
    """Blank throughout if the table has no such column."""
    region: tuple[str, ...]
    species: Ints
    """Its position among the study's species."""
    unfished_exploitable_t: Floats


def read_populations(source: Populations, species: Sequence[str], tables: Tables) -> PopulationList:
    table = tables.read(source, ["region", "species", source.column])
    table.labels |= {"region", "species"}  # a region may move to another area
    regions, names = table.text("region"), table.text("species")
    areas = table.text("area") if table.has("area") else ("",) * len(table)
    seen: set[tuple[str, str]] = set()
    area_of: dict[str, str] = {}
    spelling: dict[str, str] = {}
    for row, (area, region, name) in enumerate(zip(areas, regions, names, strict=True)):
        if not region:
            raise table.error(row, "region", "every row needs the name of its region.")
        if (first := spelling.setdefault(region.casefold(), region)) != region:
            raise table.error(row, "region", f"an earlier row spells this '{first}'.")
        if name not in species:
            cause = f"the study's [species] has no '{name}'. {suggestion(name, species)}"
            raise table.error(row, "species", cause)
        if (region, name) in seen:
            raise table.error(row, "species", f"{name} is listed twice in {region}.")
        seen.add((region, name))
        if table.has("area") and not area:
            raise table.error(row, "area", "every row needs the name of its area.")
        if area_of.setdefault(region, area) != area:
            raise table.error(row, "area", f"an earlier row puts {region} in {area_of[region]}.")
    positions = np.array([species.index(name) for name in names], dtype=np.int64)
    return PopulationList(areas, regions, positions, table.numbers(source.column, above=0))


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
