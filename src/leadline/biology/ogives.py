"""Shares that rise with age or length, and litter size. Every argument broadcasts."""

import numpy as np

from leadline.biology.growth import Number
from leadline.core.arrays import Floats


def knife_edge(x: Number, first: Number) -> Floats:
    """1 from `first` on, 0 below it."""
    return np.asarray(x >= first, dtype=np.float64)


def logistic(x: Number, x50: Number, x95: Number) -> Floats:
    """1 / (1 + 19^(−(x − x50) / (x95 − x50))); a knife edge where x95 = x50."""
    width = np.asarray(x95 - x50)
    power = np.log(19) * (x50 - x) / np.where(width == 0, 1, width)
    # Some published ogives are all but steps, and would overflow.
    return np.where(width == 0, knife_edge(x, x50), 1 / (1 + np.exp(np.minimum(power, 700))))


def litter_size(length: Number, intercept: Number, slope: Number) -> Floats:
    """Pups of both sexes: intercept + slope × length, and never fewer than none."""
    return np.asarray(np.maximum(0.0, intercept + slope * length))
