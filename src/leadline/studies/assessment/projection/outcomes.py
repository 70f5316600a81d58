"""What a projection keeps of its trials."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats, Ints, Stored

Counts = NDArray[np.unsignedinteger]


@dataclass(frozen=True)
class Outcomes(Stored):
    """One strategy's trials for some levels and replicates, reduced to counts and means."""

    level: Floats
    replicate: Ints
    event_counts: Counts
    """[level, replicate, event, year] trials in which the event holds."""
    once_counts: Counts
    """[level, replicate, event] trials in which it holds at least once in the risk years."""
    collapse_counts: Counts
    """[level, replicate] trials in which the catch asked for could not always be taken."""
    mean_catch_t: Floats
    """[level, replicate] the catch achieved, over trials and years."""
    mean_shortfall_t: Floats
    """[level, replicate] the catch asked for less that achieved."""
    mean_change_t: Floats
    """[level, replicate] the absolute change in achieved catch from one year to the next."""
