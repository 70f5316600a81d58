"""Percentiles of projected biomass, and of the catch and rate that are set, by level and year."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.results.tidy import tidy
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.histograms import QUANTITIES, Histograms

PERCENTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


class Percentiles:
    """Gathers the pieces of one projection that `has_percentiles`."""

    def __init__(self, projection: Projection) -> None:
        self.levels, self.years = projection.levels, projection.years
        self._gathered: dict[tuple[float, ...], Histograms] = {}

    def add(self, arrays: Arrays, used_levels: Sequence[float]) -> None:
        """Take in a piece's result, at the levels for which the grid counts on it."""
        held, used = arrays["level"].tolist(), tuple(used_levels)
        part = Histograms.from_arrays(arrays)[[held.index(level) for level in used]]
        earlier = self._gathered.get(used)
        self._gathered[used] = part if earlier is None else Histograms.merged([earlier, part])

    @classmethod
    def pooled(cls, members: Sequence[tuple[Self, float]]) -> Self:
        """The weighted mixture of several scenarios, at the levels and years that all have."""
        each, weights = zip(*members, strict=True)
        pool: Self = copy(each[0])
        pool.levels = tuple(x for x in pool.levels if all(x in other.levels for other in each))
        pool.years = range(max(m.years.start for m in each), min(m.years.stop for m in each))
        pool._gathered = {}
        if pool.levels and pool.years:
            parts = [member._within(pool.levels, pool.years) for member in each]
            pool._gathered[pool.levels] = Histograms.merged(parts, weights)
        return pool

    def in_year(
        self, year: int, probabilities: Sequence[float] = (*PERCENTILES.values(),)
    ) -> dict[str, Floats]:
        """[probability, level] by quantity. NaN in a year that was not projected."""
        found = np.full((len(probabilities), len(self.levels), 1, len(QUANTITIES)), np.nan)
        if year in self.years:
            histograms = self._within(self.levels, range(year, year + 1))
            found = histograms.percentiles(probabilities)
        return dict(zip(QUANTITIES, np.moveaxis(found[:, :, 0], -1, 0), strict=True))

    def table(self, scenario: str, strategy: str) -> pd.DataFrame:
        axes = {"level": self.levels, "quantity": QUANTITIES, "year": self.years}
        values = np.empty((len(PERCENTILES), *map(len, axes.values())))
        if values.size:
            found = self._within(self.levels, self.years).percentiles([*PERCENTILES.values()])
            values = found.swapaxes(2, 3)
        columns = dict(zip(PERCENTILES, values, strict=True))
        return tidy({"scenario": scenario, "strategy": strategy, **axes}, **columns)

    def _within(self, levels: tuple[float, ...], years: range) -> Histograms:
        span = slice(years.start - self.years.start, years.stop - self.years.start)
        if list(self._gathered) == [levels]:
            return self._gathered[levels][:, span]
        parts = defaultdict(list)
        for used, histograms in self._gathered.items():
            for row, level in enumerate(used):
                parts[level].append(histograms[row, span])
        return Histograms.stacked([Histograms.merged(parts[level]) for level in levels])
