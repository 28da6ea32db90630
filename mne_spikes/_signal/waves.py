"""Simple measures of the wave at each peak, shared by the features and the engine."""

import numpy as np

from .._utils.jit import kernel

# How far polarity and amplitude read, in seconds.
LOOK_BACK, LOOK_AHEAD = 0.15, 0.04
_BASELINE_END = 0.05


@kernel
def heights(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, sfreq: float
) -> np.ndarray:
    """Give each peak's signed height over the samples 20 and 40 ms to either side."""
    near, far = round(LOOK_AHEAD / 2 * sfreq), round(LOOK_AHEAD * sfreq)
    out = np.empty(len(channel), np.float32)
    for k in range(len(channel)):
        row, at = data[channel[k]], sample[k]
        sides = row[at - far] + row[at - near] + row[at + near] + row[at + far]
        out[k] = row[at] - sides / 4
    return out


@kernel
def amplitudes(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, sfreq: float
) -> np.ndarray:
    """Give each peak's value less the mean from 150 to 50 ms before it."""
    first, last = round(LOOK_BACK * sfreq), round(_BASELINE_END * sfreq)
    out = np.empty(len(channel))
    for k in range(len(channel)):
        row, at = data[channel[k]], sample[k]
        total = 0.0
        for i in range(at - first, at - last):
            total += row[i]
        out[k] = row[at] - total / (first - last)
    return out
