"""Streaming resampler onto a grid that is fixed to the recording's first sample."""

import math
from functools import lru_cache

import numpy as np

from .._jit import any_layout_kernel

# With this many phases, every whole-number rate lands on 200 Hz exactly.
_PHASES = 200


def half_length(sfreq: float, target: float) -> int:
    """Give the input samples on each side that one output sample depends on.

    The filter need only be short: it keeps 0 to 45 Hz clear of aliases, and the
    low-pass after it removes the rest. Multiples of four suit the vector units.
    """
    if sfreq <= target:
        return 0 if sfreq == target else 3
    return 4 * math.ceil(2.5 * sfreq / target / 4)


@lru_cache(maxsize=8)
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
    """Set ``out[i, offset + k]`` to a row of the table times the input at starts[k]."""
    n_taps = np.uint64(table.shape[1])
    last = len(rows) - 1
    # Four channels share each load of the taps, and keep four memory streams busy.
    for i0 in range(0, len(rows), 4):
        i1, i2, i3 = min(i0 + 1, last), min(i0 + 2, last), min(i0 + 3, last)
        x0 = np.ascontiguousarray(samples[rows[i0]])
        x1 = np.ascontiguousarray(samples[rows[i1]])
        x2 = np.ascontiguousarray(samples[rows[i2]])
        x3 = np.ascontiguousarray(samples[rows[i3]])
        for k in range(len(starts)):
            # Unsigned indices spare the wrap-around test that blocks vectorising.
            start, phase = np.uint64(starts[k]), np.uint64(phases[k])
            y0 = y1 = y2 = y3 = 0.0
            for j in range(n_taps):
                tap = table[phase, j]
                y0 += tap * x0[start + j]
                y1 += tap * x1[start + j]
                y2 += tap * x2[start + j]
                y3 += tap * x3[start + j]
            column = np.uint64(offset + k)
            out[i3, column] = y3
            out[i2, column] = y2
            out[i1, column] = y1
            out[i0, column] = y0


class Resampler:
    """Turn consecutive blocks at ``sfreq`` into consecutive blocks at ``target``.

    Output sample ``k`` lies ``k / target`` seconds after the recording's first
    sample. The stream begins at input sample ``start`` and output sample
    ``first``. Output that depends on anything earlier, or on a NaN, is NaN.
    """

    def __init__(self, sfreq: float, target: float, rows: np.ndarray, start: int):
        self._table = phase_table(sfreq, target)
        self._step = sfreq / target
        self._rows = rows
        self._tail = np.full((len(rows), self._table.shape[1]), np.nan)
        self._received = start
        self.first = self._next = math.ceil(start / self._step)

    def push(self, block: np.ndarray) -> np.ndarray:
        """Resample the chosen rows of a block as far as the input allows."""
        n_taps, n_new = self._table.shape[1], block.shape[1]
        starts, phases = self._positions(n_new)
        out = np.empty((len(self._rows), len(starts)))
        # Only the few outputs that straddle two blocks need a copy of the input.
        seam = np.hstack([self._tail, block[self._rows, :n_taps]])
        n_seam = int(np.searchsorted(starts, 0))
        parts = (
            (seam, np.arange(len(seam)), starts[:n_seam] + n_taps, phases[:n_seam], 0),
            (block, self._rows, starts[n_seam:], phases[n_seam:], n_seam),
        )
        for samples, rows, at, phase, offset in parts:
            apply_phases(samples, rows, at, phase, self._table, out, offset)
        self._tail = (
            seam[:, -n_taps:] if n_new < n_taps else block[self._rows, -n_taps:]
        )
        self._received += n_new
        self._next += len(starts)
        return out

    def _positions(self, n_new: int) -> tuple[np.ndarray, np.ndarray]:
        """Find each output's first input sample, in the new block, and its phase."""
        n_taps = self._table.shape[1]
        outputs = np.arange(self._next, (self._received + n_new) / self._step + 1)
        ticks = np.rint(outputs * (self._step * _PHASES)).astype(np.int64)
        starts = ticks // _PHASES - (n_taps - 1) // 2 - self._received
        ready = int(np.searchsorted(starts, n_new - n_taps, side="right"))
        return starts[:ready], ticks[:ready] % _PHASES
