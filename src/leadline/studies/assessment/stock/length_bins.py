"""Lengths that all ages share, so that an estimated curve is drawn once for them all."""

from itertools import pairwise
from math import ceil, exp

import numpy as np

from leadline.biology.growth import Lengths
from leadline.core.arrays import Floats
from leadline.studies.assessment.stock.life_history import LifeHistory

_STEPS = 60
"""Up to the length of the oldest fish."""


def longest(lives: list[LifeHistory]) -> float:
    """The greatest mean length of any age; 0 for a stock without lengths."""
    lengths = (life.ages.length(0.5) for life in lives)
    return max((float(each.max()) for each in lengths if each is not None), default=0.0)


def fine_edges(lives: list[LifeHistory], needed: Floats) -> Floats | None:
    """Those of `length_spread`, or else narrow ones that include the `needed`."""
    if (spread := lives[0].ages.scenario.settings.stock.length_spread) is None:
        return None
    if spread.bins:
        return spread.bins.edges()
    step = longest(lives) / _STEPS
    top = max(longest(lives) * exp(4 * max(spread.cv, spread.cv_oldest or 0)), *needed + step, 0)
    parts = [
        np.linspace(low, high, ceil((high - low) / step), endpoint=False)
        for low, high in pairwise(np.unique([0, *needed, top]))
    ]
    return np.concatenate([*parts, [top]])


def caught_lengths(life: LifeHistory, edges: Floats | None) -> Lengths:
    """[point] lengths and [age, point] shares. With no spread, each age is a point."""
    length, spread = life.ages.length(0.5), life.ages.scenario.settings.stock.length_spread
    assert length is not None
    found = spread.about(length, edges) if spread else Lengths(length, np.eye(len(length)))
    return Lengths(found.length, found.share * life.is_counted[:, None])
