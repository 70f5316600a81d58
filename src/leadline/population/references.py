"""What thresholds and harvest targets are multiples of: a stock in equilibrium, or a past year."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.population.equilibrium import equilibrium, msy_and_crash_rates, rate_that_leaves
from leadline.population.intensity import fleet_rates
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Gears

OF_FISHING = ("catch", "harvest_rate")
QUANTITIES = ("total_biomass", "mature_biomass", "spawning_output", *OF_FISHING)


@dataclass(frozen=True)
class Steady:
    """A stock in equilibrium."""

    fishing: Literal["unfished", "msy"] | float
    """A number is the spawning potential ratio that it leaves."""
    shift: float = 1.0
    """Multiplies recruitment."""


@dataclass(frozen=True)
class Past:
    year: int
    """Counted from the first year of data."""
    catch_t: tuple[float, ...]
    """By fleet. Empty for the year after the data."""


Reference = Steady | Past | None
"""None is for an amount in the quantity's own unit."""


class References:
    """The replicates' own values of each reference. They must have one biology."""

    def __init__(self, models: OperatingModels, shares: Floats, gears: Gears | None = None) -> None:
        """`gears` are those of the equilibria, where they differ from the past's."""
        self._models, self._shares = models, shares
        self._stock = replace(models.shared, gears=gears) if gears else models.shared
        self._known: dict[Steady, dict[str, Floats]] = {}

    def value(self, quantity: str, of: Reference, fleets: Flags | None = None) -> Floats:
        """[replicate]. A catch or a harvest rate is that of `fleets`, by default all."""
        models = self._models
        if of is None:
            return np.ones(len(models))
        name = f"{quantity}_t" if quantity.endswith("biomass") else quantity
        fleets = np.ones(len(self._shares), np.bool_) if fleets is None else fleets
        if quantity == "catch":
            return np.asarray((self._catch_t(of) * fleets).sum(axis=1))
        if quantity == "harvest_rate" and not fleets.all():
            rates = self.fleet_rates(of) * fleets
            if models.shared.harvest_rate_of == "exploitable_biomass":
                return np.asarray(rates.sum(axis=1))
            gears = (models.shared if isinstance(of, Past) else self._stock).gears
            return np.asarray((rates[:, :, None] * gears.selectivity).sum(axis=1).max(axis=1))
        if isinstance(of, Past):
            return np.array(getattr(models, name)[:, of.year])
        if of == Steady("unfished") and quantity != "harvest_rate":
            return np.array(getattr(models, f"unfished_{name}"))
        return self._steady(of)[quantity]

    def fleet_rates(self, of: Steady | Past) -> Floats:
        """[replicate, fleet] each one's catch over its exploitable biomass."""
        if isinstance(of, Past):
            return fleet_rates(self._catch_t(of), self._models.exploitable_biomass_t[:, :, of.year])
        return fleet_rates(self._catch_t(of), self._steady(of)["exploitable_biomass"])

    def _catch_t(self, of: Steady | Past) -> Floats:
        if isinstance(of, Past):
            return np.tile(of.catch_t, (len(self._models), 1))
        return np.outer(self._steady(of)["catch"], self._shares)

    def _steady(self, of: Steady) -> dict[str, Floats]:
        if of not in self._known:
            models, stock = self._models, self._stock
            found = equilibrium(stock, self._shares, models.productivity, self._rate(of), of.shift)
            to_tonnes = models.r0 / 1000
            self._known[of] = {
                "total_biomass": found.total_biomass_kg * to_tonnes,
                "mature_biomass": found.mature_biomass_kg * to_tonnes,
                "spawning_output": found.spawning_output * models.r0,
                "catch": found.yield_kg * to_tonnes,
                "harvest_rate": found.harvest_rate,
                "exploitable_biomass": found.exploitable_biomass_kg * to_tonnes[:, None],
            }
        return self._known[of]

    def _rate(self, of: Steady) -> Floats | float:
        if not isinstance(of.fishing, str):
            return rate_that_leaves(self._stock, self._shares, of.fishing)
        if of.fishing == "unfished":
            return 0.0
        productivity = self._models.productivity
        return msy_and_crash_rates(self._stock, self._shares, productivity, of.shift)[0]


def steady_values(models: OperatingModels, shares: Floats, steadies: tuple[Steady, ...]) -> Floats:
    """[replicate, steady, quantity], whatever the replicates' biologies."""
    values = np.empty((len(models), len(steadies), len(QUANTITIES)))
    for rows, alike in models.by_stock():
        references = References(alike, shares)
        for column, steady in enumerate(steadies):
            values[rows, column] = np.transpose([references.value(q, steady) for q in QUANTITIES])
    return values
