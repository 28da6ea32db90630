"""The default first level: Kesner's decaying maximum less minimum."""

import math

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
    maximum,
    minimum,
    ramp,
    store,
    total,
    where,
)
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals

_APEX_BEFORE, _APEX_AFTER = 10, 4  # samples round a crest in which its peak may lie
_SNAP = 2
_FORGOTTEN = 20  # time constants
_SPREAD, _ENDS, _RECENT = 2, 3, 4  # what the ring holds after the two bands
_RING = 128  # samples that are kept of the bands; more than twice any distance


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
        distance = round(self.min_distance * window.sfreq)
        start = window.start - round(_FORGOTTEN * self.decay * window.sfreq) - distance
        stop = window.stop + _APEX_BEFORE + _SNAP + max(distance, 17) + 1
        peaks = self._track(window, range(len(window.data)), (start, stop), _RING)[0]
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
        ring = aligned_empty((kept, 5, WIDTH), np.float32)
        n = _find_crests(
            space.bundles,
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
        start, length = WIDTHS[-1], window.stop - WIDTHS[-1]
        span, kept = (start, window.stop), 1 << length.bit_length()
        ring = self._track(window, range(channel, channel + 1), span, kept)[1]
        sharp, broad, spread = (
            workspace_of(window).place(x, start)
            for x in ring[:length, :_ENDS, channel % WIDTH].T
        )
        limit = np.full(len(spread), self.threshold)
        return {
            "Bands (levels)": {"spike band": sharp, "sharp-wave band": broad},
            "Max less min (levels)": {"max less min": spread, "threshold": limit},
        }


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
    """Track bundles over a span of columns, and give the number of crests' peaks."""
    (start, stop), wrap, n = span, len(ring) - 1, 0
    # Extremes rest at a tiny value, as zero would be reached through slow denormals.
    rest = full(0, WIDTH) + 1e-20
    for row in range(channels[0] & -WIDTH, channels[1], WIDTH):
        wanted = (ramp(WIDTH) + row >= channels[0]) & (ramp(WIDTH) + row < channels[1])
        floor = where(wanted, threshold, np.inf)
        high = low = broad_high = broad_low = gain = broad_gain = of_run = rest
        bundle, next_cell, n_in_run = row // WIDTH, start, 0
        store(latest, 0, full(0, WIDTH))
        for t in range(start, stop):
            if t == next_cell:
                cell = (t - origin) // CELL
                next_cell = origin + (cell + 1) * CELL
                cell = minimum(maximum(cell, 0), len(level) - 1)
                gain = 1 / load(level, (cell, SHARP, row), WIDTH)
                broad_gain = 1 / load(level, (cell, second, row), WIDTH)
            sharp = gain * curvatures(x, (bundle, t, 0), WIDTH << SHARP + 1, WIDTH)
            broad = broad_gain * curvatures(
                x, (bundle, t, 0), WIDTH << second + 1, WIDTH
            )
            high = maximum(high * decay + rest, sharp)
            low = minimum(low * decay - rest, sharp)
            broad_high = maximum(broad_high * decay + rest, broad)
            broad_low = minimum(broad_low * decay - rest, broad)
            i = t - start
            store(ring, (i & wrap, 0, 0), sharp)
            store(ring, (i & wrap, 1, 0), broad)
            spread = maximum(high - low, broad_high - broad_low)
            store(ring, (i & wrap, _SPREAD, 0), spread)
            # Time is cut into runs, and the recent samples span at most two.
            of_run, n_in_run = maximum(of_run, spread), n_in_run + 1
            recent = maximum(
                of_run, load(ring, ((i + 1 - distance) & wrap, _ENDS, 0), WIDTH)
            )
            if n_in_run == distance:
                recent, n_in_run, of_run, of_end = of_run, 0, rest, rest
                for j in range(i, i - distance, -1):
                    of_end = maximum(of_end, load(ring, (j & wrap, _SPREAD, 0), WIDTH))
                    store(ring, (j & wrap, _ENDS, 0), of_end)
            store(ring, (i & wrap, _RECENT, 0), recent)
            i -= distance  # far enough back to tell whether it was a crest
            top, before = load(ring, (i & wrap, _SPREAD, 0), WIDTH), (i - 1) & wrap
            is_crest = top > maximum(load(ring, (before, _RECENT, 0), WIDTH), floor)
            is_crest &= top >= recent
            while count(is_crest) and i >= maximum(distance, _APEX_BEFORE):
                lane = first(is_crest)
                is_crest &= ramp(WIDTH) > lane
                at = _apex(x, bundle, lane, ring, i, start)
                out[0][n], out[1][n], out[2][n] = (
                    row + lane,
                    at,
                    ring[i & wrap, _SPREAD, lane],
                )
                n += at != latest[lane]
                latest[lane] = at
    return n


@helper
def _apex(
    x: np.ndarray, bundle: int, lane: int, ring: np.ndarray, crest: int, start: int
) -> int:
    """Find the sharpest point near a crest, then the signal's own extreme there."""
    wrap, lags = len(ring) - 1, ramp(16)
    rows = (lags + (crest - _APEX_BEFORE)) & wrap
    both = gather(ring, (0, 0, lane), rows) + gather(ring, (0, 1, lane), rows)
    both = where(lags <= _APEX_BEFORE + _APEX_AFTER, both, 0)
    lag = first(abs(both) == largest(abs(both))) & 15
    sign, start = total(where(lags == lag, both, 0)), start + crest - _APEX_BEFORE + lag
    near = minimum(ramp(8), 2 * _SNAP) + (start - _SNAP)
    heights = gather(x[bundle], (0, lane), near) - item(x, (bundle, start, lane))
    heights *= 1 if sign > 0 else -1
    top = largest(heights)
    return start + (first(heights == top) - _SNAP) * (top > 0)
