"""The default first level: Kesner's decaying maximum less minimum."""

import math

import numpy as np

from .._signal.background import BROAD, CELL, SHARP, WIDTHS, curvature
from .._utils.jit import helper, kernel, maximum, minimum
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals

_APEX_BEFORE, _APEX_AFTER = 10, 4  # samples round a crest in which its peak may lie
_SNAP = 2
_FORGOTTEN = 20  # time constants


class DecayingMaxMin(Finder):
    """Propose peaks where the recent maximum less the recent minimum crests.

    It is Kesner's one-pass detector, made generous so that a classifier has the
    last word. It follows two bands, one for spikes and one for sharp waves, each in
    units of its own background. It fires at each crest, not at the rising edge, so
    a spike that rides on a large rhythm is still proposed.

    Parameters
    ----------
    threshold : float
        The smallest crest, in multiples of the background level.
    decay : float
        The time constant with which the extremes are forgotten, in seconds.
    min_distance : float
        A crest must be the highest within this many seconds on each side.
    blunt : bool
        Whether the second band is for waves of about 160 ms, not 80 ms.
    """

    def __init__(
        self,
        threshold: float = 7.0,
        decay: float = 0.05,
        min_distance: float = 0.09,
        blunt: bool = False,
    ):
        self.threshold = threshold
        self.decay = decay
        self.min_distance = min_distance
        self.blunt = blunt

    def _check(self) -> None:
        check_range("threshold", self.threshold, 0.0)
        check_range("decay", self.decay, 0.005, 0.5, "s")
        check_range("min_distance", self.min_distance, 0.02, 0.3, "s")

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""
        return _FORGOTTEN * self.decay + self.look_ahead

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        return (
            max(self.min_distance, 0.09) + (_APEX_BEFORE + _SNAP + WIDTHS[-1] + 1) / 200
        )

    def find(self, window: Window) -> Peaks:
        """Propose the peaks of a window.

        Parameters
        ----------
        window : Window
            The signal to search.

        Returns
        -------
        peaks : Peaks
            Their strength is the crest's height over the background level.
        """
        levels = workspace_of(window).levels
        distance = round(self.min_distance * window.sfreq)
        start = window.start - round(_FORGOTTEN * self.decay * window.sfreq) - distance
        stop = window.stop + _APEX_BEFORE + _SNAP + max(distance, 17) + 1
        channel, sample, strength = find_crests(
            window.data,
            levels.level,
            levels.origin,
            (start, stop),
            float(self.threshold),
            math.exp(-1 / (self.decay * window.sfreq)),
            distance,
            BROAD + bool(self.blunt),
        )
        return Peaks(channel, sample, strength)

    def _signals(self, window: Window, channel: int) -> Signals:
        levels, first = workspace_of(window).levels, WIDTHS[-1]
        sharp, broad, spread = np.empty((3, window.stop - first), np.float32)
        for band, out in ((SHARP, sharp), (BROAD + bool(self.blunt), broad)):
            level = levels.level[channel, band]
            _scaled_band(
                window.data[channel], level, levels.origin, first, WIDTHS[band], out
            )
        _track(
            sharp, broad, np.float32(math.exp(-1 / (self.decay * window.sfreq))), spread
        )
        sharp, broad, spread = (
            workspace_of(window).place(x, first) for x in (sharp, broad, spread)
        )
        limit = np.full(len(spread), self.threshold)
        return {
            "Bands (levels)": {"spike band": sharp, "sharp-wave band": broad},
            "Max less min (levels)": {"max less min": spread, "threshold": limit},
        }


@kernel
def find_crests(
    data: np.ndarray,
    level: np.ndarray,
    origin: int,
    span: tuple[int, int],
    threshold: float,
    decay: float,
    distance: int,
    second: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Track every channel over a span of columns, and locate the crests' peaks."""
    start, stop = span
    room = len(data) * ((stop - start) // distance + 1)
    channels, samples = np.empty(room, np.int64), np.empty(room, np.int64)
    strengths = np.empty(room, np.float32)
    # Not unpacked from one array, or numba would not know that they are contiguous.
    spread, tops = np.empty(stop - start, np.float32), np.empty(stop - start, np.int64)
    sharp, broad = np.empty_like(spread), np.empty_like(spread)
    n = 0
    for channel in range(len(data)):
        row = data[channel]
        _scaled_band(row, level[channel, SHARP], origin, start, WIDTHS[SHARP], sharp)
        _scaled_band(row, level[channel, second], origin, start, WIDTHS[second], broad)
        _track(sharp, broad, np.float32(decay), spread)
        for i in tops[: _local_tops(spread, np.float32(threshold), tops)]:
            inside = (
                max(distance, _APEX_BEFORE)
                <= i
                < len(spread) - max(distance, _APEX_AFTER)
            )
            if inside and is_crest(spread, i, distance):
                channels[n], strengths[n] = channel, spread[i]
                samples[n] = _apex(row, sharp, broad, i, start)
                n += (
                    n == 0 or samples[n] != samples[n - 1] or channel != channels[n - 1]
                )
    return channels[:n], samples[:n], strengths[:n]


@kernel
def _scaled_band(
    row: np.ndarray,
    level: np.ndarray,
    origin: int,
    start: int,
    width: int,
    out: np.ndarray,
) -> None:
    stop = start + len(out)
    for cell in range((start - origin) // CELL, (stop - 1 - origin) // CELL + 1):
        gain = np.float32(1) / level[min(max(cell, 0), len(level) - 1)]
        first = max(origin + cell * CELL, start)
        for i in range(min(origin + (cell + 1) * CELL, stop) - first):
            out[np.uint64(first - start + i)] = gain * curvature(row, first + i, width)


@kernel
def _track(sharp: np.ndarray, broad: np.ndarray, decay: float, out: np.ndarray) -> None:
    # Extremes rest at a tiny value, as zero would be reached through slow denormals.
    rest = np.float32(1e-20)
    high = low = broad_high = broad_low = rest
    for i in range(len(out)):
        high = maximum(high * decay + rest, sharp[i])
        low = minimum(low * decay - rest, sharp[i])
        broad_high = maximum(broad_high * decay + rest, broad[i])
        broad_low = minimum(broad_low * decay - rest, broad[i])
        out[i] = maximum(high - low, broad_high - broad_low)


@kernel
def _local_tops(x: np.ndarray, floor: float, out: np.ndarray) -> int:
    """List the local maxima above a floor, and give their number."""
    is_top = np.zeros(len(x) // 8 * 8, np.bool_)
    before, here, after, flags = x[:-2], x[1:-1], x[2:], is_top[1:]
    for i in range(len(x) - 17):
        flags[i] = (here[i] > floor) & (here[i] > before[i]) & (here[i] >= after[i])
    n, eights = 0, is_top.view(np.int64)
    for eight in range(len(eights)):  # nearly all are empty
        if eights[eight]:
            for i in range(8 * eight, 8 * eight + 8):
                out[n] = i
                n += is_top[i]
    return n


@helper
def is_crest(spread: np.ndarray, at: int, distance: int) -> bool:
    """Tell whether a value is the largest, or the first of the largest, round it."""
    for step in range(1, distance + 1):
        if spread[at + step] > spread[at] or spread[at - step] >= spread[at]:
            return False
    return True


@helper
def _apex(
    row: np.ndarray, sharp: np.ndarray, broad: np.ndarray, crest: int, start: int
) -> int:
    """Find the sharpest point near a crest, then the signal's own extreme there."""
    best = crest
    for i in range(crest - _APEX_BEFORE, crest + _APEX_AFTER + 1):
        if abs(sharp[i] + broad[i]) > abs(sharp[best] + broad[best]):
            best = i
    sign = 1 if sharp[best] + broad[best] > 0 else -1
    apex = start + best
    for i in range(start + best - _SNAP, start + best + _SNAP + 1):
        if sign * row[i] > sign * row[apex]:
            apex = i
    return apex
