"""Find each event's main peak, and cut out its shape to compare it with others.

Times are in samples at 200 Hz.
"""

import math

import numpy as np

from .._signal.background import BROAD, CELL
from .._utils.jit import aligned_empty, bare_kernel
from .._utils.lanes import (
    curvatures,
    evens,
    first,
    full,
    gather,
    item,
    largest,
    load,
    maximum,
    minimum,
    ramp,
    single,
    store,
    total,
    where,
)
from ..slots import Window, workspace_of
from .merge import Groups
from .pipeline import Merging

UNIT = 32767  # the length of a shape or a field, which are in int16
_SHIFT = round(Merging().simultaneous * 200)  # as far as members lie from their leader
_BASELINE, _SPACING, _N_BASELINE = 80, 8, 21  # on each side, and the samples taken
_BEFORE, _READ = 24, 80
SHAPE_LENGTH = _READ // 2  # on each channel, a shape is every second sample read
_DRIFT = 16  # half the width of what is too slow to be part of a shape


def find_main_peaks(
    window: Window, groups: Groups
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find each group's tallest sharp peak.

    Give the members' channels and samples, with the one that has it put first, and
    its column and amplitude. Heights count from the median of 0.8 s, so the trough
    between two phases, which is sharp but lies on the baseline, is no peak.
    """
    found, data = groups.members, workspace_of(window).rows
    peaks = np.column_stack([found.channel, found.sample])
    near = groups.led_at - window.first
    columns, amplitudes = near.copy(), np.zeros(len(near))
    main = groups.edges[:-1].copy()
    _find_main_peaks(data, peaks, groups.edges, near, main, columns, amplitudes)
    rank = np.repeat(2 * np.arange(len(near)), np.diff(groups.edges))
    rank[main] -= 1
    return peaks[np.argsort(rank, kind="stable")], columns, amplitudes


@bare_kernel
def _find_main_peaks(
    data: np.ndarray,
    peaks: np.ndarray,
    edges: np.ndarray,
    near: np.ndarray,
    main: np.ndarray,
    columns: np.ndarray,
    amplitudes: np.ndarray,
) -> None:
    spaced = minimum(ramp(24), _N_BASELINE - 1) * _SPACING
    for k in range(len(near)):
        best, start = -np.inf, near[k] - _SHIFT
        for member in range(item(edges, k), item(edges, k + 1)):
            row = data[item(peaks, (member, 0))]
            values, n_below = gather(row, near[k] - _BASELINE, spaced), full(0, 24)
            for n in range(_N_BASELINE):
                n_below += single(
                    values > item(row, near[k] - _BASELINE + n * _SPACING)
                )
            baseline = largest(where(n_below <= _N_BASELINE // 2, values, -np.inf))
            x = load(row, start, 24)
            # Powers are taken at about the size of one, which no gain can overflow.
            top = largest(abs(x - baseline)) + 1e-30
            height = (x - baseline) * (1 / top)
            sharp = curvatures(row, start, 4, 24) + curvatures(row, start, 8, 24)
            is_top = height * (x - load(row, start - 1, 24)) >= 0
            is_top &= (height * (x - load(row, start + 1, 24)) >= 0) & (
                ramp(24) <= 2 * _SHIFT
            )
            merits = where(
                is_top, height * height * height * (sharp * (1 / top)), -np.inf
            )
            merit = largest(merits)
            at = start + first(merits == merit) if merit > -np.inf else near[k]
            overall = maximum(merit * (top * top) * (top * top), -1e300)
            if overall > best:
                best, main[k], columns[k] = overall, member, at
                amplitudes[k] = item(row, at) - baseline


def cut_shapes(
    window: Window, row: np.ndarray | None, at: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cut each event from its own row, or else from all, and give each row's length.

    Channels count by their part in it, or the others' noise would drown it.
    """
    space, n_rows = workspace_of(window), len(window.data) if row is None else 1
    cells = space.levels
    shapes = np.empty((len(at), n_rows * SHAPE_LENGTH), np.int16)
    fields = np.zeros((len(at), n_rows + n_rows % 2), np.int16)
    signal = (space.rows, space.mask, cells.by_cell, (at - cells.origin) // CELL)
    room = aligned_empty((n_rows, SHAPE_LENGTH), np.float32), np.empty((n_rows, 2))
    _cut_shapes(*signal, 0 * at if row is None else row, at, *room, shapes, fields)
    return shapes, fields


@bare_kernel
def _cut_shapes(
    data: np.ndarray,
    usable: np.ndarray,
    level: np.ndarray,
    cell: np.ndarray,
    first_row: np.ndarray,
    at: np.ndarray,
    waves: np.ndarray,
    sizes: np.ndarray,
    shapes: np.ndarray,
    fields: np.ndarray,
) -> None:
    for k in range(len(at)):
        energy = 1e-300
        for n in range(len(waves)):
            row = first_row[k] + n
            wave = evens(curvatures(data, (row, at[k] - _BEFORE), _DRIFT, _READ))
            top = largest(abs(wave)) + 1e-30
            wave *= 1 / top
            store(waves, (n, 0), wave)
            size = top / item(level, (cell[k], BROAD, row)) * item(usable, (row, at[k]))
            length = math.sqrt(total(wave * wave)) * size * size
            sizes[n, 0] = size * size
            sizes[n, 1] = length
            energy = energy + length * length
        gain = UNIT / math.sqrt(energy)
        for n in range(len(waves)):
            store(
                shapes,
                (k, n * SHAPE_LENGTH),
                load(waves, (n, 0), SHAPE_LENGTH) * (sizes[n, 0] * gain),
            )
            fields[k, n] = sizes[n, 1] * gain + 0.5
