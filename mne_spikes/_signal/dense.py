"""The two steps of a network that every candidate passes through."""

import numpy as np

from .._utils.jit import aligned_empty, aligned_zeros, bare_kernel
from .._utils.lanes import item, load, log, maximum, minimum, sqrt, store, where

# Six rows by sixteen outputs keep all of a processor's registers busy.
_ROWS, _PANEL = 6, 16


def arcsinh(x: np.ndarray) -> np.ndarray:
    """Give ``np.arcsinh``, which itself is vectorised only on a few processors."""
    out = aligned_empty(x.shape, np.float32)
    values = x.reshape(-1) if x.size >= 16 else np.resize(x, 16)
    _fill_arcsinh(values, out.reshape(-1))
    return out


@bare_kernel
def _fill_arcsinh(x: np.ndarray, out: np.ndarray) -> None:
    for start in range(0, len(x), 16):
        i = minimum(start, len(x) - 16)
        value = load(x, i, 16)
        size = minimum(abs(value), 1e18)  # whose square is still finite
        size = log(size + sqrt(size * size + 1))
        store(out, i, where(value > 0, size, where(value < 0, -size, value)))


def dense(
    x: np.ndarray, weights: np.ndarray, bias: np.ndarray, floor: float
) -> np.ndarray:
    """Give ``maximum(x @ weights + bias, floor)``.

    BLAS would start threads of its own, and round a row differently in each batch.
    """
    inputs = np.flatnonzero(weights.any(axis=1))
    width = -(-len(bias) // _PANEL) * _PANEL
    table = aligned_zeros((len(inputs) + 1, width), np.float32)
    table[:-1, : len(bias)], table[-1, : len(bias)] = weights[inputs], bias
    out = aligned_empty((len(x) + _ROWS, width), np.float32)
    _multiply(np.ascontiguousarray(x), inputs, table, floor, out)
    return out[: len(x), : len(bias)]


@bare_kernel
def _multiply(
    x: np.ndarray, inputs: np.ndarray, table: np.ndarray, floor: float, out: np.ndarray
) -> None:
    last = len(x) - 1
    for k in range(0, len(x), _ROWS):
        k1, k2, k3 = minimum(k + 1, last), minimum(k + 2, last), minimum(k + 3, last)
        k4, k5 = minimum(k + 4, last), minimum(k + 5, last)
        for j in range(0, table.shape[1], _PANEL):
            a = b = c = d = e = f = load(table, (len(inputs), j), _PANEL)
            for n in range(len(inputs)):
                weight, i = load(table, (n, j), _PANEL), item(inputs, n)
                a, b = a + weight * item(x, (k, i)), b + weight * item(x, (k1, i))
                c, d = c + weight * item(x, (k2, i)), d + weight * item(x, (k3, i))
                e, f = e + weight * item(x, (k4, i)), f + weight * item(x, (k5, i))
            store(out, (k, j), maximum(floor, a))
            store(out, (k + 1, j), maximum(floor, b))
            store(out, (k + 2, j), maximum(floor, c))
            store(out, (k + 3, j), maximum(floor, d))
            store(out, (k + 4, j), maximum(floor, e))
            store(out, (k + 5, j), maximum(floor, f))
