"""Each replicate's reference points: MSY, the stock that yields it, and the limits of fishing."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Floats
from leadline.population.equilibrium import (
    equilibrium,
    msy_and_crash_rates,
    spawning_potential_ratio,
)
from leadline.population.intensity import fleet_rates
from leadline.population.operating_models import ByReplicate, OperatingModels, gathered
from leadline.population.stock import Stock


@dataclass(frozen=True)
class ReferencePoints(ByReplicate):
    """Arrays by replicate, for recruitment without noise and a catch split by the shares."""

    msy_t: Floats
    total_biomass_at_msy_t: Floats
    mature_biomass_at_msy_t: Floats
    spawning_output_at_msy: Floats
    """In the unit of `OperatingModels.spawning_output`."""
    total_depletion_at_msy: Floats
    mature_depletion_at_msy: Floats
    harvest_rate_at_msy: Floats
    crash_harvest_rate: Floats
    """Infinite where the stock withstands the greatest harvest rate."""
    spawning_potential_ratio_at_msy: Floats
    spawning_potential_ratio: Floats
    """Under the last year's fishing: its harvest rate, and its split between the fleets."""
    msyr: Floats
    """NaN unless the study asks for it."""
    fleet_rates_at_msy: Floats
    """[fleet] each one's catch over its exploitable biomass."""

    @classmethod
    def gather(cls, parts: Iterable[Arrays], wanted: range) -> Self:
        return cls(**gathered(list(parts), wanted, (field.name for field in fields(cls))))


def reference_points(
    models: OperatingModels, shares: Floats, last_shares: Floats | None = None
) -> ReferencePoints:
    """`last_shares` split the last year's catch, where that differs from `shares`."""
    last_shares = shares if last_shares is None else last_shares
    parts = [vars(_of_one_stock(alike, shares, last_shares)) for _, alike in models.by_stock()]
    return ReferencePoints(**{name: np.concatenate([p[name] for p in parts]) for name in parts[0]})


def _of_one_stock(models: OperatingModels, shares: Floats, last_shares: Floats) -> ReferencePoints:
    stock, productivity, to_tonnes = models.shared, models.productivity, models.r0 / 1000
    msy_rate, crash_rate = msy_and_crash_rates(stock, shares, productivity)
    at_msy = equilibrium(stock, shares, productivity, msy_rate)
    total_t, mature_t = at_msy.total_biomass_kg * to_tonnes, at_msy.mature_biomass_kg * to_tonnes
    last_rate = models.harvest_rate[:, -1]
    return ReferencePoints(
        replicate=models.replicate,
        msy_t=at_msy.yield_kg * to_tonnes,
        total_biomass_at_msy_t=total_t,
        mature_biomass_at_msy_t=mature_t,
        spawning_output_at_msy=at_msy.spawning_output * models.r0,
        total_depletion_at_msy=total_t / models.unfished_total_biomass_t,
        mature_depletion_at_msy=mature_t / models.unfished_mature_biomass_t,
        harvest_rate_at_msy=msy_rate,
        crash_harvest_rate=crash_rate,
        spawning_potential_ratio_at_msy=spawning_potential_ratio(stock, shares, msy_rate),
        spawning_potential_ratio=spawning_potential_ratio(stock, last_shares, last_rate),
        msyr=msyr(stock, productivity),
        fleet_rates_at_msy=fleet_rates(
            np.outer(at_msy.yield_kg, shares), at_msy.exploitable_biomass_kg
        ),
    )


def msyr(stock: Stock, productivity: Floats) -> Floats:
    """The harvest rate at MSY under the stock's `msyr_gear` alone, whatever the real fleets."""
    if stock.msyr_gear is None:
        return np.full(len(productivity), np.nan)
    uniform = replace(stock, gears=stock.msyr_gear, max_harvest_rate=1.0)
    return msy_and_crash_rates(uniform, [1.0], productivity)[0]
