"""The equilibrium of a stock fished at a constant harvest rate, whatever its density dependence.

`shares` [fleet] split the catch. `productivity` is the form's one parameter: steepness, or the
compensation in mortality or in pup survival. `shift` multiplies all recruitment, as a new regime
would. Importing this does not import numba.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from leadline.core.arrays import Floats, fresh_floats
from leadline.population.stock import Gears, Stock

if TYPE_CHECKING:
    from leadline.kernels.equilibrium import Solutions

_TRACE = 1e-30


@dataclass(frozen=True)
class Equilibrium:
    """Arrays by case, for each unfished recruit: multiply by r0. All zero in a collapsed stock."""

    harvest_rate: Floats
    recruits: Floats
    yield_kg: Floats
    total_biomass_kg: Floats
    mature_biomass_kg: Floats
    spawning_output: Floats
    exploitable_biomass_kg: Floats
    """[case, fleet]"""


def equilibrium(
    stock: Stock,
    shares: ArrayLike,
    productivity: ArrayLike,
    harvest_rate: ArrayLike,
    shift: float = 1.0,
) -> Equilibrium:
    """Productivity and harvest rate broadcast. A rate above the greatest is taken as that."""
    strength, rate = (fresh_floats(a) for a in np.broadcast_arrays(productivity, harvest_rate))
    rate = np.minimum(rate, stock.max_harvest_rate)
    _, _, yield_kg, numbers, at_catch = _solve(stock, shares, strength, rate, shift)
    return Equilibrium(
        harvest_rate=rate,
        recruits=numbers[:, 0] * len(stock.classes_by_group),
        yield_kg=yield_kg,
        total_biomass_kg=(numbers * stock.weight_kg).sum(axis=1),
        mature_biomass_kg=(numbers * stock.mature_weight_kg).sum(axis=1),
        spawning_output=(numbers * stock.spawning_output).sum(axis=1),
        exploitable_biomass_kg=np.column_stack(
            [(at_catch * weight).sum(axis=1) for weight in stock.gears.catch_weight_kg]
        ),
    )


def msy_and_crash_rates(
    stock: Stock, shares: ArrayLike, productivity: ArrayLike, shift: float = 1.0
) -> tuple[Floats, Floats]:
    """The harvest rate of the greatest yield, and the least at which the stock dies out.

    Neither exceeds the stock's greatest rate: where even that is sustained, the second is infinite.
    """
    distinct, which = np.unique(fresh_floats(productivity), return_inverse=True)
    found = _solve(stock, shares, distinct, None, shift)
    return found.harvest_rate[which], found.crash_rate[which]


def spawning_potential_ratio(stock: Stock, shares: ArrayLike, harvest_rate: ArrayLike) -> Floats:
    """A recruit's lifetime spawning output over that unfished, with no density dependence."""
    if stock.density_dependence != "beverton_holt":  # whose recruits are constant at steepness 1
        stock = replace(stock, density_dependence="beverton_holt")
    fished = equilibrium(stock, shares, 1.0, harvest_rate).spawning_output
    return fished / stock.unfished(stock.spawning_output)


def rate_that_leaves(stock: Stock, shares: ArrayLike, ratio: float) -> float:
    """The harvest rate with this spawning potential ratio; the greatest, if that leaves more."""
    from scipy.optimize import brentq

    def surplus(rate: float) -> float:
        return float(spawning_potential_ratio(stock, shares, rate)[0]) - ratio

    greatest = stock.max_harvest_rate
    return greatest if surplus(greatest) >= 0 else float(brentq(surplus, 0, greatest))


def _solve(
    stock: Stock, shares: ArrayLike, productivity: Floats, harvest_rate: Floats | None, shift: float
) -> "Solutions":
    """At these harvest rates, or else at MSY.

    Under a shift, each recruit that the curve expects stands for `shift` real ones.
    """
    from leadline.kernels.equilibrium import Broyden, Life, Solutions, equilibria

    shares, gears = fresh_floats(shares), stock.gears
    if not (used := shares > 0).all():
        stock = replace(
            stock, gears=Gears(gears.selectivity[used], gears.catch_weight_kg[used], ())
        )
    year, cases = stock.year, len(productivity)
    by_class, by_fleet = np.zeros((5, year.classes)), np.zeros((3, year.fleets))
    life = Life(*[np.ones(1), *by_class, shares[used], *by_fleet])
    broyden = Broyden._make([*np.zeros((3, year.fleets)), np.zeros((year.fleets, year.fleets))])
    found = Solutions._make([*np.zeros((3, cases)), *np.empty((2, cases, year.classes))])
    found.harvest_rate[:] = 0 if harvest_rate is None else harvest_rate
    at_msy = harvest_rate is None
    if shift != 1:
        shift = max(shift, _TRACE)
        year = replace(
            year,
            unfished_output=year.unfished_output / shift,
            unfished_older_kg=year.unfished_older_kg / shift,
        )
        # At a rate of exactly 0 the kernel gives the stock that r0 describes.
        np.maximum(found.harvest_rate, _TRACE, out=found.harvest_rate)
    equilibria(year, life, broyden if year.fleets > 1 else None, productivity, at_msy, found)
    for amounts in (found.yield_kg, found.numbers, found.at_catch):
        amounts *= shift
    return found
