"""What all scalp channels do round an event, and whether a brain could make its map."""

import numpy as np

from .._signal.background import CELL, curvature
from .._signal.medians import sort_columns
from .._utils.jit import aligned_empty, bare_kernel, plain
from .._utils.lanes import (
    curvatures,
    full,
    item,
    load,
    maximum,
    put,
    ramp,
    store,
    total,
    where,
)
from ..slots import Window, workspace_of
from ._base import log_ratio
from ._head_patterns import ARTEFACTS, FIT_NAMES, HeadPatterns

# Everything is in samples at 200 Hz, from the event's main peak.
_ZONES = np.array([-304, -144, -64, -16, 16, 48, 104])
_WIDTHS = (2, 8, 24)  # of waves like muscle, a spike, and a slow wave
_LEVELS = [0, 2, 3]  # the background's nearest widths
_BEFORE, _AFTER = _WIDTHS[-1] - _ZONES[0], _ZONES[-1] + _WIDTHS[-1]
LOOK_BACK, LOOK_AHEAD = _BEFORE / 200, _AFTER / 200
_MAPS = ("sharp", "peak", "wave")
_NEAR = slice(2, None)  # the zones in which artefacts are looked for

_CELLS = [f"{10 * w}ms_from_{5 * start}ms" for w in _WIDTHS for start in _ZONES[:-1]]
NAMES = (
    *(f"map_{m}_{n}" for m in _MAPS for n in (*FIT_NAMES, "one", "two", "size")),
    "map_sharp_like_peak",
    "map_sharp_like_wave",
    "map_placed",
    *(f"{what}_{cell}" for what in ("own", "rest", "usual", "top") for cell in _CELLS),
    *(
        f"{name}_{10 * w}ms_from_{5 * start}ms"
        for name in ARTEFACTS
        for w in _WIDTHS[1:]
        for start in _ZONES[:-1][_NEAR]
    ),
    *(f"trace_size_{10 * w}ms" for w in (2, 4, 8, 16)),
)


def describe(window: Window, sample: np.ndarray, patterns: HeadPatterns) -> np.ndarray:
    """Give the features in `NAMES`, which no gain, order or polarity changes."""
    space = workspace_of(window)
    level = space.levels.by_cell[(sample - space.levels.origin) // CELL].T
    level = np.ascontiguousarray(level[: len(window.data)])  # channels, widths, events
    usable = np.take(window.usable, sample, axis=1) & np.isfinite(level[:, 0])
    maps = np.empty((len(usable), len(_MAPS), len(sample)))
    _read_maps(space.rows, sample, maps)
    maps = _centred(maps, usable[:, None])
    sizes = np.sqrt(np.square(maps).sum(axis=0)) + 1e-300
    maps, height = (maps / sizes).astype(np.float32), sizes[0]
    described = np.concatenate(
        [fit_maps(maps, patterns), log_ratio(sizes / height)[None]]
    )
    rows = [
        described.swapaxes(0, 1).reshape(-1, len(sample)),
        np.sum(maps[:, :1] * maps[:, 1:], axis=0),
        np.full((1, len(sample)), patterns.placed),
    ]
    filters = np.empty((len(sample), len(usable), 1 + len(ARTEFACTS)), np.float32)
    filters[..., 0], filters[..., 1:] = maps[:, 0].T, patterns.artefacts
    gain = (usable / np.maximum(height, 1e-30)).astype(np.float32)
    calm = np.square(level[:, _LEVELS] / height.astype(np.float32) + 1e-15)
    columns = _activity(space.rows, sample, gain, filters, plain(calm, np.float32))
    return np.hstack([np.vstack(rows).T, *columns], dtype=np.float32)


def _centred(maps: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Take away the reference, unless there are too few channels to tell it."""
    count = usable.sum(axis=0)
    mean = np.sum(maps * usable, axis=0) / np.maximum(count, 1)
    return (maps - mean * (count > 3)) * usable


def fit_maps(maps: np.ndarray, patterns: HeadPatterns) -> np.ndarray:
    """Give how badly each kind of source fits, and one or two loose electrodes."""
    ranked, n = sort_columns(maps.copy()), len(maps)
    apart = np.square(ranked - (ranked[(n - 1) // 2] + ranked[n // 2]) / 2)
    apart = sort_columns(apart)
    two = np.array([apart[-1], apart[-2:].sum(axis=0)]) / (apart.sum(axis=0) + 1e-9)
    return np.log(np.maximum(1 - np.concatenate([patterns.fits(maps), two]), 0) + 0.02)


def _activity(
    data: np.ndarray,
    sample: np.ndarray,
    gain: np.ndarray,
    filters: np.ndarray,
    calm: np.ndarray,
) -> list[np.ndarray]:
    """Compare the zones with the event's height, and with each channel's background."""
    n_events, n_channels, n_filters = filters.shape
    rows = aligned_empty((n_channels + n_filters, _BEFORE + _AFTER), np.float32)
    loudness = aligned_empty((n_channels, n_events, len(_CELLS)), np.float32)
    power = np.zeros(
        (1 + n_filters, n_events, len(_WIDTHS), len(_ZONES) - 1), np.float32
    )
    sharpness = np.empty((n_events, 4), np.float32)
    _measure_power(data, sample, gain, filters, calm, rows, loudness, power, sharpness)
    sort_columns(loudness)
    middle = np.maximum(n_channels - 1 - np.count_nonzero(gain, axis=0) // 2, 0)
    usual, own = loudness[middle, np.arange(n_events)], power[1]
    artefacts = power[2:, :, 1:, _NEAR].swapaxes(0, 1)
    parts = (own, np.maximum(power[0] - own, 0), usual, loudness[-1], artefacts)
    return [*(log_ratio(np.sqrt(x).reshape(n_events, -1)) for x in parts), sharpness]


@bare_kernel
def _read_maps(data: np.ndarray, sample: np.ndarray, out: np.ndarray) -> None:
    """Give the maps of the sharp part, of the whole peak, and of the wave after."""
    for channel in range(len(data)):
        for k in range(len(sample)):
            at = sample[k]
            before = total(load(data, (channel, at - 48), 32)) * (1 / 32)
            both = curvatures(data, (channel, at - 1), 4, 8)
            both += curvatures(data, (channel, at - 1), 10, 8)
            out[channel, 0, k] = total(where(ramp(8) < 3, both, 0)) * (1 / 6)
            out[channel, 1, k] = item(data, (channel, at)) - before
            out[channel, 2, k] = (
                total(load(data, (channel, at + 20), 32)) * (1 / 32) - before
            )


@bare_kernel
def _measure_power(
    data: np.ndarray,
    sample: np.ndarray,
    gain: np.ndarray,
    filters: np.ndarray,
    calm: np.ndarray,
    rows: np.ndarray,
    loudness: np.ndarray,
    power: np.ndarray,
    sharpness: np.ndarray,
) -> None:
    """Give each zone's mean squared curvature, and the first filter's at the peak.

    ``loudness`` is of each channel over its background. ``power`` is summed over
    channels, and then taken through each filter.
    """
    n_channels, n_zones = len(data), len(_ZONES) - 1
    for k in range(len(sample)):
        for t in range(0, _BEFORE + _AFTER, 24):
            a = b = c = d = full(0, 24)
            for row in range(n_channels):
                x = load(data, (row, item(sample, k) - _BEFORE + t), 24) * item(
                    gain, (row, k)
                )
                store(rows, (row, t), x)
                a = a + x * item(filters, (k, row, 0))
                b = b + x * item(filters, (k, row, 1))
                c = c + x * item(filters, (k, row, 2))
                d = d + x * item(filters, (k, row, 3))
            for n, through in enumerate((a, b, c, d)):
                store(rows, (n_channels + n, t), through)
        for row in range(len(rows)):
            for zone in range(n_zones):
                start, stop = item(_ZONES, zone), item(_ZONES, zone + 1)
                fine = middle = slow = full(0, 8)
                for t in range(_BEFORE + start, _BEFORE + stop, 8):
                    x1 = curvatures(rows, (row, t), _WIDTHS[0], 8)
                    x2 = curvatures(rows, (row, t), _WIDTHS[1], 8)
                    x3 = curvatures(rows, (row, t), _WIDTHS[2], 8)
                    fine = fine + x1 * x1
                    middle = middle + x2 * x2
                    slow = slow + x3 * x3
                share = np.float32(1) / np.float32(stop - start)
                for n, squares in enumerate((total(fine), total(middle), total(slow))):
                    mean = squares * share
                    at = (maximum(row + 1 - n_channels, 0), k, n, zone)
                    put(power, at, item(power, at) + mean)
                    if row < n_channels:
                        relative = mean / item(calm, (row, n, k))
                        put(loudness, (row, k, n * n_zones + zone), relative)
        for n in range(4):
            sharpness[k, n] = curvature(rows[n_channels], _BEFORE, 2 << n)
