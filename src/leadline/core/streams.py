"""Random streams, keyed by what they are for and never by who draws them or when."""

import zlib

import numpy as np


def stream(seed: int, purpose: str, *numbers: int) -> np.random.Generator:
    """The generator for one purpose and one replicate (or chain, block or experiment)."""
    key = (zlib.crc32(purpose.encode()), *numbers)
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
