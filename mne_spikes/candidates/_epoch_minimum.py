"""The candidate finder of both detectors of Palepu et al."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._signal import zero_phase
from .._signal.conditioning import Conditioner, FrontEnd
from .._signal.filters import SFREQ
from .._signal.medians import masked_median
from .._signal.montage import Montage
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals

_QUALITY = 30.0  # of the notch
_MEMORY = 15  # epochs that a standard deviation is taken over
_FREQS = zero_phase.frequencies(SFREQ)
_POLARITIES = ("negative", "positive", "both")
AROUND = 15  # samples on each side of a peak that extractors may read


class EpochMinimum(Finder):
    """Propose each epoch's lowest sample, after a notch, standardising and detrending.

    Parameters
    ----------
    threshold : float
        How deep the minimum must be, in robust standard deviations.
    epoch : float
        The length of an epoch in seconds. Each has one candidate at most.
    moving_average : float
        The seconds of the centred mean that is subtracted.
    polarity : "negative" | "positive" | "both"
        Which way spikes point. The paper looks for negative ones.
    line_freq : float | None
        The mains frequency to remove, in Hz. None is ``info["line_freq"]``, or else
        both 50 and 60.
    """

    def __init__(
        self,
        threshold: float = 3.5,
        epoch: float = 2.0,
        moving_average: float = 0.25,
        polarity: str = "negative",
        line_freq: float | None = None,
    ):
        self.threshold = threshold
        self.epoch = epoch
        self.moving_average = moving_average
        self.polarity = polarity
        self.line_freq = line_freq

    def _check(self) -> None:
        check_range("threshold", self.threshold, 0.0)
        check_range("epoch", self.epoch, 0.5, 10.0, "s")
        check_range("moving_average", self.moving_average, 0.05, 1.0, "s")
        if self.polarity not in _POLARITIES:
            raise ValueError(
                f"polarity must be one of {_POLARITIES}, got {self.polarity!r}."
            )
        if self.line_freq is not None:
            check_range("line_freq", self.line_freq, 10.0, 95.0, "Hz")

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        return self.epoch + zero_phase.REACH + (AROUND + 1) / SFREQ

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""
        return self.look_ahead + _MEMORY * (self.epoch + 1 / SFREQ)

    def _front_end(self, sfreq: float, montage: Montage, start: int) -> FrontEnd:
        return Conditioner(sfreq, montage, start, keep_wide=True)

    def find(self, window: Window) -> Peaks:
        """Propose the peaks of a window.

        Parameters
        ----------
        window : Window
            The signal to search.

        Returns
        -------
        peaks : Peaks
            Their strength is their depth in robust standard deviations.
        """
        self._check_window(window, "wide")
        first, x, sd = self._normalise(window)
        epochs = x[:, AROUND:-AROUND].reshape(*sd.shape, -1)
        usable = window.usable[:, first : first + epochs[0].size].reshape(epochs.shape)
        sign = {"negative": -1, "positive": 1}.get(self.polarity)
        depth = (np.abs(epochs) if sign is None else sign * epochs) * usable
        strength = depth.max(axis=2) / sd
        channel, epoch = np.nonzero(strength > self.threshold)
        at = epoch * epochs.shape[2] + depth.argmax(axis=2)[channel, epoch]
        # For EpochSamples, which the GLM reads.
        workspace_of(window).shared["normalised"] = (first, x, sd)
        return Peaks(channel, first + at, strength[channel, epoch])

    def _normalise(self, window: Window) -> tuple[int, np.ndarray, np.ndarray]:
        """Give the first epoch's column, the detrended signal, and each epoch's SD."""
        length = round(self.epoch * SFREQ)
        first = window.start - (window.first + window.start) % length
        stop = first + -(-(window.stop - first) // length) * length
        mains = self.line_freq or window.sensors.line_freq
        notch = np.prod(
            [_notch(freq) for freq in ([mains] if mains else [50, 60])], axis=0
        )
        n_averaged = round(self.moving_average * SFREQ) | 1
        average = np.sinc(_FREQS * n_averaged / SFREQ) / np.sinc(_FREQS / SFREQ)
        wide, oldest = (
            workspace_of(window).traces["wide"],
            first - (_MEMORY - 1) * length,
        )
        x = zero_phase.apply(
            wide,
            zero_phase.design(notch * (1 - average), SFREQ),
            first - AROUND,
            stop + AROUND,
        )
        notched = zero_phase.apply(wide, zero_phase.design(notch, SFREQ), oldest, stop)
        return first, x, _robust_sd(notched, window.usable[:, oldest:stop], length)

    def _signals(self, window: Window, channel: int) -> Signals:
        first, x, sd = self._normalise(window)
        x = x[channel, AROUND:-AROUND]
        z = workspace_of(window).place(
            (x.reshape(sd.shape[1], -1) / sd[channel, :, None]).ravel(), first
        )
        limit = np.full(
            len(z), self.threshold * (1 if self.polarity == "positive" else -1)
        )
        return {"Normalised (SD)": {"signal": z, "threshold": limit}}


def _notch(freq: float) -> np.ndarray:
    half_width = freq / _QUALITY / 2
    return 1 - zero_phase.butterworth(_FREQS, freq - half_width, freq + half_width, 1)


def _robust_sd(x: np.ndarray, usable: np.ndarray, length: int) -> np.ndarray:
    """Give the median, over each epoch and those before it, of 1.4826 times the MAD."""
    x, usable = (trace.reshape(len(trace), -1, length) for trace in (x, usable))
    mad = masked_median(np.abs(x - masked_median(x, usable)[..., None]), usable)
    counts = (np.count_nonzero(usable, axis=2) > length // 4) & (mad > 0)
    return 1.4826 * masked_median(
        *(sliding_window_view(a, _MEMORY, 1) for a in (mad, counts))
    )
