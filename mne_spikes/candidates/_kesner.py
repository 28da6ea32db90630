"""The candidate finder of Kesner et al., as their papers describe it."""

import numpy as np

from .._signal.conditioning import FrontEnd
from .._signal.medians import median
from .._signal.montage import Montage
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals, check_band_fits
from ._kesner_filters import KesnerFilters

# Seconds round a trigger in which the apex is sought, and before it for the baseline.
_BEFORE, _AFTER, _BASELINE = 0.01, 0.04, 0.2


class Kesner(Finder):
    """Trigger where the spike band's recent maximum less its minimum rises too high.

    The filters are causal and run at the recording's rate. Extractors see the
    enhanced band, at 250 to 500 Hz or the recording's rate if that is lower.

    Parameters
    ----------
    threshold : float
        The adaptive limit, in standard deviations of the spike band's last 32 s.
    fixed_threshold : float | None
        A limit in volts, to use instead.
    decay : float
        The time constant of proportional decay, in seconds.
    constant_decay : float | None
        A decay in volts a second, to use instead.
    min_distance : float
        The fewest seconds between two triggers on a channel.
    delay : float
        The seconds by which the filters delay a peak, which are taken off.
    spike_band, enhanced_band : tuple of float
        The bands in Hz that trigger, and that features are measured in.
    """

    _history = _level_ahead = _warm_up = 0.0
    look_ahead = _BEFORE + _AFTER
    look_back = _AFTER + _BASELINE + 0.02

    def __init__(
        self,
        threshold: float = 7.0,
        fixed_threshold: float | None = None,
        decay: float = 0.05,
        constant_decay: float | None = None,
        min_distance: float = 0.1,
        delay: float = 0.013,
        spike_band: tuple[float, float] = (20.0, 50.0),
        enhanced_band: tuple[float, float] = (1.0, 35.0),
    ):
        self.threshold = threshold
        self.fixed_threshold = fixed_threshold
        self.decay = decay
        self.constant_decay = constant_decay
        self.min_distance = min_distance
        self.delay = delay
        self.spike_band = spike_band
        self.enhanced_band = enhanced_band

    def _check(self) -> None:
        check_range("threshold", self.threshold, 0.0)
        check_range("decay", self.decay, 0.001, 1.0, "s")
        check_range("min_distance", self.min_distance, 0.0, 1.0, "s")
        check_range("delay", self.delay, 0.0, 0.05, "s")
        if self.fixed_threshold is not None:
            check_range("fixed_threshold", self.fixed_threshold, 1e-18, unit="V")
        if self.constant_decay is not None:
            check_range("constant_decay", self.constant_decay, 1e-18, unit="V/s")

    def _front_end(self, sfreq: float, montage: Montage, start: int) -> FrontEnd:
        check_band_fits("spike_band", self.spike_band, sfreq)
        check_band_fits("enhanced_band", self.enhanced_band, sfreq)
        return KesnerFilters(self, sfreq, montage, start)

    def find(self, window: Window) -> Peaks:
        """Propose the peaks of a window.

        Parameters
        ----------
        window : Window
            The signal to search.

        Returns
        -------
        peaks : Peaks
            Their strength is the maximum less the minimum, in standard deviations.
        """
        self._check_window(window, "trigger")
        before, after, baseline = (
            int(s * window.sfreq) for s in (_BEFORE, _AFTER, _BASELINE)
        )
        first = window.start - after
        triggers = workspace_of(window).traces["trigger"][
            :, first : window.stop + before
        ]
        channel, at = np.divmod(np.flatnonzero(triggers), triggers.shape[1])
        rows, at = channel[:, None], first + at[:, None]
        level = median(window.data[rows, at + np.arange(-baseline, 0)])[:, None]
        near = at + np.arange(-before, after + 1)
        apex = near[:, 0] + np.abs(window.data[rows, near] - level).argmax(axis=1)
        crest = workspace_of(window).traces["spread"][rows, near].max(axis=1)
        return Peaks(channel, apex, crest / window.background(channel, at[:, 0]))

    def _signals(self, window: Window, channel: int) -> Signals:
        band, spread, level = (
            workspace_of(window).traces[name][channel]
            for name in ("band", "spread", "background")
        )
        limit = np.full(len(level), self.fixed_threshold or self.threshold * level)
        return {
            "Enhanced band (V)": {"enhanced band": window.data[channel]},
            "Spike band (V)": {"spike band": band},
            "Max less min (V)": {"max less min": spread, "threshold": limit},
        }
