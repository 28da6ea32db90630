"""Streaming resampler onto a grid that is fixed to the recording's first sample."""

import math
from functools import lru_cache

import numpy as np

from .._utils.jit import aligned_empty, any_layout, bare_kernel
from .._utils.lanes import full, gather, item, load, minimum, store
from .bundles import WIDTH, lanes_of

# With this many phases, every whole-number rate lands on 200 Hz exactly.
_PHASES = 200
_AHEAD = 32  # samples that are fetched before they are needed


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
def pair_table(sfreq: float, target: float) -> tuple[np.ndarray, int]:
    """Give, for each phase, the taps of two outputs in a row, one's after the other's.

    Also give the number of samples that they read before the first output's own.
    """
    single = phase_table(sfreq, target)
    n_taps, step = single.shape[1], sfreq / target
    length = n_taps + math.ceil(step)
    early = length % 2 * (step <= 1)  # taps come in twos, and this one costs no delay
    table = np.zeros((_PHASES, length + length % 2, 2))
    table[:, early : early + n_taps, 0] = single
    for phase in range(_PHASES):
        shift, later = divmod(phase + round(step * _PHASES), _PHASES)
        table[phase, early + shift : early + shift + n_taps, 1] = single[later]
    return table.reshape(_PHASES, -1), max(half_length(sfreq, target) - 1, 0) + early


@any_layout
@bare_kernel
def apply_phases(
    samples: np.ndarray,
    lanes: np.ndarray,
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
    Its start is repeated after its end, so that the taps never have to wrap.
    """
    n_taps = table.shape[1] // 2
    wrap, n_new = ring.shape[1] - n_taps - 1, samples.shape[1]
    for bundle in range(len(lanes)):
        rows, taken = load(lanes, (bundle, 0), WIDTH), 0
        for k in range(len(starts) + 1):
            needed = item(starts, k) + n_taps if k < len(starts) else n_new
            if taken < needed:
                ahead = minimum(needed + _AHEAD, n_new)
                for i in range(taken, ahead):
                    frame, at = gather(samples, (0, i), rows), (received + i) & wrap
                    store(ring, (bundle, at, 0), frame)
                    if at < n_taps:
                        store(ring, (bundle, at + wrap + 1, 0), frame)
                taken = ahead
            if k == len(starts):
                break
            # Odd and even taps have sums of their own, so that none waits for another.
            one = two = odd_one = odd_two = full(0.0, WIDTH)
            at, phase = (received + item(starts, k)) & wrap, item(phases, k)
            for j in range(0, n_taps, 2):
                x = load(ring, (bundle, at, WIDTH * j), WIDTH)
                one += x * item(table, (phase, 2 * j))
                two += x * item(table, (phase, 2 * j + 1))
                x = load(ring, (bundle, at, WIDTH * j + WIDTH), WIDTH)
                odd_one += x * item(table, (phase, 2 * j + 2))
                odd_two += x * item(table, (phase, 2 * j + 3))
            store(out, (bundle, offset, 2 * WIDTH * k), one + odd_one)
            store(out, (bundle, offset, 2 * WIDTH * k + WIDTH), two + odd_two)


class Resampler:
    """Turn consecutive blocks at ``sfreq`` into consecutive blocks at ``target``.

    Output sample ``k`` lies ``k / target`` seconds after the recording's first
    sample. The stream begins at input sample ``start`` and output sample
    ``first``. Output that depends on anything earlier, or on a NaN, is NaN.
    """

    def __init__(self, sfreq: float, target: float, rows: np.ndarray, start: int):
        self._table, self._before = pair_table(sfreq, target)
        self._n_taps = self._table.shape[1] // 2
        self._step = sfreq / target
        self._lanes = lanes_of(rows)
        length = (1 << (self._n_taps + _AHEAD).bit_length()) + self._n_taps
        self._ring = aligned_empty((len(self._lanes), length, WIDTH))
        self._ring.fill(np.nan)
        self._received = start
        self.first = self._next = 2 * math.ceil(start / self._step / 2)
        self.look_ahead = (self._n_taps - self._before - 1) / sfreq

    def push(self, block: np.ndarray, room: int = 0) -> np.ndarray:
        """Resample the chosen rows into bundles, after some columns left unfilled."""
        n_new = block.shape[1]
        starts, phases = self._positions(n_new)
        out = aligned_empty((len(self._lanes), room + 2 * len(starts), WIDTH))
        taps, kept = (starts, phases, self._table), (self._ring, self._received)
        apply_phases(block, self._lanes, *taps, *kept, out, room)
        self._received += n_new
        self._next += 2 * len(starts)
        return out

    def _positions(self, n_new: int) -> tuple[np.ndarray, np.ndarray]:
        """Find each pair's first input sample, in the new block, and its phase."""
        outputs = np.arange(self._next, (self._received + n_new) / self._step + 1, 2)
        ticks = np.rint(outputs * (self._step * _PHASES)).astype(np.int64)
        whole = ticks // _PHASES
        starts = whole - (self._before + self._received)
        ready = int(np.searchsorted(starts, n_new - self._n_taps, side="right"))
        return starts[:ready], (ticks - _PHASES * whole)[:ready]
