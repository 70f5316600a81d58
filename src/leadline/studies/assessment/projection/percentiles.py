"""Percentiles of projected biomass, and of the catch and rate that are set, by level and year."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.results.tidy import tidy
from leadline.studies.assessment.projection.census import Census, pooled_moments
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.histograms import Histograms

PERCENTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


class Percentiles:
    """Gathers the pieces of one projection that `has_percentiles`."""

    def __init__(self, projection: Projection) -> None:
        self.levels, self.years = projection.levels, projection.years
        self._reported, self._census = projection.reported, projection.census
        self._kind: type[Histograms] = Census if projection.census else Histograms
        self._gathered: dict[tuple[float, ...], Histograms] = {}
        self._moments: dict[float, dict[int, Floats]] = defaultdict(dict)
        """Of a census: by level and first replicate, [replicate, year, quantity, 2]."""

    def add(self, arrays: Arrays, used_levels: Sequence[float]) -> None:
        """Take in a piece's result, at the levels for which the grid counts on it."""
        held, used = arrays["level"].tolist(), tuple(used_levels)
        part = self._kind.from_arrays(arrays)[[held.index(level) for level in used]]
        earlier = self._gathered.get(used)
        self._gathered[used] = part if earlier is None else self._kind.merged([earlier, part])
        for level in used if self._census else ():
            self._moments[level][int(arrays["replicate"][0])] = arrays["moments"][held.index(level)]

    @classmethod
    def pooled(cls, members: Sequence[tuple[Self, float]]) -> Self:
        """The weighted mixture of several scenarios, at the levels and years that all have."""
        each, weights = zip(*members, strict=True)
        pool: Self = copy(each[0])
        pool.levels = tuple(x for x in pool.levels if all(x in other.levels for other in each))
        pool.years = range(max(m.years.start for m in each), min(m.years.stop for m in each))
        pool._reported = {
            name: shown
            for name, shown in pool._reported.items()
            if all(other._reported.get(name) == shown for other in each)
        }
        pool._gathered = {}
        if pool.levels and pool.years:
            parts = [member._within(pool.levels, pool.years) for member in each]
            pool._gathered[pool.levels] = pool._kind.merged(parts, weights)
        if pool.levels and pool.years and pool._census:
            moments = [member._moments_within(pool.levels, pool.years) for member in each]
            mixed = zip(pool.levels, pooled_moments(np.array(moments), weights), strict=True)
            pool._moments = {level: {0: its[None]} for level, its in mixed}
        return pool

    def in_year(
        self, year: int, probabilities: Sequence[float] = (*PERCENTILES.values(),)
    ) -> dict[str, Floats]:
        """[probability, level] by quantity. NaN in a year that was not projected."""
        quantities = self._kind.QUANTITIES
        found = np.full((len(probabilities), len(self.levels), 1, len(quantities)), np.nan)
        if year in self.years:
            histograms = self._within(self.levels, range(year, year + 1))
            found = histograms.percentiles(probabilities)
        return dict(zip(quantities, np.moveaxis(found[:, :, 0], -1, 0), strict=True))

    def table(self, scenario: str, strategy: str) -> pd.DataFrame:
        axes = {"level": self.levels, "quantity": [*self._reported.values()], "year": self.years}
        asked = {f"p{'0' * (each < 10)}{each:g}": each / 100 for each in self._census}
        shares = dict(sorted((asked | PERCENTILES).items(), key=lambda pair: pair[1]))
        names = [*shares, *(("mean", "sd") if self._census else ())]
        values = np.empty((len(names), *map(len, axes.values())))
        if values.size:
            histograms = self._within(self.levels, self.years)
            found = list(histograms.percentiles([*shares.values()]))
            if self._census:
                moments, count = self._moments_within(self.levels, self.years), histograms.count
                found += [moments[..., 0], np.sqrt(moments[..., 1] * count / max(count - 1, 1))]
            rows = [self._kind.QUANTITIES.index(name) for name in self._reported]
            values = np.array(found)[..., rows].swapaxes(2, 3)
        columns = dict(zip(names, values, strict=True))
        return tidy({"scenario": scenario, "strategy": strategy, **axes}, **columns)

    def _span(self, years: range) -> slice:
        return slice(years.start - self.years.start, years.stop - self.years.start)

    def _within(self, levels: tuple[float, ...], years: range) -> Histograms:
        if list(self._gathered) == [levels]:
            return self._gathered[levels][:, self._span(years)]
        parts = defaultdict(list)
        for used, histograms in self._gathered.items():
            for row, level in enumerate(used):
                parts[level].append(histograms[row, self._span(years)])
        return self._kind.stacked([self._kind.merged(parts[level]) for level in levels])

    def _moments_within(self, levels: tuple[float, ...], years: range) -> Floats:
        """[level, year, quantity, 2], summed in the order of the replicates however they came."""
        by_level = (self._moments[level] for level in levels)
        each = ([its[first] for first in sorted(its)] for its in by_level)
        return np.array([pooled_moments(np.concatenate(its)) for its in each])[:, self._span(years)]
