"""Overrule the default method's classifier on peaks that a fault explains."""

import numpy as np

from .._signal.background import BROAD, CELL, STALE, WHITE, WIDTHS
from .._signal.faults import Fault
from .._signal.montage import Montage
from .._utils.jit import bare_kernel
from .._utils.lanes import (
    curvatures,
    first,
    largest,
    load,
    minimum,
    ramp,
    single,
    total,
    where,
)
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
    """Find steps, and the fine and broad curvature of the calmest span after a peak.

    A step is an edge as abrupt as the low-pass allows, with calm on both sides.
    """
    lag = single(ramp(48)) - _FLANKS
    for k in range(len(sample)):
        row, start = channel[k], sample[k] - _FLANKS
        change = abs(
            load(data, (row, start + 2), 48) - load(data, (row, start - 2), 48)
        )
        quick = abs(load(data, (row, start + 1), 48) - load(data, (row, start - 1), 48))
        near = where(abs(lag) <= _EDGE, change, -1)
        rise = largest(near)
        aside = abs(lag - (first(near == rise) - _FLANKS)) >= _EDGE_WIDTH
        is_calm = largest(where(aside & (lag <= _FLANKS), change, 0)) < _CALM * rise
        is_step[k] = is_calm & (
            largest(where(abs(lag) <= _EDGE, quick, 0)) > _ABRUPT * rise
        )
        for n, width in enumerate((_FINE, _BROAD)):
            calmest, end = np.inf, sample[k] + _AHEAD + 3 - width
            for stop in range(end, end - _SPANS * _SPAN, -_SPAN):
                size = abs(curvatures(data, (row, stop - 24), width, 24))
                calmest = minimum(
                    calmest, total(where(ramp(24) >= 24 - _SPAN, size, 0))
                )
            lasting[n, k] = calmest / _SPAN
