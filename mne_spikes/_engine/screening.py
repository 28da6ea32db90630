"""Overrule the default method's classifier on peaks that a fault explains."""

import numpy as np

from .._signal.background import BROAD, CELL, STALE, WHITE, WIDTHS
from .._signal.faults import Fault
from .._signal.montage import Montage
from ..slots import Window, workspace_of

LOOK_AHEAD = 0.5
LOWEST_SCORE = 0.01  # lower ones are not worth the time

_NOISE = 3.0  # activity at 40 ms over that at 10 ms, which a discharge's waves exceed

# The rest are in samples at 200 Hz.
_AHEAD = 96
_SPANS, _SPAN = 4, 20  # after the peak, in which activity must last
_EDGE, _FLANKS = 6, 20  # how far from the peak a step's edge and its flanks reach
_EDGE_WIDTH = 4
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
    x = _stretches(window.data, channel, sample - _FLANKS - 2, _FLANKS + _AHEAD + 5)
    levels = workspace_of(window).levels
    level = levels.level[channel, :, (sample - levels.origin) // CELL]
    fine, broad = (_lasting_activity(x, WIDTHS[k]) for k in (0, BROAD))
    noisy = (fine > STALE * level[:, 0]) & (
        (broad < _NOISE * fine) | (not spare_bursts)
    )
    wakes = (broad > STALE * level[:, BROAD]) & (level[:, BROAD] < WHITE * level[:, 0])
    recorded = montage.sources(channel)
    faults = _stretches(workspace_of(window).traces["fault"], recorded, sample, _AHEAD)[
        ..., ::8
    ]
    return (
        (faults >= Fault.NOISY).any(axis=(0, 2))
        | _is_step(x[:, : 2 * _FLANKS + 5])
        | noisy
        | wakes
    )


def _stretches(
    x: np.ndarray, rows: np.ndarray, starts: np.ndarray, length: int
) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(x, length, axis=1)[rows, starts]


def _is_step(x: np.ndarray) -> np.ndarray:
    """Know an edge as abrupt as the low-pass allows, with calm on both sides."""
    change, quick = np.abs(x[:, 4:] - x[:, :-4]), np.abs(x[:, 3:-1] - x[:, 1:-3])
    near = slice(_FLANKS - _EDGE, _FLANKS + _EDGE + 1)
    edge = near.start + change[:, near].argmax(axis=1)
    aside = np.abs(np.arange(change.shape[1]) - edge[:, None]) >= _EDGE_WIDTH
    rise, flanks = change[:, near].max(axis=1), (change * aside).max(axis=1)
    return (flanks < _CALM * rise) & (quick[:, near].max(axis=1) > _ABRUPT * rise)


def _lasting_activity(x: np.ndarray, w: int) -> np.ndarray:
    """Give the curvature of a half-width in the calmest span at the rows' ends."""
    x = x[:, -_SPANS * _SPAN - 2 * w :]
    size = np.abs(x[:, w:-w] - (x[:, : -2 * w] + x[:, 2 * w :]) / 2)
    sums = np.einsum("pst->sp", size.reshape(len(x), _SPANS, _SPAN), order="C")
    return sums.min(axis=0) / _SPAN
