"""What the projection kernel is given, and what it fills in.

numba compiles a kernel for the types of its arguments, and drops the branches that test an
argument which is None. So each precision, feedback rule and costly part of the model is compiled
only for the studies that use it. Cheap choices are ordinary branches, taken once a year.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats, Ints
from leadline.kernels.lanes import REGISTER_BYTES

Reals = NDArray[np.floating[Any]]
"""In the precision of the projection."""

WIDTH = REGISTER_BYTES
"""The trials in one *block*: four registers of single-precision numbers."""

TRACE = 1e-15
"""No class or sum falls below this, so that collapse meets no 0/0 and no denormal numbers."""

EXTINCT = 1e-12
"""Under this fraction of unfished spawning output there are no recruits: a trace cannot regrow."""

TIE = 4e-6
"""Values this close, relatively, are equal: rounding must not decide an exact tie."""

# The rows of `Workspace.measured`. The fleets' exploitable biomasses come last. In a year of steps
# there is one such row, which is not read, and then each fishery's rate.
TOTAL, MATURE, QUOTA, QUOTA_RATE, SPAWNING, CATCH, HARVEST_RATE = range(7)
RECRUITS, MEAN, LANDINGS, DISCARDS, OLDER, INDEX, ASKED, TAKEN = range(7, 15)
SUMMED_CATCH, SUMMED_SHORTFALL, SUMMED_CHANGE, FIRST_CHANGE = range(15, 19)
RISES_CAPPED, CUTS_CAPPED, FLEETS = range(19, 22)
SUMS = FLEETS - SUMMED_CATCH

ALL, ANY = -1, -2
THAT_YEAR, EVER, ALWAYS = range(3)


# The columns of the kernel's tables, which are structured arrays.
CLASS = ("survival", "exposed", "spawning", "exploitable", "chief")
"""Survival of unfished natural mortality; that times the first fleet's selectivity; and a fish's
weights in the rows SPAWNING, FLEETS and `chief_row`."""
SPAN = ("row", "first", "stop")
"""A row of `measured`, and the classes that have any weight in it."""
TEST = ("row", "negation", "when", "begins_event")
"""The row compared, or ALL or ANY; −1 to negate, or 0; THAT_YEAR, EVER or ALWAYS; 1 or 0."""
Table = NDArray[np.void]


def table(columns: tuple[str, ...], values: NDArray[Any]) -> Table:
    """The same values, with names for the columns of their last axis."""
    return values.reshape(-1).view(np.dtype([(name, values.dtype) for name in columns], align=True))


class Model(NamedTuple):
    """A `Year`, in the precision of the projection."""

    edges: Ints
    classes: Table
    """[class] of CLASS"""
    recruit: Table
    """One of CLASS: the sum of each group's youngest."""
    first_spawner: Ints
    """[group] its youngest class with any spawning output, or one beyond its last."""
    chief_row: int
    """OLDER where density dependence needs it; otherwise the biomass that is read the most."""
    selectivity: Reals
    """[fleet, class]"""
    shares: Reals
    """[year, fleet] of the catch that the rule sets."""
    weights: Reals
    """[row, class] what one fish adds to each row of `measured`."""
    further: Table
    """A SPAN for each further row that is read."""
    further_if_traced: Table
    form: int
    lagged: bool
    by_age: bool
    caps_each_age: bool
    """Whether too high a harvest is cut age by age, and not all in proportion."""
    max_harvest_rate: float


class Compensation(NamedTuple):
    """Natural mortality that falls with the stock."""

    mortality: Reals
    """[class] its unfished rate; zero for the classes in which it is fixed."""
    before_catch: float
    catchable: Table
    """A SPAN for each row to measure again at the catch."""


class Starts(NamedTuple):
    """Every array's first axis is the replicate."""

    numbers: Reals
    """[class]"""
    measured: Reals
    """[row]"""
    of_recruits: Reals
    """[row] the part of `measured` that the first year's noise multiplies."""
    r0: Floats
    productivity: Floats
    unfished_spawning: Floats
    unfished_older_t: Floats
    level_scale: Floats
    """Turns a level into tonnes, or into a harvest rate."""
    cuts: Reals
    """[test] a comparison holds at or above its cut, unless it is negated."""


class Productivity(NamedTuple):
    """One replicate's density dependence."""

    r0_by_group: float
    strength: float
    per_spawning: float
    """1 / the unfished spawning output."""
    per_older: float
    """1 / the unfished biomass of ages 1 and up."""


class Rule(NamedTuple):
    """Until `first_response`, the catch that is set is `fixed_t + level × per_level`."""

    levels: Floats
    fixed_t: Floats
    """[year]"""
    per_level: Floats
    """[year]"""
    first_response: int
    """The year from which the catch depends on the stock."""
    review_interval: int
    least_multiple: float
    most_multiple: float
    """Of the standing catch, that a review can set."""
    token_t: float
    """They bind only a standing catch above this. Infinite for no cap."""


class Ramp(NamedTuple):
    """The hockey stick."""

    row: int
    limit: Floats
    """[replicate] in the units of that row."""
    trigger: Floats
    lifts_cap: bool
    """Whether a stock under the trigger frees a review of the rule's cap."""


class Trend(NamedTuple):
    coefficients: Floats
    """[year, n] of the n log index values before, in the gain times their least-squares slope."""
    past: Floats
    """[replicate, n] the log index in the last years of data, on the scale of biomass."""


class Fixed(NamedTuple):
    """What fleets take whatever the rule sets, as [replicate, fleet]."""

    catch_t: Floats
    harvest_rate: Floats


class Tests(NamedTuple):
    """The comparisons and combinations that make up the events; parts come before the whole."""

    table: Table
    """[test] of TEST"""
    first_risk_year: int
    last_risk_year: int


class Noise(NamedTuple):
    """Multipliers, each [replicate, block, year, lane]."""

    recruitment: Reals
    implementation: Reals
    observation: Reals


class Workspace(NamedTuple):
    """The state of one block of trials. The last axis of the reals is the lane."""

    numbers: Reals
    measured: Reals
    effort: Reals
    """[fleet] its harvest rate for each tonne of the whole catch."""
    log_index: Reals
    holds: Ints
    """[test] with a bit for each trial."""
    has_held: Ints
    has_failed: Ints


class Tallies(NamedTuple):
    """Sums over trials. Every array starts [replicate, level]."""

    annual: NDArray[np.uint32]
    """[year, test]"""
    once: NDArray[np.uint32]
    """[test]"""
    throughout: NDArray[np.uint32]
    """[test]"""
    collapses: NDArray[np.uint32]
    sums: Floats
    """[SUMS] the rows from SUMMED_CATCH on."""
    traces: NDArray[np.float32]
    """[year, row, trial] the first rows of `measured`, for the first trials."""
