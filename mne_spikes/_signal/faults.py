"""Notice, as the samples pass, the stretches of a channel that are not EEG.

Every test is a ratio, so that none depends on gain or unit, and reads only the past.
"""

from enum import IntEnum

import numpy as np

from .._utils.jit import aligned_empty, bare_kernel
from .._utils.lanes import (
    full,
    load,
    store,
    where,
)
from .activity import CELL, READ, ActivityMeter
from .background import WHITE
from .medians import sort_columns


class Fault(IntEnum):
    """Why a sample is not used."""

    NONE = 0
    MISSING = 1
    FLAT = 2
    SILENT = 3
    NOISY = 4
    CALIBRATION = 5


_SILENT, _NOISY = Fault.SILENT.value, Fault.NOISY.value  # for kernels
_LASTING = 4  # cells in a row that must agree
_HOLD = 17  # cells for which a verdict stands, which bridges two calibration pulses
LOOK_BACK = ((_LASTING + _HOLD) * CELL + READ) / 200

# Against the median channel. Sound contacts inside the skull differ far more.
_LOUD_IF_EVEN, _LOUD, _QUIET = 6.0, 20.0, 1 / 15
# A source in the brain is loud on several channels, and a loose electrode on its own:
_LONE, _ABSURD = 4.0, 40.0  # over the loudest four fifths, or else over the median
_ALIKE = 15.0  # a pulse's edge on all channels, over what tells them apart
_FEWEST_TO_COMPARE = 4


class FaultMonitor:
    """Find noisy and silent channels, and calibration, in consecutive 200 Hz blocks.

    Parameters
    ----------
    n_rows : int
        The number of channels, as recorded.
    first : int
        The index of the first sample that will be pushed.
    even : bool
        Whether sound channels are of about one size, as on the scalp. If not, a
        loud channel is a fault only when its spectrum is white.
    """

    def __init__(self, n_rows: int, first: int, even: bool):
        self._even = even
        self._meter = ActivityMeter(n_rows, first)
        self._past = np.full(
            (2, self._meter.n_rows, _LASTING + _HOLD - 2), np.nan, np.float32
        )
        self._verdict = np.zeros((n_rows, 1), np.int8)
        self._unjudged = (CELL + READ) * even  # samples before any verdict

    def push(self, x: np.ndarray, fault: np.ndarray) -> np.ndarray:
        """Give a block's faults, with those that the cells before each sample show."""
        if len(x) < _FEWEST_TO_COMPARE:
            return fault
        sound = fault == 0
        if self._unjudged:
            fault = self._without_wild_start(x, fault)
        offset = self._meter.n_waiting
        verdicts, new = self._verdict, self._meter.push(x, sound)
        if new.shape[2]:
            cells = np.concatenate([self._past, new], axis=2)
            self._past = cells[:, :, -self._past.shape[2] :]
            verdicts = np.hstack([verdicts, self._judge(cells)])
        self._verdict = verdicts[:, -1:]
        if len(rows := np.flatnonzero(verdicts.any(axis=1))):
            found = verdicts[rows].repeat(CELL, axis=1)[:, offset:][:, : x.shape[1]]
            fault = fault.copy()
            fault[rows] += found * (fault[rows] == 0)
        return fault

    def _without_wild_start(self, x: np.ndarray, fault: np.ndarray) -> np.ndarray:
        """Judge the first samples singly, or a wild gain would get into the mean."""
        size, fault = np.abs(x[:, : self._unjudged]), fault.copy()
        start = fault[:, : size.shape[1]]
        usual = np.quantile(size, 0.6, axis=0)
        start[(start == 0) & (size > _LOUD * usual) & (usual > 0)] = Fault.NOISY
        self._unjudged -= size.shape[1]
        return fault

    def _judge(self, cells: np.ndarray) -> np.ndarray:
        n_rows = len(self._verdict)
        # Not the coarse activity, which the slow waves of a run of spikes fill too.
        median, fifth = _across_channels(cells[0, :n_rows])
        verdicts = aligned_empty((n_rows, cells.shape[2] - _LASTING + 1), np.int8)
        _judge_channels(
            _with_room(cells),
            _with_room(median),
            _with_room(fifth),
            self._even,
            verdicts,
        )
        is_calibration = _is_calibration(cells[0, -1], cells[:, n_rows:-1])
        verdicts[:, is_calibration] = Fault.CALIBRATION
        held, rows = verdicts[:, _HOLD - 1 :], np.flatnonzero(verdicts.any(axis=1))
        if len(rows):
            held[rows] = _trailing(np.maximum, verdicts[rows], _HOLD)
        return held


def _with_room(x: np.ndarray) -> np.ndarray:
    """Copy an array to where a last vector may run past its end."""
    out = aligned_empty(x.shape, x.dtype)
    out[:] = x
    return out


@bare_kernel
def _judge_channels(
    cells: np.ndarray,
    median: np.ndarray,
    fifth: np.ndarray,
    even: bool,
    out: np.ndarray,
) -> None:
    """Find the runs of cells in which a channel is far louder or quieter than most."""
    for row in range(len(out)):
        for cell in range(0, out.shape[1], 8):
            fine = coarse = full(0, 8)
            loud = louder = lone = quiet = absurd = fine == 0
            any_known = any_signal = fine > 0
            for at in range(cell, cell + _LASTING):
                own = load(cells, (0, row, at), 8)
                fine, coarse = fine + own, coarse + load(cells, (1, row, at), 8)
                share = own / (load(median, at, 8) + 1e-37)
                loud, louder = loud & (share > _LOUD_IF_EVEN), louder & (share > _LOUD)
                lone &= own > _LONE * load(fifth, at, 8)
                # A wild gain must not wait for cells that there are none of.
                absurd = absurd & ~(share <= _ABSURD)
                any_known = any_known | (share >= 0)
                # A channel of zeros that got this far is the reference.
                quiet = quiet & (share < _QUIET)
                any_signal = any_signal | (share > 1e-9)
            white = coarse < WHITE * fine
            noisy = (
                (loud & (white | lone)) | (absurd & any_known)
                if even
                else louder & white
            )
            silent = where(quiet & any_signal & white, _SILENT, 0)
            store(out, (row, cell), where(noisy, _NOISY, silent))


def _is_calibration(edges: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """Find the cells with a square edge on all channels, and white noise besides.

    A generalised spike on a flat background is on all channels too, but is not square.
    """
    if not (edges > _ALIKE * np.fmin.reduce(apart[1]) / CELL).any():
        return np.zeros(len(edges) - _LASTING + 1, bool)
    fine_apart, coarse_apart = (_across_channels(each)[0] for each in apart)
    is_white = (coarse_apart <= WHITE * fine_apart).astype(np.int8)
    no_brain = _trailing(np.add, is_white) >= _LASTING // 2
    pulse = edges > _ALIKE * coarse_apart / CELL
    return no_brain & _trailing(np.logical_or, pulse)


def _trailing(combine: np.ufunc, x: np.ndarray, count: int = _LASTING) -> np.ndarray:
    """Combine each run of ``count`` cells, along the last axis."""
    length = x.shape[-1] - count + 1
    out = x[..., :length].copy()
    for shift in range(1, count):
        combine(out, x[..., shift : shift + length], out=out)
    return out


def _across_channels(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each cell's median, or NaN if too few channels have one to compare.

    Also give what a fifth of the channels, and at least two, exceed; or the median.
    """
    ranked, n = sort_columns(np.fmax(x, -1)), len(x)  # which puts the unknown first
    median = (ranked[(n - 1) // 2] + ranked[n // 2]) / 2
    if len(gaps := np.flatnonzero(ranked[0] < 0)):
        known = np.count_nonzero(ranked[:, gaps] >= 0, axis=0)
        middle = (
            ranked[n - 1 - known // 2, gaps]
            + ranked[n - 1 - np.abs(known - 1) // 2, gaps]
        )
        median[gaps] = np.where(known >= _FEWEST_TO_COMPARE - 1, middle / 2, np.nan)
    return median, np.maximum(ranked[-1 - max(n // 5, 2)], median)
