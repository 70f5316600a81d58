"""Random numbers that depend on a replicate, a trial and a year, and on nothing else."""

import numpy as np

from leadline.core.arrays import Ints, Singles
from leadline.kernels.compiling import inlined, lean_kernel
from leadline.kernels.lanes import Lanes, minimum, rows, sqrt, where
from leadline.kernels.lanes_math import exp, log
from leadline.kernels.projection.layout import WIDTH

_STEP = np.uint64(0x9E3779B97F4A7C15)


@inlined
def _split_mix(key: np.uint64, position: int) -> np.uint64:
    """Any one number of the SplitMix64 sequence (Steele, Lea and Flood 2014)."""
    z = key + np.uint64(position) * _STEP
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@lean_kernel
def fill_uniform(
    key: np.uint64, replicates: Ints, first_trial: int, firsts: Singles, seconds: Singles
) -> None:
    """Fill both [replicate, block, year, lane] with draws strictly between 0 and 1."""
    _, blocks, years, width = firsts.shape
    for row in range(len(replicates)):
        own_key = _split_mix(key, replicates[row])
        for block in range(blocks):
            for year in range(years):
                start = (year << 32) + first_trial + block * width
                first, second = firsts[row, block, year], seconds[row, block, year]
                for lane in range(width):
                    z = _split_mix(own_key, start + lane)
                    first[lane] = _fraction(z >> np.uint64(41))
                    second[lane] = _fraction((z >> np.uint64(9)) & np.uint64(2**23 - 1))


@inlined
def _fraction(bits: np.uint64) -> np.float32:
    """The middle of one of 2²³ equal parts."""
    return (np.float32(np.int32(bits)) + np.float32(0.5)) * np.float32(2.0**-23)


@lean_kernel
def truncated_lognormal(
    values: Singles, medians: Singles, sigmas: Singles, inside: Singles
) -> None:
    """Turn uniform `values` [block, ..., lane] into median × exp(σ Φ⁻¹(u × inside)), by row."""
    vectors = rows(values, WIDTH)
    for first in range(0, values.size // WIDTH, len(medians)):
        for row in range(len(medians)):
            z = _quantile(vectors[first + row] * inside[row])
            vectors[first + row] = exp(z * sigmas[row]) * medians[row]


@inlined
def _quantile(p: Lanes) -> Lanes:
    """Φ⁻¹ to seven digits, for p over 1e-11: PPND7 of Wichura (1988, Applied Statistics 37)."""
    q = p - 0.5
    r = 0.180625 - q * q
    central = q * (((r * 59.109374720 + 159.29113202) * r + 50.434271938) * r + 3.3871327179)
    divisor = ((r * 67.187563600 + 78.757757664) * r + 17.895169469) * r + 1
    r = sqrt(-log(minimum(p, 1 - p))) - 1.6
    tail = ((r * 0.17023821103 + 1.3067284816) * r + 2.7568153900) * r + 1.4234372777
    is_central = abs(q) <= 0.425
    divisor = where(is_central, divisor, (r * 0.12021132975 + 0.73700164250) * r + 1)
    return where(is_central, central, where(q < 0, -tail, tail)) / divisor
