"""Correlate events' shapes with those of the events before them.

There are millions of pairs an hour. Whole numbers take half the time of reals, and
their sums are exact in any order.
"""

import numpy as np

from .._signal.bundles import WIDTH, bundled
from .._utils.jit import bare_kernel
from .._utils.lanes import item, load, minimum, paired_products, single, store
from .outlines import UNIT


class Likeness:
    """Gives the correlations between rows of int16 that are `UNIT` long, or zero."""

    def __init__(self, rows: np.ndarray):
        self._pairs = np.ascontiguousarray(rows).view(np.int32)
        self._bundles = bundled(self._pairs)

    def of(self, rows: np.ndarray, oldest: np.ndarray) -> np.ndarray:
        """Compare rising rows with those from ``oldest`` on; the rest is unfilled."""
        out = np.empty((len(rows) + 4, (len(self._bundles) + 2) * WIDTH), np.float32)
        _correlate(self._pairs, self._bundles, rows, oldest, out)
        return out


@bare_kernel
def _correlate(
    pairs: np.ndarray,
    bundles: np.ndarray,
    rows: np.ndarray,
    oldest: np.ndarray,
    out: np.ndarray,
) -> None:
    """Take four rows and two bundles at a time, which share their loads."""
    last = len(rows) - 1
    for one in range(item(oldest, 0) // WIDTH, item(rows, last) // WIDTH + 1, 2):
        two, column = minimum(one + 1, len(bundles) - 1), one * WIDTH
        for n in range(0, len(rows), 4):
            a, b = item(rows, n), item(rows, minimum(n + 1, last))
            c, d = item(rows, minimum(n + 2, last)), item(rows, minimum(n + 3, last))
            if (column >= d) | (column + 2 * WIDTH <= item(oldest, n)):
                continue
            a1 = a2 = b1 = b2 = c1 = c2 = d1 = d2 = (
                load(bundles, (one, 0, 0), WIDTH) * 0
            )
            for i in range(pairs.shape[1]):
                x = load(bundles, (one, i, 0), WIDTH)
                y = load(bundles, (two, i, 0), WIDTH)
                own = item(pairs, (a, i))
                a1, a2 = a1 + paired_products(x, own), a2 + paired_products(y, own)
                own = item(pairs, (b, i))
                b1, b2 = b1 + paired_products(x, own), b2 + paired_products(y, own)
                own = item(pairs, (c, i))
                c1, c2 = c1 + paired_products(x, own), c2 + paired_products(y, own)
                own = item(pairs, (d, i))
                d1, d2 = d1 + paired_products(x, own), d2 + paired_products(y, own)
            for m, sums in enumerate((a1, a2, b1, b2, c1, c2, d1, d2)):
                store(
                    out,
                    (n + m // 2, column + m % 2 * WIDTH),
                    single(sums) * (1 / (UNIT * UNIT)),
                )
