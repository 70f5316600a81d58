"""Fishing by different mixes of fleets on one scale: the spawning potential that it leaves.

The sum of the fleets' rates is no such scale, since each is a share of different fish.
"""

import numpy as np

from leadline.core.arrays import Floats
from leadline.population.stock import Stock

_PEAKS = np.linspace(0, 1, 97) ** 2
"""Shares taken of the most fished age: finer at the low rates of long-lived stocks."""
_GREATEST_F = 5.0


def fleet_rates(catch: Floats, exploitable: Floats) -> Floats:
    """Zero where there is nothing to catch."""
    return np.asarray(catch / np.where(exploitable > 0, exploitable, np.inf))


def equivalent_multiple(stock: Stock, rates: Floats, reference: Floats) -> Floats:
    """[replicate, year] the multiple of `reference` that leaves as much spawning as `rates` do.

    They are [replicate, year, fleet] and [replicate, fleet]. The multiple stops where the
    reference would take all of an age, or as good as all. It is NaN where the reference costs no
    spawning.
    """
    peak = (reference @ stock.gears.selectivity).max(axis=1, keepdims=True)
    pattern = fleet_rates(reference, peak)
    tried = _PEAKS * (_GREATEST_F if stock.is_continuous else 1)
    curves = _lost_spawning(stock, tried[:, None] * pattern[:, None])
    lost = _lost_spawning(stock, rates)
    peaks = np.array([np.interp(*pair, tried) for pair in zip(lost, curves, strict=True)])
    return np.where(curves[:, -1:] > 1e-9, fleet_rates(peaks, peak), np.nan)


def _lost_spawning(stock: Stock, rates: Floats) -> Floats:
    """Minus the logarithm of the spawning potential ratio, under [..., fleet] rates."""
    output = np.zeros(rates.shape[:-1])
    for group in stock.groups():
        alive = np.full(output.shape, 1 / len(stock.classes_by_group))
        for age in range(group.start, group.stop) if stock.spawning_output[group].any() else ():
            fishing = rates @ stock.gears.selectivity[:, age]
            escape = np.exp(-fishing) if stock.is_continuous else np.maximum(1 - fishing, 0)
            survival = np.exp(-stock.natural_mortality[age]) * escape
            if age == group.stop - 1:
                alive /= 1 - survival
            output += alive * stock.spawning_output[age]
            alive *= survival
    return -np.log(np.maximum(output / stock.unfished(stock.spawning_output), 1e-300))
