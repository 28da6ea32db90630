"""The default front end: any rate in, a clean 200 Hz signal out."""

import math

import numpy as np

from . import filters, resample
from .filters import FLAT_RUN, LOW_PASS_REACH, SFREQ
from .montage import Montage

# The high-pass forgets its start to a part in 1e11 in this many seconds.
_SETTLING = 8.0


class _Overlap:
    """Put the end of the previous blocks in front of each new one."""

    def __init__(self, initial: np.ndarray, keep: int):
        self._tail, self._keep = initial, keep

    def join(self, block: np.ndarray) -> np.ndarray:
        joined = np.hstack([self._tail, block])
        self._tail = joined[:, -self._keep :].copy()
        return joined


class Conditioner:
    """Resample, blank what is flat, keep 0.5 to 43 Hz, and apply the montage.

    Parameters
    ----------
    sfreq : float
        The rate of the blocks that will be pushed, in Hz.
    montage : Montage
        Which rows of the blocks to take, and how to combine them.
    start : int
        The index in the recording of the first sample that will be pushed.
    """

    sfreq = SFREQ
    look_back = _SETTLING

    def __init__(self, sfreq: float, montage: Montage, start: int):
        n_rows = len(montage.rows)
        self._montage = montage
        self._resampler = resample.Resampler(sfreq, SFREQ, montage.rows, start)
        smear = resample.half_length(sfreq, SFREQ) / sfreq
        self._spread = max(math.floor(2 * smear * SFREQ + 1e-9), 1)
        self._margin = FLAT_RUN - 1 + self._spread
        self._resampled = _Overlap(
            np.full((n_rows, self._margin), np.nan), 2 * self._margin
        )
        self._state = np.tile([0.0, np.nan], (n_rows, 1))
        shape = (n_rows, LOW_PASS_REACH)
        self._detrended = _Overlap(np.zeros(shape, np.float32), 2 * LOW_PASS_REACH)
        self._usable = _Overlap(np.zeros(shape, bool), 2 * LOW_PASS_REACH)
        self.first = self._resampler.first
        self.look_ahead = smear + (self._margin + LOW_PASS_REACH) / SFREQ

    def push(self, block: np.ndarray) -> dict[str, np.ndarray]:
        """Take the next block, and give the traces that are now final."""
        x = self._resampled.join(self._resampler.push(block))
        start = self._margin
        usable = filters.blank_flat(
            x, self._spread, start, max(x.shape[1] - start, start)
        )
        pole = math.exp(-2 * math.pi * filters.HIGH_PASS / SFREQ)
        x = filters.high_pass(x, start, usable, pole, self._state)
        x = filters.low_pass(self._detrended.join(x), filters.low_pass_taps())
        usable = self._usable.join(usable)[:, LOW_PASS_REACH:][:, : x.shape[1]]
        x, usable = self._montage.apply(x, usable)
        return {"data": x, "usable": usable}
