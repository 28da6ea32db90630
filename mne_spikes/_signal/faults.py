"""Notice, as the samples pass, the stretches of a channel that are not EEG.

Every test is a ratio, so that none depends on gain or unit, and reads only the past.
"""

from enum import IntEnum

import numpy as np

from .._utils.jit import kernel
from .background import WHITE, curvature
from .medians import masked_median, median_of_sorted


class Fault(IntEnum):
    """Why a sample is not used."""

    NONE = 0
    MISSING = 1
    FLAT = 2
    SILENT = 3
    NOISY = 4
    CALIBRATION = 5


_CELL = 24  # samples at 200 Hz; short, so that a run of spikes leaves some cells calm
_FINE, _COARSE = 2, 8  # half-widths of the curvatures, in samples
_LASTING = 4  # cells in a row that must agree
_HOLD = 17  # cells for which a verdict stands, which bridges two calibration pulses
LOOK_BACK = ((_LASTING + _HOLD + 1) * _CELL + 2 * _COARSE) / 200

# Against the median channel. Sound contacts inside the skull differ far more.
_LOUD_IF_EVEN, _LOUD, _QUIET = 6.0, 20.0, 1 / 15
# A source in the brain is loud on several channels, and a loose electrode on its own:
_LONE, _ABSURD = 4.0, 40.0  # over the loudest four fifths, or else over the median
_ALIKE = 15.0  # a pulse's edge on all channels, over what tells them apart
_PLATEAU = 7  # samples on each side of an edge in which a square pulse is level
_FEWEST_TO_COMPARE, _MOST_TO_SUBTRACT = 4, 9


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
        shape = (n_rows, 2 * _COARSE + first % _CELL)
        self._x, self._sound = np.zeros(shape, np.float32), np.zeros(shape, bool)
        spread = np.linspace(0, n_rows - 1, min(n_rows, _MOST_TO_SUBTRACT))
        self._spread = spread.astype(int)
        n_measured = n_rows + len(self._spread)
        self._past = np.full((2, n_measured, _LASTING + _HOLD - 2), np.nan, np.float32)
        self._verdict = np.zeros((n_rows, 1), np.int8)
        self._unjudged = 2 * (_CELL + _COARSE) * even  # samples before any verdict

    def push(self, x: np.ndarray, fault: np.ndarray) -> np.ndarray:
        """Give a block's faults, with those that the cells before each sample show."""
        if len(x) < _FEWEST_TO_COMPARE:
            return fault
        if self._unjudged:
            fault = self._without_wild_start(x, fault)
        offset = self._x.shape[1] - 2 * _COARSE
        x = np.hstack([self._x, x])
        sound = np.hstack([self._sound, (fault == 0) | (fault == Fault.NOISY)])
        n_cells = (x.shape[1] - 2 * _COARSE) // _CELL
        self._x, self._sound = (a[:, n_cells * _CELL :].copy() for a in (x, sound))
        verdicts = self._verdict
        if n_cells:
            verdicts = np.hstack([verdicts, self._judge(self._measure(x, sound))])
        self._verdict = verdicts[:, -1:]
        if not verdicts.any():
            return fault
        found = np.repeat(verdicts, _CELL, axis=1)[:, offset:][:, : fault.shape[1]]
        return np.where(fault == 0, found, fault)

    def _without_wild_start(self, x: np.ndarray, fault: np.ndarray) -> np.ndarray:
        """Judge the first samples singly, or a wild gain would get into the mean."""
        size, fault = np.abs(x[:, : self._unjudged]), fault.copy()
        start = fault[:, : size.shape[1]]
        usual = np.quantile(size, 0.6, axis=0)
        start[(start == 0) & (size > _LOUD * usual) & (usual > 0)] = Fault.NOISY
        self._unjudged -= size.shape[1]
        return fault

    def _measure(self, x: np.ndarray, sound: np.ndarray) -> np.ndarray:
        """Give the old and new cells' activity: of channels, differences, and edges."""
        a, b = self._spread[:-1], self._spread[1:]
        new = [activity(x, sound), activity(x[a] - x[b], sound[a] & sound[b])]
        new.append(
            np.tile(_square_edges(x[self._spread], sound[self._spread]), (2, 1, 1))
        )
        cells = np.concatenate([self._past, np.concatenate(new, axis=1)], axis=2)
        self._past = cells[:, :, -self._past.shape[2] :]
        return cells

    def _judge(self, cells: np.ndarray) -> np.ndarray:
        n_rows = len(self._verdict)
        (fine, coarse), apart, edges = (
            cells[:, :n_rows],
            cells[:, n_rows:-1],
            cells[0, -1],
        )
        white = _trailing(np.add, coarse) < WHITE * _trailing(np.add, fine)
        # Not the coarse activity, which the slow waves of a run of spikes fill too.
        share = fine / (_across_channels(fine) + np.float32(1e-37))
        least = _trailing(np.minimum, share)
        loud = (least > _LOUD) & white
        if self._even and (least > _LOUD_IF_EVEN).any():
            lone = _trailing(np.minimum, share / _upper_fifth(share)) > _LONE
            loud = (least > _LOUD_IF_EVEN) & (white | lone)
        if self._even:  # a wild gain must not wait for cells that there are none of
            loud |= _trailing(np.fmin, share) > _ABSURD
        # A channel of zeros that got this far is the reference.
        most = _trailing(np.maximum, share)
        quiet = (most < _QUIET) & (most > 1e-9)
        verdicts = np.zeros(white.shape, np.int8)
        verdicts[quiet & white] = Fault.SILENT
        verdicts[loud] = Fault.NOISY
        verdicts[:, _is_calibration(edges, apart)] = Fault.CALIBRATION
        if not verdicts.any():
            return verdicts[:, _HOLD - 1 :]
        return _trailing(np.maximum, verdicts, _HOLD)


def _is_calibration(edges: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """Find the cells with a square edge on all channels, and white noise besides.

    A generalised spike on a flat background is on all channels too, but is not square.
    """
    if not (edges > 0).any():
        return np.zeros(len(edges) - _LASTING + 1, bool)
    fine_apart, coarse_apart = _across_channels(apart)
    is_white = (coarse_apart <= WHITE * fine_apart).astype(np.int8)
    no_brain = _trailing(np.add, is_white) >= _LASTING // 2
    pulse = edges > _ALIKE * coarse_apart / _CELL
    return no_brain & _trailing(np.logical_or, pulse)


@kernel
def _square_edges(x: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Give each cell's tallest abrupt step between two levels that the rows share."""
    mean = np.zeros(x.shape[1], np.float32)
    for channel in range(len(x)):
        row, ok = x[channel], sound[channel]
        for i in range(len(mean)):
            mean[i] += row[i] * ok[i] / np.float32(len(x))
    out = np.zeros((len(mean) - 2 * _COARSE) // _CELL, np.float32)
    for i in range(_COARSE, _COARSE + len(out) * _CELL):
        step = abs(mean[i + 2] - mean[i - 2])
        before = abs(mean[i - 2] - mean[i - _PLATEAU])
        after = abs(mean[i + _PLATEAU] - mean[i + 2])
        is_abrupt = abs(mean[i + 1] - mean[i - 1]) > 0.6 * step
        if is_abrupt & (before < 0.3 * step) & (after < 0.3 * step):
            sharing = 0
            for channel in range(len(x)):
                own = x[channel, i + 2] - x[channel, i - 2]
                sharing += 0.7 < own / (mean[i + 2] - mean[i - 2]) < 1.4
            cell = (i - _COARSE) // _CELL
            out[cell] = max(out[cell], step * (4 * sharing >= 3 * len(x)))
    return out


def _upper_fifth(x: np.ndarray) -> np.ndarray:
    """Give each cell's value that a fifth of the channels, and at least two, exceed."""
    ranked = np.sort(np.nan_to_num(x), axis=0)
    return np.maximum(ranked[-1 - max(len(x) // 5, 2)], 1)


def _trailing(combine: np.ufunc, x: np.ndarray, count: int = _LASTING) -> np.ndarray:
    """Combine each run of ``count`` cells, along the last axis."""
    length = x.shape[-1] - count + 1
    out = x[..., :length].copy()
    for shift in range(1, count):
        combine(out, x[..., shift : shift + length], out=out)
    return out


def _across_channels(x: np.ndarray) -> np.ndarray:
    """Give each cell's median, or NaN if too few channels have one to compare."""
    ranked = x.swapaxes(-1, -2).copy()
    ranked.sort()  # which puts NaN last
    median = median_of_sorted(ranked)
    gaps = ~np.isfinite(ranked[..., -1])
    if gaps.any():
        known = np.isfinite(ranked[gaps])
        enough = known.sum(axis=1) >= _FEWEST_TO_COMPARE - 1
        median[gaps] = np.where(enough, masked_median(ranked[gaps], known), np.nan)
    return median


@kernel
def activity(x: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Give each whole cell's summed fine and coarse curvature; NaN if none is sound."""
    n_cells = (x.shape[1] - 2 * _COARSE) // _CELL
    out = np.empty((2, len(x), n_cells), np.float32)
    for channel in range(len(x)):
        row, ok = x[channel], sound[channel]
        for cell in range(n_cells):
            start = _COARSE + cell * _CELL
            fine = coarse = np.float32(0)
            known = False
            for i in range(_CELL):
                fine += abs(curvature(row, start + i, _FINE))
                coarse += abs(curvature(row, start + i, _COARSE))
                known |= ok[np.uint64(start + i)]
            out[0, channel, cell] = fine if known else np.nan
            out[1, channel, cell] = coarse if known else np.nan
    return out
