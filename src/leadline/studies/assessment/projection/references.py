"""A study's references, with their years and its shift in recruitment resolved."""

import numpy as np

from leadline.core.arrays import Flags
from leadline.population.references import OF_FISHING, Past, Reference, Steady
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.references import SpawningPotential, is_year
from leadline.studies.assessment.keys.study import AssessmentScenario


def read_reference(
    scenario: AssessmentScenario,
    key: str,
    quantity: str,
    written: int | str | SpawningPotential | None,
    fishery: Fishery,
    fleets: Flags | None = None,
) -> Reference:
    """A catch or a harvest rate is that of `fleets`, by default all. Errors blame `key`."""
    if written is None or written == "absolute":
        return None
    if quantity == "mean_biomass":
        raise scenario.error(key, "mean biomass has no references: give the threshold in tonnes")
    if isinstance(written, SpawningPotential):
        shift = recruitment_shift(scenario) if written.shifted else 1.0
        return Steady(written.spawning_potential_ratio, shift)
    written = "last" if written == "current_catch" else written
    if isinstance(written, str) and not is_year(written):
        shift = recruitment_shift(scenario) if written.startswith("shifted") else 1.0
        return Steady("msy" if written.endswith("msy") else "unfished", shift)

    first, last = int(fishery.years[0]), int(fishery.years[-1])
    year, of_fishing = resolve_year(written, last), quantity in OF_FISHING
    latest = last if of_fishing else last + 1
    if not fishery.is_known and (of_fishing or year != latest):
        raise scenario.error(key, f"the source has no past, so {quantity} is not known in {year}")
    if not first <= year <= latest:
        raise scenario.error(key, f"{quantity} is known from {first} to {latest}, not in {year}")
    catch_t = fishery.catch_t[:, year - first] if year <= last else np.empty(0)
    if of_fishing and not catch_t[slice(None) if fleets is None else fleets].any():
        whose = "" if fleets is None or fleets.all() else " by the fleets that this is for"
        cause = f"nothing was caught{whose} in {year}: choose another year, or give the amount"
        raise scenario.error(key, f"{cause} itself")
    return Past(year - first, tuple(catch_t.tolist()))


def recruitment_shift(scenario: AssessmentScenario) -> float:
    projection = scenario.settings.projection
    shift = projection and projection.recruitment_shift
    return float(shift.multiplier) if shift else 1.0
