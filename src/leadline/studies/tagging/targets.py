"""The releases needed for a stated precision."""

from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.tagging.curves import PowerCurve

Outcome = Literal["found", "below_sizes", "above_sizes", "out_of_reach", "not_falling", "no_curve"]

FURTHEST = 10
"""A curve is followed to at most this many times its largest size."""


@dataclass(frozen=True)
class Need:
    """The numbers are NaN where the outcome says that there are none."""

    outcome: Outcome
    releases: float = nan
    lower: float = nan
    upper: float = nan
    """NaN also when the interval's end is out of reach."""


def releases_needed(curve: PowerCurve, sizes: Floats, at_most: float, limit: int | None) -> Need:
    """Read a curve [sample] that was fitted to `sizes`. The schedule can release `limit` fish."""
    if curve.b[0] <= 0:
        return Need("not_falling")
    samples = np.maximum(np.ceil(curve.releases_for(at_most)), 1)
    reach = min(limit or np.inf, FURTHEST * sizes[-1])
    if (releases := samples[0]) > reach:
        return Need("out_of_reach")
    lower, upper = np.quantile(samples[1:], [0.025, 0.975], method="nearest")
    outcome: Outcome = (
        "below_sizes" if releases < sizes[0] else "above_sizes" if releases > sizes[-1] else "found"
    )
    return Need(outcome, releases, *(end if end <= reach else nan for end in (lower, upper)))


def smallest_size_met(sizes: Floats, values: Floats, at_most: float) -> float:
    """The smallest size that meets the target, as do all larger ones; NaN if the largest fails."""
    met_onwards = np.logical_and.accumulate(np.abs(values[::-1]) <= at_most)[::-1]
    return float(sizes[met_onwards][0]) if met_onwards.any() else nan
