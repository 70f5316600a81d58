"""The state of a sweep back through a history. `gradient.py` explains it."""

from dataclasses import dataclass

from leadline.kernels.records import Record, Vectors


@dataclass(frozen=True)
class Slopes(Record):
    """Each array holds the slopes by the array of `History` or of `Flexible` with its name."""

    exploitable_t: Vectors
    """Given, as are the next two."""
    harvest_rate: Vectors
    composition: Vectors
    point: Vectors
    """The result."""
    numbers: Vectors
    """Those of the year that the sweep has reached, as are the next five."""
    fished: Vectors
    mortality: Vectors
    fleet_rate: Vectors
    """[fleet]"""
    met: Vectors
    selected: Vectors
    traits: Vectors
    """Summed over the years. The rest are parts of it."""
    natural_mortality: Vectors
    spawning_share: Vectors
    biomass_share: Vectors
    selectivity: Vectors
    catch_weight_t: Vectors
    observes: bool
    """Whether any are given by the indices or the compositions."""
