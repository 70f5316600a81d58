"""Power curves of precision against releases, S = a x^(−b) (Xiao 1996), and what targets need."""

from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np

from leadline.core.arrays import Floats

STEEPEST = 5.0
"""The exponent b is sought between this and its negative."""

LEAST_SIZES = 3
Outcome = Literal["found", "below_sizes", "above_sizes", "out_of_reach", "not_falling", "no_curve"]

FURTHEST = 10
"""A curve is followed to at most this many times its largest size."""


@dataclass(frozen=True)
class PowerCurve:
    """One curve, or an array of them."""

    a: Floats
    b: Floats

    def __getitem__(self, index: int | tuple[int | slice, ...]) -> "PowerCurve":
        return PowerCurve(self.a[index], self.b[index])

    def at(self, releases: Floats) -> Floats:
        """[..., size]"""
        return np.asarray(self.a)[..., None] * releases ** -np.asarray(self.b)[..., None]

    def releases_for(self, target: float) -> Floats:
        """x = (|a| / S)^(1/b); infinite for a curve that does not fall."""
        with np.errstate(over="ignore", divide="ignore"):
            return np.where(self.b > 0, (np.abs(self.a) / target) ** (1 / self.b), np.inf)


def fit_power_curve(releases: Floats, values: Floats) -> PowerCurve:
    """Unweighted least squares on the raw scale, for each of `values` [..., size].

    Given b, the best a has a closed form. So b is found on a grid, then by bisection on the
    slope of the sum of squares.
    """
    middle = np.log(releases).mean()
    log_size = np.log(releases) - middle
    grid, spacing = np.linspace(-STEEPEST, STEEPEST, 101, retstep=True)
    shapes = np.exp(-grid[:, None] * log_size)
    explained = np.einsum("...s,gs->...g", values, shapes) ** 2 / (shapes**2).sum(axis=-1)
    b = grid[explained.argmax(axis=-1)]
    for halving in range(1, 36):
        shape, height = _best_height(log_size, values, b)
        slope = height * ((values - height[..., None] * shape) * shape * log_size).sum(axis=-1)
        b = np.clip(b - np.sign(slope) * spacing / 2**halving, -STEEPEST, STEEPEST)
    return PowerCurve(_best_height(log_size, values, b)[1] * np.exp(b * middle), b)


def _best_height(log_size: Floats, values: Floats, b: Floats) -> tuple[Floats, Floats]:
    shape = np.exp(-b[..., None] * log_size)
    return shape, (values * shape).sum(axis=-1) / (shape**2).sum(axis=-1)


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
