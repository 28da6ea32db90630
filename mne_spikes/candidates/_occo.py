"""The morphological filter of Misiukas Misiunas et al."""

import numpy as np

from .._signal.filters import SFREQ
from .._signal.medians import masked_median
from .._utils.jit import helper, kernel
from .._utils.lanes import minimum
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals

_ELEMENT_WIDTHS = (0.5, 1.5)  # in arcs
_LONGEST_ARC = 40  # samples
_CONTEXT = 100  # samples on each side of a chunk: more than the four operators reach


class OCCO(Finder):
    """Propose what is left when open-closing and close-opening remove the background.

    Parameters
    ----------
    threshold : float
        The limit, in multiples of the background: the chunk's robust SD.
    chunk : float
        The seconds for which the parabolic elements are fitted.
    min_distance : float
        A peak must be the largest within this many seconds on each side.
    coincidence : float | None
        A neighbouring electrode must have a peak within this many seconds. None
        asks for no confirmation. Channels that have no neighbour need none.
    """

    def __init__(
        self,
        threshold: float = 2.0,
        chunk: float = 5.0,
        min_distance: float = 0.2,
        coincidence: float | None = 0.025,
    ):
        self.threshold = threshold
        self.chunk = chunk
        self.min_distance = min_distance
        self.coincidence = coincidence

    def _check(self) -> None:
        check_range("threshold", self.threshold, 0.0)
        check_range("chunk", self.chunk, 4.0, 6.0, "s")
        check_range("min_distance", self.min_distance, 0.01, 0.5, "s")
        if self.coincidence is not None:
            check_range("coincidence", self.coincidence, 0.0, 0.1, "s")

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        return self.chunk + (self._margin + _CONTEXT + 1) / SFREQ

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""
        return self.look_ahead

    @property
    def _margin(self) -> int:
        return round((self.min_distance + (self.coincidence or 0)) * SFREQ) + 1

    def find(self, window: Window) -> Peaks:
        """Propose the peaks of a window.

        Parameters
        ----------
        window : Window
            The signal to search.

        Returns
        -------
        peaks : Peaks
            Their strength is the residual over the chunk's robust SD.
        """
        self._check_window(window)
        first, smooth, level = self._filter(window)
        span = slice(first, first + smooth.shape[1])
        strength = (
            np.abs(window.data[:, span] - smooth) * window.usable[:, span] / level
        )
        is_peak = local_maxima(
            strength, float(self.threshold), round(self.min_distance * SFREQ)
        )
        channel, at = np.nonzero(is_peak)
        if self.coincidence is not None:
            kept = _confirmed(
                is_peak,
                channel,
                at,
                window.sensors.neighbours,
                round(self.coincidence * SFREQ),
            )
            channel, at = channel[kept], at[kept]
        return Peaks(channel, first + at, strength[channel, at])

    def _filter(self, window: Window) -> tuple[int, np.ndarray, np.ndarray]:
        """Give the first column of the chunks, their background, and its SD."""
        length = round(self.chunk * SFREQ)
        first = window.start - self._margin
        first -= (window.first + first) % length
        n_chunks = -(-(window.stop + self._margin - first) // length)
        x, usable = (
            trace[:, first : first + n_chunks * length].reshape(
                len(trace), n_chunks, length
            )
            for trace in (window.data, window.usable)
        )
        level = masked_median(np.abs(x - masked_median(x, usable)[..., None]), usable)
        level[(level == 0) | (np.count_nonzero(usable, axis=2) < SFREQ / 2)] = np.inf
        smooth = filter_chunks(window.data, window.usable, first, length, level)
        return first, smooth, np.repeat(1.4826 * level, length, axis=1)

    def _signals(self, window: Window, channel: int) -> Signals:
        first, smooth, level = self._filter(window)
        smooth, level = (
            workspace_of(window).place(x[channel], first) for x in (smooth, level)
        )
        x = window.data[channel]
        return {
            "Filter (V)": {"signal": x, "OCCO": smooth},
            "Residual (V)": {
                "residual": np.abs(x - smooth),
                "threshold": self.threshold * level,
            },
        }


def _confirmed(
    is_peak: np.ndarray,
    channel: np.ndarray,
    at: np.ndarray,
    neighbours: np.ndarray,
    reach: int,
) -> np.ndarray:
    near = np.zeros((len(at), len(is_peak)), bool)
    for lag in range(-reach, reach + 1):
        near |= is_peak.T[np.clip(at + lag, 0, is_peak.shape[1] - 1)]
    return (near & neighbours[channel]).any(axis=1) | ~neighbours[channel].any(axis=1)


@kernel
def local_maxima(x: np.ndarray, floor: float, distance: int) -> np.ndarray:
    """Tell which values exceed a floor and are the largest within a distance."""
    out = np.zeros(x.shape, np.bool_)
    for channel in range(len(x)):
        row = x[channel]
        for at in range(distance, len(row) - distance):
            out[channel, at] = row[at] > floor and _is_crest(row, at, distance)
    return out


@kernel
def filter_chunks(
    data: np.ndarray, usable: np.ndarray, first: int, length: int, level: np.ndarray
) -> np.ndarray:
    """Fit the two elements to each chunk, and filter it with them."""
    out = np.zeros((len(data), level.shape[1] * length), np.float32)
    for channel in range(len(data)):
        for chunk in range(level.shape[1]):
            start, height = first + chunk * length, level[channel, chunk]
            if height < np.inf:
                arc = median_arc(
                    data[channel, start : start + length], usable[channel, start:]
                )
                narrow = _parabola(_ELEMENT_WIDTHS[0] * arc, height)
                wide = _parabola(_ELEMENT_WIDTHS[1] * arc, height)
                smooth = occo(
                    data[channel, start - _CONTEXT : start + length + _CONTEXT],
                    narrow,
                    wide,
                )
                target = out[channel, chunk * length :]
                for i in range(length):
                    target[i] = smooth[_CONTEXT + i]
    return out


@kernel
def median_arc(x: np.ndarray, usable: np.ndarray) -> int:
    """Give the median distance from each maximum, or minimum, to the next."""
    counts = np.zeros(_LONGEST_ARC + 1, np.int64)
    before = previous = -1
    total = 0
    for i in range(1, len(x) - 1):
        if (x[i] > x[i - 1]) != (x[i + 1] > x[i]):
            if before >= 0 and usable[i] and usable[before]:
                counts[min(i - before, _LONGEST_ARC)] += 1
                total += 1
            before, previous = previous, i
    arc = below = 0
    while 2 * (below + counts[arc]) < total:
        below, arc = below + counts[arc], arc + 1
    return arc


@kernel
def _parabola(width: float, height: float) -> np.ndarray:
    half = max(1, round(width / 2))
    element = np.empty(2 * half + 1, np.float32)
    for k in range(len(element)):
        element[k] = height * (1 - ((k - half) / half) ** 2)
    return element


@kernel
def occo(x: np.ndarray, narrow: np.ndarray, wide: np.ndarray) -> np.ndarray:
    """Average open-close and close-open, repeating the ends as needed."""
    # Closing is the opening of the negated signal, negated.
    open_close = _opening(_negated(_opening(x, narrow)), wide)
    close_open = _opening(_negated(_opening(_negated(x), narrow)), wide)
    for i in range(len(x)):
        close_open[i] = (close_open[i] - open_close[i]) / 2
    return close_open


@kernel
def _negated(x: np.ndarray) -> np.ndarray:
    out = np.empty(len(x), np.float32)
    for i in range(len(x)):
        out[i] = -x[i]
    return out


@kernel
def _opening(x: np.ndarray, element: np.ndarray) -> np.ndarray:
    return _negated(_erosion(_negated(_erosion(x, element)), element))


@kernel
def _erosion(x: np.ndarray, element: np.ndarray) -> np.ndarray:
    half = len(element) // 2
    padded, out = np.empty(len(x) + 2 * half, np.float32), np.empty(len(x), np.float32)
    middle = padded[half:]
    for i in range(len(x)):
        middle[i], out[i] = x[i], x[i] - element[half]
    for i in range(half):
        padded[i], middle[len(x) + i] = x[0], x[-1]
    for k in range(half):
        left, right, height = padded[k:], padded[2 * half - k :], element[k]
        for i in range(len(x)):
            out[i] = minimum(out[i], minimum(left[i], right[i]) - height)
    return out


@helper
def _is_crest(x: np.ndarray, at: int, distance: int) -> bool:
    """Tell whether a value is the largest, or the first of the largest, round it."""
    for step in range(1, distance + 1):
        if x[at + step] > x[at] or x[at - step] >= x[at]:
            return False
    return True
