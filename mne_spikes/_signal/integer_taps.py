"""Resample an EDF's 16-bit samples in whole numbers, which is faster at high rates.

A vector holds four times as many int16 as float64, and they need no converting. So
each tap is split into two int16, a coarse and a fine part, and only sums become reals.
"""

from typing import Any

import numpy as np

from .._utils.jit import aligned_empty, any_layout, bare_kernel, helper
from .._utils.lanes import (
    double,
    item,
    load,
    load_turned,
    minimum,
    paired_products,
    ramp,
    store,
)
from .bundles import WIDTH
from .digital import Block, Digital

_COARSE_BITS = 15  # with more, a sum over the largest samples could overflow


def _fine_bits(n_taps: int) -> int:
    """Give the bits of a fine part, as many as can be summed without overflow."""
    return max(17 - n_taps.bit_length(), 0)


def rounded(taps: np.ndarray) -> np.ndarray:
    """Round rows of taps, by about 1e-7, to what `IntegerTaps` holds exactly.

    Their running sums are rounded, so that each row keeps its total.
    """
    scale = 2.0 ** (_COARSE_BITS + _fine_bits(taps.shape[1]))
    return np.diff(np.rint(taps.cumsum(axis=1) * scale), prepend=0) / scale


def can_take(block: Block) -> bool:
    """Tell whether a block's records are whole pairs of int16, and at least eight."""
    return (
        isinstance(block, Digital)
        and block.records.dtype == np.int16
        and block.length % 2 == 0
        and block.length >= 16
    )


class IntegerTaps:
    """A `rounded` table of shape (n_phases, n_taps, 2), for two outputs at a time.

    ``n_rounded`` is the number of taps that one output had when they were rounded.
    """

    def __init__(self, taps: np.ndarray, n_rounded: int):
        self._ratio = 2.0 ** _fine_bits(n_rounded)
        whole = taps * 2.0**_COARSE_BITS
        coarse = np.rint(whole)
        parts = np.concatenate([coarse, (whole - coarse) * self._ratio], axis=2)
        # Samples come in pairs, so a window that starts on an odd one gets a zero tap.
        n_phases, n_taps, _ = taps.shape
        table = np.zeros((2, n_phases, 2 * (n_taps // 2 + 1), 4), np.int16)
        table[0, :, :n_taps] = table[1, :, 1 : n_taps + 1] = parts
        by_pairs = table.reshape(2, n_phases, -1, 2, 4).swapaxes(3, 4).copy()
        self._table = by_pairs.view(np.int32)[..., 0]

    def apply(
        self,
        block: Digital,
        lanes: np.ndarray,
        scaling: np.ndarray,
        starts: np.ndarray,
        phases: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """Fill the last columns of bundles, from windows that lie within the block."""
        runs = block.runs
        shape, strides = (*runs.shape[:2], block.length // 2), (*runs.strides[:2], 4)
        pairs = np.ndarray(shape, np.int32, block.records, 0, strides)
        frames = aligned_empty((2, shape[1] * shape[2] + 1, WIDTH), np.int32)
        taps = (starts + block.span.start, phases, self._table, self._ratio)
        _apply(pairs, lanes, scaling, *taps, frames, out)


@any_layout
@bare_kernel
def _apply(
    pairs: np.ndarray,
    lanes: np.ndarray,
    scaling: np.ndarray,
    starts: np.ndarray,
    phases: np.ndarray,
    table: np.ndarray,
    ratio: float,
    frames: np.ndarray,
    out: np.ndarray,
) -> None:
    """Take two bundles at a time, which share the loads of the taps."""
    offset = out.shape[1] - 2 * len(starts)
    for one in range(0, len(lanes), 2):
        two = minimum(one + 1, len(lanes) - 1)
        for n, bundle in enumerate((one, two)):
            _fill_frames(pairs, load(lanes, (bundle, 0), WIDTH), frames[n])
        for k in range(len(starts)):
            at, odd, phase = item(starts, k) >> 1, item(starts, k) & 1, item(phases, k)
            a1 = b1 = c1 = d1 = a2 = b2 = c2 = d2 = ramp(WIDTH) * 0
            for j in range(table.shape[2]):
                x = load(frames, (0, at + j, 0), WIDTH)
                y = load(frames, (1, at + j, 0), WIDTH)
                tap = item(table, (odd, phase, j, 0))
                a1, a2 = a1 + paired_products(x, tap), a2 + paired_products(y, tap)
                tap = item(table, (odd, phase, j, 1))
                b1, b2 = b1 + paired_products(x, tap), b2 + paired_products(y, tap)
                tap = item(table, (odd, phase, j, 2))
                c1, c2 = c1 + paired_products(x, tap), c2 + paired_products(y, tap)
                tap = item(table, (odd, phase, j, 3))
                d1, d2 = d1 + paired_products(x, tap), d2 + paired_products(y, tap)
            column = offset + 2 * k
            _store(a1, c1, ratio, scaling, one, column, out)
            _store(b1, d1, ratio, scaling, one, column + 1, out)
            _store(a2, c2, ratio, scaling, two, column, out)
            _store(b2, d2, ratio, scaling, two, column + 1, out)


@helper
def _fill_frames(pairs: np.ndarray, rows: Any, frames: np.ndarray) -> None:
    """Put the records of eight rows end to end, as a bundle of pairs."""
    length = pairs.shape[2]
    for record in range(pairs.shape[1]):
        for tile in range(0, length, 8):
            t = minimum(tile, length - 8)
            turned = load_turned(pairs, (0, record, t), rows)
            store(frames, (record * length + t, 0), turned)


@helper
def _store(
    coarse: Any,
    fine: Any,
    ratio: float,
    scaling: np.ndarray,
    bundle: int,
    column: int,
    out: np.ndarray,
) -> None:
    """Join the two sums of an output, and calibrate it."""
    value = (double(coarse) + double(fine) * (1 / ratio)) * (1 / 2**_COARSE_BITS)
    gain = load(scaling, (0, bundle, 0), WIDTH)
    store(out, (bundle, column, 0), value * gain + load(scaling, (1, bundle, 0), WIDTH))
