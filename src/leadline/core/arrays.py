"""The arrays that pass between layers: their types, and the layouts that kernels take."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Reals = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Arrays = dict[str, NDArray[Any]]
"""Named arrays: what a work unit returns and the store keeps."""


@dataclass(frozen=True)
class Stored:
    """Arrays that a work unit returns together, each under the name of its field."""

    def arrays(self) -> Arrays:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})


def fresh_floats(values: ArrayLike) -> Floats:
    """A fresh array of one layout, so that one compiled kernel serves every caller."""
    return np.array(values, dtype=np.float64, order="C", ndmin=1)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    spare = np.zeros(size + 64, np.uint8)
    start = -spare.ctypes.data % 64
    return spare[start : start + size].view(dtype).reshape(shape)
