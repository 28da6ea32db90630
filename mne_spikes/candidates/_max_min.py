"""The default candidate finder: Kesner's decaying maximum less minimum."""

import math
from typing import Any

import numpy as np

from .._signal.background import BROAD, CELL, SHARP, WIDTHS
from .._signal.bundles import WIDTH
from .._utils.jit import aligned_empty, bare_kernel, helper
from .._utils.lanes import (
    count,
    curvatures,
    first,
    full,
    gather,
    item,
    largest,
    load,
    load_turned,
    maximum,
    minimum,
    ramp,
    repeated,
    store,
    store_rows,
    total,
    where,
)
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals

_APEX_BEFORE, _APEX_AFTER = 10, 4  # samples round a crest in which its peak may lie
_SNAP = 2
_FORGOTTEN = 20  # time constants
# The ring's columns: after the sharp band, the broad one, the maximum less the minimum,
# its largest in the rest of a run, and its largest of late.
_BROAD, _SPREAD, _REST, _RECENT, _COLUMNS = range(WIDTH, 6 * WIDTH, WIDTH)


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
        return _FORGOTTEN * self.decay + self.look_ahead + 3 * self.min_distance

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        return (
            max(self.min_distance, 0.09) + (_APEX_BEFORE + _SNAP + WIDTHS[-1] + 9) / 200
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
        self._check_window(window)
        distance = round(self.min_distance * window.sfreq)
        start = window.start - round(_FORGOTTEN * self.decay * window.sfreq)
        start = _on_grid(window, start - 4 * distance)
        stop = window.stop + _APEX_BEFORE + _SNAP + max(distance, 17) + 1
        every = range(len(window.data))
        peaks, _ = self._track(window, every, (start, stop), 2 * distance + 24)
        order = np.argsort(peaks.channel, kind="stable")
        return Peaks(*(column[order] for column in peaks))

    def _track(
        self, window: Window, channels: range, span: tuple[int, int], kept: int
    ) -> tuple[Peaks, np.ndarray]:
        """Give the peaks, and the ring of the last bundle's latest samples."""
        space, distance = workspace_of(window), round(self.min_distance * window.sfreq)
        room = len(channels) * ((span[1] - span[0]) // distance + 1)
        found = np.empty(room, np.int64), np.empty(room, np.int64)
        strength = np.empty(room, np.float32)
        ring = aligned_empty((1 << kept.bit_length(), _COLUMNS), np.float32)
        n = _find_crests(
            space.rows,
            space.levels.by_cell,
            space.levels.origin,
            (channels.start, channels.stop),
            span,
            float(self.threshold),
            math.exp(-1 / (self.decay * window.sfreq)),
            distance,
            BROAD + bool(self.blunt),
            ring,
            np.empty(WIDTH, np.int64),
            (*found, strength),
        )
        return Peaks(found[0][:n], found[1][:n], strength[:n]), ring

    def _signals(self, window: Window, channel: int) -> Signals:
        start = _on_grid(window, WIDTHS[-1])
        length = window.stop - start
        span, kept = (start, window.stop), length + 8
        ring = self._track(window, range(channel, channel + 1), span, kept)[1]
        sharp, broad, spread = (
            workspace_of(window).place(x, start)
            for x in ring[:length, channel % WIDTH : _REST : WIDTH].T
        )
        limit = np.full(len(spread), self.threshold)
        return {
            "Bands (levels)": {"spike band": sharp, "sharp-wave band": broad},
            "Max less min (levels)": {"max less min": spread, "threshold": limit},
        }


def _on_grid(window: Window, column: int) -> int:
    """Give the next column from which each eight lie in one cell of the background."""
    return column + (workspace_of(window).levels.origin - column) % 8


@bare_kernel
def _find_crests(
    x: np.ndarray,
    level: np.ndarray,
    origin: int,
    channels: tuple[int, int],
    span: tuple[int, int],
    threshold: float,
    decay: float,
    distance: int,
    second: int,
    ring: np.ndarray,
    latest: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> int:
    """Track eight channels at a time, and give the number of their crests' peaks.

    Time goes by in runs of ``distance`` samples. The maximum of that many recent ones
    is then that of the last run's end and of this run's start.
    """
    start, wrap, n = span[0], len(ring) - 1, 0
    # Extremes rest at a tiny value, as zero would be reached through slow denormals.
    rest = full(0, WIDTH) + 1e-20
    for row in range(channels[0] & -WIDTH, channels[1], WIDTH):
        wanted = (ramp(WIDTH) + row >= channels[0]) & (ramp(WIDTH) + row < channels[1])
        floor, filled = where(wanted, threshold, np.inf), 0
        high = low = broad_high = broad_low = rest
        store(latest, 0, full(0, WIDTH))
        for run in range(0, span[1] - start, distance):
            end, of_start, of_end = minimum(run + distance, span[1] - start), rest, rest
            when = full(-1, WIDTH)
            while filled < end:
                _fill_bands(
                    x, level, origin, row, start + filled, second, ring, filled & wrap
                )
                filled += 8
            for i in range(run, end):
                sharp = load(ring, (i & wrap, 0), WIDTH)
                broad = load(ring, (i & wrap, _BROAD), WIDTH)
                high = maximum(high * decay + rest, sharp)
                low = minimum(low * decay - rest, sharp)
                broad_high = maximum(broad_high * decay + rest, broad)
                broad_low = minimum(broad_low * decay - rest, broad)
                spread = maximum(high - low, broad_high - broad_low)
                of_start, crest = maximum(of_start, spread), i - distance
                store(ring, (i & wrap, _SPREAD), spread)
                recent = maximum(of_start, load(ring, (crest & wrap, _REST), WIDTH))
                store(ring, (i & wrap, _RECENT), maximum(recent, floor))
                top = load(ring, (crest & wrap, _SPREAD), WIDTH)
                before = load(ring, ((crest - 1) & wrap, _RECENT), WIDTH)
                is_crest = (top > before) & (top >= recent)
                when = where(is_crest, i - run, when)  # a run has at most one
            for i in range(end - 1, run - 1, -1):
                store(ring, (i & wrap, _REST), of_end)
                of_end = maximum(of_end, load(ring, (i & wrap, _SPREAD), WIDTH))
            while count(when >= 0) and run > distance + maximum(distance, _APEX_BEFORE):
                lane = first(when >= 0)
                lag: Any = np.int64(largest(where(ramp(WIDTH) == lane, when, 0)))
                crest = run + lag - distance
                at = _apex(x[row + lane], lane, ring, crest, start)
                strength = item(ring, (crest & wrap, _SPREAD + lane))
                out[0][n], out[1][n], out[2][n] = row + lane, at, strength
                n += at != item(latest, lane)
                latest[lane], when = at, where(ramp(WIDTH) == lane, -1, when)
    return n


@helper
def _fill_bands(
    x: np.ndarray,
    level: np.ndarray,
    origin: int,
    row: int,
    t: int,
    second: int,
    ring: np.ndarray,
    i: int,
) -> None:
    """Put eight samples of eight channels' bands into the ring, in units of levels."""
    cell = minimum(maximum(t - origin, 0) // CELL, len(level) - 1)
    for column, band in ((0, SHARP), (_BROAD, second)):
        for lane in range(WIDTH):
            own = (minimum(row + lane, len(x) - 1), t)
            store(ring, (i + lane, column), curvatures(x, own, 2 << band, 8))
        gain = 1 / load(level, (cell, band, row), WIDTH)
        frames = load_turned(ring, (i, column), ramp(8)) * repeated(gain, 64)
        store_rows(ring, (i, column), frames)


@helper
def _apex(x: np.ndarray, lane: int, ring: np.ndarray, crest: int, start: int) -> int:
    """Find the sharpest point near a crest, then the signal's own extreme there."""
    wrap, lags = len(ring) - 1, ramp(16)
    rows = (lags + (crest - _APEX_BEFORE)) & wrap
    both = gather(ring, (0, lane), rows) + gather(ring, (0, _BROAD + lane), rows)
    both = where(lags <= _APEX_BEFORE + _APEX_AFTER, both, 0)
    lag = first(abs(both) == largest(abs(both))) & 15
    sign, start = total(where(lags == lag, both, 0)), start + crest - _APEX_BEFORE + lag
    near = load(x, start - _SNAP, 8) - item(x, start)
    heights = where(ramp(8) <= 2 * _SNAP, near, 0)
    heights *= 1 if sign > 0 else -1
    top = largest(heights)
    return start + (first(heights == top) - _SNAP) * (top > 0)
