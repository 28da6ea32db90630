"""How a peak compares with its channel's background and with the seconds round it."""

import numpy as np

from .._signal.background import BROAD, WIDTHS
from .._utils.jit import aligned_empty, bare_kernel
from .._utils.lanes import (
    curvatures,
    full,
    item,
    largest,
    load,
    log,
    maximum,
    minimum,
    put,
    ramp,
    store,
    total,
    where,
)
from ..slots import Peaks, Window, workspace_of
from ._base import LARGEST_RATIO, SMALLEST_RATIO, StandardExtractor

# Zones in samples from the peak, each a multiple of 8 long for the vector units.
_ZONES = np.array([-396, -204, -108, -44, -12, 12, 44, 92])
_N_WIDTHS = 3
# A wave is 24 samples, and is looked for again 50 to 365 ms to either side.
_WAVE, _NEAREST, _LAGS = 24, 10, 64
_SPAN = _LAGS // 2
_REACH = _NEAREST + _LAGS - 1 + _WAVE // 2
_USABLE, _ACTIVITY, _ECHOES = 8, 10, 52  # the first column of each

_ACTIVITY_NAMES = tuple(
    f"{statistic}_{10 * width}ms_waves_from_{5 * start}ms"
    for width in WIDTHS[:_N_WIDTHS]
    for start in _ZONES[:-1]
    for statistic in ("mean", "max")
) + tuple(
    f"{measure}_{side}_{distance}"
    for side in ("before", "after")
    for distance in ("near", "far")
    for measure in ("echo", "inverted_echo")
)


class Context(StandardExtractor):
    """The peak's size against the background, and the activity before and after it.

    This is what tells a spike from one sharp wave of a spindle or a mu rhythm:
    those have company of the same size and shape.
    """

    names = (
        *(f"size_{10 * width}ms" for width in WIDTHS),
        *(f"height_over_{10 * width}ms_background" for width in WIDTHS),
        "usable_before",
        "usable_after",
        *_ACTIVITY_NAMES,
    )
    look_back = 2.02
    look_ahead = 0.5

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        space, places = workspace_of(window), (peaks.channel, peaks.sample)
        out = np.empty((len(height), len(self.names)), np.float32)
        cell = space.cell_of(peaks.sample)
        _measure_sizes(
            space.rows, space.mask, *places, height, space.levels.by_cell, cell, out
        )
        _measure_zones(space.rows, *places, height, _ZONES, out)
        _find_echoes(
            space.rows, *places, aligned_empty((2, 2 * _REACH + 6), np.float32), out
        )
        return out


@bare_kernel
def _measure_sizes(
    data: np.ndarray,
    usable: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    height: np.ndarray,
    level: np.ndarray,
    cell: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give the sizes over the background, then the usable shares of 0.5 s."""
    for k in range(len(channel)):
        row, at = channel[k], sample[k]
        for n in range(len(WIDTHS)):
            near = where(ramp(8) < 5, curvatures(data, (row, at - 2), 2 << n, 8), 0)
            usual = item(level, (cell[k], n, row))
            out[k, n] = largest(abs(near)) / usual
            out[k, len(WIDTHS) + n] = abs(height[k]) / usual
        before = after = 0
        for i in range(0, 96, 8):
            before += item(usable, (row, at - 96 + i))
            after += item(usable, (row, at + 8 + i))
        out[k, _USABLE], out[k, _USABLE + 1] = before * (1 / 12), after * (1 / 12)
    for k in range(len(channel)):
        ratios = maximum(load(out, (k, 0), _USABLE), SMALLEST_RATIO)
        store(out, (k, 0), log(minimum(ratios, LARGEST_RATIO)))


@bare_kernel
def _measure_zones(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    height: np.ndarray,
    zones: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give each zone's mean and largest absolute curvature, over the peak's height."""
    n_zones = len(zones) - 1
    for k in range(len(channel)):
        row, at = item(channel, k), item(sample, k)
        for zone in range(n_zones):
            start, stop = item(zones, zone), item(zones, zone + 1)
            sum0 = sum1 = sum2 = top0 = top1 = top2 = full(0, 8)
            for t in range(at + start, at + stop, 8):
                size = abs(curvatures(data, (row, t), WIDTHS[0], 8))
                sum0, top0 = sum0 + size, maximum(top0, size)
                size = abs(curvatures(data, (row, t), WIDTHS[1], 8))
                sum1, top1 = sum1 + size, maximum(top1, size)
                size = abs(curvatures(data, (row, t), WIDTHS[2], 8))
                sum2, top2 = sum2 + size, maximum(top2, size)
            share, column = 1 / (stop - start), _ACTIVITY + 2 * zone
            put(out, (k, column), total(sum0) * share)
            put(out, (k, column + 1), largest(top0))
            put(out, (k, column + 2 * n_zones), total(sum1) * share)
            put(out, (k, column + 2 * n_zones + 1), largest(top1))
            put(out, (k, column + 4 * n_zones), total(sum2) * share)
            put(out, (k, column + 4 * n_zones + 1), largest(top2))
    for k in range(len(channel)):  # whole vectors, so the echoes must be written after
        ratios = load(out, (k, _ACTIVITY), 48) * (1 / abs(height[k]))
        ratios = minimum(maximum(ratios, SMALLEST_RATIO), LARGEST_RATIO)
        store(out, (k, _ACTIVITY), log(ratios))


@bare_kernel
def _find_echoes(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    band: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give the largest copy of the wave, upright and inverted, in four spans of lags.

    A copy's size is its least-squares gain, so 1 is as large as the wave itself.
    """
    for k in range(len(channel)):
        row, at = channel[k], sample[k]
        wave = curvatures(data, (row, at - _WAVE // 2), 2 << BROAD, _WAVE)
        scale = 1 / (largest(abs(wave)) + 1e-30)  # so that products stay in range
        wave *= scale
        energy = total(wave * wave) + 1e-6
        store(band, (1, 0), wave * (1 / energy))
        for i in range(0, 2 * _REACH, 8):
            store(
                band,
                (0, i),
                curvatures(data, (row, at - _REACH + i), 2 << BROAD, 8) * scale,
            )
        for side in range(2):
            start = side * (_REACH - _WAVE // 2 + _NEAREST)
            early = late = full(0, _SPAN)
            for j in range(_WAVE):
                weight = item(band, (1, j))
                early += load(band, (0, start + j), _SPAN) * weight
                late += load(band, (0, start + j + _SPAN), _SPAN) * weight
            near, far = (early, late) if side else (late, early)
            column = _ECHOES + 4 * side
            out[k, column] = maximum(largest(near), 0)
            out[k, column + 1] = maximum(largest(-near), 0)
            out[k, column + 2] = maximum(largest(far), 0)
            out[k, column + 3] = maximum(largest(-far), 0)
