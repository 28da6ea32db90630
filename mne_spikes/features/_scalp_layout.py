"""The places of scalp channels, laid out for the kernels that describe a map."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._signal.bundles import lanes_of
from ..slots import Sensors


class ScalpLayout(NamedTuple):
    """Arrays whose last axis is the lanes of whole bundles of channels.

    A dense cap gives each channel hundreds of neighbours. In ``order`` they form a few
    runs, and a run's sum is the difference of two running totals.
    """

    directions: np.ndarray  # (3, n_lanes)
    neighbours: np.ndarray  # (n_channels, n_lanes)
    mirror: np.ndarray  # the channel at the same place on the other side
    order: np.ndarray  # (n_channels,)
    runs: np.ndarray  # (n_runs, 2, n_lanes): where in that order each starts and stops
    share: np.ndarray  # of one neighbour in their mean


@lru_cache(maxsize=4)
def scalp_layout(sensors: Sensors) -> ScalpLayout:
    """Work out the layout."""
    n_channels = len(sensors.names)
    lanes = lanes_of(np.arange(n_channels)).ravel()
    directions = np.ascontiguousarray(sensors.directions[lanes].T, np.float32)
    neighbours = np.zeros((n_channels, len(lanes)), bool)
    neighbours[:, :n_channels] = sensors.neighbours
    reflected = sensors.directions * [-1, 1, 1]
    mirror = np.einsum("ci,di->cd", reflected, sensors.directions).argmax(axis=1)
    order = _round_the_head(sensors.directions)
    runs = _runs(sensors.neighbours[:, order], len(lanes))
    share = 1 / np.maximum(neighbours.sum(axis=1), 1)[lanes].astype(np.float32)
    return ScalpLayout(directions, neighbours, mirror[lanes], order, runs, share)


def _round_the_head(directions: np.ndarray) -> np.ndarray:
    """Order channels ring by ring, and last those whose place is unknown."""
    x, y, up = directions.T
    ring = np.floor(np.arccos(np.clip(up, -1, 1)) * np.sqrt(len(up)) / 4)
    return np.lexsort((np.arctan2(y, x), ring, ~directions.any(axis=1)))


def _runs(chosen: np.ndarray, n_lanes: int) -> np.ndarray:
    row, edge = np.nonzero(np.diff(chosen, prepend=False, append=False))
    nth = np.arange(len(row)) - np.searchsorted(row, row)
    runs = np.zeros((nth.max(initial=0) // 2 + 1, 2, n_lanes), np.int64)
    runs[nth // 2, nth % 2, row] = edge
    return runs
