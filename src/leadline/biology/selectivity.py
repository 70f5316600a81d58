"""Selectivity curves with a peak. Rising ones are in `ogives`. Every argument broadcasts."""

import numpy as np

from leadline.biology.growth import Number
from leadline.biology.ogives import logistic
from leadline.core.arrays import Floats


def gillnet(length_mm: Number, mesh_inches: Number, theta1: Number, theta2: Number) -> Floats:
    """The gamma curve of Kirkwood and Walker, which is 1 at its peak p = θ1 × mesh.

    v = (L / p)^(p / β) exp((p − L) / β), with β = (√(p² + 4 θ2) − p) / 2.
    """
    peak = theta1 * mesh_inches
    beta = 2 * theta2 / (np.sqrt(peak**2 + 4 * theta2) + peak)
    ratio = np.maximum(length_mm / peak, 1e-300)
    return np.asarray(np.exp(peak / beta * np.minimum(np.log(ratio) + 1 - ratio, 0)))


def dome(x: Number, peak: Number, width: Number, p: Number) -> Floats:
    """A rising times a falling logistic: 1 at `peak`, tending to 4p / (1 + 3p) on the right.

    V = 4 (1 + p eR) / ((1 + 3p) (1 + eL) (1 + eR)), with eR = 19^((x − peak) / width),
    eL = 19^(−(x − left) / width) and left = peak + width ln((1 − p) / (1 + 3p)) / ln 19,
    for 0 ≤ p < 1. After Leigh (2015).
    """
    left = peak + width * np.log((1 - p) / (1 + 3 * p)) / np.log(19)
    rising = logistic(x, left, left + width)
    falling = p + (1 - p) * logistic(x, peak, peak - width)
    return np.asarray(np.minimum(4 * rising * falling / (1 + 3 * p), 1.0))
