"""Exact template matching by z-normalised Euclidean distance."""

from typing import Any

import numpy as np
from scipy import signal

from .._signal.zero_phase import slide
from .._utils.jit import kernel
from .._utils.params import check_range

SEARCHES = ("fft", "table")
_CHUNK = 500_000  # windows at once, which bounds the memory


class TemplateSearch:
    """Find the windows of a signal that look like a template.

    A window is z-normalised: each channel loses its mean, and all are divided by
    one SD, which keeps their sizes relative to each other. With ``n`` values in
    a window and a correlation ``r``, the distance is ``sqrt(2 * n * (1 - r))``.

    Parameters
    ----------
    x : array, shape (n_times,) | (n_channels, n_times)
        The signal. Windows that are flat, or hold a NaN, match nothing.
    search : "fft" | "table"
        Correlate everywhere, or first rule windows out by the triangle inequality
        and a table of distances to one random reference, as SpikeGUI does. Both give
        the same matches. The table rules out few, so making it does not pay.
    """

    def __init__(self, x: Any, search: str = "fft"):
        if search not in SEARCHES:
            raise ValueError(f"search must be one of {SEARCHES}, got {search!r}.")
        self._x, self._search = np.atleast_2d(x), search
        self._tables: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    def find(
        self, template: Any, radius: float | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the matches, nearest first. Of two within half a window, the nearer.

        Parameters
        ----------
        template : array, shape (n_samples,) | (n_channels, n_samples)
            What to look for.
        radius : float | None
            The largest distance. None is that of a correlation of 0.8.

        Returns
        -------
        starts : array of int
            Each match's first sample.
        distances : array of float
            Its distance to the template.
        """
        unit = normalised(np.atleast_2d(np.asarray(template, float)))
        if unit.ndim != 2 or len(unit) != len(self._x):
            raise ValueError(
                f"The template needs the signal's {len(self._x)} channels, but has "
                f"shape {unit.shape}."
            )
        if not unit.any():
            raise ValueError("The template is flat or not finite. Choose a wave.")
        radius = np.sqrt(0.4 * unit.size) if radius is None else radius
        check_range("radius", radius, 0.0)
        if self._search == "fft":
            likeness = self._correlate(unit)
        else:
            likeness = self._look_up(unit, radius)
        lowest = 1 - radius**2 / (2 * unit.size)
        # The padding lets a match lie at either end.
        padded = np.pad(likeness, 1, constant_values=-2)
        starts = signal.find_peaks(padded, lowest, distance=unit.shape[1] / 2 + 0.5)[0]
        starts = starts[np.argsort(-padded[starts], kind="stable")] - 1
        return starts, distance(likeness[starts].astype(float), unit.size)

    def _correlate(self, unit: np.ndarray) -> np.ndarray:
        """Give each window's correlation with a normalised template, or else -2."""
        width = unit.shape[1]
        likeness = np.full(max(self._x.shape[1] - width + 1, 0), -2, np.float32)
        for start in range(0, len(likeness), _CHUNK):
            x, norms = centre(self._chunk(start, width), width)
            if x.dtype == np.float32:  # in which plain sums are faster than an FFT
                products = sum(slide(x[[k]], unit[k])[0] for k in range(len(x)))
            else:
                products = signal.oaconvolve(x, unit[:, ::-1], "valid", axes=1).sum(0)
            np.divide(
                products, norms, out=likeness[start:][:_CHUNK], where=norms < np.inf
            )
        return likeness

    def _look_up(self, unit: np.ndarray, radius: float) -> np.ndarray:
        """Give the correlations of the windows that the table can't rule out."""
        if unit.shape not in self._tables:
            reference = normalised(np.random.default_rng(0).standard_normal(unit.shape))
            table = distance(self._correlate(reference), unit.size)
            self._tables[unit.shape] = reference, table
        (reference, table), width = self._tables[unit.shape], unit.shape[1]
        own = distance(np.sum(unit * reference), unit.size)
        likeness = np.full(len(table), -2, np.float32)
        for start in range(0, len(table), _CHUNK):
            x, norms = centre(self._chunk(start, width), width)
            near = np.abs(table[start:][:_CHUNK] - own) <= radius + 1e-3
            kept = np.flatnonzero(near & (norms < np.inf))
            likeness[start + kept] = products_at(x, unit, kept) / norms[kept]
        return likeness

    def _chunk(self, start: int, width: int) -> np.ndarray:
        x = self._x[:, start : start + _CHUNK + width - 1]
        return np.array(x, np.float32 if x.dtype == np.float32 else float, order="C")


def normalised(x: np.ndarray) -> np.ndarray:
    """Remove each channel's mean, and scale to length 1; all zeros if that can't be."""
    if not np.isfinite(x).all() or not np.ptp(x, axis=-1).any():
        return np.zeros_like(x)
    x = x - x.mean(axis=-1, keepdims=True)
    return x / np.linalg.norm(x)


def distance(likeness: Any, size: int) -> Any:
    """Turn correlations of windows with this many values into distances."""
    return np.sqrt(2 * size * np.maximum(1 - likeness, 0))


@kernel
def centre(x: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Take the offset and NaN out of rows, in place, and give each window's norm.

    That is after removing its means, and infinite if it is flat or not finite.
    """
    energy = np.zeros(x.shape[1] - width + 1)
    moves = np.zeros(len(energy), np.bool_)
    for row in x:
        offset = previous = np.nan
        total = squares = 0.0
        last_gap = last_move = -width
        for i in range(len(row)):
            value: Any = np.float64(row[i])
            if abs(value) < np.inf:
                offset = offset if offset == offset else value
                last_move = i if value != previous else last_move
                previous, value = value, value - offset
            else:
                last_gap, value = i, 0.0
            row[i] = value
            value = np.float64(row[i])
            total, squares = total + value, squares + value * value
            start = i + 1 - width
            if start >= 0:
                spread = squares - total * total / width
                energy[start] += spread if last_gap < start else np.inf
                moves[start] |= last_move > start
                leaving = np.float64(row[start])
                total, squares = total - leaving, squares - leaving * leaving
    for i in range(len(energy)):
        energy[i] = np.sqrt(energy[i]) if moves[i] and energy[i] > 0 else np.inf
    return x, energy


@kernel
def products_at(x: np.ndarray, unit: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Give the dot product of a template with the windows at some starts."""
    out = np.zeros(len(starts))
    for channel in range(len(x)):
        for k in range(len(starts)):
            window, total = x[channel, starts[k] :], 0.0
            for i in range(unit.shape[1]):
                total += window[i] * unit[channel, i]
            out[k] += total
    return out
