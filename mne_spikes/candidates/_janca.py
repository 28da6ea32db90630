"""The envelope detector of Janca et al. 2015."""

from functools import lru_cache

import numpy as np

from .._signal import resample, zero_phase
from .._signal.conditioning import Conditioner, FrontEnd
from .._signal.filters import SFREQ
from .._signal.montage import Montage
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals, check_band, check_band_fits, join_peaks

_NOTCH_WIDTH = 5.0
_APEX = 0.02  # seconds from an envelope's peak in which the wave's own may lie
_RIVALS = 1.0  # seconds beyond the window in which peaks still compete


class Janca(Finder):
    """Propose peaks of the band's envelope that its log-normal model finds too high.

    Parameters
    ----------
    threshold : float
        The paper's k1: the limit, in multiples of the envelope's mode plus median.
    band : tuple of float
        The band in Hz, below 70.
    window : float
        The seconds over which the envelope's distribution is estimated.
    min_distance : float
        The fewest seconds between two peaks on a channel.
    line_freq : float | None
        The mains frequency to remove, in Hz. None is ``info["line_freq"]``, or else 50.
    """

    def __init__(
        self,
        threshold: float = 3.65,
        band: tuple[float, float] = (10.0, 60.0),
        window: float = 5.0,
        min_distance: float = 0.1,
        line_freq: float | None = None,
    ):
        self.threshold = threshold
        self.band = band
        self.window = window
        self.min_distance = min_distance
        self.line_freq = line_freq

    def _check(self) -> None:
        check_range("threshold", self.threshold, 0.0)
        check_band("band", self.band, 70.0, "as the signal is decimated towards 200 Hz")
        check_range("window", self.window, 1.0, 60.0, "s")
        check_range("min_distance", self.min_distance, 0.01, 0.3, "s")
        if self.line_freq is not None:
            check_range("line_freq", self.line_freq, 10.0, 95.0, "Hz")

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        # The spread is a moving mean of distances from a moving mean.
        return self.window + _RIVALS + zero_phase.REACH

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""
        return self.look_ahead

    def _front_end(self, sfreq: float, montage: Montage, start: int) -> FrontEnd:
        check_band_fits("band", self.band, sfreq)
        rate = max(sfreq / max(sfreq // SFREQ, 1), SFREQ)
        return Conditioner(sfreq, montage, start, rate=rate, low_pass=False)

    def find(self, window: Window) -> Peaks:
        """Propose the peaks of a window.

        Parameters
        ----------
        window : Window
            The signal to search.

        Returns
        -------
        peaks : Peaks
            Their strength is the largest threshold at which they would be found.
        """
        self._check_window(window)
        from scipy.signal import find_peaks

        distance, parts = int(self.min_distance * window.sfreq), []
        for channel in range(len(window.data)):
            first, band, envelope, usual = self._envelope(window, channel)
            at = find_peaks(envelope, self.threshold * usual, distance=distance)[0]
            apex = _snap(band, at, round(_APEX * window.sfreq))
            parts.append((channel, first + apex, envelope[at] / usual[at]))
        return join_peaks(parts)

    def _envelope(
        self, window: Window, channel: int
    ) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
        """Give the first column, the band, its envelope, and the mode plus median."""
        margin = int((self.window + _RIVALS) * window.sfreq)
        span = (window.start - margin, window.stop + margin)
        mains = self.line_freq or window.sensors.line_freq or 50.0
        pair = _analytic_taps(
            *self.band, mains, window.sfreq, workspace_of(window).recorded_sfreq
        )
        x = window.data[channel : channel + 1]
        band, shifted = (zero_phase.apply(x, taps, *span)[0] for taps in pair)
        envelope = np.sqrt(
            np.square(band, dtype=float) + np.square(shifted, dtype=float)
        )
        usable, width = (
            window.usable[channel, slice(*span)],
            int(self.window * window.sfreq) | 1,
        )
        return span[0], band, envelope, _mode_plus_median(envelope, usable, width)

    def _signals(self, window: Window, channel: int) -> Signals:
        first, *traces = self._envelope(window, channel)
        band, envelope, usual = (workspace_of(window).place(x, first) for x in traces)
        return {
            "Band (V)": {"band": band},
            "Envelope (V)": {"envelope": envelope, "threshold": self.threshold * usual},
        }


@lru_cache(maxsize=8)
def _analytic_taps(
    low: float, high: float, mains: float, sfreq: float, recorded_sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Design the band-pass with its notch, and the Hilbert transform of the two."""
    freqs = zero_phase.frequencies(sfreq)
    # As if the filters had run at the recording's rate, before it was decimated.
    at, *edges = (
        np.tan(np.pi * np.minimum(np.divide(f, recorded_sfreq), 0.4999))
        for f in (freqs, low, high, mains - _NOTCH_WIDTH / 2, mains + _NOTCH_WIDTH / 2)
    )
    gain = zero_phase.butterworth(at, edges[0], edges[1], 3)
    if mains + _NOTCH_WIDTH / 2 < recorded_sfreq / 2:
        gain *= 1 - zero_phase.butterworth(at, edges[2], edges[3], 3)
    gain /= np.maximum(resample.gain(recorded_sfreq, sfreq, freqs), 0.5)
    return zero_phase.design(gain, sfreq), zero_phase.design(-1j * gain, sfreq)


def _mode_plus_median(
    envelope: np.ndarray, usable: np.ndarray, width: int
) -> np.ndarray:
    """Fit the log-normal model, to each usable stretch as if it were a recording."""
    from scipy.ndimage import uniform_filter1d

    usual = np.full(len(envelope), np.inf)
    for start, stop in np.flatnonzero(
        np.diff(usable, prepend=False, append=False)
    ).reshape(-1, 2):
        log = np.log(envelope[start:stop] + 1e-37)
        mean = uniform_filter1d(log, width)
        variance = uniform_filter1d((log - mean) ** 2, width)
        usual[start:stop] = np.exp(mean - variance) + np.exp(mean)
    return usual


def _snap(band: np.ndarray, at: np.ndarray, reach: int) -> np.ndarray:
    """Move from the envelope's peaks to the wave's own."""
    near = np.clip(at[:, None] + np.arange(-reach, reach + 1), 0, len(band) - 1)
    return near[np.arange(len(at)), np.abs(band[near]).argmax(axis=1)]
