"""Streaming resampler onto a grid that is fixed to the recording's first sample."""

import math
from functools import lru_cache

import numpy as np

from .._utils.jit import aligned_zeros, any_layout_kernel, ordered_kernel

# With this many phases, every whole-number rate lands on 200 Hz exactly.
_PHASES = 200


def half_length(sfreq: float, target: float) -> int:
    """Give the input samples on each side that one output sample depends on.

    The filter need only be short: it keeps 0 to 45 Hz clear of aliases, and the
    low-pass after it removes the rest. A pair of outputs fills whole vectors of eight.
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
    """Give, for each phase, the taps of two outputs in a row over the same input."""
    single = phase_table(sfreq, target)
    n_taps, step = single.shape[1], sfreq / target
    length = n_taps + math.ceil(step)
    table = aligned_zeros((_PHASES, 2, length + length % 2 * (step > 1)))
    table[:, 0, :n_taps] = single
    for phase in range(_PHASES):
        shift, later = divmod(phase + round(step * _PHASES), _PHASES)
        table[phase, 1, shift : shift + n_taps] = single[later]
    return table


@any_layout_kernel
def apply_phases(
    samples: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    phases: np.ndarray,
    table: np.ndarray,
    out: np.ndarray,
    offset: int,
) -> None:
    """Fill ``out`` from a column on, with two outputs for each start and phase."""
    n_taps, last = np.uint64(table.shape[2]), len(rows) - 1
    # Loads are the cost, so four channels share each tap and two outputs each sample.
    for i0 in range(0, len(rows), 4):
        i1, i2, i3 = min(i0 + 1, last), min(i0 + 2, last), min(i0 + 3, last)
        x0 = np.ascontiguousarray(samples[rows[i0]])
        x1 = np.ascontiguousarray(samples[rows[i1]])
        x2 = np.ascontiguousarray(samples[rows[i2]])
        x3 = np.ascontiguousarray(samples[rows[i3]])
        for k in range(len(starts)):
            # Unsigned indices spare the wrap-around test that blocks vectorising.
            start, phase = np.uint64(starts[k]), np.uint64(phases[k])
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
            for j in range(n_taps):
                a, b, at = table[phase, 0, j], table[phase, 1, j], start + j
                a0, b0 = a0 + a * x0[at], b0 + b * x0[at]
                a1, b1 = a1 + a * x1[at], b1 + b * x1[at]
                a2, b2 = a2 + a * x2[at], b2 + b * x2[at]
                a3, b3 = a3 + a * x3[at], b3 + b * x3[at]
            one, two = np.uint64(offset + 2 * k), np.uint64(offset + 2 * k + 1)
            out[i3, one], out[i3, two] = a3, b3
            out[i2, one], out[i2, two] = a2, b2
            out[i1, one], out[i1, two] = a1, b1
            out[i0, one], out[i0, two] = a0, b0


@ordered_kernel
def apply_phases_to_frames(
    frames: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    phases: np.ndarray,
    table: np.ndarray,
    out: np.ndarray,
    offset: int,
) -> None:
    """Do what `apply_phases` does, on the transpose and for taps in eights."""
    first, second = np.empty(frames.shape[1]), np.empty(frames.shape[1])
    for k in range(len(starts)):
        first[:] = second[:] = 0
        for eight in range(0, table.shape[2], 8):
            x, a, b = (
                frames[starts[k] + eight :],
                table[phases[k], 0, eight:],
                table[phases[k], 1, eight:],
            )
            taps_a = (a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7])
            taps_b = (b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7])
            for channel in range(len(first)):
                one, two = first[channel], second[channel]
                for j in range(8):
                    one += taps_a[j] * x[j, channel]
                    two += taps_b[j] * x[j, channel]
                first[channel], second[channel] = one, two
        for i in range(len(rows)):
            out[i, offset + 2 * k] = first[rows[i]]
            out[i, offset + 2 * k + 1] = second[rows[i]]


class Resampler:
    """Turn consecutive blocks at ``sfreq`` into consecutive blocks at ``target``.

    Output sample ``k`` lies ``k / target`` seconds after the recording's first
    sample. The stream begins at input sample ``start`` and output sample
    ``first``. Output that depends on anything earlier, or on a NaN, is NaN.
    """

    def __init__(self, sfreq: float, target: float, rows: np.ndarray, start: int):
        self._table = pair_table(sfreq, target)
        self._before = max(half_length(sfreq, target) - 1, 0)
        self._step = sfreq / target
        self._rows = rows
        self._tail = np.full((len(rows), self._table.shape[2]), np.nan)
        self._received = start
        self.first = self._next = 2 * math.ceil(start / self._step / 2)
        self.look_ahead = (self._table.shape[2] - self._before - 1) / sfreq

    def push(self, block: np.ndarray, room: int = 0) -> np.ndarray:
        """Resample the chosen rows of a block, after some columns left unfilled."""
        n_taps, n_new = self._table.shape[2], block.shape[1]
        starts, phases = self._positions(n_new)
        out = np.empty((len(self._rows), room + 2 * len(starts)))
        # Only the few outputs that straddle two blocks need a copy of the input.
        seam = np.hstack([self._tail, block[self._rows, :n_taps]])
        n = int(np.searchsorted(starts, 0))
        every = np.arange(len(seam))
        apply_phases(
            seam, every, starts[:n] + n_taps, phases[:n], self._table, out, room
        )
        rest = (self._rows, starts[n:], phases[n:], self._table, out, room + 2 * n)
        if (
            block.flags.f_contiguous
            and len(block) >= 8
            and n_taps % 8 == 0
            and n_new > 1
        ):
            apply_phases_to_frames(block.T, *rest)
        else:
            apply_phases(block, *rest)
        self._tail = (
            seam[:, -n_taps:] if n_new < n_taps else block[self._rows, -n_taps:]
        )
        self._received += n_new
        self._next += 2 * len(starts)
        return out

    def _positions(self, n_new: int) -> tuple[np.ndarray, np.ndarray]:
        """Find each pair's first input sample, in the new block, and its phase."""
        outputs = np.arange(self._next, (self._received + n_new) / self._step + 1, 2)
        ticks = np.rint(outputs * (self._step * _PHASES)).astype(np.int64)
        starts = ticks // _PHASES - self._before - self._received
        ready = int(np.searchsorted(starts, n_new - self._table.shape[2], side="right"))
        return starts[:ready], ticks[:ready] % _PHASES
