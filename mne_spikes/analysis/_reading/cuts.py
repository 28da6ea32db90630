"""Cut each spike out of the recording once, and keep a sample of them in memory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._detection.excerpts import Excerpts
from ..._signal.filters import SFREQ

MOST_HELD, _FEWEST_HELD = 2000, 100  # spikes
_MOST_NUMBERS = 64_000_000  # held, of each of the two signals
_NUMBERS_AT_ONCE = 4_000_000
_MOVE = 0.25  # seconds by which a spike may be moved after it was cut
COARSE = round(0.45 * SFREQ)  # samples on each side, as the detector saw them
REACH = 1.25  # seconds on each side, as they were recorded
_COARSE_CUT = COARSE + round(_MOVE * SFREQ)


@dataclass(frozen=True, eq=False)
class Cut:
    """The samples round some spikes.

    Attributes
    ----------
    filtered : array, shape (n_spikes, n_rows, n_times)
        As the detector saw them, centred on ``cut_at``.
    recorded : array, shape (n_recorded_channels, n_samples) | None
        Unfiltered, with ``cut_at`` in the columns ``middle``, which need not be whole.
    time : array
        Where the spikes are now taken to be.
    """

    excerpts: Excerpts
    filtered: np.ndarray
    recorded: np.ndarray | None
    middle: np.ndarray
    cut_at: np.ndarray
    time: np.ndarray

    def at(self, time: np.ndarray) -> "Cut":
        """Move the spikes."""
        return replace(
            self, time=self.cut_at + np.clip(time - self.cut_at, -_MOVE, _MOVE)
        )

    def coarse(self, reach: int = COARSE) -> np.ndarray:
        """Give the filtered samples round each spike, NaN where they are unusable."""
        first = np.rint((self.time - self.cut_at) * SFREQ).astype(int) - reach
        views = sliding_window_view(self.filtered, 2 * reach + 1, axis=2)
        return views[np.arange(len(first)), :, first + _COARSE_CUT]

    def traces(self, spike: np.ndarray, row: np.ndarray, reach: int) -> np.ndarray:
        """Give rows of spikes, unfiltered. They are NaN if unusable at the peak."""
        assert self.recorded is not None
        moved = (self.time - self.cut_at) * self.excerpts.sfreq
        first = np.rint(self.middle + moved).astype(int) - reach
        views = sliding_window_view(self.recorded, 2 * reach + 1, axis=1)
        usable = np.isfinite(self.coarse(20)).all(axis=2)
        plus, minus = self.excerpts.sources
        x = _centred(views[plus[row], first[spike]])
        paired = minus[row] >= 0
        x[paired] -= _centred(views[minus[row[paired]], first[spike[paired]]])
        for rows in self.excerpts.averaged:
            whole = _centred(views[plus[rows, None], first])
            weights = (
                usable[:, rows] / np.maximum(usable[:, rows].sum(axis=1), 1)[:, None]
            )
            mean = np.einsum("kr,rkt->kt", weights.astype(x.dtype), whole)
            own = np.isin(row, rows)
            x[own] -= mean[spike[own]]
        x[~usable[spike, row]] = np.nan
        return x

    def rows(self, rows: np.ndarray, reach: int) -> np.ndarray:
        """Give the same rows of every spike, shape (n_spikes, n_rows, n_times)."""
        count = len(self.time)
        x = self.traces(np.repeat(range(count), len(rows)), np.tile(rows, count), reach)
        return x.reshape(count, len(rows), 2 * reach + 1)


def _centred(x: np.ndarray) -> np.ndarray:
    """Take away each trace's mean in place, and put that where samples are missing."""
    mean = x.mean(axis=-1, keepdims=True)
    if (broken := ~np.isfinite(mean[..., 0])).any():
        known = np.ma.masked_invalid(x[broken])
        x[broken], mean[broken] = (known - known.mean(axis=1)[:, None]).filled(0), 0
    x -= mean
    return x


class Cuts:
    """Gives the samples round spikes: from memory for a sample, and else from the file.

    The recorded samples are held only if they fit too.
    """

    def __init__(self, excerpts: Excerpts, ids: np.ndarray, times: np.ndarray):
        self._excerpts = excerpts
        most = _MOST_NUMBERS // (len(excerpts.names) * (2 * _COARSE_CUT + 1))
        held = spread(np.arange(len(ids)), int(np.clip(most, _FEWEST_HELD, MOST_HELD)))
        held = held[np.argsort(ids[held])]
        self.ids, self._times = ids[held], times[held]
        self._half = math.ceil((REACH + _MOVE) * excerpts.sfreq) + 2
        size = len(held) * excerpts.n_recorded * (2 * self._half + 1)
        self._holds_recorded = size <= _MOST_NUMBERS

    def each(
        self, ids: np.ndarray, times: np.ndarray, reach: float = 0.0
    ) -> Iterator[tuple[np.ndarray, Cut]]:
        """Yield indices and their cut, with recorded samples if there is a reach."""
        is_held = np.isin(ids, self.ids) & (reach <= REACH * self._holds_recorded)
        held, others = np.flatnonzero(is_held), np.flatnonzero(~is_held)
        for part in self._parts(held, reach):
            k, cut = np.searchsorted(self.ids, ids[part]), self._held
            own = dict(
                filtered=cut.filtered[k], middle=cut.middle[k], cut_at=cut.cut_at[k]
            )
            yield part, replace(cut, **own).at(times[part])
        for part, cut in self._read(times[others], reach):
            yield others[part], cut

    def _parts(self, indices: np.ndarray, reach: float) -> list[np.ndarray]:
        length = max(2 * reach * self._excerpts.sfreq, 2 * _COARSE_CUT)
        count = len(indices) * len(self._excerpts.names) * length / _NUMBERS_AT_ONCE
        count = min(math.ceil(count), len(indices))
        return np.array_split(indices, count) if count else []

    def _read(
        self, times: np.ndarray, reach: float
    ) -> Iterator[tuple[np.ndarray, Cut]]:
        excerpts, order = self._excerpts, np.argsort(times, kind="stable")
        at = np.rint(times[order] * SFREQ).astype(int)
        half = max(math.ceil((reach + _MOVE) * SFREQ) + 5, _COARSE_CUT)
        for batch in excerpts.batches(at - half, at + half + 1):
            span = (at[batch[0]] - half, at[batch[-1]] + half + 1)
            x, recorded, first = excerpts.read_both(*span, with_recorded=reach > 0)
            views = sliding_window_view(x, 2 * _COARSE_CUT + 1, axis=1).swapaxes(0, 1)
            for part in self._parts(batch, reach):
                filtered, cut_at = (
                    views[at[part] - _COARSE_CUT - span[0]],
                    at[part] / SFREQ,
                )
                places = (cut_at * excerpts.sfreq - first, cut_at, times[order[part]])
                yield order[part], Cut(excerpts, filtered, recorded, *places)

    @cached_property
    def _held(self) -> Cut:
        excerpts, count = self._excerpts, len(self.ids)
        filtered = np.empty(
            (count, len(excerpts.names), 2 * _COARSE_CUT + 1), np.float32
        )
        length = (2 * self._half + 1) * self._holds_recorded
        recorded = np.empty((excerpts.n_recorded, count, length), np.float32)
        middle, cut_at = length * np.arange(count) + float(self._half), np.empty(count)
        for part, cut in self._read(self._times, REACH * self._holds_recorded):
            filtered[part], cut_at[part] = cut.filtered, cut.cut_at
            if cut.recorded is not None:
                whole = cut.middle.astype(int)
                for k, first in zip(part, whole - self._half, strict=True):
                    recorded[:, k] = cut.recorded[:, first : first + length]
                middle[part] += cut.middle - whole
        rows = recorded.reshape(len(recorded), -1)
        return Cut(excerpts, filtered, rows, middle, cut_at, self._times)


def spread(indices: np.ndarray, most: int) -> np.ndarray:
    """Take at most so many, from all over, and the same ones every time."""
    if len(indices) <= most:
        return indices
    # Not every n-th, which would miss one of two clusters that take turns.
    return np.sort(np.random.default_rng(0).choice(indices, most, replace=False))
