"""The default front end: any rate in, a clean 200 Hz signal out."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from .._utils.jit import aligned_empty
from . import bundles, faults, filters, resample
from .digital import Block
from .faults import Fault, FaultMonitor
from .filters import LOW_PASS_REACH, SFREQ
from .montage import Montage

# The high-pass forgets its start to a part in 1e11 in this many seconds.
_SETTLING = 8.0
_UNCHANGED = np.ones(1, np.float32)  # as the taps of a filter


class FrontEnd(Protocol):
    """Turns consecutive blocks into traces of equal shape, on a grid of its own."""

    sfreq: float  # of the traces
    first: int  # the index on that grid of the first sample it will give
    look_back: float
    look_ahead: float
    standard: bool  # whether "data" is the 200 Hz signal of the default method

    def push(self, block: Block, later: bool = False) -> dict[str, np.ndarray]:
        """Give what is now final of "data", "usable" and any other traces.

        If they are only wanted ``later``, it may give none, and more the next time.
        """


class _Overlap:
    """Put the end of the previous blocks in front of each new one."""

    def __init__(self, initial: np.ndarray, keep: int):
        self._tail, self._keep = initial, keep

    @property
    def room(self) -> int:
        """The number of columns to leave unfilled before a new block."""
        return self._tail.shape[1]

    def fill(self, joined: np.ndarray) -> np.ndarray:
        """Fill the room in front of a block."""
        joined[:, : self.room] = self._tail
        self._tail = joined[:, -self._keep :].copy()
        return joined


class Conditioner:
    """Resample, blank what is faulty, keep 0.5 to 43 Hz, and apply the montage.

    The trace "fault" has a row for each recorded channel, not each analysed one.

    Parameters
    ----------
    sfreq : float
        The rate of the blocks that will be pushed, in Hz.
    montage : Montage
        Which rows of the blocks to take, and how to combine them.
    start : int
        The index in the recording of the first sample that will be pushed.
    rate : float
        The rate to resample to.
    low_pass : bool
        Whether to apply the low-pass and the fault monitor, which need 200 Hz.
    keep_wide : bool
        Whether to give the signal before the low-pass too, as the trace "wide".
    """

    look_back = _SETTLING + faults.LOOK_BACK

    def __init__(
        self,
        sfreq: float,
        montage: Montage,
        start: int,
        rate: float = SFREQ,
        low_pass: bool = True,
        keep_wide: bool = False,
    ):
        n_rows = len(montage.rows)
        self.sfreq, self.standard = rate, low_pass
        self._montage, self._keep_wide = montage, keep_wide
        self._resampler = resample.Resampler(sfreq, rate, montage.rows, start)
        smear = resample.half_length(sfreq, rate) / sfreq
        spread = max(math.floor(2 * smear * rate + 1e-9), 1)
        n_bundles = bundles.n_bundles(n_rows)
        self._detrender = filters.Detrender(n_bundles, rate, spread)
        self._margin = self._detrender.margin
        unknown = np.full((n_bundles, self._margin, bundles.WIDTH), np.nan)
        self._resampled = _Overlap(unknown, 2 * self._margin)
        silence = np.zeros((n_bundles, LOW_PASS_REACH, bundles.WIDTH), np.float32)
        self._detrended = _Overlap(silence, 2 * LOW_PASS_REACH)
        missing = np.full((n_rows, LOW_PASS_REACH), Fault.MISSING, np.int8)
        self._fault = _Overlap(missing, 2 * LOW_PASS_REACH)
        self.first = self._resampler.first
        self._monitor = FaultMonitor(n_rows, self.first, montage.even)
        self._waiting: list[np.ndarray] = []
        self.look_ahead = (
            self._resampler.look_ahead
            + (self._margin + low_pass * LOW_PASS_REACH) / rate
        )

    def push(self, block: Block, later: bool = False) -> dict[str, np.ndarray]:
        """Take the next block, and give the traces that are now final."""
        room = 0 if self._waiting else self._resampled.room
        self._waiting.append(self._resampler.push(block, room))
        if later:  # short blocks would spend their time on the calls below
            return {}
        parts, self._waiting = self._waiting, []
        x = self._resampled.fill(_joined(parts))
        wide, codes = self._detrender.push(x, self._detrended.room * self.standard)
        fault, n_rows = self._faults_by_row(x, codes), len(self._montage.rows)
        if self.standard:
            wide = self._detrended.fill(wide)
            x = filters.slide(wide, filters.low_pass_taps())[:n_rows]
            final = slice(LOW_PASS_REACH, LOW_PASS_REACH + x.shape[1])
            blank = np.empty((n_rows, self._fault.room), np.int8)
            fault = self._fault.fill(np.hstack([blank, fault]))[:, final]
            fault = self._monitor.push(x, fault)
        else:
            x = filters.slide(wide, _UNCHANGED)[:n_rows]
        data, usable = self._montage.apply(x, fault == 0)
        traces = {"data": data, "usable": usable, "fault": fault}
        if self._keep_wide and self.standard:
            x = filters.slide(wide, _UNCHANGED)[:n_rows, final]
            traces["wide"] = self._montage.apply(x, fault == 0)[0]
        return traces

    def _faults_by_row(self, x: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """Turn bundles of faults into rows, in which a flat reference has none."""
        n_rows, may_be = len(self._montage.rows), self._montage.references
        fault = np.zeros((n_rows, codes.shape[1]), np.int8)
        # The eight faults of an instant are read as one number.
        columns = np.flatnonzero(codes.view(np.int64)[..., 0].any(axis=0))
        if len(columns):
            found = bundles.as_rows(codes[:, columns], n_rows)
            if may_be is not None and (found[may_be] == Fault.FLAT).any():
                there = bundles.as_rows(x[:, columns + self._margin], n_rows)
                _spare_the_reference(there, found, may_be)
            fault[:, columns] = found
        return fault


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    if len(parts) == 1:
        return parts[0]
    shape = (len(parts[0]), sum(part.shape[1] for part in parts), bundles.WIDTH)
    return np.concatenate(parts, axis=1, out=aligned_empty(shape))


def _spare_the_reference(x: np.ndarray, fault: np.ndarray, may_be: np.ndarray) -> None:
    """Clear the fault of one flat row at zero, while most others are sound."""
    rows = np.flatnonzero(may_be & (fault == Fault.FLAT).any(axis=1))
    sound = fault == 0
    # A file's rounding leaves it a little off zero.
    at_zero = np.abs(x[rows]) <= 0.02 * np.abs(np.where(sound, x, 0)).max(axis=0)
    at_zero &= (fault[rows] == Fault.FLAT) & (2 * sound.sum(axis=0) > len(x))
    fault[rows] *= ~(at_zero & (at_zero.sum(axis=0) == 1))


class WithArtefactChannels:
    """A default front end that also filters other rows, such as the ECG, alike.

    ``artefact_channels`` gives the rows of each further trace, by its name.
    """

    def __init__(
        self,
        front: FrontEnd,
        sfreq: float,
        artefact_channels: Mapping[str, np.ndarray],
        start: int,
    ):
        self._front = front
        self.sfreq, self.first, self.standard = front.sfreq, front.first, front.standard
        self.look_back, self.look_ahead = front.look_back, front.look_ahead
        self._others = {
            name: Conditioner(sfreq, Montage(rows), start)
            for name, rows in artefact_channels.items()
        }

    def push(self, block: Block, later: bool = False) -> dict[str, np.ndarray]:
        """Take the next block, and give the traces that are now final."""
        others = {name: each.push(block, later) for name, each in self._others.items()}
        traces = self._front.push(block, later)
        return traces and traces | {name: x["data"] for name, x in others.items()}
