"""Counting a projection's traces into histograms, some replicates at a time. This imports numba."""

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Arrays, Floats
from leadline.kernels.histograms import NONE, count_bins
from leadline.kernels.projection import layout
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment.projection.census import Census
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.histograms import Histograms, compact

_UNFISHED = 1e-3
"""Of GONE: under that a harvest rate counts as zero, as does a catch over unfished biomass."""


class Binning:
    """Quantities that the projection does not report count as zeros."""

    def __init__(self, projection: Projection, levels: int) -> None:
        self._kind, self._wanted = Census if projection.census else Histograms, projection.reported
        self._grid = levels, len(projection.years)
        cells, bins = (levels * self._grid[1], len(self._kind.QUANTITIES)), self._kind.BINS + 1
        self._ranges = np.tile(np.array([NONE, 0], np.int32), (*cells, 1))
        self._ties, self._counts = (
            np.zeros((*cells, 2), np.uint32),
            np.zeros((*cells, bins), np.uint32),
        )
        self._extremes = np.zeros((*cells, bins, 2), np.int32) if projection.census else None
        self._moments: list[Floats] = []

    def add(self, traces: NDArray[np.float32], trials: int, models: OperatingModels) -> None:
        """The first `trials` of these models' traces."""
        names, measures = self._kind.QUANTITIES, _measures(models, self._kind.GONE)
        rows, scales, floors = zip(*map(measures.get, names), strict=True)
        scratch, moments = np.empty(len(models) * trials, np.float32), None
        if self._extremes is not None:
            self._moments.append(moments := np.zeros((*self._ties.shape[:2], len(models), 2)))
        count_bins(
            traces.reshape(len(models), -1, *traces.shape[3:]),
            np.where([name in self._wanted for name in names], rows, -1),
            np.array(scales, np.float32),
            np.array(floors, np.float32),
            scratch,
            scratch.view(np.int32),
            self._ranges,
            self._ties,
            self._counts,
            self._extremes,
            moments,
        )

    def arrays(self) -> Arrays:
        """A census also has `moments`: [level, replicate, year, quantity] a mean and a variance."""
        parts: Arrays = {
            "ranges": self._ranges,
            "ties": self._ties,
            "counts": compact(self._counts),
        }
        further = {}
        if self._extremes is not None:
            parts["extremes"], moments = self._extremes, np.concatenate(self._moments, axis=2)
            moments = moments.reshape(*self._grid, *moments.shape[1:])
            further["moments"] = np.ascontiguousarray(np.moveaxis(moments, 3, 1))
        return further | {
            f"histogram_{name}": array.reshape(*self._grid, *array.shape[1:])
            for name, array in parts.items()
        }


def _measures(models: OperatingModels, gone: float) -> dict[str, tuple[int, Floats, Floats]]:
    """Each quantity's row of the traces, and by replicate its scale and its floor."""
    # A stock with no unfished state has no depletion to report, and any scale will do.
    total_t, mature_t = (
        np.nan_to_num(unfished, nan=1)
        for unfished in (models.unfished_total_biomass_t, models.unfished_mature_biomass_t)
    )
    ones, unfished = np.ones(len(models)), gone * _UNFISHED
    catches = {"catch_set": layout.QUOTA, "catch": layout.CATCH}
    catches |= {"landings": layout.LANDINGS, "discards": layout.DISCARDS}
    return {name: (row, ones, total_t * unfished) for name, row in catches.items()} | {
        "total_biomass": (layout.TOTAL, ones, total_t * gone),
        "mature_biomass": (layout.MATURE, ones, mature_t * gone),
        "mean_biomass": (layout.MEAN, ones, total_t * gone),
        "total_depletion": (layout.TOTAL, 1 / total_t, total_t * gone),
        "mature_depletion": (layout.MATURE, 1 / mature_t, mature_t * gone),
        "harvest_rate_set": (layout.QUOTA_RATE, ones, ones * unfished),
        "harvest_rate": (layout.HARVEST_RATE, ones, ones * unfished),
        "recruits": (layout.RECRUITS, ones, ones * 1e-3),
    }
