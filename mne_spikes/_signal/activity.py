"""Measure each channel's activity in short cells, for the module ``faults``."""

import numpy as np

from .._utils.jit import bare_kernel
from .._utils.lanes import (
    count,
    curvatures,
    full,
    largest,
    load,
    maximum,
    single,
    store,
    total,
    where,
)

CELL = 24  # samples at 200 Hz; short, so that a run of spikes leaves some cells calm
_FINE, _COARSE = 2, 8  # half-widths of the curvatures, in samples
READ = CELL + 2 * _COARSE  # samples that a cell is measured on
_PLATEAU = 7  # samples on each side of an edge in which a square pulse is level
_MOST_TO_SUBTRACT = 9


class ActivityMeter:
    """Measure consecutive 200 Hz blocks, the first of which begins at ``first``.

    Attributes
    ----------
    n_rows : int
        The rows of a result: channels, differences between some, and square edges.
    """

    def __init__(self, n_channels: int, first: int):
        shape = (n_channels, 2 * _COARSE + first % CELL)
        self._x, self._sound = np.zeros(shape, np.float32), np.zeros(shape, bool)
        spread = np.linspace(0, n_channels - 1, min(n_channels, _MOST_TO_SUBTRACT))
        self._spread = spread.astype(int)
        # Each channel, and then differences between some: a row less another, or none.
        plus = [*range(n_channels), *self._spread[:-1]]
        self._measured = np.column_stack(
            [plus, [-1] * n_channels + [*self._spread[1:]]]
        )
        self.n_rows = len(self._measured) + 1

    @property
    def n_waiting(self) -> int:
        """The samples so far of the cell that is not yet whole."""
        return self._x.shape[1] - 2 * _COARSE

    def push(self, x: np.ndarray, sound: np.ndarray) -> np.ndarray:
        """Give the new cells' fine and coarse activity, shape (2, n_rows, n_cells)."""
        n_kept = self._x.shape[1]
        n_cells = (n_kept + x.shape[1] - 2 * _COARSE) // CELL
        out = np.empty((2, self.n_rows, n_cells), np.float32)
        # Only the cells that straddle two blocks need a copy of the samples.
        is_short = x.shape[1] <= 2 * READ
        seam = [
            np.hstack([old, new[:, : 2 * READ]])
            for old, new in ((self._x, x), (self._sound, sound))
        ]
        n_first = n_cells if is_short else -(-n_kept // CELL)
        self._fill(seam[0], seam[1], (0, n_first), 0, out)
        if not is_short:
            self._fill(x, sound, (n_first, n_cells), -n_kept, out)
        rest, start = (seam, 0) if is_short else ((x, sound), -n_kept)
        self._x, self._sound = (a[:, start + n_cells * CELL :].copy() for a in rest)
        return out

    def _fill(
        self,
        x: np.ndarray,
        sound: np.ndarray,
        cells: tuple[int, int],
        origin: int,
        out: np.ndarray,
    ) -> None:
        _measure_activity(x, sound, self._measured, cells, origin, out)
        mean = np.empty(READ, np.float32)
        _find_square_edges(x, sound, self._spread, cells, origin, mean, out[0, -1])


@bare_kernel
def _measure_activity(
    x: np.ndarray,
    sound: np.ndarray,
    measured: np.ndarray,
    cells: tuple[int, int],
    origin: int,
    out: np.ndarray,
) -> None:
    """Give each cell's summed fine and coarse curvature; NaN if no sample is sound."""
    for k in range(len(measured)):
        plus, minus = measured[k, 0], measured[k, 1]
        for cell in range(*cells):
            at = origin + _COARSE + cell * CELL
            fine = curvatures(x, (plus, at), _FINE, CELL)
            coarse = curvatures(x, (plus, at), _COARSE, CELL)
            known = load(sound, (plus, at), CELL)
            if minus >= 0:
                fine -= curvatures(x, (minus, at), _FINE, CELL)
                coarse -= curvatures(x, (minus, at), _COARSE, CELL)
                known &= load(sound, (minus, at), CELL)
            out[0, k, cell] = total(abs(fine)) if count(known) else np.nan
            out[1, k, cell] = total(abs(coarse)) if count(known) else np.nan


@bare_kernel
def _find_square_edges(
    x: np.ndarray,
    sound: np.ndarray,
    rows: np.ndarray,
    cells: tuple[int, int],
    origin: int,
    mean: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give each cell's tallest abrupt step between two levels that some rows share."""
    for cell in range(*cells):
        start, both = origin + cell * CELL, full(0, READ)
        for row in rows:
            weight = single(load(sound, (row, start), READ))
            both += load(x, (row, start), READ) * weight
        store(mean, 0, both * (1 / len(rows)))
        left, right = load(mean, _COARSE - 2, CELL), load(mean, _COARSE + 2, CELL)
        step = abs(right - left)
        quick = load(mean, _COARSE + 1, CELL) - load(mean, _COARSE - 1, CELL)
        before = abs(left - load(mean, _COARSE - _PLATEAU, CELL))
        after = abs(load(mean, _COARSE + _PLATEAU, CELL) - right)
        is_edge = (abs(quick) > 0.6 * step) & (maximum(before, after) < 0.3 * step)
        sharing, at = full(0, CELL), start + _COARSE
        for row in rows if count(is_edge) else rows[:0]:
            own = load(x, (row, at + 2), CELL) - load(x, (row, at - 2), CELL)
            share = own / (right - left)
            sharing += single((share > 0.7) & (share < 1.4))
        out[cell] = largest(where(is_edge & (sharing >= 0.75 * len(rows)), step, 0))
