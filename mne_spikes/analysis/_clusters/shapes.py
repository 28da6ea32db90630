"""Spikes as patterns over channels and time, to compare them and to line them up."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._detection.excerpts import heights
from ..._signal.filters import SFREQ
from .._reading.cuts import Cut
from .._reading.spikes import Spikes

SHIFT = round(0.1 * SFREQ)  # samples that a mark may move: it may be on another phase
_HALF = round(0.05 * SFREQ)  # samples on each side of the peak that are compared
WIDTH = 2 * _HALF + 1
_MIDDLE = round(0.3 * SFREQ)
_SHRINKAGE = 0.3  # keeps the quietest directions of the background from being blown up
_ELSEWHERE = 0.3  # the weight of electrodes that a mark does not name
_MOST_FOR_BACKGROUND = 200
# Rows that are whitened together, at a cost of their square. An MEG with its EEG fits.
_MOST_ROWS = 384


class Shapes:
    """Reads spikes without their slow waves, and whitened by the background."""

    def __init__(self, spikes: Spikes):
        self._excerpts = spikes.excerpts
        cuts = spikes.sample(_MOST_FOR_BACKGROUND).cut()
        before = np.concatenate(
            [_sharpen(cut.coarse(_MIDDLE))[..., 8 : _MIDDLE - 20] for _, cut in cuts]
        )
        background, group_of = np.hstack(list(before)), self._excerpts.group_of
        n_blocks = math.ceil(len(group_of) / _MOST_ROWS)
        self._whiteners = [
            _whitener(background[rows], group_of[rows])
            for rows in np.array_split(np.arange(len(group_of)), n_blocks)
        ]

    def of(self, spikes: Spikes, cut: Cut) -> np.ndarray:
        """Give the shapes of a cut's spikes, with a margin of SHIFT on each side."""
        shapes = self._whiten(_sharpen(cut.coarse(_HALF + SHIFT + 8))[..., 8:-8])
        regions = self._excerpts.regions
        # Another discharge may be under way on another electrode.
        for shape, rows in zip(shapes, spikes.named, strict=True):
            if rows and regions.any():
                shape[(regions[:, None] != regions[list(rows)]).all(axis=1)] *= (
                    _ELSEWHERE
                )
        return shapes

    def read(self, spikes: Spikes) -> np.ndarray:
        """Give the shapes of a few spikes."""
        parts = [(part, self.of(spikes.take(part), cut)) for part, cut in spikes.cut()]
        order, shapes = map(np.concatenate, zip(*parts, strict=True))
        return shapes[np.argsort(order)]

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
    dots = moved[:, 0] @ columns
    best = np.zeros(dots.shape, np.int8)
    for shift in range(1, moved.shape[1]):
        other = moved[:, shift] @ columns
        np.maximum(best, (other > dots) * np.int8(shift), out=best)
        np.maximum(dots, other, out=dots)
    energy = sliding_window_view((shapes**2).sum(axis=1), WIDTH, axis=1).sum(axis=2)
    norms = np.sqrt(np.take_along_axis(energy, best, axis=1))
    return dots / (norms + 1e-20), best.astype(int) - SHIFT


def commonest(shifts: np.ndarray) -> int:
    """Give the shift that most are near. A median may lie between two phases."""
    lowest = shifts.min()
    near = np.convolve(np.bincount(shifts - lowest), [1, 2, 1])[1:-1]
    return int(lowest + near.argmax())


def best_shifts(shapes: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Give the shifts at which shapes fit a template best, to a part of a sample."""
    products = template.reshape(-1, WIDTH).T @ shapes  # a diagonal for each shift
    dots = sliding_window_view(products, WIDTH, axis=2).trace(axis1=1, axis2=3)
    at = np.clip(dots.argmax(axis=1), 1, 2 * SHIFT - 1)
    before, top, after = (dots[np.arange(len(at)), at + step] for step in (-1, 0, 1))
    between = (before - after) / np.minimum(2 * (before - 2 * top + after), -1e-20)
    return np.where(dots.any(axis=1), at - SHIFT + np.clip(between, -1, 1), 0)


def make_template(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average shapes ever more sharply, and give the result with their shifts."""
    shifts = np.zeros(len(shapes), int)
    for _ in range(3):
        template = patterns(shapes, shifts).mean(axis=0)
        shifts = np.rint(best_shifts(shapes, template)).astype(int)
        shifts -= commonest(shifts)
    template = patterns(shapes, shifts).mean(axis=0)
    return template, best_shifts(shapes, template)
