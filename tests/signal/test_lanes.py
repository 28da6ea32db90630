"""The vectors of kernels against numpy."""

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError
from numpy.testing import assert_allclose, assert_array_equal

from mne_spikes._utils import lanes
from mne_spikes._utils.lanes import load, store

RNG = np.random.default_rng(0)


def test_arithmetic_and_masks():
    @numba.njit
    def compute(x, out):
        a, b = load(x, (0, 3), 24), load(x, (1, 0), 24)
        store(out, (0, 0), (2 - a) * abs(b) / 3 + lanes.sqrt(a * a) + -b)
        store(out, (1, 0), lanes.where((a > b) & ~(b >= 0.5), a, 7))
        store(out, (2, 0), lanes.maximum(a, b) - lanes.minimum(0, b))
        store(out, (3, 0), lanes.curvatures(x, (1, 4), 4, 24))
        return lanes.total(a), lanes.largest(a), lanes.count(a > 1), lanes.first(a > 1)

    x, out = RNG.standard_normal((2, 32), np.float32), np.empty((4, 24), np.float32)
    reduced, a, b = compute(x, out), x[0, 3:27], x[1, :24]
    expected = [
        (2 - a) * abs(b) / 3 + abs(a) - b,
        np.where((a > b) & (b < 0.5), a, 7),
        np.maximum(a, b) - np.minimum(0, b),
        x[1, 4:28] - (x[1, :24] + x[1, 8:]) / 2,
    ]
    assert_allclose(out, expected, atol=1e-6)
    assert_allclose(reduced, [a.sum(), a.max(), sum(a > 1), np.argmax(a > 1)], 1e-5)


def test_logarithm():
    @numba.njit
    def log(x):
        for i in range(0, len(x), 8):
            store(x, i, lanes.log(load(x, i, 8)))

    x = np.geomspace(1e-30, 1e30, 8000).astype(np.float32)
    expected = np.log(x.astype(float))
    log(x)
    assert_allclose(x, expected, rtol=2e-7, atol=2e-7)


@pytest.mark.parametrize("dtype", [np.int16, np.float32, np.float64])
def test_turning_and_gathering(dtype):
    @numba.njit
    def move(x, rows, out):
        square = lanes.load_turned(x, (0, 5), load(rows, 0, 8))
        lanes.store_rows(out, (0, 0), square)
        lanes.store_rows(out, (8, 0), lanes.turned(square))
        store(out, (16, 0), lanes.gather(x, (1, 2), load(rows, 0, 8)))

    x = RNG.integers(-999, 999, (12, 30)).astype(dtype)[:, 3:]
    rows, out = np.array([4, 0, 9, 9, 2, 10, 1, 7]), np.empty((17, 8), dtype)
    move(x, rows, out)
    assert_array_equal(out, np.vstack([x[rows, 5:13].T, x[rows, 5:13], x[rows + 1, 2]]))


def test_paired_products():
    @numba.njit
    def multiply(pairs, pair):
        store(pairs, 0, lanes.paired_products(load(pairs, 0, 8), pair))

    x = RNG.integers(-32767, 32768, (9, 2)).astype(np.int16)
    expected, pairs = x[:8].astype(int) @ x[8], x.view(np.int32).ravel()
    multiply(pairs, pairs[8])
    assert_array_equal(pairs[:8], expected)


def test_an_array_that_is_not_contiguous_is_refused():
    with pytest.raises(TypingError):
        numba.njit(lambda x: lanes.total(load(x, 0, 8)))(np.ones(16)[::2])
