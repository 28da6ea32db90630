"""Resample an EDF's 16-bit samples in whole numbers, which is faster at high rates.

A vector holds four times as many int16 as float64, and they need no converting. So
each tap is split into two int16, a coarse and a fine part, and only sums become reals.
"""

import numpy as np

from .._utils.jit import aligned_empty, any_layout, bare_kernel
from .._utils.lanes import (
    double,
    item,
    load,
    load_turned,
    minimum,
    paired_products,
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
        frames = aligned_empty((shape[1] * shape[2] + 1, WIDTH), np.int32)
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
    """Turn each bundle's pairs of samples into ``frames``, and slide the taps on it."""
    length, offset = pairs.shape[2], out.shape[1] - 2 * len(starts)
    for bundle in range(len(lanes)):
        rows = load(lanes, (bundle, 0), WIDTH)
        for record in range(pairs.shape[1]):
            for tile in range(0, length, 8):
                t = minimum(tile, length - 8)
                turned = load_turned(pairs, (0, record, t), rows)
                store(frames, (record * length + t, 0), turned)
        gain = load(scaling, (0, bundle, 0), WIDTH) * (1 / 2**_COARSE_BITS)
        zero = load(scaling, (1, bundle, 0), WIDTH)
        for k in range(len(starts)):
            at, odd, phase = item(starts, k) >> 1, item(starts, k) & 1, item(phases, k)
            one = two = fine_one = fine_two = load(frames, (0, 0), WIDTH) * 0
            for j in range(table.shape[2]):
                x = load(frames, (at + j, 0), WIDTH)
                one += paired_products(x, item(table, (odd, phase, j, 0)))
                two += paired_products(x, item(table, (odd, phase, j, 1)))
                fine_one += paired_products(x, item(table, (odd, phase, j, 2)))
                fine_two += paired_products(x, item(table, (odd, phase, j, 3)))
            first = double(one) + double(fine_one) * (1 / ratio)
            second = double(two) + double(fine_two) * (1 / ratio)
            store(out, (bundle, offset + 2 * k, 0), first * gain + zero)
            store(out, (bundle, offset + 2 * k + 1, 0), second * gain + zero)
