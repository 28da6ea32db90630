"""How a peak compares with its channel's background and with the seconds round it."""

import numpy as np

from .._signal.background import BROAD, CELL, WIDTHS, curvature, larger
from .._utils.jit import helper, kernel, maximum
from ..slots import Peaks, Window, workspace_of
from ._base import StandardExtractor, log_ratio

# Zones in samples from the peak, each a multiple of 8 long for the vector units.
_ZONES = np.array([-396, -204, -108, -44, -12, 12, 44, 92])
_N_WIDTHS = 3
# A wave is 24 samples, and is looked for again 50 to 365 ms to either side.
_WAVE, _NEAREST, _LAGS = 24, 10, 64
_BANDS = 2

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
        levels = workspace_of(window).levels
        cell = (peaks.sample - levels.origin) // CELL
        level = levels.level[peaks.channel, :, cell]
        sizes = measure_sizes(window.data, window.usable, peaks.channel, peaks.sample)
        ratios = np.hstack([sizes[:, :4] / level, np.abs(height)[:, None] / level])
        ratios = log_ratio(np.nan_to_num(ratios, copy=False))
        where = (window.data, peaks.channel, peaks.sample)
        zones = log_ratio(measure_zones(*where, height, _ZONES))
        return np.hstack([ratios, sizes[:, 4:], zones, find_echoes(*where)])


@kernel
def measure_sizes(
    data: np.ndarray, usable: np.ndarray, channel: np.ndarray, sample: np.ndarray
) -> np.ndarray:
    """Give the largest curvatures within 10 ms, then the usable shares of 0.5 s."""
    out = np.zeros((len(channel), len(WIDTHS) + 2), np.float32)
    for k in range(len(channel)):
        row, ok = data[channel[k]], usable[channel[k], sample[k] - 96 :]
        for j in range(len(WIDTHS)):
            for at in range(sample[k] - 2, sample[k] + 3):
                out[k, j] = max(out[k, j], abs(curvature(row, at, WIDTHS[j])))
        before = after = 0
        for i in range(0, 96, 8):
            before, after = before + ok[i], after + ok[i + 104]
        out[k, -2], out[k, -1] = before / 12, after / 12
    return out


@kernel
def measure_zones(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    height: np.ndarray,
    zones: np.ndarray,
) -> np.ndarray:
    """Give each zone's mean and largest absolute curvature, over the peak's height."""
    n_zones = len(zones) - 1
    out = np.empty((len(channel), _N_WIDTHS * n_zones * 2), np.float32)
    for k in range(len(channel)):
        row, scale = data[channel[k]], 1 / abs(height[k])
        for zone in range(n_zones):
            start, length = sample[k] + zones[zone], zones[zone + 1] - zones[zone]
            sum0 = sum1 = sum2 = top0 = top1 = top2 = np.float32(0)
            for i in range(length):
                size0 = abs(curvature(row, start + i, WIDTHS[0]))
                size1 = abs(curvature(row, start + i, WIDTHS[1]))
                size2 = abs(curvature(row, start + i, WIDTHS[2]))
                sum0, sum1, sum2 = sum0 + size0, sum1 + size1, sum2 + size2
                top0, top1 = larger(top0, size0), larger(top1, size1)
                top2 = larger(top2, size2)
            for j, (total, top) in enumerate(
                ((sum0, top0), (sum1, top1), (sum2, top2))
            ):
                out[k, 2 * (j * n_zones + zone)] = scale * total / length
                out[k, 2 * (j * n_zones + zone) + 1] = scale * top
    return out


@kernel
def find_echoes(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray
) -> np.ndarray:
    """Give the largest copy of the wave, upright and inverted, in four spans of lags.

    A copy's size is its least-squares gain, so 1 is as large as the wave itself.
    """
    reach = _NEAREST + _LAGS - 1 + _WAVE // 2
    out = np.empty((len(channel), 4 * _BANDS), np.float32)
    band, gains = np.empty(2 * reach, np.float32), np.empty(_LAGS, np.float32)
    wave = band[reach - _WAVE // 2 : reach + _WAVE // 2]
    for k in range(len(channel)):
        row = data[channel[k]]
        for i in range(2 * reach):
            band[i] = curvature(row, sample[k] - reach + i, WIDTHS[BROAD])
        energy = _normalise(band, wave)
        for side, first in enumerate((0, reach - _WAVE // 2 + _NEAREST)):
            _correlate(band[first:], wave, gains)
            for half in range(2):
                high = low = np.float32(0)
                for gain in gains[half * _LAGS // 2 : (half + 1) * _LAGS // 2]:
                    high, low = maximum(gain, high), maximum(-gain, low)
                # Before the peak the far lags come first.
                column = 4 * side + 2 * (half if side else 1 - half)
                out[k, column], out[k, column + 1] = high / energy, low / energy
    return out


@helper
def _normalise(band: np.ndarray, wave: np.ndarray) -> np.float32:
    """Scale the band so that products stay in range, and give the wave's energy."""
    top = np.float32(1e-30)
    for i in range(_WAVE):
        top = larger(top, abs(wave[i]))
    scale = np.float32(1) / top
    for i in range(len(band)):
        band[i] *= scale
    energy = np.float32(1e-6)
    for i in range(_WAVE):
        energy += wave[i] * wave[i]
    return energy


@helper
def _correlate(x: np.ndarray, wave: np.ndarray, out: np.ndarray) -> None:
    out[:] = 0
    for first in range(0, _WAVE, 8):
        shifted, eight = x[first:], wave[first:]
        for lag in range(len(out)):
            total = out[lag]
            for j in range(8):
                total += eight[j] * shifted[lag + j]
            out[lag] = total
