import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.compiling import kernel
from leadline.kernels.records import WIDTH, Record, Vectors, flat


@dataclass(frozen=True)
class Sample(Record):
    count: int
    scale: float
    negated: bool
    rows: Ints
    wanted: Flags
    offsets: Floats
    values: Vectors


@kernel
def shift(sample):
    for k in range(sample.count):
        if sample.wanted[k]:
            row = sample.rows[k]
            sample.values[row] = sample.values[row] * sample.scale + sample.offsets[k]
    last = flat(sample.values)[3 * WIDTH - 1]
    return -last if sample.negated else last


def sample(offsets=None):
    offsets = np.array([10.0, 20.0, 30.0]) if offsets is None else offsets
    values = np.arange(3.0 * WIDTH).reshape(3, WIDTH)
    return Sample(3, 0.5, True, np.array([2, 1, 0]), np.array([True, False, True]), offsets, values)


def test_a_kernel_reads_and_writes_every_kind_of_field():
    record = sample()
    expected = record.values * [[0.5], [1], [0.5]] + [[30], [0], [10]]
    assert shift(record) == -expected[-1, -1]
    np.testing.assert_array_equal(record.values, expected)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_points_to_its_own_arrays(duplicate):
    original = sample()
    shift(original)
    before, other = original.values.copy(), duplicate(original)
    shift(other)
    np.testing.assert_array_equal(original.values, before)
    assert not np.array_equal(other.values, before)


@pytest.mark.parametrize("offsets", [np.ones(3, np.float32), np.ones(6)[::2]])
def test_an_array_that_would_be_misread_is_refused(offsets):
    with pytest.raises(TypeError, match="offsets"):
        sample(offsets)
