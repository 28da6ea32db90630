"""Simple measures of the wave at each peak, shared by the features and the engine."""

import numpy as np
from numpy.typing import ArrayLike

from .._utils.jit import bare_kernel, plain
from .._utils.lanes import item

# How far polarity and amplitude read, in seconds.
LOOK_BACK, LOOK_AHEAD = 0.15, 0.04
_BASELINE_END = 0.05


def heights(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, sfreq: float
) -> np.ndarray:
    """Give each peak's signed height over the samples 20 and 40 ms to either side."""
    near, far = round(LOOK_AHEAD / 2 * sfreq), round(LOOK_AHEAD * sfreq)
    return over_mean(data, channel, sample, [-far, -near, near, far]).astype(np.float32)


def amplitudes(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, sfreq: float
) -> np.ndarray:
    """Give each peak's value less the mean from 150 to 50 ms before it."""
    first, last = round(LOOK_BACK * sfreq), round(_BASELINE_END * sfreq)
    return over_mean(data, channel, sample, np.arange(-first, -last))


def over_mean(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, lags: ArrayLike
) -> np.ndarray:
    """Give each peak's value less the mean of those at some lags from it."""
    out = np.empty(len(channel))
    subtract_means(*flattened(data, channel, sample), np.array(lags, np.int64), out)
    return out


def flattened(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give rows as one run of float32, and where in it some peaks lie."""
    at = np.asarray(channel, np.int64) * data.shape[1] + np.asarray(sample, np.int64)
    return plain(data, np.float32).reshape(-1), at


@bare_kernel
def subtract_means(
    x: np.ndarray, at: np.ndarray, lags: np.ndarray, out: np.ndarray
) -> None:
    """Do what `over_mean` does, on flattened rows."""
    for k in range(len(at)):
        total = 0.0
        for lag in lags:
            total += item(x, at[k] + lag)
        out[k] = item(x, at[k]) - total / len(lags)
