"""Notice a recording that was filtered out of the spikes' band."""

import mne
import numpy as np

from .source import RawSource

_PROBES, _SECONDS = 3, 2.0
_MOST_ROWS = 8


def describe_filtering(source: RawSource, rows: np.ndarray, info: mne.Info) -> str:
    """Give a warning, or nothing. The signal decides: headers are often wrong."""
    length = min(round(_SECONDS * source.sfreq), source.n_times)
    starts = np.linspace(0, source.n_times - length, _PROBES + 2)[1:-1].astype(int)
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    x = np.vstack([source.read(start, start + length)[rows] for start in starts])
    x = x[np.isfinite(x).all(axis=1)]
    x = x[np.ptp(x, axis=1) > 0]
    if not len(x):
        return ""
    x = (x - x.mean(axis=1, keepdims=True)) * np.blackman(length)
    power = np.abs(np.fft.rfft(x / np.abs(x).max(axis=1, keepdims=True))) ** 2
    freqs = np.fft.rfftfreq(length, 1 / source.sfreq)

    def level(low: float, high: float) -> float:
        return float(np.median(power[:, (freqs >= low) & (freqs <= high)]))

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
