"""What a worker does for a productivity study: each species' equilibrium, per tonne unfished."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leadline.biology.productivity import NoProductivity, Productivity, derive_productivity
from leadline.core.arrays import Arrays, Floats
from leadline.core.identity import digest
from leadline.population.equilibrium import equilibrium, msy_and_crash_rates
from leadline.population.stock import Gears, Stock

GREATEST_FISHING_MORTALITY = 3.0
DERIVED = (
    "mortality_ratio",
    "adult_mortality",
    "productive_juvenile_mortality",
    "compensation_limit",
    "compensation_ratio",
    "steepness",
    "share_at_max_age",
)
"""What is kept of a `Productivity`."""
STATES = ("yield_over_unfished", "exploitable_depletion", "spawning_depletion")
"""What is kept of an equilibrium. Yield is over unfished exploitable biomass."""
CURVE_POINTS = np.array(
    [0.0, *(float(f"{f:.3g}") for f in np.geomspace(0.002, GREATEST_FISHING_MORTALITY, 180))]
)
"""The fishing mortalities of the yield curves. They rise by 4% each, to suit slow and fast species
alike, and are the same in every study, so that runs can be compared."""

_ONE_FLEET = (1.0,)


@dataclass(frozen=True)
class Life:
    """One species as arrays at age."""

    daughters: Floats
    """A female's yearly output, up to the greatest age observed."""
    adult_age: float
    least_juvenile_ratio: float
    least_share_at_max_age: float
    decimals: int | None
    mature_weight_kg: Floats
    """Of females, up to the plus group."""
    weight_kg: Floats
    """At mid-year: females up to the plus group, then males."""
    selectivity: Floats

    @cached_property
    def identity(self) -> str:
        return digest(self)

    def productivity(self) -> Productivity:
        return derive_productivity(
            self.daughters,
            self.adult_age,
            least_juvenile_ratio=self.least_juvenile_ratio,
            least_share_at_max_age=self.least_share_at_max_age,
        )

    def stock(self, productivity: Productivity) -> Stock:
        ages = len(self.mature_weight_kg)
        mature_weight_kg = np.concatenate([self.mature_weight_kg, np.zeros(ages)])
        return Stock(
            classes_by_group=np.array([ages, ages]),
            natural_mortality=np.tile(productivity.mortality_at_age(np.arange(ages + 0.0)), 2),
            weight_kg=self.weight_kg,
            mature_weight_kg=mature_weight_kg,
            spawning_output=mature_weight_kg,
            counts_pups=False,
            gears=Gears(self.selectivity[None], (self.selectivity * self.weight_kg)[None], ("",)),
            density_dependence="capped_beverton_holt",
            compensating=np.zeros(2 * ages, dtype=bool),
            catch_timing="mid",
            recruitment_lag=0,
            harvest_rate_of="exploitable_biomass",
            max_harvest_rate=-np.expm1(-GREATEST_FISHING_MORTALITY),
        )


def equilibria(lives: tuple[Life, ...]) -> Arrays:
    """Arrays by species. One whose life history has no solution is NaN throughout.

    `at_limits` [species, state, other] is each species at each one's MSY rate, and `curves`
    [species, state, point] is each at `CURVE_POINTS`.
    """
    count = len(lives)
    derived, rates = np.full((count, len(DERIVED)), np.nan), np.full((2, count), np.nan)
    stocks: dict[int, tuple[Stock, float]] = {}
    for species, life in enumerate(lives):
        try:
            productivity = life.productivity()
        except NoProductivity:
            continue  # the summary asks again, for the reason
        derived[species] = [getattr(productivity, name) for name in DERIVED]
        used = productivity.rounded(life.decimals) if life.decimals else productivity
        stock, steepness = stocks[species] = life.stock(used), used.steepness
        rates[:, species] = np.concatenate(msy_and_crash_rates(stock, _ONE_FLEET, steepness))

    harvest_rates = np.concatenate([-np.expm1(-CURVE_POINTS), np.nan_to_num(rates[0])])
    states = np.full((count, len(STATES), len(harvest_rates)), np.nan)
    spawning_share = np.full(count, np.nan)
    for species, (stock, steepness) in stocks.items():
        fished = equilibrium(stock, _ONE_FLEET, steepness, harvest_rates)
        exploitable, spawning = fished.exploitable_biomass_kg[:, 0], fished.spawning_output
        # The first rate is zero: the unfished stock.
        states[species, :2] = np.array([fished.yield_kg, exploitable]) / exploitable[0]
        states[species, 2] = spawning / spawning[0]
        spawning_share[species] = spawning[0] / exploitable[0]
    return {
        "derived": derived,
        "msy_harvest_rate": rates[0],
        "crash_harvest_rate": rates[1],
        "spawning_over_exploitable": spawning_share,
        "curves": states[..., : len(CURVE_POINTS)].copy(),
        "at_limits": states[..., len(CURVE_POINTS) :].copy(),
    }
