"""The bands in which spikes are measured, and their filters, which shift no phase."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import fft

_USUAL = {
    True: (1.0, 70.0),
    False: (1.0, 300.0),
}  # Hz, on the scalp and inside the skull
_NOTCH = 1.0  # Hz on each side of the mains and its next two harmonics
_LONGEST_MARGIN = 5.0  # seconds


class Band(NamedTuple):
    """Half-power frequencies in Hz. Zero, or half the rate, stands for no filter."""

    low: float
    high: float
    sfreq: float
    mains: tuple[float, ...]

    @property
    def margin(self) -> int:
        """The samples that `apply` takes from each end."""
        seconds = min(0.5 / self.low, _LONGEST_MARGIN) if self.low else 0
        return math.ceil(max(seconds, 0.5) * self.sfreq)

    def apply(self, x: np.ndarray) -> np.ndarray:
        """Filter traces, which lose their margins."""
        margin, length = self.margin, x.shape[-1]
        ends = [
            x[..., s].mean(axis=-1)[..., None]
            for s in (np.s_[:margin], np.s_[-margin:])
        ]
        along = ((np.arange(length) - margin / 2) / (length - margin)).astype(x.dtype)
        drift = ends[0] + (ends[1] - ends[0]) * along
        fade, n, gain = _design(self, length)
        out = fft.irfft(fft.rfft((x - drift) * fade, n) * gain, n)[..., :length]
        return (out if self.low else out + drift)[..., margin:-margin]

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g} Hz"


@lru_cache(maxsize=8)
def _design(band: Band, length: int) -> tuple[np.ndarray, int, np.ndarray]:
    n, inside = fft.next_fast_len(length, real=True), np.arange(length) + 0.5
    fade = np.sin(
        np.pi / 2 * np.minimum(np.minimum(inside, inside[::-1]) / band.margin * 2, 1)
    )
    hz = fft.rfftfreq(n, 1 / band.sfreq)
    gain = hz / np.hypot(hz, band.low) if band.low else np.ones(len(hz))
    if band.high < band.sfreq / 2:
        gain /= np.hypot(1, (hz / band.high) ** 4)
    for hum in np.outer(band.mains, [1, 2, 3]).ravel():
        gain *= 1 - np.exp(-(((hz - hum) / _NOTCH) ** 2))
    return (fade**2).astype(np.float32), n, gain.astype(np.float32)


def choose_band(
    info: mne.Info, on_scalp: bool, low: Any = "auto", high: Any = "auto"
) -> Band:
    """Give the band that suits scalp or intracranial channels, or check a user's."""
    nyquist, usual = info["sfreq"] / 2, _USUAL[on_scalp]
    try:
        l_freq = usual[0] if low == "auto" else float(low or 0)
        h_freq = min(usual[1], nyquist) if high == "auto" else float(high or nyquist)
    except (TypeError, ValueError):
        l_freq = h_freq = np.nan
    if not 0 <= l_freq < h_freq <= nyquist:
        raise ValueError(
            "l_freq and h_freq must be 'auto', None, or rising and at most "
            f"{nyquist:g} Hz, which is half the rate; got {low!r} and {high!r}."
        )
    mains = (float(info["line_freq"]),) if info["line_freq"] else (50.0, 60.0)
    return Band(l_freq, h_freq, info["sfreq"], mains)
