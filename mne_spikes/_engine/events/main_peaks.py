"""Put each event on its tallest sharp peak. Times are in samples at 200 Hz."""

import numpy as np

from ..._signal.background import curvature
from ..._utils.jit import bare_kernel, helper
from ...slots import Window, workspace_of
from ..merge import Groups, Merging

_SHIFT = round(Merging().simultaneous * 200)  # as far as members lie from their leader
_BASELINE = np.arange(-80, 81, 8)  # the samples whose median is the baseline


def find_main_peaks(
    window: Window, groups: Groups
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find each group's tallest sharp peak.

    Give the members' channels and samples, with the one that has it put first, and
    its column and amplitude. Heights count from the median of 0.8 s, so the trough
    between two phases, which is sharp but lies on the baseline, is no peak.
    """
    found, data = groups.members, workspace_of(window).rows
    owner = np.repeat(np.arange(len(groups.led_at)), np.diff(groups.edges))
    near = groups.led_at[owner] - window.first
    around = data[found.channel[:, None], near[:, None] + _BASELINE]
    baseline = np.sort(around, axis=1)[:, len(_BASELINE) // 2].copy()
    column, merit = near.copy(), np.full(len(near), -np.inf)
    _find_tops(data, found.channel, baseline, column, merit)
    main = np.lexsort((-merit, owner))[groups.edges[:-1]]
    rank = 2 * owner
    rank[main] -= 1
    peaks = np.column_stack([found.channel, found.sample])
    amplitude = data[found.channel[main], column[main]] - baseline[main]
    return peaks[np.argsort(rank, kind="stable")], column[main], amplitude.astype(float)


@bare_kernel
def _find_tops(
    data: np.ndarray,
    channel: np.ndarray,
    baseline: np.ndarray,
    column: np.ndarray,
    merit: np.ndarray,
) -> None:
    """Move each column to the turning point near it that is tallest and sharpest."""
    for k in range(len(channel)):
        row, near = data[channel[k]], column[k]
        for at in range(near - _SHIFT, near + _SHIFT + 1):
            height = np.float64(row[at] - baseline[k])
            own = height**3 * (curvature(row, at, 4) + curvature(row, at, 8))
            if own > merit[k] and _is_top(row, at, height):
                merit[k], column[k] = own, at


@helper
def _is_top(row: np.ndarray, at: int, sign: float) -> bool:
    return sign * (row[at] - row[at - 1]) >= 0 and sign * (row[at] - row[at + 1]) >= 0
