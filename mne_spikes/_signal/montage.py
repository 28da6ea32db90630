"""Combine recorded channels into the ones that are analysed."""

from dataclasses import dataclass

import numpy as np

from .._utils.jit import bare_kernel, plain
from .._utils.lanes import full, load, maximum, minimum, single, store

LONGEST_SHAFT = 20  # contacts; an electrode with more is a grid
_TILE = 32  # samples


@dataclass(frozen=True, eq=False)
class Montage:
    """The rows to take from each block, and their reference.

    Attributes
    ----------
    rows : array of int
        Rows of the blocks that are read.
    average : bool
        Whether to subtract the mean of the rows that are usable at each instant.
    pairs : array of int, shape (2, n_pairs) | None
        Indices into ``rows``, to analyse each first one less its second.
    even : bool
        Whether sound rows are all of about one size, as on the scalp.
    references : array of bool | None
        Which rows may be the reference electrode, whose channel is all zeros.
    """

    rows: np.ndarray
    average: bool = False
    pairs: np.ndarray | None = None
    even: bool = False
    references: np.ndarray | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the rows are analysed as they are."""
        return not self.average and self.pairs is None

    @property
    def name(self) -> str:
        """The value of the argument ``montage`` that gives it."""
        return "recorded" if self.is_plain else "average" if self.average else "bipolar"

    @property
    def n_out(self) -> int:
        """The number of analysed channels."""
        return len(self.rows) if self.pairs is None else self.pairs.shape[1]

    def sources(self, channel: np.ndarray) -> np.ndarray:
        """Give the one or two indices into ``rows`` of analysed channels, as rows."""
        return channel[None] if self.pairs is None else self.pairs[:, channel]

    def apply(self, x: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Re-reference filtered rows, and say where the result is usable."""
        if self.pairs is not None:
            first, second = self.pairs
            return x[first] - x[second], usable[first] & usable[second]
        if self.is_plain:
            return x, usable
        if x.dtype == np.float32 and x.shape[1] >= _TILE:
            out = np.empty(x.shape, np.float32), np.empty(x.shape, bool)
            _less_average(plain(x, np.float32), plain(usable, bool), *out)
            return out
        total = np.zeros(x.shape[1], x.dtype)
        # Row by row, so that the rounding does not depend on the block's shape.
        for row in x * usable:
            total += row
        count = usable.sum(axis=0, dtype=x.dtype)
        return x - total / np.maximum(count, 1), usable & (count > 1)


@bare_kernel
def _less_average(
    x: np.ndarray, usable: np.ndarray, out: np.ndarray, out_usable: np.ndarray
) -> None:
    for start in range(0, x.shape[1], _TILE):
        t = minimum(start, x.shape[1] - _TILE)
        total = count = full(0, _TILE)
        for row in range(len(x)):
            weight = single(load(usable, (row, t), _TILE))
            total, count = total + load(x, (row, t), _TILE) * weight, count + weight
        mean = total / maximum(count, 1)
        for row in range(len(x)):
            store(out, (row, t), load(x, (row, t), _TILE) - mean)
            store(out_usable, (row, t), load(usable, (row, t), _TILE) & (count > 1))
