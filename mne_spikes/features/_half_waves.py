"""The eleven features of Kesner et al., on the two half-waves round a peak."""

import numpy as np

from .._signal import waves
from .._utils.jit import kernel
from .._utils.params import Parameters, check_range
from ..slots import Peaks, Window, workspace_of


class _BetweenTroughs(Parameters):
    """Features of the area between the troughs on either side of a peak."""

    _units: dict[str, str]
    _columns: slice

    def __init__(self, reach: float = 0.05):
        self.reach = reach

    def _check(self) -> None:
        check_range("reach", self.reach, 0.01, 0.5, "s")

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of each feature. Names end in the reach, unless it is 50 ms."""
        ending = "" if self.reach == 0.05 else f"_{1e3 * self.reach:g}ms"
        return {name + ending: unit for name, unit in self._units.items()}

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each column."""
        return tuple(self.units)

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        return max(self.reach, waves.LOOK_AHEAD)

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""
        return self.look_ahead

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
            In SI units, and the same for either polarity.
        """
        where = (window.data, peaks.channel, peaks.sample, window.sfreq)
        reach = round(self.reach * window.sfreq)
        # The two extractors mostly run together, and one pass serves both.
        measured, columns = workspace_of(window).shared.get(
            f"area {reach}", (None, None)
        )
        if measured is not peaks:
            columns = measure_area(*where, waves.heights(*where), reach)
            workspace_of(window).shared[f"area {reach}"] = (peaks, columns)
        return columns[:, self._columns]


class HalfWaves(_BetweenTroughs):
    """Barkmeier's measures: the height and slope of each flank, and the duration.

    Parameters
    ----------
    reach : float
        How far to look for the trough on each side, in seconds.
    """

    _units = {
        "amplitude": "V",
        "left_amplitude": "V",
        "right_amplitude": "V",
        "left_slope": "V/s",
        "right_slope": "V/s",
        "duration": "s",
    }
    _columns = slice(0, 6)


class AreaStatistics(_BetweenTroughs):
    """Statistics of the samples between the troughs, with the peak turned upwards.

    Parameters
    ----------
    reach : float
        How far to look for the trough on each side, in seconds.
    """

    _units = {f"area_{name}": "V" for name in ("mean", "sd", "max", "min", "range")}
    _columns = slice(6, 11)


@kernel
def measure_area(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    sfreq: float,
    height: np.ndarray,
    reach: int,
) -> np.ndarray:
    """Give the columns of `HalfWaves`, then those of `AreaStatistics`."""
    out = np.empty((len(channel), 11), np.float32)
    for k in range(len(channel)):
        x, sign = data[channel[k], sample[k] - reach :], -1.0 if height[k] < 0 else 1.0
        left, right = reach - 1, reach + 1
        for step in range(2, reach + 1):
            left = reach - step if sign * x[reach - step] < sign * x[left] else left
            right = reach + step if sign * x[reach + step] < sign * x[right] else right
        total, squares, top, bottom = 0.0, 0.0, -np.inf, np.inf
        for i in range(left, right + 1):
            value = sign * x[i]
            total, squares = total + value, squares + value * value
            top, bottom = max(top, value), min(bottom, value)
        rise, fall = sign * (x[reach] - x[left]), sign * (x[reach] - x[right])
        mean = total / (right - left + 1)
        out[k, 0], out[k, 1], out[k, 2] = rise + fall, rise, fall
        out[k, 3] = rise * sfreq / (reach - left)
        out[k, 4] = fall * sfreq / (right - reach)
        out[k, 5] = (right - left) / sfreq
        out[k, 6] = mean
        out[k, 7] = np.sqrt(max(squares / (right - left + 1) - mean * mean, 0.0))
        out[k, 8], out[k, 9], out[k, 10] = top, bottom, top - bottom
    return out
