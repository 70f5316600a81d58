"""A stock's year, as the fit, the equilibrium and the projection all take it.

Fish are in *groups*, such as the sexes, and each group is a run of ages that ends in a plus group.
A *class* is one age of one group. In a year, part of natural mortality passes, the catch is taken,
the rest passes, the fish age, and the groups share the recruits. Under *continuous* fishing the two
act together, and exploitable biomass is the year's mean: a catch over it is then the rate F.
docs/methods/model.md has the equations.
"""

from dataclasses import dataclass

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, Rows, full_like, maximum, minimum, where
from leadline.kernels.records import Record

FORMS = ("beverton_holt", "capped_beverton_holt", "natural_mortality", "pup_survival")
BEVERTON_HOLT, CAPPED_BEVERTON_HOLT, NATURAL_MORTALITY, PUP_SURVIVAL = range(len(FORMS))

NONE_LEFT = 1e-30
"""Keeps ratios and logarithms finite in a stock that has been fished out."""
_SLIGHT_MORTALITY = 1e-4
"""Below this, rounding would swamp 1 − exp(−Z)."""


@dataclass(frozen=True)
class Year(Record):
    """Arrays run over classes unless they say otherwise."""

    groups: int
    classes: int
    fleets: int
    edges: Ints
    """[group + 1] where each group's classes start, and where the last one's stop."""
    natural_mortality: Floats
    compensating: Flags
    spawning_output: Floats
    older_weight_kg: Floats
    """What a fish adds to the biomass that density dependence responds to: ages 1 and up."""
    unfished_output: float
    """Per recruit, as is the next."""
    unfished_older_kg: float
    selectivity: Floats
    """[fleet, class]"""
    catch_weight_kg: Floats
    """[fleet, class]"""
    form: int
    """Of density dependence."""
    before_catch: float
    """The share of the year that passes before the catch."""
    continuous: bool
    lagged: bool
    """Whether recruits come from the year before's spawning."""
    by_age: bool
    """Whether the harvest rate is that of the most fished age."""
    max_harvest_rate: float


@inlined
def recruitment(form: int, productivity: Lanes, spawning: Lanes, older: Lanes, r0: float) -> Lanes:
    """Recruits before noise. Spawning output and older biomass are over their unfished values."""
    if form == NATURAL_MORTALITY:
        return spawning * r0
    if form == PUP_SURVIVAL:
        return spawning * r0 * maximum(1.0 + (productivity - 1.0) * (1.0 - older), 0.0)
    h = productivity
    curve = spawning * (4.0 * h * r0) / maximum(spawning * (5.0 * h - 1.0) + (1.0 - h), NONE_LEFT)
    return curve if form == BEVERTON_HOLT else minimum(curve, spawning * (5.0 * h * r0))


@inlined
def recruitment_slopes(
    form: int, productivity: Lanes, spawning: Lanes, older: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Of the logarithm of `recruitment`, by each of its three arguments."""
    none = full_like(spawning, 0.0)
    if form == NATURAL_MORTALITY:
        return none, 1.0 / spawning, none
    if form == PUP_SURVIVAL:
        survival = 1.0 + (productivity - 1.0) * (1.0 - older)
        scale = where(survival > 0.0, 1.0 / survival, 0.0)
        return (1.0 - older) * scale, 1.0 / spawning, (1.0 - productivity) * scale
    h = productivity
    divisor = spawning * (5.0 * h - 1.0) + (1.0 - h)
    scale = 1.0 / divisor
    if form == CAPPED_BEVERTON_HOLT:
        scale = where(divisor < 0.8, 0.0, scale)
    return 1.0 / h - (5.0 * spawning - 1.0) * scale, 1.0 / spawning - (5.0 * h - 1.0) * scale, none


@inlined
def relief(productivity: Lanes, older: Lanes) -> Lanes:
    """V (1 − D): the share of natural mortality that the compensating classes are spared."""
    return productivity * (1.0 - older)


@inlined
def mean_alive(total: Lanes, surviving: Lanes) -> tuple[Lanes, Lanes]:
    """(1 − exp(−Z)) / Z, the mean share alive, and its slope by Z. Given Z and exp(−Z)."""
    inverse = 1.0 / total
    mean = where(total > _SLIGHT_MORTALITY, (1.0 - surviving) * inverse, 1.0 - 0.5 * total)
    return mean, where(total > _SLIGHT_MORTALITY, (surviving - mean) * inverse, -0.5)


@inlined
def per_recruit(
    year: Year, survival: Rows, escape: Lanes, numbers: Rows, output: Floats, weight: Floats
) -> tuple[Lanes, Lanes]:
    """Set `numbers` to one recruit's survivors; return their sums of `output` and of `weight`.

    A class survives a year with the chance `survival` × `escape`. Numbers do as well as vectors.
    """
    spawning = biomass = full_like(escape, 0.0)
    for group in range(year.groups):
        alive, oldest = full_like(escape, 1.0 / year.groups), year.edges[group + 1] - 1
        for c in range(year.edges[group], oldest + 1):
            if c == oldest:
                alive /= maximum(1.0 - survival[c] * escape, 1e-300)
            numbers[c] = alive
            spawning += alive * output[c]
            biomass += alive * weight[c]
            alive *= survival[c] * escape
    return spawning, biomass
