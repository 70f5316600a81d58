"""Power curves of precision against releases, S = a x^(−b), after Xiao (1996)."""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats

STEEPEST = 5.0
"""The exponent b is sought between this and its negative."""

LEAST_SIZES = 3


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
