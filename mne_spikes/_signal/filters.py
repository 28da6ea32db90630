"""The filters that turn resampled channels into the signal that the slots see."""

from functools import cache

import numpy as np

from .._utils.jit import aligned_empty, bare_kernel
from .._utils.lanes import (
    count,
    full,
    item,
    load,
    maximum,
    minimum,
    single,
    store,
    store_rows,
    turned,
    where,
)
from .bundles import WIDTH
from .faults import Fault

SFREQ = 200.0
HIGH_PASS = 0.5
LOW_PASS_REACH = 22
# Equal samples for this long are not a brain, at any gain.
FLAT_SECONDS = 0.03
LARGEST = 1e30  # anything more is as good as infinite in float32


_FLAT, _MISSING = Fault.FLAT.value, Fault.MISSING.value


def high_pass_pole(sfreq: float) -> float:
    """Give the pole of the high-pass at a rate."""
    return float(np.exp(-2 * np.pi * HIGH_PASS / sfreq))


class Detrender:
    """Find missing samples and flat runs in bundles, and remove drift from the rest.

    The high-pass is of first order. Steps into, inside and out of an unusable stretch
    count as zero, so a gap leaves no edge whatever the offsets on its two sides.

    Parameters
    ----------
    n_bundles : int
        How many will be pushed.
    sfreq : float
        Their rate, in Hz.
    spread : int
        The samples over which a flat run's edges were smeared, and which it takes too.

    Attributes
    ----------
    margin : int
        The columns at each end of a block that are only read.
    """

    def __init__(self, n_bundles: int, sfreq: float, spread: int):
        self._shortest, self._spread = round(FLAT_SECONDS * sfreq), spread
        self.margin = self._shortest - 1 + spread
        self._pole = high_pass_pole(sfreq)
        self._state = np.zeros((n_bundles, 2, WIDTH))  # the last output and input
        self._state[:, 1] = np.nan

    def push(self, x: np.ndarray, room: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Give the result, after some columns left unfilled, and its faults."""
        n_times = max(x.shape[1] - 2 * self.margin, 0)
        out = aligned_empty((len(x), room + n_times, WIDTH), np.float32)
        fault = np.zeros((len(x), n_times, WIDTH), np.int8)
        detrend(x, self._shortest, self._spread, self._pole, self._state, out, fault)
        return out, fault


@bare_kernel
def detrend(
    x: np.ndarray,
    shortest: int,
    spread: int,
    pole: float,
    state: np.ndarray,
    out: np.ndarray,
    fault: np.ndarray,
) -> None:
    """Do the work of `Detrender.push`."""
    margin, room = shortest - 1 + spread, out.shape[1] - fault.shape[1]
    for bundle in range(len(x)):
        y, last = load(state, (bundle, 0, 0), WIDTH), load(state, (bundle, 1, 0), WIDTH)
        n_equal, n_blank, calm_from = full(0, WIDTH), full(0, WIDTH), 2 * margin + 1
        for t in range(x.shape[1]):
            now = load(x, (bundle, t, 0), WIDTH)
            size = abs(single(now))
            change = single(now - load(x, (bundle, maximum(t - 1, 0), 0), WIDTH))
            n_equal = where(abs(change) <= 1e-13 * size, n_equal + minimum(t, 1), 0)
            is_flat = n_equal >= shortest - 1
            if count(is_flat | ~(size < LARGEST)):
                calm_from = maximum(t + margin + spread + 2, calm_from)
            value = load(x, (bundle, maximum(t - margin, 0), 0), WIDTH)
            step = value - last
            if t < calm_from:  # which is rare
                n_blank = where(is_flat, margin + spread + 1, n_blank - 1)
                if t < 2 * margin:
                    continue
                is_finite = abs(single(value)) < LARGEST
                code = where(is_finite, where(n_blank > 0, _FLAT, 0), _MISSING)
                store(fault, (bundle, t - 2 * margin, 0), code)
                value = where(code == 0, value, np.nan)
                step = where(abs(value - last) >= 0, step, 0)
            # The tiny constant keeps a long gap from decaying into slow denormals.
            y, last = pole * y + (step + 1e-32), value
            store(out, (bundle, room + t - 2 * margin, 0), y)
        store(state, (bundle, 0, 0), y)
        store(state, (bundle, 1, 0), last)


@cache
def low_pass_taps() -> np.ndarray:
    """Design a low-pass, half down near 43 Hz, with nulls on both mains frequencies."""
    freqs = np.arange(0, SFREQ / 2, 0.25)
    mains = (np.abs(freqs - 50) <= 0.5) | (np.abs(freqs - 60) <= 0.5)
    weight = np.select([freqs <= 36, mains, freqs >= 49], [1.0, 100.0, 1.0], 0.0)
    basis = np.cos(2 * np.pi * np.outer(freqs / SFREQ, np.arange(LOW_PASS_REACH + 1)))
    basis[:, 1:] *= 2
    half = np.linalg.lstsq(basis * weight[:, None], (freqs <= 36) * weight)[0]
    taps = np.concatenate([half[:0:-1], half])
    return (taps / taps.sum()).astype(np.float32)


def slide(bundles: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Slide taps along bundles where they fit whole, and give the result as rows.

    The bundles must come from `aligned_empty`, as a few values past them are read.
    """
    n_times = max(bundles.shape[1] - len(taps) + 1, 0)
    out = aligned_empty((len(bundles) * WIDTH, n_times), np.float32)
    _slide(bundles, taps, out)
    return out


@bare_kernel
def _slide(x: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    n_tiles = (out.shape[1] + 7) // 8
    for bundle in range(len(x)):
        for tile in range(n_tiles):
            # The last tile goes first, as it spills into the starts of the next rows.
            t, total = 8 * ((tile if tile else n_tiles) - 1), full(0, 64)
            for j in range(len(taps)):
                total += load(x, (bundle, t + j, 0), 64) * item(taps, j)
            store_rows(out, (WIDTH * bundle, t), turned(total))
