"""Each channel's background level, with a finite memory on a fixed grid.

Activity is measured as *curvature*: a sample less the mean of the two that lie a
given width before and after it. That is the height of a wave of that half-width,
and it ignores slopes. The level is a low quantile over short cells, so spikes don't
raise it until they fill most of the cells. When a far quieter stretch ends, such as
an amplifier's start, its cells are left out.
"""

from typing import Any, NamedTuple

import numpy as np

from .._utils.jit import helper, kernel, maximum, minimum

# Half-widths in samples at 200 Hz: 10, 20, 40 and 80 ms.
WIDTHS = (2, 4, 8, 16)
SHARP, BROAD = 1, 2  # indices of the widths that match spikes and sharp waves
CELL = 48
MEMORY = 128  # cells
WARM_UP = 32  # cells; the first ones all get the level of these
QUANTILE = 0.3
_FEWEST = 3  # usable cells that make a level
# A level is stale once the last few cells are all this many times higher.
STALE, _RECENT = 4.0, 4
# Activity at 40 ms over that at 10 ms is 1.2 for white noise, and about 2 for a brain.
WHITE = 1.5

# A sample's level comes from the cells before its own.
LOOK_AHEAD = WIDTHS[-1] / 200
LOOK_BACK = ((MEMORY + 1) * CELL + WIDTHS[-1]) / 200
WARM_UP_SECONDS = WARM_UP * CELL / 200 + LOOK_AHEAD


class Background(NamedTuple):
    """Levels and peaks for the cells of a window.

    Cell ``k`` covers the window's columns from ``origin + k * CELL``.
    """

    level: np.ndarray  # (n_channels, n_widths, n_cells + 1); infinite where unknown
    peak: np.ndarray  # (n_channels, n_cells), largest sharp curvature; NaN if unusable
    origin: int


def measure(data: np.ndarray, usable: np.ndarray, first: int) -> Background:
    """Measure the background of a window whose column 0 is sample ``first``."""
    origin = (-first - WIDTHS[-1]) % CELL + WIDTHS[-1]
    means, peak = summarise_cells(data, usable, origin)
    warm = WARM_UP - (first + origin) // CELL  # the first cell after the warm-up
    return Background(running_quantile(means, warm), peak, origin)


@helper
def curvature(row: np.ndarray, at: int, width: int) -> float:
    """Give the height at one sample over the line through two others."""
    # Unsigned indices spare the wrap-around test that blocks vectorising.
    centre, step = np.uint64(at), np.uint64(width)
    return row[centre] - np.float32(0.5) * (row[centre - step] + row[centre + step])


@helper
def larger(a: Any, b: Any) -> Any:
    """Give the larger of two non-negative float32, in a way that vectorises."""
    bits = max(np.float32(a).view(np.int32), np.float32(b).view(np.int32))
    return np.int32(bits).view(np.float32)


@kernel
def summarise_cells(
    data: np.ndarray, usable: np.ndarray, origin: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give each cell's mean absolute curvatures, and its largest sharp curvature."""
    n_cells = (data.shape[1] - WIDTHS[-1] - origin) // CELL
    means = np.empty((len(data), len(WIDTHS), n_cells), np.float32)
    peak = np.empty((len(data), n_cells), np.float32)
    for channel in range(len(data)):
        row, ok = data[channel], usable[channel]
        for cell in range(n_cells):
            start = origin + cell * CELL
            sum0 = sum1 = sum2 = sum3 = top = np.float32(0)
            whole = True
            for i in range(CELL):
                sharp = abs(curvature(row, start + i, WIDTHS[1]))
                sum0 += abs(curvature(row, start + i, WIDTHS[0]))
                sum1 += sharp
                sum2 += abs(curvature(row, start + i, WIDTHS[2]))
                sum3 += abs(curvature(row, start + i, WIDTHS[3]))
                top = larger(top, sharp)
                whole &= ok[np.uint64(start + i)]
            whole &= bool(sum0 > 0)
            for width, total in enumerate((sum0, sum1, sum2, sum3)):
                means[channel, width, cell] = total / CELL if whole else np.inf
            peak[channel, cell] = top if whole else np.nan
    return means, peak


@kernel
def running_quantile(means: np.ndarray, warm: int) -> np.ndarray:
    """Give the quantile of the finite values among the MEMORY cells before each.

    Cells before ``warm`` get the value of that cell. A cell must be finite at
    every width or at none.
    """
    n_cells = means.shape[2]
    level = np.full((len(means), len(WIDTHS), n_cells + 1), np.inf, np.float32)
    ranked = np.zeros((len(WIDTHS), MEMORY + 16), np.float32)
    rest = np.zeros((len(WIDTHS), MEMORY + 16), np.float32)
    for channel in range(len(means)):
        values, out = means[channel], level[channel]
        ranked[:] = np.inf
        count = 0
        for cell in range(n_cells):
            was_known = cell >= MEMORY and values[0, cell - MEMORY] < np.inf
            is_known = values[0, cell] < np.inf
            count += int(is_known) - int(was_known)
            # Remove and insert without branches, so that both loops vectorise.
            for width in range(len(WIDTHS) * (was_known or is_known)):
                old = values[width, cell - MEMORY] if was_known else np.float32(np.inf)
                for i in range(MEMORY):
                    here, above = ranked[width, i], ranked[width, i + 1]
                    rest[width, i + 1] = here if here < old else above
            for width in range(len(WIDTHS) * (was_known or is_known)):
                new = values[width, cell]
                for i in range(MEMORY):
                    ranked[width, i] = maximum(
                        rest[width, i], minimum(rest[width, i + 1], new)
                    )
            for width in range(len(WIDTHS) * (count >= _FEWEST)):
                out[width, cell + 1] = ranked[width, int(QUANTILE * count)]
            if cell >= _RECENT and values[-1, cell] > STALE * out[-1, cell + 1]:
                _refresh(values, cell, ranked, count, out)
        for width in range(len(WIDTHS)):
            for cell in range(min(warm, n_cells)):
                out[width, cell] = out[width, min(warm, n_cells)]
    return level


@helper
def _refresh(
    values: np.ndarray, cell: int, ranked: np.ndarray, count: int, level: np.ndarray
) -> None:
    """If the level after a cell is stale, leave out the quiet cells.

    Runs of spike-and-wave raise only the broad widths, so those count alone only
    if the level is that of white noise, which no brain makes.
    """
    white = level[BROAD, cell + 1] < WHITE * level[0, cell + 1]
    for width in range(len(WIDTHS) - 1 if white else 0, len(WIDTHS)):
        for recent in range(cell + 1 - _RECENT, cell + 1):
            if not STALE * level[width, cell + 1] < values[width, recent] < np.inf:
                return
    for width in range(len(WIDTHS)):
        lowest, n_quiet = values[width, cell], 0
        for recent in range(cell + 1 - _RECENT, cell):
            lowest = minimum(lowest, values[width, recent])
        while STALE / 2 * ranked[width, n_quiet] < lowest:
            n_quiet += 1
        at = n_quiet + int(QUANTILE * (count - n_quiet))
        level[width, cell + 1] = ranked[width, at]
