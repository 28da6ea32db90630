"""Hold channels in bundles of eight, so that one vector is one instant of a bundle.

A filter that depends on its last output can then run on eight channels at once. The
shape is (n_bundles, n_times, 8), and the last bundle repeats the last channel.
"""

import numpy as np

from .._utils.jit import aligned_empty

WIDTH = 8


def n_bundles(n_channels: int) -> int:
    """Give the number of bundles that hold so many channels."""
    return -(-n_channels // WIDTH)


def lanes_of(rows: np.ndarray) -> np.ndarray:
    """Give the row in each lane of each bundle, shape (n_bundles, 8)."""
    lanes = np.arange(n_bundles(len(rows)) * WIDTH).reshape(-1, WIDTH)
    return np.take(rows, lanes, mode="clip").astype(np.int64)


def bundled(x: np.ndarray) -> np.ndarray:
    """Turn rows into bundles."""
    out = aligned_empty((n_bundles(len(x)), x.shape[1], WIDTH), x.dtype)
    out[:] = x[lanes_of(np.arange(len(x)))].swapaxes(1, 2)
    return out


def as_rows(bundles: np.ndarray, n_channels: int) -> np.ndarray:
    """Turn bundles back into rows."""
    shape = (len(bundles) * WIDTH, bundles.shape[1])
    return np.ascontiguousarray(bundles.swapaxes(1, 2)).reshape(shape)[:n_channels]
