"""A block of samples as a file stores them, which the first filter takes directly."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Digital:
    """Some channels of consecutive records.

    Attributes
    ----------
    records : array of int, shape (n_records, n_numbers)
        Each has ``length`` samples of one channel, then those of the next.
    starts : array of int
        Where in a record each row of the block begins.
    length : int
        The samples of one channel in a record.
    span : range
        The samples that the block is, counted from the start of the first record.
    calibration : array, shape (n_rows, 4)
        Each row's step, offset, unit and gain, which are applied in that order.
    """

    records: np.ndarray
    starts: np.ndarray
    length: int
    span: range
    calibration: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of samples."""
        return len(self.starts), len(self.span)

    @property
    def runs(self) -> np.ndarray:
        """What begins at each number of a record, shape (n, n_records, length)."""
        x = self.records
        shape = (x.shape[1] - self.length + 1, len(x), self.length)
        return np.ndarray(shape, x.dtype, x, 0, (x.itemsize, *x.strides))


Block = np.ndarray | Digital


def physical(block: Block) -> np.ndarray:
    """Give a block in float64, rounded just as MNE's reader would."""
    if not isinstance(block, Digital):
        return block
    step, offset, unit, gain = block.calibration.T[..., None]
    rows = block.runs[block.starts].reshape(len(step), -1)
    out = np.multiply(rows[:, block.span.start : block.span.stop], step, order="C")
    out += offset
    out *= unit
    out *= gain
    return out


def missing(n_rows: int, n_times: int, like: Block | None) -> Block:
    """Make a block of NaN. One of the kind before needs no kernel of its own."""
    if not isinstance(like, Digital):
        return np.full((n_rows, n_times), np.nan)
    zeros = np.zeros((1, n_times), like.records.dtype)
    unknown = np.full((n_rows, 4), np.nan)
    return Digital(zeros, np.zeros(n_rows, np.int64), n_times, range(n_times), unknown)


def flushed(blocks: Iterable[Block], n_rows: int, n_times: int) -> Iterator[Block]:
    """Yield blocks, and then missing samples that push the last out of the filters."""
    block = None
    for block in blocks:
        yield block
    yield missing(n_rows, n_times, block)
