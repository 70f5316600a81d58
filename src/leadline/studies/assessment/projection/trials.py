"""Each trial's outcomes, for a study that keeps them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from leadline.core.arrays import Arrays
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.work import KEPT
from leadline.sweep.pieces import Piece


def trial_blocks(
    projection: Projection, pieces: Sequence[Piece], read: Callable[[str], Arrays]
) -> Iterator[xr.Dataset]:
    """All the kept trials, a few consecutive replicates at a time."""
    levels, years, trials = projection.levels, projection.years, range(projection.trials)
    edges = {edge for piece in pieces for edge in (piece.replicates.start, piece.replicates.stop)}
    for start, stop in pairwise(sorted(edges)):
        values = np.empty((stop - start, len(levels), len(years), len(KEPT), len(trials)), "f4")
        for piece in pieces:
            if start in piece.replicates:
                rows = slice(start - piece.replicates.start, stop - piece.replicates.start)
                kept = read(piece.key)["trials"][rows]
                for level in piece.used:
                    values[:, levels.index(level)] = kept[:, piece.levels.index(level)]
        axes = {"replicate": range(start, stop), "level": levels, "year": years, "trial": trials}
        yield xr.Dataset(
            {name: (tuple(axes), values[:, :, :, row]) for row, name in enumerate(KEPT)},
            {name: np.array(labels) for name, labels in axes.items()},
        )
