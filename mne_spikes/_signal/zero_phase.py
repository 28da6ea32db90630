"""Zero-phase filters of finite length, designed from the response that is wanted."""

from typing import Any

import numpy as np

from .._utils.jit import aligned_empty, bare_kernel, plain
from .._utils.lanes import full, item, load, store

REACH = 0.83  # seconds on each side, at most


def frequencies(sfreq: float) -> np.ndarray:
    """Give the frequencies that `design` takes a response at."""
    return np.fft.rfftfreq(4000, 1 / sfreq) + 1e-9


def design(response: np.ndarray, sfreq: float) -> np.ndarray:
    """Give the taps that have a response."""
    half = (int(REACH * sfreq) - 4) // 9 * 9 + 4  # stored detectors rely on it
    taps = np.roll(np.fft.irfft(response), half)[: 2 * half + 1]
    fade = np.minimum((half + 1 - np.abs(np.arange(-half, half + 1))) / (half / 5), 1)
    return np.ascontiguousarray((taps * fade)[::-1], np.float32)


def apply(x: np.ndarray, taps: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Filter the columns from start to stop of each row."""
    half = len(taps) // 2
    return slide(x[:, start - half : stop + half], taps)


def slide(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Correlate each row with taps where they fit whole, in float32."""
    roomy = aligned_empty(x.shape, np.float32)
    roomy[:] = x
    out = aligned_empty((len(x), max(x.shape[1] - len(taps) + 1, 0)), np.float32)
    _slide(roomy, plain(taps, np.float32), out)
    return out


@bare_kernel
def _slide(x: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(x)):
        for t in range(0, out.shape[1], 64):  # the next row overwrites what spills
            total = full(0, 64)
            for j in range(len(taps)):
                total += load(x, (row, t + j), 64) * item(taps, j)
            store(out, (row, t), total)


def butterworth(freqs: np.ndarray, low: Any, high: Any, order: int) -> np.ndarray:
    """Give the gain of a Butterworth band-pass that is run forwards and backwards."""
    return 1 / (1 + ((freqs**2 - low * high) / (freqs * (high - low))) ** (2 * order))
