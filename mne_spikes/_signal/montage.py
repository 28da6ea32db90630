"""Combine recorded channels into the ones that are analysed."""

from dataclasses import dataclass

import numpy as np

from .._utils.jit import bare_kernel, plain
from .._utils.lanes import load, maximum, minimum, single, store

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
            sums = np.zeros((2, x.shape[1] + _TILE), np.float32)
            _less_average(plain(x, np.float32), plain(usable, bool), sums, *out)
            return out
        total = np.zeros(x.shape[1], x.dtype)
        # Row by row, so that the rounding does not depend on the block's shape.
        for row in x * usable:
            total += row
        count = usable.sum(axis=0, dtype=x.dtype)
        return x - total / np.maximum(count, 1), usable & (count > 1)


@bare_kernel
def _less_average(
    x: np.ndarray,
    usable: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
    out_usable: np.ndarray,
) -> None:
    """Go row by row, with ``sums`` as room for each instant's total and count."""
    last = x.shape[1] - _TILE
    for row in range(len(x)):
        for t in range(0, x.shape[1], _TILE):  # the last tile has room of its own
            weight = single(load(usable, (row, minimum(t, last)), _TILE))
            added = load(x, (row, minimum(t, last)), _TILE) * weight
            store(sums, (0, t), load(sums, (0, t), _TILE) + added)
            store(sums, (1, t), load(sums, (1, t), _TILE) + weight)
    for t in range(0, x.shape[1], _TILE):
        store(
            sums,
            (0, t),
            load(sums, (0, t), _TILE) / maximum(load(sums, (1, t), _TILE), 1),
        )
    for row in range(len(x)):
        for t in range(0, x.shape[1], _TILE):
            at = (row, minimum(t, last))
            store(out, at, load(x, at, _TILE) - load(sums, (0, t), _TILE))
            store(
                out_usable,
                at,
                load(usable, at, _TILE) & (load(sums, (1, t), _TILE) > 1),
            )
