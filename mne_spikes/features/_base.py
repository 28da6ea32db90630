"""What the extractors of the default method have in common."""

from typing import Any

import numpy as np

from .._signal import waves
from .._signal.filters import SFREQ
from .._utils.jit import plain
from .._utils.params import Parameters
from ..slots import Peaks, Window, workspace_of

SMALLEST_RATIO, LARGEST_RATIO = 0.005, 500.0  # of which a logarithm is taken


class StandardExtractor(Parameters):
    """An extractor of scale-free features from the default 200 Hz signal."""

    names: tuple[str, ...]
    look_back: float
    look_ahead: float

    def __init__(self) -> None:
        pass

    def extract(self, window: Window, peaks: Peaks) -> np.ndarray:
        """Describe each peak.

        Parameters
        ----------
        window : Window
            The signal.
        peaks : Peaks
            Where to measure.

        Returns
        -------
        features : array, shape (n_peaks, n_features)
            Without units, and the same for any gain and either polarity.
        """
        check_margins(self, window, peaks)
        if not workspace_of(window).standard:
            raise ValueError(
                f"{type(self).__name__} reads the default 200 Hz signal, which this "
                "candidate finder replaces with its own. Use HalfWaves and "
                "AreaStatistics, or another candidate finder."
            )
        shared = workspace_of(window).shared
        if shared.get("heights", (None,))[0] is not peaks:
            channel, sample = (plain(x, np.int64) for x in peaks[:2])
            same = Peaks(channel, sample, peaks.strength)
            shared["heights"] = (peaks, same, _safe_heights(window.data, same))
        return self._measure(window, *shared["heights"][1:])

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def check_margins(extractor: Any, window: Window, peaks: Peaks) -> None:
    """Refuse peaks round which a kernel would read outside a hand-made window."""
    channel, sample = np.asarray(peaks.channel), np.asarray(peaks.sample)
    if not len(sample):
        return
    back = extractor.look_back
    first, last = (round(x * window.sfreq) for x in (back, extractor.look_ahead))
    n_rows, n_times = window.data.shape
    if channel.shape != sample.shape or channel.min() < 0 or channel.max() >= n_rows:
        raise ValueError(f"Each peak needs a channel, from 0 to {n_rows - 1}.")
    if sample.min() < first or sample.max() + last >= n_times:
        raise ValueError(
            f"{type(extractor).__name__} reads {back:g} s before a peak and "
            f"{extractor.look_ahead:g} s after it, which the window lacks. Give it "
            "more margin, or leave out the peaks near its edges."
        )


def _safe_heights(data: np.ndarray, peaks: Peaks) -> np.ndarray:
    """Give the peaks' signed heights, none of them zero, to divide by."""
    height = waves.heights(data, peaks.channel, peaks.sample, SFREQ)
    return np.where(height == 0, np.float32(np.inf), height)


def log_ratio(ratio: np.ndarray) -> np.ndarray:
    """Take logarithms in place, of ratios that may be zero or infinite."""
    return np.log(np.clip(ratio, SMALLEST_RATIO, LARGEST_RATIO, out=ratio), out=ratio)
