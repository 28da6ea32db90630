"""Make the one signal in which a kind of spike stands out most from the background.

It is a weighted sum of channels, filtered so that its background is white. Matching
a template there is not misled by rhythms and slow waves, which fill raw windows.
"""

import numpy as np
from scipy import linalg

from .._detection.excerpts import heights
from .._signal.zero_phase import slide
from ._traces import APEX, Traces

_MOST_ROWS = 24
_SHRINKAGE = 0.1  # of the channels' covariance, towards its diagonal
_ORDER = 12  # of the autoregressive model, in samples
_FLOOR = 0.003  # white noise, which keeps the filter from raising the empty top band
_AT_ONCE = 8192  # samples, which fit the processor's cache
_SHARP_PART = slice(APEX - 10, APEX + 20)


def whitened(
    traces: Traces, region: np.ndarray, row: int, samples: np.ndarray
) -> np.ndarray:
    """Give that signal for spikes at some samples, with the columns of the traces."""
    mean = heights(traces.waves(region, samples[:, None]).mean(axis=0, dtype=float))
    field = mean[:, _SHARP_PART] @ mean[region == row, _SHARP_PART][0]
    largest = np.argsort(-np.abs(field) / traces.level[region])[:_MOST_ROWS]
    rows, field = region[largest], field[largest]
    background = traces.waves(rows[:, None], traces.probes).astype(float)
    covariance = _covariance(heights(background)[:, :, 8:-8:4])
    weights = linalg.lstsq(covariance, field)[0]
    weights /= np.abs(weights).max() or 1
    taps = _prediction_error(np.tensordot(weights, background, 1))
    return combine(np.asarray(traces.x), rows, weights, int(row), taps)


def _covariance(windows: np.ndarray) -> np.ndarray:
    """Estimate it from (channels, windows, samples), with no window counting extra."""
    size = np.sqrt(np.mean(windows**2, axis=(0, 2), keepdims=True))
    x = (windows / np.maximum(size, np.median(size) + 1e-30)).reshape(len(windows), -1)
    covariance = x @ x.T
    return covariance + _SHRINKAGE * np.diag(np.diag(covariance))


def _prediction_error(windows: np.ndarray) -> np.ndarray:
    """Fit the filter that leaves only what a window's past can't predict."""
    x = windows - windows.mean(axis=1, keepdims=True)
    x *= np.hanning(x.shape[1]) / (x.std(axis=1, keepdims=True) + 1e-30)
    lags = np.array(
        [np.sum(x[:, k:] * x[:, : x.shape[1] - k]) for k in range(_ORDER + 1)]
    )
    lags[0] = lags[0] * (1 + _FLOOR) + 1e-30
    return np.array([1, *-linalg.solve_toeplitz(lags[:-1], lags[1:])], np.float32)


def combine(
    x: np.ndarray, rows: np.ndarray, weights: np.ndarray, main: int, taps: np.ndarray
) -> np.ndarray:
    """Sum rows by weight, and filter. Only a NaN of the main row makes a NaN."""
    total = np.zeros(len(taps) - 1 + x.shape[1], np.float32)
    out, weights = total[len(taps) - 1 :], weights.astype(np.float32)
    for start in range(0, x.shape[1], _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        block = x[rows, part]
        block[np.isnan(block)] = 0
        out[part] = weights @ block + 0 * x[main, part]
    return slide(total[None], taps[::-1])[0]
