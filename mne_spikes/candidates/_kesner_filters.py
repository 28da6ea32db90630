"""Kesner's algorithm 1: two causal bands and the trigger, at the recording's rate."""

import math
from typing import Any

import numpy as np

from .._signal import biquads
from .._signal.digital import Block, physical
from .._signal.filters import FLAT_SECONDS
from .._signal.montage import Montage
from .._utils.jit import aligned_zeros, any_layout, helper, kernel
from .._utils.lanes import maximum, minimum

LANES = 32  # channels that are filtered side by side in the vector units
_TILE = 512  # samples of each lane that are turned round at a time
_STORED_RATE = 250.0  # both bands end far below this, so no more is kept of them
_CELL, _MEMORY = 0.5, 64  # the level is a median over this many cells of these seconds

# A channel's state: these numbers, and then two for each of the six sections.
LIMIT, PREVIOUS, STILL, HIGH, LOW, ABOVE, SINCE, TOTAL, MISSING = range(9)
CREST, FIRED, BROKEN, BAND, ENHANCED, SECTIONS = range(9, 15)
N_STATE = SECTIONS + 12


def coefficients(band: Any, sfreq: float) -> tuple[float, ...]:
    """Design the high-pass of order 2 and the low-pass of order 4.

    Butterworth zeros are all at 0 Hz or at the top, so the three sections come down
    to one gain and a pair of feedback terms each.
    """
    sections = biquads.butterworth(2, band[0], "high", sfreq) + biquads.butterworth(
        4, band[1], "low", sfreq
    )
    return math.prod(each[0] for each in sections), *(
        a for each in sections for a in each[3:]
    )


class KesnerFilters:
    """The front end of `Kesner`, whose settings it takes."""

    standard = False

    def __init__(self, settings: Any, sfreq: float, montage: Montage, start: int):
        self._settings, self._montage, self._received = settings, montage, start
        self._step = max(int(sfreq // _STORED_RATE), 1)
        self.sfreq = sfreq / self._step
        delay = round(settings.delay * self.sfreq)
        self.first = -(-start // self._step) - delay
        self.look_ahead = delay / self.sfreq
        self.look_back = (_MEMORY + 1) * _CELL * 1.01 + 8 / min(
            settings.enhanced_band[0], 1
        )
        self._bands = tuple(
            coefficients(band, sfreq)
            for band in (settings.spike_band, settings.enhanced_band)
        )
        constant = settings.constant_decay
        self._rules = (
            math.exp(-1 / (settings.decay * sfreq)) if constant is None else 1.0,
            (constant or 0.0) / sfreq,
            float(round(settings.min_distance * sfreq)),
            float(round(FLAT_SECONDS * sfreq) + 2),
        )
        self._n = montage.n_out
        self._state = aligned_zeros((-(-self._n // LANES), N_STATE, LANES))
        self._tile = aligned_zeros((_TILE * LANES,))
        self._state[:, PREVIOUS], self._state[:, SINCE] = np.nan, np.inf
        self._state[:, MISSING] = start > 0  # a cell that began earlier is not whole
        self._cell = round(_CELL * sfreq)
        self._cells = np.full((self._n, _MEMORY), np.inf)
        self._combiner = (
            None if montage.is_plain else _Combiner(montage, self._rules[3])
        )
        self._set_level()

    def push(self, block: Block, later: bool = False) -> dict[str, np.ndarray]:
        """Take the next block, and give its traces."""
        block, rows = physical(block), self._montage.rows
        if self._combiner is not None:
            block, rows = self._combiner.push(block), np.arange(self._n)
        start, stop, step = self._received, self._received + block.shape[1], self._step
        origin = -(-start // step)
        values = np.empty((4, self._n, -(-stop // step) - origin), np.float32)
        flags = np.empty((2, *values.shape[1:]), bool)
        while self._received < stop:
            at = self._received
            self._received = min((at // self._cell + 1) * self._cell, stop)
            stored = slice(-(-at // step) - origin, -(-self._received // step) - origin)
            where = (-at % step, step, stored.start)
            part = block[:, at - start : self._received - start]
            run_lanes(
                part,
                rows,
                self._bands,
                self._rules,
                self._state,
                self._tile,
                where,
                values,
                flags,
            )
            values[3, :, stored] = self._level[:, None]
            if self._received % self._cell == 0:
                self._close_cell()
        names = ("data", "band", "spread", "background", "usable", "trigger")
        return dict(zip(names, (*values, *flags), strict=True))

    def _close_cell(self) -> None:
        total, missing = (
            self._state[:, row].ravel()[: self._n] for row in (TOTAL, MISSING)
        )
        mean = np.where(missing > 0, np.inf, total / self._cell)
        self._cells[:, self._received // self._cell % _MEMORY] = mean
        self._state[:, TOTAL] = self._state[:, MISSING] = 0
        self._set_level()

    def _set_level(self) -> None:
        """Estimate the spike band's SD, from the median of the cells' mean size."""
        middle = np.count_nonzero(self._cells < np.inf, axis=1) // 2
        median = np.sort(self._cells, axis=1)[np.arange(self._n), middle]
        self._level = math.sqrt(math.pi / 2) * median
        fixed = self._settings.fixed_threshold
        limit = (
            np.full(self._n, fixed)
            if fixed
            else (self._settings.threshold + 1e-9) * self._level
        )
        self._state[:, LIMIT] = np.resize(limit, (len(self._state), LANES))


class _Combiner:
    """Apply a montage before any filter, with no step where a channel drops out."""

    def __init__(self, montage: Montage, flat_run: float):
        self._montage, self._flat_run = montage, flat_run
        self._previous = np.full((len(montage.rows), 1), np.nan)
        self._still: Any = np.zeros((len(montage.rows), 1))
        self._sum: Any = np.zeros((montage.n_out, 1))

    def push(self, block: np.ndarray) -> np.ndarray:
        x = np.hstack([self._previous, block[self._montage.rows]])
        with np.errstate(invalid="ignore"):
            steps = np.diff(x)
        known, columns = np.isfinite(steps), np.arange(1, x.shape[1])
        moved = np.hstack([-self._still, np.where(steps != 0, columns, -np.inf)])
        still = np.arange(x.shape[1]) - np.maximum.accumulate(moved, axis=1)
        steps, usable = self._montage.apply(
            np.where(known, steps, 0), known & (still[:, 1:] < self._flat_run)
        )
        total = np.cumsum(np.hstack([self._sum, steps * usable]), axis=1)
        self._previous, self._still, self._sum = x[:, -1:], still[:, -1:], total[:, -1:]
        return np.where(usable, total[:, 1:], np.nan)


@any_layout
@kernel
def run_lanes(
    samples: np.ndarray,
    rows: np.ndarray,
    bands: tuple,
    rules: tuple[float, float, float, float],
    state: np.ndarray,
    tile: np.ndarray,
    where: tuple[int, int, int],
    values: np.ndarray,
    flags: np.ndarray,
) -> None:
    """Run all channels over a block, and store every step-th sample of the result.

    ``where`` is the first sample to store, the step, and the first column to fill.
    """
    for group in range(len(state)):
        lanes, first = state[group].reshape(N_STATE * LANES), group * LANES
        n_lanes = min(LANES, len(rows) - first)
        due, step, column = where
        for start in range(0, samples.shape[1], _TILE):
            length = min(_TILE, samples.shape[1] - start)
            _fill_tile(tile, samples, rows[first : first + n_lanes], start, length)
            t = 0
            while t < length:
                t += _advance_lanes(
                    tile, t, min(length, due + 1 - start), lanes, bands, rules
                )
                if start + t > due:
                    _store(lanes, n_lanes, first, column, values, flags)
                    due, column = due + step, column + 1


@helper
def _fill_tile(
    tile: np.ndarray, samples: np.ndarray, rows: np.ndarray, start: int, length: int
) -> None:
    """Put some rows' samples side by side, reading in the order of memory."""
    by_row = samples.strides[1] <= samples.strides[0]
    in_fours = len(rows) // 4 * 4 if by_row else 0
    for lane in range(0, in_fours, 4):
        a, b = np.uint64(rows[lane]), np.uint64(rows[lane + 1])
        c, d = np.uint64(rows[lane + 2]), np.uint64(rows[lane + 3])
        for t in range(length):
            at = np.uint64(start + t)
            four = samples[a, at], samples[b, at], samples[c, at], samples[d, at]
            for k in range(4):
                tile[np.uint64(t * LANES + lane + k)] = four[k]
    for t in range(length):
        at = np.uint64(start + t)
        for lane in range(in_fours, len(rows)):
            row = np.uint64(rows[np.uint64(lane)])
            tile[np.uint64(t * LANES + lane)] = samples[row, at]


@helper
def _filter(s: np.ndarray, at: int, band: tuple, change: float) -> float:
    """Filter one sample of one lane, whose six states begin at an index.

    Given each sample less the last, the high-pass needs one zero fewer. It then
    starts in its steady state, and can pass over a gap without a step.
    """
    x = band[0] * change
    y = x + s[at]
    s[at] = s[at + LANES] - x - band[1] * y
    s[at + LANES] = 1e-60 - band[2] * y  # so that silence doesn't decay into denormals
    y = _low_pass(s, at + 2 * LANES, band[3], band[4], y)
    return _low_pass(s, at + 4 * LANES, band[5], band[6], y)


@helper
def _low_pass(s: np.ndarray, at: int, a1: float, a2: float, x: float) -> float:
    y = x + s[at]
    s[at], s[at + LANES] = s[at + LANES] + 2 * x - a1 * y, x - a2 * y
    return y


@helper
def _advance_lanes(
    tile: np.ndarray, t: int, stop: int, s: np.ndarray, bands: tuple, rules: tuple
) -> int:
    """Take one or two samples before ``stop`` on every lane, and give their number.

    Storing the state is most of the cost, and two samples need it stored only once.
    """
    if t + 1 == stop:
        for k in range(LANES):
            _advance(tile[np.uint64(t * LANES + k)], s, k, bands, rules)
        return 1
    for k in range(LANES):
        one, two = tile[np.uint64(t * LANES + k)], tile[np.uint64((t + 1) * LANES + k)]
        _advance(one, s, k, bands, rules)
        _advance(two, s, k, bands, rules)
    return 2


@helper
def _advance(
    value: float,
    s: np.ndarray,
    k: int,
    bands: tuple,
    rules: tuple[float, float, float, float],
) -> None:
    """Take one sample on one lane. It has no branch, so that loops of it vectorise."""
    factor, drop, min_distance, flat_run = rules
    change = value - s[PREVIOUS * LANES + k]
    known = abs(change) < 1e30
    still = s[STILL * LANES + k] + 1 if change == 0 else 0.0
    change = change if known else 0.0
    band = _filter(s, SECTIONS * LANES + k, bands[0], change)
    enhanced = _filter(s, (SECTIONS + 6) * LANES + k, bands[1], change)
    high = maximum(s[HIGH * LANES + k], band)
    low = minimum(s[LOW * LANES + k], band)
    above = np.float64(high - low > s[LIMIT * LANES + k])
    since = s[SINCE * LANES + k] + 1
    fires = (above > s[ABOVE * LANES + k]) & (since >= min_distance)
    broken = np.float64((not known) | (still >= flat_run))
    s[PREVIOUS * LANES + k], s[STILL * LANES + k] = value, still
    s[HIGH * LANES + k] = high * factor - drop
    s[LOW * LANES + k] = low * factor + drop
    s[ABOVE * LANES + k], s[SINCE * LANES + k] = above, 0.0 if fires else since
    s[BAND * LANES + k], s[ENHANCED * LANES + k] = band, enhanced
    s[TOTAL * LANES + k] += abs(band)
    s[CREST * LANES + k] = maximum(s[CREST * LANES + k], high - low)
    s[FIRED * LANES + k] += np.float64(fires)
    s[BROKEN * LANES + k] += broken
    s[MISSING * LANES + k] += broken


@helper
def _store(
    s: np.ndarray,
    n_lanes: int,
    first: int,
    column: int,
    values: np.ndarray,
    flags: np.ndarray,
) -> None:
    at = np.uint64(column)
    for k in range(n_lanes):
        row = np.uint64(first + k)
        values[0, row, at] = s[ENHANCED * LANES + k]
        values[1, row, at] = s[BAND * LANES + k]
        values[2, row, at] = s[CREST * LANES + k]
        flags[0, row, at] = s[BROKEN * LANES + k] == 0
        flags[1, row, at] = s[FIRED * LANES + k] > 0
    for k in range(CREST * LANES, BAND * LANES):
        s[k] = 0
