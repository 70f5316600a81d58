"""One scenario's equilibria, scaled to its populations, as tidy tables."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from leadline.biology.productivity import NoProductivity
from leadline.core.arrays import Arrays, Floats, Ints
from leadline.results.tidy import tidy
from leadline.scenarios.sensitivity import Response
from leadline.studies.productivity import work
from leadline.studies.productivity.case import Case, PopulationList

_UNKNOWN_LIMIT = "a species in the region has no productivity, so its limit is not known"


class Outcome:
    def __init__(self, case: Case, arrays: Arrays) -> None:
        self.case, self.name, self._arrays = case, case.scenario.name, arrays
        species = case.scenario.settings.species
        self.species = np.array(list(species), dtype=object)
        self.titles = {name: its.title or name for name, its in species.items()}
        self.limit: Floats = -np.log1p(-arrays["msy_harvest_rate"])
        """[species] fishing mortality at MSY."""
        self._at_own_limit: Floats = np.diagonal(arrays["at_limits"], axis1=0, axis2=2)

    @cached_property
    def problems(self) -> list[str]:
        """[species] why its results are blank, or need care; usually nothing."""
        crash, msy = self._arrays["crash_harvest_rate"], self._arrays["msy_harvest_rate"]
        problems = []
        for species, life in enumerate(self.case.lives):
            if np.isnan(msy[species]):
                problems.append(_why_not(life))
            elif self.limit[species] > 0.999 * work.GREATEST_FISHING_MORTALITY:
                cause = f"a fishing mortality of {work.GREATEST_FISHING_MORTALITY:g}"
                problems.append(f"yield is still rising at {cause}, the greatest tried")
            elif msy[species] > 0.999 * crash[species]:
                problems.append("yield is greatest at the very rate at which the stock collapses")
            else:
                problems.append("")
        return problems

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"productivity": self._productivity()}
        if not self.case.scenario.design:
            curves, solved = self._arrays["curves"], ~np.isnan(self.limit)
            tables["yield_curves"] = tidy(
                {
                    "scenario": self.name,
                    "species": self.species[solved],
                    "fishing_mortality": work.CURVE_POINTS,
                },
                **dict(zip(work.STATES, curves[solved].swapaxes(0, 1), strict=True)),
            )
        if self.case.populations:
            tables |= self._yields(self.case.populations)
        return tables

    def responses(self) -> dict[str, Response]:
        """What the sensitivity table compares between scenarios."""
        if self.case.populations:
            total = self.tables["totals"].iloc[0]
            values = {name: total[name] for name in ("precautionary_msy_t", "msy_t")}
        else:
            names = [f"fishing_mortality_at_msy:{name}" for name in self.species]
            values = dict(zip(names, self.limit, strict=True))
        absent = Response.absent("a species has no productivity")
        return {k: absent if np.isnan(v) else Response(float(v)) for k, v in values.items()}

    def _productivity(self) -> pd.DataFrame:
        crash = self._arrays["crash_harvest_rate"]
        notes = [
            problem or ("no fishing mortality tried collapses the stock" if np.isinf(rate) else "")
            for problem, rate in zip(self.problems, crash, strict=True)
        ]
        return tidy(
            {"scenario": self.name, "species": self.species},
            title=np.array(list(self.titles.values()), dtype=object),
            **dict(zip(work.DERIVED, self._arrays["derived"].T, strict=True)),
            fishing_mortality_at_msy=self.limit,
            harvest_rate_at_msy=self._arrays["msy_harvest_rate"],
            crash_fishing_mortality=-np.log1p(-np.where(np.isinf(crash), np.nan, crash)),
            **{
                f"{name}_at_msy": its
                for name, its in zip(work.STATES, self._at_own_limit, strict=True)
            },
            spawning_over_exploitable=self._arrays["spawning_over_exploitable"],
            note=np.array(notes, dtype=object),
        )

    def _yields(self, populations: PopulationList) -> dict[str, pd.DataFrame]:
        species, biomass_t = populations.species, populations.unfished_exploitable_t
        region, regions = pd.factorize(np.array(populations.region, dtype=object))
        # The lowest limit comes first in each region, and before it any that is not known.
        order = np.lexsort((np.nan_to_num(self.limit[species], nan=-1), region))
        limiting_row = order[np.searchsorted(region[order], np.arange(len(regions)))]
        limiting = species[limiting_row]
        known = ~np.isnan(self.limit[limiting])
        states = np.where(
            known[region], self._arrays["at_limits"][species, :, limiting[region]].T, np.nan
        )
        tonnes = {
            "unfished_exploitable_t": biomass_t,
            "unfished_spawning_t": biomass_t * self._arrays["spawning_over_exploitable"][species],
            "msy_t": biomass_t * self._at_own_limit[0, species],
            "precautionary_msy_t": biomass_t * states[0],
        }
        area, note = np.array(populations.area, dtype=object), np.where(known, "", _UNKNOWN_LIMIT)
        by_population = {
            "area": area,
            "region": regions[region],
            "species": self.species[species],
            **tonnes,
            "fishing_mortality_at_msy": self.limit[species],
            "precautionary_fishing_mortality": self.limit[limiting[region]],
            "exploitable_depletion": states[1],
            "spawning_depletion": states[2],
            "note": note[region],
        }
        by_region = {
            "area": area[limiting_row],
            "region": regions,
            "limiting_species": np.where(known, self.species[limiting], ""),
            "precautionary_fishing_mortality": self.limit[limiting],
            **_sums(region, tonnes),
            "note": note,
        }
        groups = {"all": np.full(len(area), ""), "area": area, "species": self.species[species]}
        if not area[0]:
            del groups["area"]
        totals = [self._totals(over, names, tonnes) for over, names in groups.items()]
        return {
            "yields": pd.DataFrame({"scenario": self.name} | by_population),
            "regions": pd.DataFrame({"scenario": self.name} | by_region),
            "totals": pd.concat(totals, ignore_index=True),
        }

    def _totals(self, over: str, names: Any, tonnes: dict[str, Floats]) -> pd.DataFrame:
        group, labels = pd.factorize(names.astype(object))
        sums = _sums(group, tonnes)
        note = np.where(np.isnan(sums["precautionary_msy_t"]), _UNKNOWN_LIMIT, "")
        return tidy({"scenario": self.name, "over": over, "name": labels}, **sums, note=note)


def _sums(group: Ints, tonnes: dict[str, Floats]) -> Arrays:
    """Unlike pandas' sums, these stay blank when any part is."""
    return {name: np.bincount(group, values) for name, values in tonnes.items()}


def _why_not(life: work.Life) -> str:
    try:
        life.productivity()
    except NoProductivity as reason:
        return str(reason)
    return "its life history lies at the very edge of those that have a solution"
