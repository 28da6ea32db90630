"""A median that skips some values, faster than ``np.nanmedian``."""

import numpy as np


def masked_median(x: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Give the median of the usable values along the last axis; infinite if none."""
    ranked = np.sort(np.where(usable, x, np.inf), axis=-1)
    count = np.count_nonzero(usable, axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(ranked, middle, axis=-1).mean(axis=-1)
