"""Percentiles of any number of draws, from counts that add up exactly."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Floats, Ints

# Bins are even in asinh(x / _LINEAR_BELOW): 0.1% wide, or 0.000001 near zero.
_LINEAR_BELOW = 1e-3
_BINS_PER_UNIT = 1000
_LAST_BIN = 30_000  # holds everything beyond about 5e9


@dataclass(frozen=True)
class Histograms:
    """One histogram for each of several series. NaN is not counted."""

    counts: Ints
    """[series, bin]"""
    least: Floats
    greatest: Floats

    @classmethod
    def empty(cls, series: int) -> Self:
        counts = np.zeros((series, 2 * _LAST_BIN + 1), dtype=np.int64)
        return cls(counts, np.full(series, np.inf), np.full(series, -np.inf))

    def add(self, series: int, values: Floats) -> None:
        values = values[~np.isnan(values)]
        if len(values):
            scaled = np.rint(np.arcsinh(values / _LINEAR_BELOW) * _BINS_PER_UNIT)
            bins = np.clip(scaled, -_LAST_BIN, _LAST_BIN).astype(np.intp) + _LAST_BIN
            np.add.at(self.counts[series], bins, 1)
            self.least[series] = min(self.least[series], values.min())
            self.greatest[series] = max(self.greatest[series], values.max())

    def arrays(self) -> Arrays:
        """The occupied bins alone, for the store."""
        bins = np.flatnonzero(self.counts)
        return {
            "bin_steps": np.diff(bins, prepend=0).astype(np.uint32),
            "bin_counts": self.counts.ravel()[bins].astype(np.uint32),
            "least": self.least,
            "greatest": self.greatest,
        }

    def merge(self, arrays: Arrays) -> None:
        self.counts.ravel()[np.cumsum(arrays["bin_steps"], dtype=np.intp)] += arrays["bin_counts"]
        np.minimum(self.least, arrays["least"], out=self.least)
        np.maximum(self.greatest, arrays["greatest"], out=self.greatest)

    def quantiles(self, probabilities: Floats) -> Floats:
        """[series, probability], each within half a bin of a draw; NaN for an empty series."""
        result = np.full((len(self.counts), len(probabilities)), np.nan)
        for series, counts in enumerate(self.counts):
            bins = np.flatnonzero(counts)
            if len(bins):
                below = np.cumsum(counts[bins])
                values = np.sinh((bins - _LAST_BIN) / _BINS_PER_UNIT) * _LINEAR_BELOW
                # The ends are known exactly, and are often special: a rate of 0 or of 1.
                values[0], values[-1] = self.least[series], self.greatest[series]
                result[series] = values[np.searchsorted(below, probabilities * below[-1])]
        return result
