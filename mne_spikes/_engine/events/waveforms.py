"""Reduce each event to one map and one trace, by which kinds are found and averaged.

Times are in samples at 200 Hz, from the event's main peak.
"""

import math

import numpy as np

from ..._signal.background import BROAD, CELL, curvature
from ..._utils.jit import helper, summing_kernel
from ...features._waveform import EDGES
from ...slots import Window, workspace_of

_BEFORE, _AFTER = 656, 104
_SHAPE_START, _SHAPE_LENGTH, _DRIFT = -24, 40, 16  # a shape is every second sample
_SHORTEST_BEAT, _LONGEST_BEAT = 70, 290

# The traits of an event. Its sharp part's map and its slow wave's come after them.
TRACE = (
    "log_size",
    "echo",
    "echo_lag",
    "second_echo",
    "second_echo_error",
    *(f"sharpness_{10 * width}ms" for width in (2, 4, 8, 16)),
    *(f"wave_{5 * edge}ms" for edge in EDGES[:-1]),
)
ECHO_LAG, _SHARPNESS, WAVE = 2, 5, 9


def describe(
    window: Window, row: np.ndarray, at: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give events' shapes, fields and traits. Inside the skull, of their own rows."""
    space, on_scalp = workspace_of(window), window.sensors.kind == "scalp"
    rows = np.arange(len(window.data))[None] if on_scalp else row[:, None]
    cell = (at[:, None] - space.levels.origin) // CELL
    level = space.levels.by_cell[cell, BROAD, rows]
    level = np.where(window.usable[rows, at[:, None]], level, np.float32(np.inf))
    n_events, n_rows = level.shape
    widths = (_SHAPE_LENGTH, n_rows, len(TRACE) + 2 * n_rows)
    shape, field, traits = (np.zeros((n_events, n), np.float32) for n in widths)
    room = np.empty(_BEFORE + _AFTER, np.float32), np.empty(n_rows)
    _describe(space.rows, row * (not on_scalp), at, level, *room, shape, field, traits)
    return shape, field, traits


@summing_kernel
def _describe(
    data: np.ndarray,
    first_row: np.ndarray,
    at: np.ndarray,
    level: np.ndarray,
    trace: np.ndarray,
    heights: np.ndarray,
    shape: np.ndarray,
    field: np.ndarray,
    traits: np.ndarray,
) -> None:
    for k in range(len(at)):
        rows = data[first_row[k] : first_row[k] + len(heights)]
        if not _read_maps(rows, at[k], level[k], heights, traits[k, len(TRACE) :]):
            continue
        size = _project(data, first_row[k], at[k], level[k], heights, field[k], trace)
        traits[k, 0] = math.log(max(size, 0.1))
        _find_echoes(trace, traits[k])
        _read_trace(trace, shape[k], traits[k])


@helper
def _height(row: np.ndarray, at: int) -> float:
    """Give the height of the sharp part of a peak."""
    return np.float32(0.5) * (curvature(row, at, 4) + curvature(row, at, 10))


@helper
def _read_maps(
    rows: np.ndarray, at: int, level: np.ndarray, heights: np.ndarray, maps: np.ndarray
) -> bool:
    """Give the sharp part's heights, and both maps over its length, if it has any."""
    energy = 0.0
    for n in range(len(rows)):
        row, heights[n] = rows[n], 0.0
        if level[n] < np.inf:
            heights[n] = _height(row, at - 1) + _height(row, at) + _height(row, at + 1)
            heights[n] /= 3
            energy += heights[n] ** 2
    if energy == 0:
        return False
    for n in range(len(rows)):
        if level[n] < np.inf:
            later, earlier, wave = rows[n, at + 20 :], rows[n, at - 48 :], 0.0
            for i in range(32):
                wave += later[i] - earlier[i]
            maps[n] = heights[n] / math.sqrt(energy)
            maps[len(rows) + n] = math.asinh(wave / 32 / math.sqrt(energy))
    return True


@helper
def _project(
    data: np.ndarray,
    first_row: int,
    at: int,
    level: np.ndarray,
    heights: np.ndarray,
    field: np.ndarray,
    trace: np.ndarray,
) -> float:
    """Sum the channels into a trace of height 1, and give its size over the background.

    Channels count by how far they stand out, or the others' noise would drown it.
    """
    energy = size = 0.0
    for n in range(len(heights)):
        own = abs(heights[n]) / level[n]
        energy, size = energy + own**3, max(size, own)
    for i in range(len(trace)):
        trace[i] = 0
    for n in range(len(heights)):
        own = heights[n] / level[n]
        field[n] = own * math.sqrt(abs(own) / energy)
        weight = np.float32(own * abs(own) / energy / level[n])
        row = data[first_row + n, at - _BEFORE :]
        for i in range(len(trace)):
            trace[i] += weight * row[i]
    return size


@helper
def _find_echoes(trace: np.ndarray, traits: np.ndarray) -> None:
    """Look for the wave one beat earlier, and then for it a second beat before that."""
    lag = _tallest(trace, _SHORTEST_BEAT, _LONGEST_BEAT)
    second = _tallest(trace, 2 * lag - lag // 5, 2 * lag + lag // 5)
    traits[1] = min(_height(trace, _BEFORE - lag), 2.0)
    traits[2] = lag / 200
    traits[3] = min(_height(trace, _BEFORE - second), 2.0)
    traits[4] = math.log(abs(second - 2 * lag) / lag + 0.01)


@helper
def _tallest(trace: np.ndarray, shortest: int, longest: int) -> int:
    best, tallest = shortest, -np.inf
    for lag in range(shortest, longest):
        height = _height(trace, _BEFORE - lag)
        if height > tallest:
            best, tallest = lag, height
    return best


@helper
def _read_trace(trace: np.ndarray, shape: np.ndarray, traits: np.ndarray) -> None:
    energy = 1e-12
    for i in range(_SHAPE_LENGTH):
        shape[i] = curvature(trace, _BEFORE + _SHAPE_START + 2 * i, _DRIFT)
        energy += shape[i] ** 2
    for i in range(_SHAPE_LENGTH):
        shape[i] /= math.sqrt(energy)
    for n in range(4):
        traits[_SHARPNESS + n] = math.asinh(curvature(trace, _BEFORE, 2 << n))
    for n in range(len(EDGES) - 1):
        total = 0.0
        for i in range(EDGES[n], EDGES[n + 1]):
            total += trace[_BEFORE + i] - trace[_BEFORE]
        mean = 1 + total / (EDGES[n + 1] - EDGES[n])
        traits[WAVE + n] = min(max(mean, -6.0), 6.0)
