"""What else the channel has shown in the last half minute."""

import math

import numpy as np

from .._signal import background
from .._signal.background import BROAD, CELL, MEMORY, SHARP, WIDTHS
from .._utils.jit import bare_kernel
from .._utils.lanes import (
    count,
    curvatures,
    first,
    item,
    largest,
    load,
    maximum,
    minimum,
    ramp,
    single,
    sqrt,
    store,
    total,
    where,
)
from ..slots import Peaks, Window, workspace_of
from ._base import StandardExtractor

_SHARES = (0.35, 0.5, 0.7, 1.0)
_LEVELS = (8.0, 16.0, 32.0)
_KNOWN = len(_SHARES) + len(_LEVELS)  # the column after those
_RIVALS = 3
_BEFORE, _LENGTH = 16, 48  # the samples of two waves that are compared
_SEARCHED = 64  # samples in which a rival is aligned
_HALF = MEMORY // 2  # cells; masks have at most 64 lanes
_SHARP, _BROAD = WIDTHS[SHARP], WIDTHS[BROAD]
_SKIP = 2  # cells just before the peak, which belong to its own context


class Recurrence(StandardExtractor):
    """How often the channel has had peaks this large, and whether they looked alike.

    Large waves of a normal rhythm come in every size and shape. A patient's spikes
    stand apart from the rest and repeat, and a channel that has fired often is
    likely to fire again.
    """

    names = (
        *(f"share_of_past_over_{share:g}" for share in _SHARES),
        *(f"share_of_past_over_{level:g}_levels" for level in _LEVELS),
        "past_known",
        *(f"rival{n}_{what}" for n in range(_RIVALS) for what in ("size", "likeness")),
    )
    look_back = background.LOOK_BACK + 0.2
    look_ahead = (_LENGTH - _BEFORE + WIDTHS[BROAD]) / 200

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        space = workspace_of(window)
        cells, places = space.levels, (peaks.channel, peaks.sample)
        cell = space.cell_of(peaks.sample)
        limits = np.zeros((2, _KNOWN + 1), np.float32)  # in sizes, and in levels
        limits[0, : len(_SHARES)], limits[1, len(_SHARES) : _KNOWN] = _SHARES, _LEVELS
        out = np.zeros((len(height), len(self.names)), np.float32)
        rivals = np.empty((len(height), _RIVALS), np.int64)
        size = np.empty_like(height)
        history = (cell, cells.by_cell, cells.peak, limits)
        _rank_in_past(space.rows, *places, *history, size, rivals, out)
        rivals = np.where(rivals < 0, -1, cells.origin + CELL * rivals)
        _compare_with_rivals(
            space.rows, *places, np.copysign(1 / size, height), rivals, out
        )
        return out


@bare_kernel
def _rank_in_past(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    cell: np.ndarray,
    level: np.ndarray,
    cell_peak: np.ndarray,
    limits: np.ndarray,
    sizes: np.ndarray,
    rivals: np.ndarray,
    out: np.ndarray,
) -> None:
    """Count the past cells with larger peaks, and list those of the largest, or -1."""
    for k in range(len(channel)):
        row, start = channel[k], cell[k] - MEMORY
        near = curvatures(data, (row, sample[k] - 2), _SHARP, 8)
        size = sizes[k] = maximum(largest(where(ramp(8) < 5, abs(near), 0)), 1e-30)
        early = maximum(load(cell_peak, (row, start), _HALF), 0)
        late = maximum(load(cell_peak, (row, start + _HALF), _HALF), 0)
        late = where(ramp(_HALF) < _HALF - _SKIP, late, 0)
        usual = item(level, (cell[k], SHARP, row))
        for j in range(_KNOWN + 1):
            limit = item(limits, (0, j)) * size + item(limits, (1, j)) * minimum(
                usual, 1e36
            )
            out[k, j] = count(early > limit) + count(late > limit)
        known = out[k, _KNOWN]
        of = where(ramp(8) < _KNOWN, maximum(known, 1), MEMORY)
        store(out, (k, 0), sqrt(load(out, (k, 0), 8) / of))
        for n in range(_RIVALS):
            top = largest(maximum(early, late))
            at = first(early == top)
            at += first(late == top) if at == _HALF else 0
            rivals[k, n] = start + at if top > 0 else -1
            out[k, _KNOWN + 1 + 2 * n] = minimum(top / size, 4)
            apart = single(ramp(_HALF)) - at
            early = where(abs(apart) > 1, early, 0)
            late = where(abs(apart + _HALF) > 1, late, 0)


@bare_kernel
def _compare_with_rivals(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    scale: np.ndarray,
    rivals: np.ndarray,
    out: np.ndarray,
) -> None:
    """Correlate each wave with the sharpest of its sign, in or just by some cells."""
    for k in range(len(channel)):
        row, gain = channel[k], scale[k]
        own = curvatures(data, (row, sample[k] - _BEFORE), _BROAD, _LENGTH) * gain
        energy = total(own * own) + 1e-12
        for n in range(_RIVALS):
            if rivals[k, n] < 0:
                continue
            at = rivals[k, n] - (_SEARCHED - CELL) // 2
            both = curvatures(data, (row, at), _SHARP, _SEARCHED)
            both += curvatures(data, (row, at), _BROAD, _SEARCHED)
            sharpness = maximum(both * gain, 0)
            at += first(sharpness == largest(sharpness))
            other = curvatures(data, (row, at - _BEFORE), _BROAD, _LENGTH) * gain
            product = total(own * other) + 1e-12
            out[k, _KNOWN + 2 + 2 * n] = product / math.sqrt(
                energy * (total(other * other) + 1e-12)
            )
