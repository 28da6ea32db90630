"""The shape of the wave itself."""

import numpy as np

from .._utils.jit import kernel
from ..slots import Peaks, Window
from ._base import StandardExtractor

# The edges, in samples from the peak, of the bins that the wave is averaged over.
# They are narrow at the spike and wide on the slow wave after it.
EDGES = np.array(
    [-64, -48, -36, -28, -22, -17, -13, -10, -8, -6, -4, -3, -2, -1, 0, 1]
    + [2, 3, 4, 5, 7, 9, 11, 14, 17, 21, 26, 32, 39, 47, 57, 69, 83, 100]
)


class Waveform(StandardExtractor):
    """The wave from 0.32 s before the peak to 0.5 s after, scaled to the peak."""

    names = tuple(f"wave_{5 * edge}ms" for edge in EDGES[:-1])
    look_back = 0.32
    look_ahead = 0.5

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        return bin_waves(window.data, peaks.channel, peaks.sample, height)


@kernel
def bin_waves(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, height: np.ndarray
) -> np.ndarray:
    """Average each wave between the edges, with its peak at 1 and its flanks near 0."""
    out = np.empty((len(channel), len(EDGES) - 1), np.float32)
    for k in range(len(channel)):
        row, at = data[channel[k]], sample[k]
        scale = np.float32(1) / height[k]
        for j in range(len(EDGES) - 1):
            total = np.float32(0)
            for i in range(EDGES[j], EDGES[j + 1]):
                total += row[np.uint64(at + i)]
            out[k, j] = (
                1 + (total / np.float32(EDGES[j + 1] - EDGES[j]) - row[at]) * scale
            )
    return out
