"""The eleven features of Kesner et al., on the two half-waves round a peak."""

import numpy as np

from .._signal import waves
from .._signal.bundles import WIDTH, lanes_of
from .._utils.jit import bare_kernel
from .._utils.lanes import full, gather, load, maximum, minimum, sqrt, store, where
from .._utils.params import Parameters, check_range
from ..slots import Peaks, Window, workspace_of
from ._base import check_margins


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
        check_margins(self, window, peaks)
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


def measure_area(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    sfreq: float,
    height: np.ndarray,
    reach: int,
) -> np.ndarray:
    """Give the columns of `HalfWaves`, then those of `AreaStatistics`."""
    x, at = waves.flattened(data, channel, sample)
    at, sign = lanes_of(at), lanes_of(np.where(height < 0, -1, 1)).astype(np.float32)
    out = np.empty((11, at.size), np.float32)
    _measure_area(x, at, sign, float(sfreq), int(reach), out)
    return out.T[: len(channel)]


@bare_kernel
def _measure_area(
    x: np.ndarray,
    at: np.ndarray,
    signs: np.ndarray,
    sfreq: float,
    reach: int,
    out: np.ndarray,
) -> None:
    """Measure eight peaks at a time, each in a lane."""
    for eight in range(len(at)):
        peaks, sign = load(at, (eight, 0), WIDTH), load(signs, (eight, 0), WIDTH)
        peak, k = sign * gather(x, 0, peaks), eight * WIDTH
        # Squares are taken at about the size of one, which no gain can overflow.
        size = abs(peak) + abs(gather(x, -1, peaks))
        unit = 1 / where(size > 0, size, 1)
        # Of depths below the peak, between the troughs:
        total = squares = least = most = both = n_steps = full(0, WIDTH)
        for side in range(2):
            trough = full(0, WIDTH) - np.inf
            steps, sums, powers, lowest = n_steps, total, squares, least
            for step in range(1, reach + 1):
                depth = peak - sign * gather(x, step if side else -step, peaks)
                sums, powers = sums + depth, powers + (depth * unit) * (depth * unit)
                lowest, deeper = minimum(lowest, depth), depth > trough
                trough, steps = maximum(depth, trough), where(deeper, step, steps)
                total = where(deeper, sums, total)
                squares = where(deeper, powers, squares)
                least = where(deeper, lowest, least)
            store(out, (1 + side, k), trough)
            store(out, (3 + side, k), trough * sfreq / steps)
            both, n_steps, most = both + trough, n_steps + steps, maximum(most, trough)
        mean = total / (n_steps + 1)
        store(out, (0, k), both)
        store(out, (5, k), n_steps / sfreq)
        store(out, (6, k), peak - mean)
        variance = squares / (n_steps + 1) - (mean * unit) * (mean * unit)
        store(out, (7, k), sqrt(maximum(variance, 0)) / unit)
        store(out, (8, k), peak - least)
        store(out, (9, k), peak - most)
        store(out, (10, k), most - least)
