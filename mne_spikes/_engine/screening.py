"""Overrule the default method's classifier on peaks that a fault explains."""

import numpy as np

from .._signal.background import BROAD, CELL, STALE, WHITE, WIDTHS, curvature
from .._signal.faults import Fault
from .._signal.montage import Montage
from .._utils.jit import bare_kernel, helper
from ..slots import Window, workspace_of

LOOK_AHEAD = 0.5
LOWEST_SCORE = 0.01  # lower ones are not worth the time

_NOISE = 3.0  # activity at 40 ms over that at 10 ms, which a discharge's waves exceed

# The rest are in samples at 200 Hz.
_AHEAD = 96
_SPANS, _SPAN = 4, 20  # after the peak, in which activity must last
_EDGE, _FLANKS = 6, 20  # how far from the peak a step's edge and its flanks reach
_EDGE_WIDTH = 4
_FINE, _BROAD = WIDTHS[0], WIDTHS[BROAD]
# Of a step's change in 20 ms, 10 ms hold 0.68, and ringing and decay about 0.2.
_ABRUPT, _CALM = 0.62, 0.27


def are_faults(
    window: Window,
    montage: Montage,
    channel: np.ndarray,
    sample: np.ndarray,
    spare_bursts: bool,
) -> np.ndarray:
    """Tell which peaks are steps, or lead into a fault or into lasting noise.

    With ``spare_bursts``, only white noise counts, for a model that has learned
    about discharges which last.
    """
    space, is_step = workspace_of(window), np.empty(len(sample), bool)
    fine, broad = lasting = np.empty((2, len(sample)), np.float32)
    _measure(space.rows, channel, sample, is_step, lasting)
    cell = (sample - space.levels.origin) // CELL
    usual_fine, usual_broad = (
        space.levels.by_cell[cell, n, channel] for n in (0, BROAD)
    )
    noisy = (fine > STALE * usual_fine) & ((broad < _NOISE * fine) | (not spare_bursts))
    wakes = (broad > STALE * usual_broad) & (usual_broad < WHITE * usual_fine)
    explained, faults = is_step | noisy | wakes, space.traces["fault"]
    if faults.max(initial=0) >= Fault.NOISY:
        at = montage.sources(channel) * faults.shape[1] + sample
        ahead = faults.take(at + np.arange(0, _AHEAD, 8)[:, None, None])
        explained |= (ahead >= Fault.NOISY).any(axis=(0, 1))
    return explained


@bare_kernel
def _measure(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    is_step: np.ndarray,
    lasting: np.ndarray,
) -> None:
    """Find steps, and the fine and broad curvature of the calmest span after a peak."""
    for k in range(len(sample)):
        row = data[channel[k]]
        is_step[k] = _is_step(row, sample[k])
        for n, width in enumerate((_FINE, _BROAD)):
            calmest, end = np.inf, sample[k] + _AHEAD + 3 - width
            for stop in range(end, end - _SPANS * _SPAN, -_SPAN):
                total = 0.0
                for i in range(stop - _SPAN, stop):
                    total += abs(curvature(row, i, width))
                calmest = min(calmest, total)
            lasting[n, k] = calmest / _SPAN


@helper
def _is_step(row: np.ndarray, at: int) -> bool:
    """Tell an edge as abrupt as the low-pass allows, with calm on both sides."""
    edge, rise, quickest = at, -1.0, 0.0
    for i in range(at - _EDGE, at + _EDGE + 1):
        quickest = max(quickest, abs(row[i + 1] - row[i - 1]))
        if abs(row[i + 2] - row[i - 2]) > rise:
            edge, rise = i, abs(row[i + 2] - row[i - 2])
    for i in range(at - _FLANKS, at + _FLANKS + 1):
        is_aside = abs(i - edge) >= _EDGE_WIDTH
        if is_aside and abs(row[i + 2] - row[i - 2]) >= _CALM * rise:
            return False
    return quickest > _ABRUPT * rise
