"""The whole recording at 200 Hz, kept so that templates need not read it again."""

import tempfile

import numpy as np

from .._detection.excerpts import Excerpts, heights

WIDTH, APEX = 100, 30  # samples in a wave's window, and before its peak
_MOST_IN_MEMORY = 100_000_000  # samples; more go to a temporary file
_PROBES = 400  # windows that give each channel's background


class Traces:
    """The rows of `Excerpts`, padded so that the wave at sample k starts at column k.

    Attributes
    ----------
    x : array of float32
        The samples, with zeros outside the recording and NaN where unusable.
    probes : array of int
        Samples, spread evenly, whose windows stand for the background.
    level : array of float
        Each row's median height of a wave.
    """

    def __init__(self, excerpts: Excerpts):
        shape = (len(excerpts.names), excerpts.n_times + WIDTH)
        if np.prod(shape) <= _MOST_IN_MEMORY:
            self.x = np.zeros(shape, np.float32)
        else:
            with tempfile.TemporaryFile() as file:
                self.x = np.memmap(file, np.float32, "w+", shape=shape)
        for first, block in excerpts.blocks(0, excerpts.n_times):
            self.x[:, APEX + first :][:, : block.shape[1]] = block
        # The filters lose the outermost samples, which must not hide a spike near them.
        for edge in (self.x[:, : APEX + 8], self.x[:, -WIDTH + APEX - 8 :]):
            edge[np.isnan(edge)] = 0
        self.probes = np.linspace(0, excerpts.n_times - 1, _PROBES).astype(int)
        self.level = np.array([self._level(row) for row in range(shape[0])])

    def waves(self, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Give the windows round peaks, in volts. Rows and samples are broadcast."""
        return windows(self.x, rows, samples)

    def fields(self, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Give the heights of peaks on some rows, shape (n_peaks, n_rows)."""
        order = np.argsort(samples)  # so that each row is read from start to end
        at, out = APEX + samples[order], np.empty((len(rows), len(samples)), np.float32)
        for n, row in enumerate(rows):
            x = np.asarray(self.x[row]).take(at + np.array([[0], [-8], [-4], [4], [8]]))
            out[n, order] = x[0] - x[1:].mean(axis=0)
        return np.nan_to_num(out.T, copy=False)

    def _level(self, row: int) -> float:
        sizes = np.abs(heights(self.waves(np.array(row), self.probes)))
        return float(np.median(sizes[sizes > 0])) if sizes.any() else np.inf


def windows(
    x: np.ndarray, rows: np.ndarray, samples: np.ndarray, width: int = WIDTH
) -> np.ndarray:
    """Cut windows out of anything that has the columns of `Traces`, with 0 for NaN."""
    cut = np.lib.stride_tricks.sliding_window_view(x, width, axis=1)[rows, samples]
    return np.where(cut == cut, cut, 0)
