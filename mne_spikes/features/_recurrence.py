"""What else the channel has shown in the last half minute."""

import numpy as np

from .._signal import background
from .._signal.background import BROAD, CELL, MEMORY, SHARP, WIDTHS, curvature
from .._utils.jit import helper, kernel, maximum
from ..slots import Peaks, Window, workspace_of
from ._base import StandardExtractor

_SHARES = (0.35, 0.5, 0.7, 1.0)
_LEVELS = (8.0, 16.0, 32.0)
_RIVALS = 3
_BEFORE, _LENGTH = 16, 48  # the samples of two waves that are compared
_SEARCHED = 64  # samples in which a rival is aligned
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
        cells = workspace_of(window).levels
        where = (window.data, peaks.channel, peaks.sample)
        level = cells.level[peaks.channel, SHARP, (peaks.sample - cells.origin) // CELL]
        return compare_with_past(*where, height, level, cells.peak, cells.origin)


@kernel
def compare_with_past(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    height: np.ndarray,
    level: np.ndarray,
    cell_peak: np.ndarray,
    origin: int,
) -> np.ndarray:
    """Give the features of `Recurrence`. Rivals are the largest peaks of the past."""
    n_limits = len(_SHARES) + len(_LEVELS)
    out = np.zeros((len(channel), n_limits + 1 + 2 * _RIVALS), np.float32)
    past, scratch = np.empty(MEMORY, np.float32), np.empty(_SEARCHED, np.float32)
    for k in range(len(channel)):
        row, size = data[channel[k]], np.float32(1e-30)
        for at in range(sample[k] - 2, sample[k] + 3):
            size = max(size, abs(curvature(row, at, WIDTHS[SHARP])))
        first = (sample[k] - origin) // CELL - MEMORY
        recent = cell_peak[channel[k], first:]
        known = 0
        for i in range(MEMORY):
            counts = (recent[i] > 0) & (i < MEMORY - _SKIP)
            past[i] = recent[i] / size if counts else 0
            known += counts
        for j in range(n_limits):
            if j < len(_SHARES):
                share = np.float32(_SHARES[j])
            else:
                share = np.float32(_LEVELS[j - len(_SHARES)] * level[k] / size)
            count = 0
            for i in range(MEMORY):
                count += past[i] > share
            out[k, j] = np.sqrt(count / max(known, 1))
        out[k, n_limits] = np.sqrt(known / MEMORY)
        for column in range(n_limits + 1, out.shape[1], 2):
            cell = _largest(past, MEMORY)
            if past[cell] > 0:
                rival = _align(row, origin + (first + cell) * CELL, height[k], scratch)
                out[k, column] = min(past[cell], 4)
                out[k, column + 1] = _likeness(row, sample[k], rival, 1 / size)
            past[max(cell - 1, 0) : cell + 2] = 0
    return out


@helper
def _largest(values: np.ndarray, count: int) -> int:
    """Give argmax of the first non-negative values, in loops that vectorise."""
    top, at = np.float32(0), np.int32(count)
    for i in range(count):
        top = background.larger(top, values[i])
    for i in range(count):
        at = min(at, np.int32(i if values[i] == top else count))
    return int(at)


@helper
def _align(row: np.ndarray, start: int, height: float, sharpness: np.ndarray) -> int:
    """Find the sharpest point, of the same sign as a height, in or just by a cell."""
    sign, first = np.float32(1 if height > 0 else -1), start - (_SEARCHED - CELL) // 2
    for i in range(_SEARCHED):
        both = curvature(row, first + i, WIDTHS[SHARP]) + curvature(
            row, first + i, WIDTHS[BROAD]
        )
        sharpness[i] = maximum(sign * both, np.float32(0))
    return first + _largest(sharpness, _SEARCHED)


@helper
def _likeness(row: np.ndarray, one: int, other: int, scale: float) -> float:
    """Correlate the waves round two samples."""
    ab = aa = bb = np.float32(1e-12)
    for i in range(_LENGTH):
        a = np.float32(scale) * curvature(row, one - _BEFORE + i, WIDTHS[BROAD])
        b = np.float32(scale) * curvature(row, other - _BEFORE + i, WIDTHS[BROAD])
        ab, aa, bb = ab + a * b, aa + a * a, bb + b * b
    return ab / (np.sqrt(aa) * np.sqrt(bb))
