"""What the extractors of the default method have in common."""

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


def _safe_heights(data: np.ndarray, peaks: Peaks) -> np.ndarray:
    """Give the peaks' signed heights, none of them zero, to divide by."""
    height = waves.heights(data, peaks.channel, peaks.sample, SFREQ)
    return np.where(height == 0, np.float32(np.inf), height)


def log_ratio(ratio: np.ndarray) -> np.ndarray:
    """Take logarithms in place, of ratios that may be zero or infinite."""
    return np.log(np.clip(ratio, SMALLEST_RATIO, LARGEST_RATIO, out=ratio), out=ratio)
