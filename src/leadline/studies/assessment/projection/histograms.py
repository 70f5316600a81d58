"""Distributions of biomass and catch that merge exactly, so that the split of work changes no bit.

The bins are those of `leadline.kernels.histograms`. They depend only on the least and the
greatest value, and a wider range's bins are unions of a narrower one's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Arrays, Floats, Ints


@dataclass(frozen=True)
class Histograms:
    """Arrays start [level, year, quantity]."""

    QUANTITIES: ClassVar[tuple[str, ...]] = (
        *("total_biomass", "mature_biomass", "total_depletion", "mature_depletion"),
        *("catch_set", "harvest_rate_set"),
    )
    BINS: ClassVar = 256
    GONE: ClassVar = 1e-3
    """Biomass under this fraction of unfished counts as zero, and leaves the bins to the rest."""

    ranges: NDArray[np.int32]
    """[2] the least and the greatest value that is not zero, as the bits of a float32."""
    ties: NDArray[Any]
    """[2] how many values equal each of those. Rules pile many on a quota or a cap."""
    counts: NDArray[Any]
    """[bin + 1] the last is of the zeros. Whole numbers, until they are weighted."""

    @property
    def count(self) -> int:
        """Of the trials."""
        return round(float(self.counts[0, 0, 0].sum()))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(*(arrays[f"histogram_{field.name}"] for field in fields(cls)))

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(array[index] for array in vars(self).values()))

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.stack, zip(*(vars(part).values() for part in parts), strict=True)))

    @classmethod
    def merged(cls, parts: Sequence[Self], weights: Sequence[float] | None = None) -> Self:
        """With `weights`, each part counts by its weight, whatever its number of trials."""
        least, greatest = np.moveaxis(np.array([part.ranges for part in parts]), -1, 0)
        ranges = np.stack([least.min(axis=0), greatest.max(axis=0)], axis=-1)
        ties, counts = np.zeros(ranges.shape), np.zeros(parts[0].counts.shape)
        for number, part in enumerate(parts):
            scale = 1 if weights is None else weights[number] / part.counts[0, 0, 0].sum()
            ties += scale * part.ties * (part.ranges == ranges)
            bins = part.bins_within(ranges).ravel()
            counts += scale * np.bincount(bins, part.counts.ravel(), counts.size).reshape(
                counts.shape
            )
        are_whole = weights is None and all(part.counts.dtype.kind == "u" for part in parts)
        return cls(ranges, ties, compact(counts) if are_whole else counts)

    def percentiles(self, probabilities: Sequence[float]) -> Floats:
        """[probability, level, year, quantity], taking the values in a bin as evenly spread."""
        first, shift = self._bins_of(self.ranges)
        up_to = np.cumsum(np.roll(self.counts, 1, axis=-1), axis=-1, dtype=np.float64)
        least, greatest = np.moveaxis(self.ranges, -1, 0)
        untied = up_to[..., :1] + self.ties[..., :1], up_to[..., -1:] - self.ties[..., 1:]
        found = []
        for probability in probabilities:
            # A hair less, or the rounding of weighted counts could leap a gap between replicates.
            rank = probability * (1 - 1e-12) * up_to[..., -1:]
            reached = (up_to >= rank).argmax(axis=-1, keepdims=True)
            low, high = (np.take_along_axis(up_to, reached - back, -1) for back in (1, 0))
            low, high = np.maximum(low, untied[0]), np.minimum(high, untied[1])
            share = np.divide(rank - low, high - low, out=1.0 * (rank > high), where=high > low)
            share = share.clip(0, 1)
            start, stop = (
                as_value(np.clip((first + reached[..., 0] - back) << shift, least, greatest))
                for back in (1, 0)
            )
            found.append(np.where(reached[..., 0] > 0, start + share[..., 0] * (stop - start), 0))
        return np.array(found)

    def bins_within(self, ranges: NDArray[np.int32]) -> Ints:
        """Where each bin falls, among all those of ranges that contain this one's."""
        own_first, own_shift = (array.reshape(-1, 1) for array in self._bins_of(self.ranges))
        first, shift = (array.reshape(-1, 1) for array in self._bins_of(ranges))
        target = own_first + np.arange(self.BINS + 1)
        target >>= shift - own_shift
        target -= first
        np.clip(target, 0, self.BINS, out=target)  # only empty bins fall outside
        target[:, -1] = self.BINS
        target += np.arange(0, self.counts.size, self.BINS + 1)[:, None]
        return np.asarray(target)

    def _bins_of(self, ranges: NDArray[np.int32]) -> tuple[Ints, Ints]:
        """The first bin, and how many bits the bins leave off."""
        least, greatest = np.moveaxis(ranges.astype(np.int64), -1, 0)
        spans = [(greatest >> bits) - (least >> bits) for bits in range(24)]
        shift = np.sum(np.array(spans) >= self.BINS, axis=0)
        return least >> shift, shift


def as_value(codes: NDArray[np.integer[Any]]) -> Floats:
    return codes.astype(np.int32).view(np.float32).astype(np.float64)


def compact(counts: NDArray[Any]) -> NDArray[Any]:
    return counts.astype(np.min_scalar_type(int(counts.max())))
