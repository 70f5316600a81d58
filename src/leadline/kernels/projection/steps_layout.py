"""What the projection kernel is given for a year of steps, beside that in `layout.py`."""

from typing import NamedTuple

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.lanes import Lanes
from leadline.kernels.projection.layout import Reals, Table

# Each fishery's rows of `Steps.state`. SLOPE is that of −ln BIOMASS as its step's rates grow by
# PUSH. FREE is the part of the WANTED rate that must rise if biomass falls. KEPT takes two rows.
RATE, PUSH, BIOMASS, SLOPE, WANTED, FREE, KEPT = range(7)
STATE = KEPT + 2
# The blocks of `Steps.by_class`. PRESENT are the fish that a step's rates act on, and DROPPED is
# the share of them that is discarded.
SURVIVORS, PRESENT, PRESENT_SLOPE, DROPPED, BLOCKS = range(5)
IN_DEAD_CATCH, IN_LANDINGS, IN_RATES = range(3)
ON_HARVEST_RATE, ON_EACH_FLEET, ON_EACH_AGE = range(3)

# The columns of its tables.
TRAITS = (
    *("natural_mortality", "selectivity", "landed_kg", "discarded_kg", "discarding"),
    *("weight_kg", "mean_weight_kg", "mature_weight_kg", "spawning_output"),
)
"""Those of a `Calendar`."""
ENTRY = ("cell", "step", "is_late")
"""A class that recruits enter, when, and 1 if they are last year's."""
TARGET = ("catch_t", "harvest_rate")


class Steps(NamedTuple):
    """A year with continuous fishing, or with a `Calendar`. Only fisheries that fish are in it."""

    durations: Reals
    edges: Ints
    """[step + 1] where each step's fisheries start, and where the last one's stop."""
    offsets: Ints
    """[fishery] where its classes start, within a trait."""
    traits: Reals
    """One run of numbers; or of vectors, block after block, where trials differ."""
    trait_rows: Table
    """[year] where each of the TRAITS starts."""
    rows_per_block: int
    compensating: Reals
    """[class] the natural mortality that falls with the stock."""
    is_repeat: Flags
    """[class] whether it always dies at the same rates as the one before."""
    shares: Reals
    """[year, fishery] of what the rule sets."""
    basis: Ints
    """[year] what that is an amount of."""
    fixed: Table
    """[replicate, fishery] the TARGET that it meets whatever the rule sets."""
    is_continuous: bool
    has_discards: bool
    pools_discards: bool
    has_mean: bool
    """Whether the row MEAN is read. Only with one step."""
    cap_on: int
    cap: float
    greatest_selectivity: float
    slack_t: float
    tolerance: float
    """The rates are solved until none misses its catch by this share."""
    spawning_step: int
    before_spawning: Floats
    curves: Table
    """[term] of `Curve`; none where the model's own density dependence holds."""
    multipliers: Reals
    """[replicate, block, year, term, lane]"""
    scales: Floats
    """[replicate, 2] the curves' spawning output over its own, and its recruits over theirs."""
    extinct_below: float
    most_per_output: float
    entries: Table
    entry_shares: Floats
    is_surveyed: bool
    """Whether the row INDEX is read."""
    survey_time: float
    """The share of the year that has passed by then; NaN for the year's mean."""
    state: Reals
    by_class: Reals


class Now(NamedTuple):
    """What holds throughout one year of steps, for one block of trials."""

    replicate: int
    year: int
    draw: int
    """Its row in the noise."""
    first_trait: int
    basis: int
    output_scale: float
    relief: Lanes
    luck: Lanes
    """Multiplies the recruits that this year's spawning makes."""
    last_recruits: Lanes
