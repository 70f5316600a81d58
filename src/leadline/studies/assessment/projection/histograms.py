"""Distributions of biomass and catch that merge exactly, so that the split of work changes no bit.

The bins are those of `leadline.kernels.histograms`. They depend only on the least and the
greatest value, and a wider range's bins are unions of a narrower one's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.population.operating_models import OperatingModels

QUANTITIES = (
    *("total_biomass", "mature_biomass", "total_depletion", "mature_depletion"),
    *("catch_set", "harvest_rate_set"),
)
BINS = 256
GONE = 1e-3
"""Biomass under this fraction of unfished counts as zero, and leaves the bins to the rest."""
_UNFISHED = 1e-6
"""Likewise a harvest rate under this, and a catch under this fraction of unfished biomass."""


@dataclass(frozen=True)
class Histograms:
    """Arrays start [level, year, quantity]."""

    ranges: NDArray[np.int32]
    """[2] the least and the greatest value that is not zero, as the bits of a float32."""
    ties: NDArray[Any]
    """[2] how many values equal each of those. Rules pile many on a quota or a cap."""
    counts: NDArray[Any]
    """[bin + 1] the last is of the zeros. Whole numbers, until they are weighted."""

    @classmethod
    def of_traces(
        cls, traces: NDArray[np.float32], trials: int, replicates: OperatingModels
    ) -> Self:
        """Of the first `trials` in the kernel's traces."""
        from leadline.kernels.histograms import count_bins
        from leadline.kernels.projection.layout import MATURE, QUOTA, QUOTA_RATE, TOTAL

        count, levels, years = traces.shape[:3]
        unfished = [replicates.unfished_total_biomass_t, replicates.unfished_mature_biomass_t]
        total_t, mature_t, ones = np.array([*unfished, np.ones(count)], np.float32)
        rows, scales, floors = zip(
            (TOTAL, ones, total_t * GONE),
            (MATURE, ones, mature_t * GONE),
            (TOTAL, 1 / total_t, total_t * GONE),
            (MATURE, 1 / mature_t, mature_t * GONE),
            (QUOTA, ones, total_t * _UNFISHED),
            (QUOTA_RATE, ones, ones * _UNFISHED),
            strict=True,
        )
        cells, scratch = (levels * years, len(QUANTITIES)), np.empty(count * trials, np.float32)
        ranges, ties = np.empty((*cells, 2), np.int32), np.empty((*cells, 2), np.uint32)
        counts = np.zeros((*cells, BINS + 1), np.uint32)
        count_bins(
            traces.reshape(count, levels * years, *traces.shape[3:]),
            np.array(rows, np.int64),
            np.array(scales),
            np.array(floors),
            scratch,
            scratch.view(np.int32),
            ranges,
            ties,
            counts,
        )
        shape = (levels, years, len(QUANTITIES), -1)
        return cls(ranges.reshape(shape), ties.reshape(shape), _compact(counts).reshape(shape))

    def arrays(self) -> Arrays:
        return {f"histogram_{name}": array for name, array in vars(self).items()}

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
            counts += scale * part._counts_within(ranges)
        are_whole = weights is None and all(part.counts.dtype.kind == "u" for part in parts)
        return cls(ranges, ties, _compact(counts) if are_whole else counts)

    def percentiles(self, probabilities: Sequence[float]) -> Floats:
        """[probability, level, year, quantity], taking the values in a bin as evenly spread."""
        first, shift = _bins_of(self.ranges)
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
                _value(np.clip((first + reached[..., 0] - back) << shift, least, greatest))
                for back in (1, 0)
            )
            found.append(np.where(reached[..., 0] > 0, start + share[..., 0] * (stop - start), 0))
        return np.array(found)

    def _counts_within(self, ranges: NDArray[np.int32]) -> Floats:
        """The counts in the bins of ranges that contain this one's."""
        own_first, own_shift = (array.reshape(-1, 1) for array in _bins_of(self.ranges))
        first, shift = (array.reshape(-1, 1) for array in _bins_of(ranges))
        target = own_first + np.arange(BINS + 1)
        target >>= shift - own_shift
        target -= first
        np.clip(target, 0, BINS, out=target)  # only empty bins fall outside
        target[:, -1] = BINS
        target += np.arange(0, self.counts.size, BINS + 1)[:, None]
        counts = np.bincount(target.ravel(), self.counts.ravel(), self.counts.size)
        return np.asarray(counts, np.float64).reshape(self.counts.shape)


def _bins_of(ranges: NDArray[np.int32]) -> tuple[Ints, Ints]:
    """The first bin, and how many bits the bins leave off."""
    least, greatest = np.moveaxis(ranges.astype(np.int64), -1, 0)
    shift = np.sum([(greatest >> bits) - (least >> bits) >= BINS for bits in range(24)], axis=0)
    return least >> shift, shift


def _value(codes: Ints) -> Floats:
    return codes.astype(np.int32).view(np.float32).astype(np.float64)


def _compact(counts: NDArray[Any]) -> NDArray[Any]:
    return counts.astype(np.min_scalar_type(int(counts.max())))
