"""The main results, and any kept trials, as labelled arrays. NaN is a label a scenario lacks."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from urllib.parse import quote

import numpy as np
import pandas as pd
import xarray as xr

from leadline.core.arrays import Arrays, Floats
from leadline.results.labelled import labelled
from leadline.studies.assessment.case import Work
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.work import KEPT
from leadline.studies.assessment.tables import TABLES
from leadline.studies.plan import Read
from leadline.sweep.pieces import Piece

_STATISTICS = ["estimate", "lower", "upper"]

_MEANINGS = {
    "probability": "probability that the event holds",
    "mc_se": "Monte Carlo standard error of the probability",
    "history": "estimate and 95% interval by year; biomass in tonnes",
    "replicate_parameters": "each replicate's parameters",
}
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def as_dataset(
    tables: dict[str, pd.DataFrame], parameters: dict[str, dict[str, Floats]]
) -> xr.Dataset:
    """`parameters` holds each scenario's values by replicate."""
    history = labelled(tables["history"], TABLES["history"], *_STATISTICS).sortby("year")
    arrays = {"history": history.rename(year="history_year").to_dataarray("statistic")}
    names = list(dict.fromkeys(name for own in parameters.values() for name in own))
    most = max((len(each) for own in parameters.values() for each in own.values()), default=0)
    padded = np.full((len(parameters), len(names), most), np.nan)
    for row, own in zip(padded, parameters.values(), strict=True):
        for name, values in own.items():
            row[names.index(name), : len(values)] = values
    arrays["replicate_parameters"] = xr.DataArray(
        padded, {"scenario": list(parameters), "parameter": names, "replicate": np.arange(most)}
    )
    scenarios = list(parameters)
    if "risk" in tables:
        risk = labelled(tables["risk"], TABLES["risk"], "probability", "mc_se")
        arrays |= {str(name): array for name, array in risk.sortby(["level", "year"]).items()}
        scenarios = list(dict.fromkeys([*scenarios, *risk["scenario"].values]))
    return xr.Dataset(
        {
            name: array.reindex(scenario=scenarios).assign_attrs(long_name=_MEANINGS[name])
            for name, array in arrays.items()
        }
    )


def kept_trials(works: list[Work], read: Read) -> Iterator[tuple[str, xr.Dataset]]:
    scenarios = [work.case.scenario.name for work in works]
    for work in works:
        scenario, projections = work.case.scenario.name, work.case.projections
        for strategy, projection in projections.items():
            if projection.keep_trials:
                group = f"trials/{segment(scenario, scenarios)}/{segment(strategy, projections)}"
                pieces = [piece for piece, _ in work.projections[strategy]]
                yield from ((group, block) for block in trial_blocks(projection, pieces, read))


def segment(name: str, siblings: Collection[str]) -> str:
    """A name that cannot steer a path: all but letters, digits, _ and - become %XX.

    So do letters, where Windows would take the name for a device's, or for a sibling's.
    """
    has_twin = any(other != name and other.lower() == name.lower() for other in siblings)
    if has_twin or _WINDOWS_DEVICE.fullmatch(name):
        return "".join(f"%{byte:02X}" for byte in name.encode())
    return quote(name, safe="").replace(".", "%2E").replace("~", "%7E")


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
