"""Uniform random numbers that depend on a replicate, a trial and a year, and on nothing else."""

import numpy as np

from leadline.core.arrays import Ints, Singles
from leadline.kernels.compiling import inlined, lean_kernel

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
