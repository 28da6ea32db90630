"""Butterworth filters as second-order sections, for use inside kernels."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._utils.jit import helper

Section = tuple[float, float, float, float, float]  # b0, b1, b2, a1, a2


@lru_cache(maxsize=32)
def butterworth(order: int, edges: Any, kind: str, sfreq: float) -> tuple[Section, ...]:
    """Design a filter."""
    from scipy.signal import butter

    sos = butter(order, edges, kind, fs=sfreq, output="sos")
    return tuple((b0, b1, b2, a1, a2) for b0, b1, b2, _, a1, a2 in sos.tolist())


@helper
def step(
    section: Section, x: float, z1: float, z2: float
) -> tuple[float, float, float]:
    """Filter one sample, and give the output and the new state."""
    b0, b1, b2, a1, a2 = section
    y = b0 * x + z1
    # The tiny constant keeps silence from decaying into slow denormals.
    return y, b1 * x - a1 * y + z2, b2 * x - a2 * y + np.float64(1e-60)
