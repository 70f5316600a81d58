"""A curve between its levels, and how wrong a straight line can be there."""

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.results.estimate import Estimate


def common_levels(first: Floats, second: Floats) -> Floats:
    """The levels of either grid that lie within both."""
    levels: Floats = np.union1d(first, second)
    within = (levels >= max(first[0], second[0])) & (levels <= min(first[-1], second[-1]))
    return np.compress(within, levels)


def interpolate(levels: Floats, curve: Estimate, at: Floats) -> Estimate:
    """`curve` is [level, ...], and `at` lies within its levels."""
    if np.isin(at, levels).all():
        return curve[np.searchsorted(levels, at)]
    below, share = _bracket(levels, at, curve.value.ndim)
    low, high = curve[below], curve[below + 1]
    return Estimate(
        low.value * (1 - share) + high.value * share,
        low.deviations * (1 - share) + high.deviations * share,
    )


def slack(levels: Floats, values: Floats, at: Floats) -> Floats:
    """[at, ...] how far the curve may be from the line between its [level, ...] values.

    It is taken to bend no more within a step than at the step's two ends together, and to
    stay between the values there.
    """
    if np.isin(at, levels).all():
        return np.zeros((len(at), *values.shape[1:]))
    below, share = _bracket(levels, at, values.ndim)
    steps, rises = _along_levels(np.diff(levels), values.ndim), np.diff(values, axis=0)
    most = np.maximum(share, 1 - share) * abs(rises[below])
    if len(levels) > 2:
        ends = [(1, 1)] + [(0, 0)] * (values.ndim - 1)
        bends = np.pad(abs(np.diff(rises / steps, axis=0)), ends, mode="edge")
        bend = share * (1 - share) * (bends[below] + bends[below + 1])
        most = np.minimum(most, steps[below] * bend)
    return np.where((share == 0) | (share == 1), 0, most)


def slope_at(levels: Floats, values: Floats, level: float) -> float:
    """The size of the curve's slope. At one of its levels, that of the steeper side."""
    touching = (levels[:-1] <= level * (1 + 1e-9)) & (level * (1 - 1e-9) <= levels[1:])
    return float(abs(np.diff(values) / np.diff(levels))[touching].max(initial=0))


def _bracket(levels: Floats, at: Floats, dimensions: int) -> tuple[Ints, Floats]:
    """The position of the level below each of `at`, and the share of the way to the next."""
    below = (np.searchsorted(levels, at, side="right") - 1).clip(0, len(levels) - 2)
    return below, _along_levels((at - levels[below]) / np.diff(levels)[below], dimensions)


def _along_levels(values: Floats, dimensions: int) -> Floats:
    return values.reshape(-1, *[1] * (dimensions - 1))
