"""Streaming resampler onto a grid that is fixed to the recording's first sample."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from .._utils.jit import aligned_empty, any_layout, bare_kernel
from .._utils.lanes import (
    double,
    full,
    gather,
    item,
    load,
    load_turned,
    minimum,
    repeated,
    store,
)
from . import integer_taps
from .bundles import WIDTH, lanes_of
from .digital import Block, Digital

# With this many phases, every whole-number rate lands on 200 Hz exactly.
_PHASES = 200
_INTEGER_STEP = 8  # the ratio of rates from which `integer_taps` is worth compiling


def half_length(sfreq: float, target: float) -> int:
    """Give the input samples on each side that one output sample depends on.

    The filter need only be short: it keeps 0 to 45 Hz clear of aliases, and the
    low-pass after it removes the rest.
    """
    if sfreq <= target:
        return 0 if sfreq == target else 3
    step = math.ceil(sfreq / target)
    return (8 * math.ceil((5 * sfreq / target + step) / 8) - step) // 2


def phase_table(sfreq: float, target: float) -> np.ndarray:
    """Design a windowed sinc, with a row for each fraction of an input sample."""
    half = half_length(sfreq, target)
    if not half:
        return np.ones((_PHASES, 1))
    lag = np.arange(1 - half, half + 1) - np.arange(_PHASES)[:, None] / _PHASES
    taper = np.i0(4.8 * np.sqrt(1 - (lag / half) ** 2)) - 1
    taps = np.sinc(lag * min(1.0, target / sfreq)) * taper
    # Every row must pass a constant unchanged, or a DC offset would turn into ripple.
    return taps / taps.sum(axis=1, keepdims=True)


def gain(sfreq: float, target: float, freqs: np.ndarray) -> np.ndarray:
    """Give the resampler's gain at frequencies, which sags towards the top."""
    taps = phase_table(sfreq, target)[0]
    return np.abs(
        np.exp(2j * np.pi * np.outer(freqs / sfreq, np.arange(len(taps)))) @ taps
    )


@lru_cache(maxsize=8)
def pair_table(sfreq: float, target: float) -> np.ndarray:
    """Give, for each phase, the taps of two outputs in a row, taking turns."""
    single = phase_table(sfreq, target)
    n_taps, step = single.shape[1], sfreq / target
    if step >= _INTEGER_STEP:  # for all samples, so that any reader gives the same
        single = integer_taps.rounded(single)
    length = n_taps + math.ceil(step)
    table = np.zeros((_PHASES, length + length % 2 * (step > 1), 2))
    table[:, :n_taps, 0] = single
    for phase in range(_PHASES):
        shift, later = divmod(phase + round(step * _PHASES), _PHASES)
        table[phase, shift : shift + n_taps, 1] = single[later]
    return table.reshape(_PHASES, -1)


@lru_cache(maxsize=8)
def _integer_table(sfreq: float, target: float) -> integer_taps.IntegerTaps:
    taps = pair_table(sfreq, target).reshape(_PHASES, -1, 2)
    return integer_taps.IntegerTaps(taps, 2 * half_length(sfreq, target))


@any_layout
@bare_kernel
def apply_phases(
    samples: np.ndarray,
    span: tuple[int, int],
    lanes: np.ndarray,
    scaling: np.ndarray | None,
    starts: np.ndarray,
    phases: np.ndarray,
    table: np.ndarray,
    ring: np.ndarray,
    received: int,
    out: np.ndarray,
    offset: int,
) -> None:
    """Fill bundles from a column on, with two outputs for each start and phase.

    The samples pass through ``ring``, which keeps the last of them for the next call.
    Their shape is (rows, records, length), and ``span`` counts through the records.
    Whole numbers have a ``scaling``: the gain and the offset of each lane.
    """
    n_taps, n_new, wrap = table.shape[1] // 2, span[1] - span[0], ring.shape[1] - 1
    length, is_dense = samples.shape[2], samples.strides[2] == samples.itemsize
    for bundle in range(len(lanes)):
        rows, taken = load(lanes, (bundle, 0), WIDTH), 0
        record, t = divmod(span[0], length)
        if scaling is not None:
            gain = load(scaling, (0, bundle, 0), WIDTH)
            zero = load(scaling, (1, bundle, 0), WIDTH)
        for k in range(len(starts) + 1):
            needed = item(starts, k) + n_taps if k < len(starts) else n_new
            while taken < needed:
                at = (bundle, (received + taken) & wrap, 0)
                room = minimum(minimum(length - t, n_new - taken), wrap + 1 - at[1])
                if is_dense & (room >= 8):
                    frames = double(load_turned(samples, (0, record, t), rows))
                    if scaling is not None:
                        frames = frames * repeated(gain, 64) + repeated(zero, 64)
                    store(ring, at, frames)
                    taken, t = taken + 8, t + 8
                else:
                    n = minimum(room, needed - taken)
                    for i in range(n):
                        frame = double(gather(samples, (0, record, t + i), rows))
                        if scaling is not None:
                            frame = frame * gain + zero
                        store(ring, (bundle, at[1] + i, 0), frame)
                    taken, t = taken + n, t + n
                if t == length:
                    record, t = record + 1, 0
            if k == len(starts):
                break
            # Odd and even taps have sums of their own, so that none waits for another.
            one = two = odd_one = odd_two = full(0.0, WIDTH)
            at, phase = received + item(starts, k), item(phases, k)
            for j in range(0, n_taps - 1, 2):
                x = load(ring, (bundle, 0, WIDTH * ((at + j) & wrap)), WIDTH)
                one += x * item(table, (phase, 2 * j))
                two += x * item(table, (phase, 2 * j + 1))
                x = load(ring, (bundle, 0, WIDTH * ((at + j + 1) & wrap)), WIDTH)
                odd_one += x * item(table, (phase, 2 * j + 2))
                odd_two += x * item(table, (phase, 2 * j + 3))
            if n_taps & 1:
                x = load(ring, (bundle, (at + n_taps - 1) & wrap, 0), WIDTH)
                one += x * item(table, (phase, 2 * n_taps - 2))
                two += x * item(table, (phase, 2 * n_taps - 1))
            store(out, (bundle, offset, 2 * WIDTH * k), one + odd_one)
            store(out, (bundle, offset, 2 * WIDTH * k + WIDTH), two + odd_two)


class Resampler:
    """Turn consecutive blocks at ``sfreq`` into consecutive blocks at ``target``.

    Output sample ``k`` lies ``k / target`` seconds after the recording's first
    sample. The stream begins at input sample ``start`` and output sample
    ``first``. Output that depends on anything earlier, or on a NaN, is NaN.
    """

    def __init__(self, sfreq: float, target: float, rows: np.ndarray, start: int):
        self._table, self._rates = pair_table(sfreq, target), (sfreq, target)
        self._before = max(half_length(sfreq, target) - 1, 0)
        self._n_taps = self._table.shape[1] // 2
        self._step = sfreq / target
        self._lanes = lanes_of(rows)
        length = 1 << (self._n_taps + 8).bit_length()
        self._ring = aligned_empty((len(self._lanes), length, WIDTH))
        self._ring.fill(np.nan)
        self._received = start
        self.first = self._next = 2 * math.ceil(start / self._step / 2)
        self.look_ahead = (self._n_taps - self._before - 1) / sfreq

    def push(self, block: Block, room: int = 0) -> np.ndarray:
        """Resample the chosen rows into bundles, after some columns left unfilled."""
        n_new = block.shape[1]
        starts, phases = self._positions(n_new)
        out = aligned_empty((len(self._lanes), room + 2 * len(starts), WIDTH))
        is_long = n_new > 2 * self._n_taps
        if self._step >= _INTEGER_STEP and is_long and integer_taps.can_take(block):
            self._push_integers(block, starts, phases, out, room)
        else:
            taps, kept = (starts, phases, self._table), (self._ring, self._received)
            apply_phases(*self._as_records(block), *taps, *kept, out, room)
        self._received += n_new
        self._next += 2 * len(starts)
        return out

    def _push_integers(
        self,
        block: Any,
        starts: np.ndarray,
        phases: np.ndarray,
        out: np.ndarray,
        room: int,
    ) -> None:
        """Take only the two ends through the ring, which joins a block to the next."""
        samples, (first, last), lanes, scaling = self._as_records(block)
        n, n_taps = np.searchsorted(starts, 0), self._n_taps
        for start, count in ((first, n), (last - n_taps, 0)):
            source = (samples, (start, start + n_taps), lanes, scaling)
            taps = (starts[:count], phases[:count], self._table)
            kept = (self._ring, self._received + start - first)
            apply_phases(*source, *taps, *kept, out, room)
        inside = (starts[n:], phases[n:])
        _integer_table(*self._rates).apply(block, lanes, scaling, *inside, out)

    def _as_records(self, block: Block) -> tuple[Any, ...]:
        """Give a block's samples, span, lanes and scaling."""
        if not isinstance(block, Digital):
            return block[:, None], (0, block.shape[1]), self._lanes, None
        step, offset, unit, gain = block.calibration.T[:, self._lanes]
        scaling = np.ascontiguousarray([step, offset] * (unit * gain))
        span = (block.span.start, block.span.stop)
        return block.runs, span, block.starts[self._lanes], scaling

    def _positions(self, n_new: int) -> tuple[np.ndarray, np.ndarray]:
        """Find each pair's first input sample, in the new block, and its phase."""
        outputs = np.arange(self._next, (self._received + n_new) / self._step + 1, 2)
        ticks = np.rint(outputs * (self._step * _PHASES)).astype(np.int64)
        whole = ticks // _PHASES
        starts = whole - (self._before + self._received)
        ready = int(np.searchsorted(starts, n_new - self._n_taps, side="right"))
        return starts[:ready], (ticks - _PHASES * whole)[:ready]
