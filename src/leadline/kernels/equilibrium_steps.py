"""One recruit's life through a year that has steps, for `equilibrium.py`."""

import math
from dataclasses import dataclass

from leadline.core.arrays import Floats, Ints
from leadline.kernels.compiling import helper, inlined
from leadline.kernels.records import Record
from leadline.kernels.year import Year


@dataclass(frozen=True)
class Steps(Record):
    """The last year of a `Calendar`. The fleets of the `Year` beside it are its fisheries."""

    count: int
    step_of: Ints
    """[fishery]"""
    mortality: Floats
    """[step, class] over the whole step."""
    entering: Floats
    """[step, class] the share of the recruits."""
    spawning_step: int
    fishing_before: float
    mortality_before: float
    discarded_kg: Floats
    """[fishery, class]. The year's catch weight is what is landed."""
    discarding: Floats
    pools_discards: bool
    points: int
    """In the next two; none where the year's own density dependence holds."""
    output_needed: Floats
    """Rising, and over its unfished value: a recruit's lifetime spawning that sustains the next."""
    recruits: Floats
    """Over r0."""


@helper
def follow(
    year: Year, steps: Steps, rates: Floats, numbers: Floats, spawners: Floats, biomass: Floats
) -> float:
    """Fill in the last three under the fisheries' `rates`, and give the spawning output."""
    output = 0.0
    for fishery in range(year.fleets):
        biomass[fishery] = 1e-100
    for group in range(year.groups):
        alive, oldest = 0.0, year.edges[group + 1] - 1
        for c in range(year.edges[group], oldest + 1):
            if c == oldest:
                kept = 1.0
                for step in range(steps.count):
                    kept *= _survival(year, steps, step, c, _fishing(year, steps, rates, step, c))
                alive /= max(1 - kept, 1e-300)
            numbers[c] = alive + steps.entering[c]
            for step in range(steps.count):
                alive += steps.entering[step * year.classes + c]
                fishing = _fishing(year, steps, rates, step, c)
                if step == steps.spawning_step:
                    spawners[c] = alive * _to_spawning(year, steps, c, fishing)
                    output += spawners[c] * year.spawning_output[c]
                _expose(year, steps, rates, step, c, fishing, alive, biomass)
                alive *= _survival(year, steps, step, c, fishing)
    return output


@helper
def sustained(steps: Steps, output: float) -> float:
    """Recruits over r0, from the table. NaN where the stock would grow without end."""
    low, high = 0, steps.points - 1
    if not steps.output_needed[low] < output < steps.output_needed[high]:
        return 0.0 if output <= steps.output_needed[low] else math.nan
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if steps.output_needed[middle] <= output else (low, middle)
    below = steps.output_needed[low]
    share = (output - below) / (steps.output_needed[high] - below)
    return float(steps.recruits[low] + share * (steps.recruits[high] - steps.recruits[low]))


@helper
def _fishing(year: Year, steps: Steps, rates: Floats, step: int, c: int) -> float:
    fishing = 0.0
    for fishery in range(year.fleets):
        if steps.step_of[fishery] == step:
            fishing += rates[fishery] * year.selectivity[fishery * year.classes + c]
    return fishing


@helper
def _survival(year: Year, steps: Steps, step: int, c: int, fishing: float) -> float:
    escape = math.exp(-fishing) if year.continuous else max(1 - fishing, 0.0)
    return escape * math.exp(-steps.mortality[step * year.classes + c])


@inlined
def _to_spawning(year: Year, steps: Steps, c: int, fishing: float) -> float:
    hazard = fishing if year.continuous else -math.log(max(1 - fishing, 1e-30))
    mortality = steps.mortality[steps.spawning_step * year.classes + c]
    return math.exp(-hazard * steps.fishing_before - mortality * steps.mortality_before)


@inlined
def _expose(
    year: Year,
    steps: Steps,
    rates: Floats,
    step: int,
    c: int,
    fishing: float,
    alive: float,
    biomass: Floats,
) -> None:
    mortality, kept, dropped = steps.mortality[step * year.classes + c], 1.0, 1.0
    if not year.continuous:
        alive *= math.exp(-mortality / 2)
    elif fishing + mortality > 0:
        alive *= -math.expm1(-fishing - mortality) / (fishing + mortality)
    if steps.pools_discards:
        dropped = 0.0
        for fishery in range(year.fleets):
            dropped += rates[fishery] * steps.discarding[fishery * year.classes + c]
        dropped /= max(fishing, 1e-300)
        kept = 1 - dropped
    for fishery in range(year.fleets):
        if steps.step_of[fishery] == step:
            cell = fishery * year.classes + c
            weight = year.catch_weight_kg[cell] * kept + steps.discarded_kg[cell] * dropped
            biomass[fishery] += alive * weight
