"""The equilibrium of a stock fished at a constant harvest rate, whatever its density dependence.

`shares` [fleet] split the catch. `productivity` is the form's one parameter: steepness, or the
compensation in mortality or in pup survival. `shift` multiplies all recruitment, as a new regime
would. Importing this does not import numba.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from leadline.core.arrays import Floats, Ints, fresh_floats
from leadline.population.stock import Stock

if TYPE_CHECKING:
    from leadline.kernels.equilibrium import Solutions
    from leadline.kernels.equilibrium_steps import Steps
    from leadline.kernels.year import Year

_TRACE = 1e-30


@dataclass(frozen=True)
class Equilibrium:
    """Arrays by case, for each unfished recruit: multiply by r0. All zero in a collapsed stock."""

    harvest_rate: Floats
    recruits: Floats
    """Those that there are at the start of the year."""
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
    found = _solve(stock, shares, strength, rate, shift)
    yield_kg, numbers, spawners = found.yield_kg, found.numbers, found.spawners
    if stock.calendar:
        rates = np.maximum(found.fleet_rates, _TRACE**2)
        exploitable_kg = np.outer(yield_kg, fresh_floats(shares)) / rates
    else:
        exploitable_kg = np.column_stack(
            [(found.at_catch * weight).sum(axis=1) for weight in stock.gears.catch_weight_kg]
        )
    return Equilibrium(
        harvest_rate=rate,
        recruits=numbers[:, 0] * len(stock.classes_by_group),
        yield_kg=yield_kg,
        total_biomass_kg=(numbers * stock.weight_kg).sum(axis=1),
        mature_biomass_kg=(spawners * stock.mature_weight_kg).sum(axis=1),
        spawning_output=(spawners * stock.spawning_output).sum(axis=1),
        exploitable_biomass_kg=exploitable_kg,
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
    output = lifetime_output(stock, shares, np.append(0, harvest_rate))
    return np.asarray(output[1:] / output[0])


def lifetime_output(stock: Stock, shares: ArrayLike, harvest_rate: ArrayLike) -> Floats:
    """Of one recruit."""
    rates = np.minimum(fresh_floats(harvest_rate), stock.max_harvest_rate)
    found = _solve(stock, shares, np.ones(len(rates)), rates, 1.0, is_per_recruit=True)
    return np.asarray((found.spawners * stock.spawning_output).sum(axis=1))


def msy_at_these_rates(stock: Stock, rates: Floats) -> tuple[float, float]:
    """Yield in kg and spawning output, per unfished recruit, of a calendar's recruitment.

    It is the fisheries' `rates` that keep their proportions, and not their catches.
    """
    found = _solve(stock, rates, np.ones(1), None, 1.0, splits_rates=True)
    return float(found.yield_kg[0]), float(found.spawners[0] @ stock.spawning_output)


def rate_that_leaves(stock: Stock, shares: ArrayLike, ratio: float) -> float:
    """The harvest rate with this spawning potential ratio; the greatest, if that leaves more."""
    from scipy.optimize import brentq

    def surplus(rate: float) -> float:
        return float(spawning_potential_ratio(stock, shares, rate)[0]) - ratio

    greatest = stock.max_harvest_rate
    return greatest if surplus(greatest) >= 0 else float(brentq(surplus, 0, greatest))


def _solve(
    stock: Stock,
    shares: ArrayLike,
    productivity: Floats,
    harvest_rate: Floats | None,
    shift: float,
    is_per_recruit: bool = False,
    splits_rates: bool = False,
) -> "Solutions":
    """At these harvest rates, or else at MSY. NaN for a stock that has no equilibrium.

    Under a shift, each recruit that the curve expects stands for `shift` real ones.
    """
    from leadline.kernels.equilibrium import Broyden, Life, Solutions, equilibria
    from leadline.kernels.year import BEVERTON_HOLT

    fleets, calendar = len(stock.gears.selectivity), stock.calendar
    shares = fresh_floats(shares)
    shares = calendar.split(shares[None])[0] if calendar and not splits_rates else shares
    year, steps = _in_the_long_run(stock, used := np.flatnonzero(shares), is_per_recruit)
    if is_per_recruit:  # at a steepness of 1, recruits are constant
        year = replace(year, form=BEVERTON_HOLT, unfished_output=1.0)
    cases = len(productivity)
    by_class, by_fleet = np.zeros((6, year.classes)), np.zeros((3, year.fleets))
    fields: list[Any] = [np.ones(1), *by_class, shares[used], *by_fleet, splits_rates]
    life = Life(*fields)
    broyden = Broyden._make([*np.zeros((3, year.fleets)), np.zeros((year.fleets, year.fleets))])
    by_case = [*np.zeros((3, cases)), *np.empty((3, cases, year.classes))]
    found = Solutions._make([*by_case, np.empty((cases, year.fleets))])
    found.harvest_rate[:] = 0 if harvest_rate is None else harvest_rate
    if shift != 1:
        shift = max(shift, _TRACE)
        year = replace(
            year,
            unfished_output=year.unfished_output / shift,
            unfished_older_kg=year.unfished_older_kg / shift,
        )
    if shift != 1 or steps:  # at a rate of exactly 0 the kernel gives the stock that r0 describes
        np.maximum(found.harvest_rate, _TRACE, out=found.harvest_rate)
    if np.isnan(year.unfished_output):
        return Solutions._make(np.full_like(each, np.nan) for each in found)._replace(
            fleet_rates=np.full((cases, fleets), np.nan)
        )
    solver = broyden if year.fleets > 1 or steps else None
    equilibria(year, life, solver, steps, productivity, harvest_rate is None, found)
    for amounts in (found.yield_kg, found.numbers, found.at_catch, found.spawners):
        amounts *= shift
    return found._replace(fleet_rates=found.fleet_rates @ np.eye(fleets)[used % fleets])


def _in_the_long_run(stock: Stock, used: Ints, is_per_recruit: bool) -> "tuple[Year, Steps | None]":
    """With the `used` fleets, or fisheries, alone."""
    from leadline.kernels.equilibrium_steps import Steps

    last = {name: values[-1] for name, values in stock.traits.items()}
    selectivity, landed_kg = (fresh_floats(last[it][used]) for it in ("selectivity", "landed_kg"))
    year = replace(stock.year, fleets=len(used), selectivity=selectivity, catch_weight_kg=landed_kg)
    if (calendar := stock.calendar) is None:
        return year, None
    entering, table = np.zeros(last["natural_mortality"].shape), np.zeros((2, 0))
    if recruitment := calendar.recruitment:
        entering[recruitment.entries[:, 1], recruitment.entries[:, 0]] = recruitment.shares
        if stock.has_equilibrium and not is_per_recruit:
            table = recruitment.relative_equilibria
    else:
        entering[0, year.edges[:-1]] = 1 / year.groups
    none = np.zeros(last["selectivity"].shape)
    return year, Steps(
        count=len(calendar.durations),
        step_of=used // len(stock.gears.selectivity),
        mortality=fresh_floats(last["natural_mortality"] * calendar.durations[:, None]),
        entering=entering,
        spawning_step=calendar.spawning_step,
        fishing_before=calendar.before_spawning[-1, 0],
        mortality_before=calendar.before_spawning[-1, 1],
        discarded_kg=fresh_floats(last.get("discarded_kg", none)[used]),
        discarding=fresh_floats(last.get("discarding", none)[used]),
        pools_discards="discarding" in last,
        points=table.shape[1],
        output_needed=table[0],
        recruits=table[1],
    )
