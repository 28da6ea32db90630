"""Notice a recording that was filtered out of the spikes' band."""

import mne
import numpy as np
from scipy import fft

from .._signal.medians import median
from .source import RawSource

_PROBES, _SECONDS = 3, 2.0
_MOST_ROWS = 8


def describe_filtering(source: RawSource, rows: np.ndarray, info: mne.Info) -> str:
    """Give a warning, or nothing. The signal decides: headers are often wrong."""
    length = min(round(_SECONDS * source.sfreq), source.n_times)
    starts = np.linspace(0, source.n_times - length, _PROBES + 2)[1:-1].astype(int)
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    taper = np.blackman(length).astype(np.float32)
    freqs = np.fft.rfftfreq(length, 1 / source.sfreq)
    probes = (source.read(start, start + length, rows) for start in starts)
    power = np.vstack([_power(x, taper) for x in probes])
    if not len(power):
        return ""

    def level(low: float, high: float) -> float:
        band = power[:, freqs.searchsorted(low) : freqs.searchsorted(high, "right")]
        return float(median(band.ravel()))

    edges = np.geomspace(15, 0.45 * source.sfreq, 12)
    fast = max(level(low, 1.3 * low) for low in edges[:-1])
    slow, sharp = level(2, 8), level(16, 26)
    if slow < (0.1 if info["highpass"] >= 10 else 0.003) * fast:
        cause = "high-pass filter has removed what is below about 10 Hz"
    elif sharp < (1e-3 if info["lowpass"] <= 15 else 1e-7) * slow:
        cause = "low-pass filter has removed what is above about 15 Hz"
    else:
        return ""
    return (
        f"It seems that a {cause}. Spikes lie from 1 to 40 Hz, so the marks can't be "
        "trusted. Use the recording as it was before filtering."
    )


def _power(x: np.ndarray, taper: np.ndarray) -> np.ndarray:
    """Give the spectra of the rows that are finite and not flat, each at one size."""
    top, bottom = x.max(axis=1, keepdims=True), x.min(axis=1, keepdims=True)
    sound = (np.isfinite(top) & np.isfinite(bottom) & (top > bottom))[:, 0]
    x = x[sound]
    x -= x.mean(axis=1, keepdims=True)
    x *= 1 / (top[sound] - bottom[sound])
    x = x.astype(np.float32)
    x *= taper
    x /= np.abs(x).max(axis=1, keepdims=True)
    return np.square(np.abs(fft.rfft(x)))
