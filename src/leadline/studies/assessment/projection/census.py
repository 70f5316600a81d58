"""Summaries over every trial: percentiles that are order statistics, means and deviations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats
from leadline.studies.assessment.projection.histograms import Histograms, as_value

_NONE = np.iinfo(np.int32).max


@dataclass(frozen=True)
class Census(Histograms):
    """Finer histograms, which know each bin's ends. A value alone in its bin is then exact."""

    QUANTITIES: ClassVar = (
        *Histograms.QUANTITIES,
        *("catch", "harvest_rate", "recruits", "mean_biomass", "landings", "discards"),
    )
    BINS: ClassVar = 2048
    GONE: ClassVar = 1e-9

    extremes: NDArray[np.int32]
    """[bin + 1, 2] as `ranges`, but with `_NONE` less the least, so that 0 is empty."""

    @classmethod
    def merged(cls, parts: Sequence[Self], weights: Sequence[float] | None = None) -> Self:
        """With `weights`, the whole has as many trials as the first part."""
        if len(parts) == 1:
            return parts[0]
        whole = Histograms.merged(parts, weights)
        extremes = np.zeros((whole.counts.size, 2), np.int32)
        for part in parts:
            used = np.flatnonzero(part.counts)
            bins = part.bins_within(whole.ranges).ravel()[used]
            for end in range(2):
                np.maximum.at(extremes[:, end], bins, part.extremes.reshape(-1, 2)[used, end])
        scale = parts[0].count / sum(weights) if weights else 1
        ends = extremes.reshape(parts[0].extremes.shape)
        return cls(whole.ranges, whole.ties * scale, whole.counts * scale, ends)

    def percentiles(self, probabilities: Sequence[float]) -> Floats:
        """Percentile p of n is sorted value number ⌊n p⌋, but the median is the usual one."""
        up_to = np.cumsum(np.roll(self.counts, 1, axis=-1), axis=-1, dtype=np.float64)
        count = self.count
        found = []
        for probability in probabilities:
            ranks = {max(int(count * probability + 1e-6), 1)}
            if probability == 0.5:
                ranks = {(count + 1) // 2, count // 2 + 1}
            found.append(np.mean([self._ranked(up_to, rank) for rank in ranks], axis=0))
        return np.array(found)

    def _ranked(self, up_to: Floats, rank: int) -> Floats:
        """A bin's values are taken as evenly spread between its ends."""
        # A hair less, or the rounding of weighted counts could leap a gap.
        found = [cell.searchsorted(rank - 1e-6) for cell in up_to.reshape(-1, self.BINS + 1)]
        reached = np.reshape(found, (*up_to.shape[:-1], 1)).clip(max=self.BINS)
        before, through = (np.take_along_axis(up_to, reached - back, -1)[..., 0] for back in (1, 0))
        ends = np.take_along_axis(self.extremes, reached[..., None] - 1, -2)[..., 0, :]
        least, greatest = as_value(_NONE - ends[..., 0].clip(1)), as_value(ends[..., 1])
        # The values that are tied at either end of the whole range are no part of that spread.
        is_end = np.stack([_NONE - ends[..., 0], ends[..., 1]], axis=-1) == self.ranges
        tied = np.where(is_end, self.ties, 1)
        first, last = before + tied[..., 0], through + 1 - tied[..., 1]
        share = ((rank - first) / np.maximum(last - first, 1)).clip(0, 1)
        with np.errstate(invalid="ignore"):  # the ends of the zeros' bin mean nothing
            return np.where(reached[..., 0] > 0, least + share * (greatest - least), 0)


def pooled_moments(moments: Floats, weights: Sequence[float] | None = None) -> Floats:
    """The mean and the variance, with divisor n, from [part, ..., 2] those of the parts."""
    means, variances = moments[..., 0], moments[..., 1]
    mean = means[0] + np.average(means - means[0], axis=0, weights=weights)
    variance = np.average(variances + (means - mean) ** 2, axis=0, weights=weights)
    return np.stack([mean, variance], axis=-1)
