"""Spikes as patterns over channels and time, to compare them and to line them up."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._detection.excerpts import heights
from .._signal.filters import SFREQ
from ._spikes import NOWHERE, Spikes, spread

SHIFT = round(0.1 * SFREQ)  # samples that a mark may move: it may be on another phase
_HALF = round(0.05 * SFREQ)  # samples on each side of the peak that are compared
WIDTH = 2 * _HALF + 1
_MIDDLE = round(0.3 * SFREQ)
_SHRINKAGE = 0.3  # keeps the quietest directions of the background from being blown up
_ELSEWHERE = 0.3  # the weight of electrodes that a mark does not name
_MOST_FOR_BACKGROUND = _MOST_FOR_TEMPLATE = 200
# Rows that are whitened together, at a cost of their square. An MEG with its EEG fits.
_MOST_ROWS = 384


class Shapes:
    """Reads spikes without their slow waves, and whitened by the background."""

    def __init__(self, spikes: Spikes):
        self._excerpts = spikes.excerpts
        times = spikes.time[spread(np.arange(len(spikes)), _MOST_FOR_BACKGROUND)]
        windows = self._excerpts.windows(times, _MIDDLE)
        before = np.concatenate(
            [_sharpen(x)[..., 8 : _MIDDLE - 20] for _, x in windows]
        )
        background, group_of = np.hstack(list(before)), self._excerpts.group_of
        n_blocks = math.ceil(len(group_of) / _MOST_ROWS)
        self._whiteners = [
            _whitener(background[rows], group_of[rows])
            for rows in np.array_split(np.arange(len(group_of)), n_blocks)
        ]

    def stream(self, spikes: Spikes) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield indices, and their shapes with a margin of SHIFT on each side."""
        wanted = slice(_MIDDLE - _HALF - SHIFT - 8, _MIDDLE + _HALF + SHIFT + 9)
        regions = self._excerpts.regions
        for batch, x in self._excerpts.windows(spikes.time, _MIDDLE):
            shapes = self._whiten(_sharpen(x[..., wanted])[..., 8:-8])
            # Another discharge may be under way on another electrode.
            for shape, rows in zip(shapes, spikes.named[batch], strict=True):
                if rows and regions.any():
                    named = (regions[:, None] == regions[list(rows)]).any(axis=1)
                    shape[~named] *= _ELSEWHERE
            yield batch, shapes

    def read(self, spikes: Spikes) -> np.ndarray:
        """Give the shapes of a few spikes."""
        batches, shapes = zip(*self.stream(spikes), strict=True)
        return np.concatenate(shapes)[np.argsort(np.concatenate(batches))]

    def _whiten(self, x: np.ndarray) -> np.ndarray:
        blocks = np.array_split(x, len(self._whiteners), axis=1)
        return np.hstack(list(map(np.matmul, self._whiteners, blocks)))


def _sharpen(x: np.ndarray) -> np.ndarray:
    return np.nan_to_num(heights(x))


def _whitener(background: np.ndarray, group_of: np.ndarray) -> np.ndarray:
    x = background.astype(float)
    scale = np.ones(len(x))
    for rows in np.unique(group_of)[:, None] == group_of:  # each has its own unit
        if x[rows].any():
            scale[rows] = 1 / x[rows].std()
    x *= scale[:, None]
    power, axes = np.linalg.eigh(x @ x.T / x.shape[1])
    return (axes / np.sqrt(power + _SHRINKAGE) @ axes.T * scale).astype(np.float32)


def patterns(shapes: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Cut each shape at its shift, as a row of length 1."""
    views = sliding_window_view(shapes, WIDTH, axis=2)
    cut = views[np.arange(len(shapes)), :, SHIFT + np.clip(shifts, -SHIFT, SHIFT)]
    return unit_rows(cut.reshape(len(shapes), -1))


def unit_rows(x: np.ndarray) -> np.ndarray:
    """Scale rows to length 1."""
    return x / (np.linalg.norm(x, axis=-1, keepdims=True) + 1e-20)


def match(shapes: np.ndarray, templates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each shape's cosine with each template at its best shift, and that shift."""
    n_rows = shapes.shape[1]
    # With time as the slower axis, a shift is a slice that needs no copy.
    flat = shapes.swapaxes(1, 2).reshape(len(shapes), -1)
    templates = unit_rows(templates).reshape(len(templates), n_rows, WIDTH)
    columns = templates.T.reshape(-1, len(templates)).astype(flat.dtype)
    moved = sliding_window_view(flat, WIDTH * n_rows, axis=1)[:, ::n_rows]
    dots = moved.swapaxes(0, 1) @ columns
    best = dots.argmax(axis=0)
    energy = sliding_window_view((shapes**2).sum(axis=1), WIDTH, axis=1).sum(axis=2)
    norms = np.sqrt(np.take_along_axis(energy, best, axis=1))
    return dots.max(axis=0) / (norms + 1e-20), best - SHIFT


def commonest(shifts: np.ndarray) -> int:
    """Give the shift that most are near. A median may lie between two phases."""
    lowest = shifts.min()
    near = np.convolve(np.bincount(shifts - lowest), [1, 2, 1])[1:-1]
    return int(lowest + near.argmax())


def realign(spikes: Spikes) -> Spikes:
    """Move each spike to where it best fits its cluster's average."""
    if not len(spikes):
        return spikes
    reader, time = Shapes(spikes), spikes.time.copy()
    for members in spikes.members().values():
        members = members[spikes.row[members] != NOWHERE]
        if len(members) < 2:
            continue
        sample = spikes.take(spread(members, _MOST_FOR_TEMPLATE))
        template = _template(reader.read(sample))
        for batch, shapes in reader.stream(spikes.take(members)):
            time[members[batch]] += match(shapes, template)[1][:, 0] / SFREQ
    return replace(spikes, time=time)


def _template(shapes: np.ndarray) -> np.ndarray:
    """Average shapes ever more sharply, and keep their peak in the middle."""
    shifts = np.zeros(len(shapes), int)
    for _ in range(3):
        template = patterns(shapes, shifts).mean(axis=0, keepdims=True)
        shifts = match(shapes, template)[1][:, 0]
        shifts -= commonest(shifts)
        shifts += _off_peak(patterns(shapes, shifts).mean(axis=0))
    return patterns(shapes, shifts).mean(axis=0, keepdims=True)


def _off_peak(template: np.ndarray) -> int:
    """Give the samples to a template's peak, if its middle is clearly not one."""
    energy = (template.reshape(-1, WIDTH) ** 2).sum(axis=0)
    return int(energy.argmax()) - _HALF if energy[_HALF] < energy.max() / 2 else 0
