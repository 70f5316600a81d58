import numba
import numpy as np
import pytest

from leadline.core.arrays import aligned_zeros
from leadline.kernels import lanes
from leadline.kernels.lanes_math import exp, log

WIDTH = 16
both_precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])


@numba.njit
def operate(inputs, outputs):
    given, out = lanes.rows(inputs, WIDTH), lanes.rows(outputs, WIDTH)
    x, y = given[0], given[1]
    out[0] = (2 - x) * y / (1.5 + abs(y)) + -x
    out[1] = lanes.minimum(x, 0.25) + lanes.maximum(x, y)
    out[2] = lanes.where((x > y) & ~(x >= 1) | (y <= -1), x, 7)
    out[3] = lanes.sqrt(abs(x)) + lanes.lane_numbers(x) * lanes.full_like(x, 3)
    out[4] = 5
    out[4] *= x
    return lanes.count((x < y) ^ True), lanes.total(x)


@numba.njit
def exp_and_log(inputs, exponentials, logarithms):
    for row in range(inputs.size // WIDTH):
        x = lanes.rows(inputs, WIDTH)[row]
        lanes.rows(exponentials, WIDTH)[row] = exp(x)
        lanes.rows(logarithms, WIDTH)[row] = log(x)


@both_precisions
def test_operators_agree_with_numpy(dtype):
    x, y = inputs = np.random.default_rng(1).normal(size=(2, WIDTH)).astype(dtype)
    outputs = aligned_zeros((5, WIDTH), dtype)
    count, total = operate(inputs, outputs)
    expected = [
        (2 - x) * y / (1.5 + abs(y)) - x,
        np.minimum(x, 0.25) + np.maximum(x, y),
        np.where((x > y) & (x < 1) | (y <= -1), x, 7),
        np.sqrt(abs(x)) + 3 * np.arange(WIDTH, dtype=dtype),
        5 * x,
    ]
    close = 8 * float(np.finfo(dtype).eps)
    np.testing.assert_allclose(outputs, expected, rtol=close, atol=close)
    assert count == (x >= y).sum()
    assert total == pytest.approx(x.sum(), abs=4 * close)
    assert outputs.ctypes.data % 64 == 0


@both_precisions
def test_exp_and_log_are_right_to_the_last_few_bits(dtype):
    random = np.random.default_rng(2)
    x = np.concatenate([random.uniform(-80, 80, 4096), np.exp(random.normal(0, 9, 4096))])
    x = x.astype(dtype)
    exponentials, logarithms = np.empty_like(x), np.empty_like(x)
    exp_and_log(x, exponentials, logarithms)
    close, exact = 3 * np.finfo(dtype).eps, x.astype(float)
    np.testing.assert_allclose(exponentials[x < 80], np.exp(exact[x < 80]), rtol=close)
    np.testing.assert_allclose(logarithms[x > 0], np.log(exact[x > 0]), rtol=close)


@both_precisions
def test_exp_saturates_and_log_keeps_its_special_values(dtype):
    x = np.resize(np.array([0, 1, -1e6, np.inf, np.nan], dtype), WIDTH)
    exponentials, logarithms = np.empty_like(x), np.empty_like(x)
    exp_and_log(x, exponentials, logarithms)
    np.testing.assert_array_equal(logarithms[:5], [-np.inf, 0, np.nan, np.inf, np.nan])
    assert exponentials[0] == 1
    assert np.finfo(dtype).tiny < exponentials[2] < 1e-37
    assert 1e37 < exponentials[3] < np.inf
    assert np.isnan(exponentials[4])
