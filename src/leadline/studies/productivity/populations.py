"""The table of populations: which species live in each region, and how abundant they were."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import suggestion
from leadline.studies.productivity.keys import Populations
from leadline.tables import Tables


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
