"""Medians that are faster than ``np.median`` and ``np.nanmedian``."""

from functools import lru_cache

import numpy as np

from .._utils.jit import bare_kernel
from .._utils.lanes import item, load, maximum, minimum, store

_TILE = 32  # columns


def median(x: np.ndarray) -> np.ndarray:
    """Give the median along the last axis, of values that are all finite."""
    ranked = np.sort(x)
    n = ranked.shape[-1]
    return (ranked[..., (n - 1) // 2] + ranked[..., n // 2]) / 2


def masked_median(x: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Give the median of the usable values along the last axis; infinite if none."""
    ranked = np.sort(np.where(usable, x, np.inf), axis=-1)
    count = np.count_nonzero(usable, axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(ranked, middle, axis=-1).mean(axis=-1)


def sort_columns(x: np.ndarray) -> np.ndarray:
    """Sort C-contiguous float32 without NaN along its first axis, in place.

    For the many short runs that channels make, this is faster than ``np.sort``.
    """
    columns = x.reshape(len(x), -1)
    if columns.shape[1] < _TILE:
        columns.sort(axis=0)
    else:
        _exchange(columns, _sorting_network(len(x)))
    return x


@lru_cache(maxsize=8)
def _sorting_network(n: int) -> np.ndarray:
    """List the pairs of rows of Batcher's odd-even merge sort."""
    pairs: list[np.ndarray] = [np.empty((0, 2), np.int64)]
    rows = np.arange(n)
    for level in range((n - 1).bit_length()):
        run = 1 << level
        for step in (run >> shift for shift in range(level + 1)):
            lower = (rows // step % 2 == (step < run)) & (rows + step < n)
            lower &= rows // (2 * run) == (rows + step) // (2 * run)
            pairs.append(rows[lower, None] + [0, step])
    return np.vstack(pairs)


@bare_kernel
def _exchange(x: np.ndarray, pairs: np.ndarray) -> None:
    for start in range(0, x.shape[1], _TILE):
        column = minimum(start, x.shape[1] - _TILE)
        for n in range(len(pairs)):
            low, high = (item(pairs, (n, 0)), column), (item(pairs, (n, 1)), column)
            a, b = load(x, low, _TILE), load(x, high, _TILE)
            store(x, low, minimum(a, b))
            store(x, high, maximum(a, b))
