"""Each channel's background level, with a finite memory on a fixed grid.

Activity is measured as *curvature*: a sample less the mean of the two that lie a
given width before and after it. That is the height of a wave of that half-width,
and it ignores slopes. The level is a low quantile over short cells, so spikes don't
raise it until they fill most of the cells. When a far quieter stretch ends, such as
an amplifier's start, its cells are left out.
"""

from typing import NamedTuple

import numpy as np

from .._utils.jit import aligned_empty, bare_kernel, helper, plain
from .._utils.lanes import (
    count,
    curvatures,
    full,
    item,
    largest,
    load,
    maximum,
    minimum,
    put,
    store,
    total,
    where,
)
from .bundles import WIDTH, n_bundles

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

    by_cell: np.ndarray  # (n_cells + 1, n_widths, lanes of whole bundles) of levels
    peak: np.ndarray  # (n_channels, n_cells), largest sharp curvature; NaN if unusable
    origin: int

    @property
    def level(self) -> np.ndarray:
        """Levels as (n_channels, n_widths, n_cells + 1); infinite where unknown."""
        return self.by_cell.T[: len(self.peak)]


def measure(data: np.ndarray, usable: np.ndarray, first: int) -> Background:
    """Measure the background of a window whose column 0 is sample ``first``."""
    origin = (-first - WIDTHS[-1]) % CELL + WIDTHS[-1]
    n_cells = max(data.shape[1] - WIDTHS[-1] - origin, 0) // CELL
    shape = (len(WIDTHS), n_bundles(len(data)) * WIDTH)
    means = np.full((n_cells, *shape), np.inf, np.float32)
    peak = np.empty((len(data), n_cells), np.float32)
    data, usable = plain(data, np.float32), plain(usable, bool)
    _summarise_cells(data, usable, origin, means, peak)
    level = np.full((n_cells + 1, *shape), np.inf, np.float32)
    ranked = aligned_empty((len(WIDTHS), MEMORY + 1, WIDTH), np.float32)
    # Positive reals are in the order of their bits, which are faster to compare.
    bits = (means.view(np.int32), ranked.view(np.int32))
    _running_quantile(means, ranked, *bits, np.zeros(WIDTH, np.int64), level)
    warm = np.clip(WARM_UP - (first + origin) // CELL, 0, n_cells)
    level[:warm] = level[warm]
    return Background(level, peak, origin)


@helper
def curvature(row: np.ndarray, at: int, width: int) -> float:
    """Give the height at one sample over the line through two others."""
    sides = item(row, at - width) + item(row, at + width)
    return item(row, at) - np.float32(0.5) * sides


@bare_kernel
def _summarise_cells(
    data: np.ndarray,
    usable: np.ndarray,
    origin: int,
    means: np.ndarray,
    peak: np.ndarray,
) -> None:
    """Give each whole cell's mean absolute curvatures, and its largest sharp one."""
    for channel in range(len(data)):
        for cell in range(len(means)):
            at = (channel, origin + cell * CELL)
            peak[channel, cell] = np.nan
            for n in range(len(WIDTHS) * (count(load(usable, at, CELL)) == CELL)):
                size = abs(curvatures(data, at, 2 << n, CELL))
                mean = total(size) * np.float32(1 / CELL)
                if n == 0 and not mean > 0:
                    break
                means[cell, n, channel] = mean
                if n == SHARP:
                    peak[channel, cell] = largest(size)


@bare_kernel
def _running_quantile(
    means: np.ndarray,
    ranked: np.ndarray,
    mean_bits: np.ndarray,
    ranked_bits: np.ndarray,
    known: np.ndarray,
    level: np.ndarray,
) -> None:
    """Give the quantile of the finite means among the MEMORY cells before each.

    A cell must be finite at every width or at none. ``ranked`` and ``known`` are room
    for a bundle's remembered means, in rising order, and for how many are finite.
    """
    for first in range(0, means.shape[2], WIDTH):
        for i in range(len(WIDTHS) * (MEMORY + 1)):
            store(ranked, (0, i, 0), full(0, WIDTH) + np.inf)
        store(known, 0, full(0, WIDTH))
        for cell in range(len(means)):
            for n in range(len(WIDTHS)):
                new = load(mean_bits, (cell, n, first), WIDTH)
                old = load(ranked_bits, (n, MEMORY, 0), WIDTH)  # always infinite
                if cell >= MEMORY:
                    old = load(mean_bits, (cell - MEMORY, n, first), WIDTH)
                # Remove the old and insert the new, in one pass without a branch.
                below, here = new * 0, load(ranked_bits, (n, 0, 0), WIDTH)
                if count(new == old) == WIDTH:  # as in a gap
                    continue
                for i in range(MEMORY):
                    above = load(ranked_bits, (n, i + 1, 0), WIDTH)
                    kept = where(here < old, here, above)
                    store(ranked_bits, (n, i, 0), maximum(below, minimum(kept, new)))
                    below, here = kept, above
            for lane in range(WIDTH):
                row = first + lane
                n_known = item(known, lane) + (item(means, (cell, 0, row)) < np.inf)
                if cell >= MEMORY:
                    n_known -= item(means, (cell - MEMORY, 0, row)) < np.inf
                known[lane] = n_known
                if n_known >= _FEWEST:
                    _set_level(means, cell, row, ranked, n_known, level)


@helper
def _set_level(
    means: np.ndarray,
    cell: int,
    row: int,
    ranked: np.ndarray,
    known: int,
    level: np.ndarray,
) -> None:
    """Set a row's level after a cell. If that is stale, leave out the quiet cells.

    Runs of spike-and-wave raise only the broad widths, so those count alone only
    if the level is that of white noise, which no brain makes.
    """
    lane, after = row & (WIDTH - 1), cell + 1
    for n in range(len(WIDTHS)):
        usual = item(ranked, (n, np.int64(QUANTILE * known), lane))
        put(level, (after, n, row), usual)
    if cell < _RECENT or not item(means, (cell, len(WIDTHS) - 1, row)) > STALE * usual:
        return
    white = item(level, (after, BROAD, row)) < WHITE * item(level, (after, 0, row))
    for n in range(len(WIDTHS) - 1 if white else 0, len(WIDTHS)):
        for recent in range(after - _RECENT, after):
            if (
                not STALE * item(level, (after, n, row))
                < item(means, (recent, n, row))
                < np.inf
            ):
                return
    for n in range(len(WIDTHS)):
        lowest, n_quiet = np.inf, 0
        for recent in range(after - _RECENT, after):
            lowest = minimum(lowest, item(means, (recent, n, row)))
        while STALE / 2 * item(ranked, (n, n_quiet, lane)) < lowest:
            n_quiet += 1
        at = n_quiet + np.int64(QUANTILE * (known - n_quiet))
        level[after, n, row] = item(ranked, (n, at, lane))
