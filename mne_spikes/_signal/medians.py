"""Medians that are faster than ``np.median`` and ``np.nanmedian``."""

import numpy as np


def median(x: np.ndarray) -> np.ndarray:
    """Give the median along the last axis, of values that are all finite."""
    return median_of_sorted(np.sort(x))


def median_of_sorted(ranked: np.ndarray) -> np.ndarray:
    """Give the median along a last axis that is already in order."""
    n = ranked.shape[-1]
    return (ranked[..., (n - 1) // 2] + ranked[..., n // 2]) / 2


def masked_median(x: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Give the median of the usable values along the last axis; infinite if none."""
    ranked = np.sort(np.where(usable, x, np.inf), axis=-1)
    count = np.count_nonzero(usable, axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(ranked, middle, axis=-1).mean(axis=-1)
