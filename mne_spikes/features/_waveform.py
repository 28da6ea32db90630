"""The shape of the wave itself."""

import numpy as np

from .._jit import kernel
from ..slots import Peaks, Window
from ._base import StandardExtractor

# The edges, in samples from the peak, of the bins that the wave is averaged over.
# They are narrow at the spike and wide on the slow wave after it.
_EDGES = np.array(
    [-64, -48, -36, -28, -22, -17, -13, -10, -8, -6, -4, -3, -2, -1, 0, 1]
    + [2, 3, 4, 5, 7, 9, 11, 14, 17, 21, 26, 32, 39, 47, 57, 69, 83, 100]
)


class Waveform(StandardExtractor):
    """The wave from 0.32 s before the peak to 0.5 s after, scaled to the peak."""

    names = tuple(f"wave_{5 * edge}ms" for edge in _EDGES[:-1])
    look_back = 0.32
    look_ahead = 0.5

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        return waveform(window.data, peaks, height)


def waveform(data: np.ndarray, peaks: Peaks, height: np.ndarray) -> np.ndarray:
    """Give the features of `Waveform` for any 200 Hz array."""
    return bin_waves(data, peaks.channel, peaks.sample, height, _EDGES)


@kernel
def bin_waves(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    height: np.ndarray,
    edges: np.ndarray,
) -> np.ndarray:
    """Average each wave between the edges, with its peak at 1 and its flanks near 0."""
    out = np.empty((len(channel), len(edges) - 1), np.float32)
    running = np.zeros(edges[-1] - edges[0] + 1)
    for k in range(len(channel)):
        x, peak = data[channel[k], sample[k] + edges[0] :], data[channel[k], sample[k]]
        total = 0.0
        for i in range(len(running) - 1):
            total += x[i]
            running[i + 1] = total
        for j in range(len(edges) - 1):
            first, last = edges[j] - edges[0], edges[j + 1] - edges[0]
            mean = (running[last] - running[first]) / (last - first)
            out[k, j] = 1 + (mean - peak) / height[k]
    return out
