"""Reading a level off a curve of probabilities, and how the reading moves with the curve."""

import numpy as np

from leadline.core.arrays import Floats

_SMALL_JUMP, _LARGE_JUMP = 0.25, 0.5
"""A curve from a few replicates is made of small jumps, and they are interpolated."""
_SHOULDERS = 0.05
"""A normal curve moves by more than this share of a jump on its two sides together, unless the
levels are over three standard deviations apart."""
_NUDGE = 1e-7


def basis(levels: Floats, values: Floats, below: int) -> float:
    """How far a line from level number `below` to the next is trusted: 1 fully, and 0 for a step.

    A step is a large jump in a curve that is flat on both sides. Nothing tells where it lies.
    """
    jump = abs(values[below + 1] - values[below])
    if jump <= _SMALL_JUMP:
        return 1.0
    shoulders = max(1 - jump, 0)  # all the room that a probability has left
    if 0 < below < len(levels) - 2:
        around = slice(below - 1, below + 3)
        widths, rises = np.diff(levels[around]), abs(np.diff(values[around]))
        # A close neighbour has had less room to move in.
        shoulders = min(shoulders, (rises * np.maximum(widths[1] / widths, 1))[::2].sum())
    small = (_LARGE_JUMP - jump) / (_LARGE_JUMP - _SMALL_JUMP)
    return float(min(max(shoulders / (_SHOULDERS * jump), small), 1))


def advance(share: float, trust: float) -> float:
    """How far towards the next level to go, for a target this `share` of the way up the rise.

    It falls smoothly from `share` to 0 with the `basis`, and reaches a level that is on target.
    """
    return float(share ** (1 / trust)) if trust else float(share >= 1)


def gradient(levels: Floats, values: Floats, target: float, below: int, error: float) -> Floats:
    """[level] the change in the level read at `target`, for a unit change in each value.

    It is the mean over targets within the curve's `error`, since another seed would cross anywhere
    among them. The slope of one segment is ragged, and two runs' ragged slopes would scale their
    shared draws differently, and these would then fail to cancel in a difference.
    """
    sign, band = np.sign(values[below + 1] - values[below]), max(error, 1e-9)
    heights = sign * (values - target)
    back, depth = _leaves(-heights[below + 1 :: -1], band)
    forth, height = _leaves(heights[below:], band)
    start, stop = below + 1 - back, below + forth
    weights = np.zeros(len(levels))
    for at in range(int(start), int(np.ceil(stop))):
        first, last = max(start - at, 0), min(stop - at, 1)
        trust, middle = basis(levels, values, at), (first + last) / 2
        width = (levels[at + 1] - levels[at]) * (advance(last, trust) - advance(first, trust))
        weights[at : at + 2] += width * (1 - middle), width * middle
    return np.asarray(
        weights * -sign / (depth + height) + _through_basis(levels, values, target, below)
    )


def _leaves(heights: Floats, band: float) -> tuple[float, float]:
    """The position and height at which a curve that rises through 0 in its first segment reaches
    `band`. If it ends or falls back through the band first, those of its peak."""
    outside = np.flatnonzero(abs(heights[1:]) >= band) + 1
    end = int(outside[0]) if len(outside) else len(heights)
    if end < len(heights) and heights[end] > 0:
        return end - (heights[end] - band) / (heights[end] - heights[end - 1]), band
    peak = 1 + int(heights[1:end].round(12).argmax())
    return peak, heights[peak]


def _through_basis(levels: Floats, values: Floats, target: float, below: int) -> Floats:
    """Between a line and a step, the trust in the line is itself an estimate."""
    slopes = np.zeros(len(levels))
    if 0 < basis(levels, values, below) < 1:
        share = share_of_rise(values, target, below)
        for at in range(max(below - 1, 0), min(below + 3, len(levels))):
            nudge = _NUDGE * (np.arange(len(levels)) == at)
            up, down = (advance(share, basis(levels, values + by, below)) for by in (nudge, -nudge))
            slopes[at] = (up - down) / (2 * _NUDGE) * (levels[below + 1] - levels[below])
    return slopes


def share_of_rise(values: Floats, target: float, below: int) -> float:
    """A value that is on target but for rounding counts as on it."""
    if round(values[below + 1] - target, 12) == 0:
        return 1.0
    return max(float((target - values[below]) / (values[below + 1] - values[below])), 0.0)
