"""What all scalp channels do round an event, and whether a brain could make its map."""

import numpy as np

from .._signal.background import CELL, curvature
from .._utils.jit import kernel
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
    cells = workspace_of(window).levels
    level = cells.level[:, :, (sample - cells.origin) // CELL].transpose(2, 0, 1)
    usable = window.usable[:, sample].T & np.isfinite(level[..., 0])
    maps = _centred(read_maps(window.data, sample), usable)
    sizes = np.linalg.norm(maps, axis=2) + 1e-300
    maps = (maps / sizes[..., None]).astype(np.float32)
    height = sizes[0]
    artefacts = np.broadcast_to(
        patterns.artefacts.T, (len(sample), 3, len(window.data))
    )
    filters = np.concatenate([maps[0][:, None], artefacts], axis=1) * usable[:, None]
    power, sharpness = measure_power(window.data, sample, filters, 1 / height)
    columns = [
        np.column_stack([_fits(each, patterns), log_ratio(size / height)])
        for each, size in zip(maps, sizes, strict=True)
    ]
    columns += [np.sum(maps[0] * other, axis=1)[:, None] for other in maps[1:]]
    columns.append(np.full((len(sample), 1), patterns.placed))
    relative = level[..., _LEVELS] / height[:, None, None]
    columns += _activity(power, relative, usable)
    columns.append(sharpness)
    return np.hstack(columns, dtype=np.float32)


def _centred(maps: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Take away the reference, unless there are too few channels to tell it."""
    count = usable.sum(axis=1, keepdims=True)
    mean = np.sum(maps * usable, axis=2, keepdims=True) / np.maximum(count, 1)
    return (maps - mean * (count > 3)) * usable


def _fits(maps: np.ndarray, patterns: HeadPatterns) -> np.ndarray:
    """Give how badly each kind of source fits, and one or two loose electrodes."""
    apart = np.square(maps - np.median(maps, axis=1, keepdims=True))
    apart = np.sort(np.pad(apart, ((0, 0), (1, 0))), axis=1)
    largest = np.cumsum(apart[:, :-3:-1], axis=1) / (apart.sum(axis=1)[:, None] + 1e-9)
    shares = np.hstack([patterns.fits(maps), largest])
    return np.log(np.maximum(1 - shares, 0) + 0.02)


def _activity(
    power: np.ndarray, level: np.ndarray, usable: np.ndarray
) -> list[np.ndarray]:
    """Compare the zones with the event's height, and with each channel's background."""
    n_events, n_channels = usable.shape
    channels = power[:, :n_channels] * usable[..., None, None]
    own, artefacts = power[:, n_channels], power[:, n_channels + 1 :, 1:, _NEAR]
    rest = np.maximum(channels.sum(axis=1) - own, 0)
    loudness = np.sort(channels / np.square(level[..., None] + 1e-15), axis=1)
    middle = n_channels - 1 - usable.sum(axis=1) // 2
    usual, top = loudness[np.arange(n_events), np.maximum(middle, 0)], loudness[:, -1]
    parts = (own, rest, usual, top, artefacts)
    return [log_ratio(np.sqrt(part).reshape(n_events, -1)) for part in parts]


@kernel
def read_maps(data: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """Give the maps of the sharp part, of the whole peak, and of the wave after."""
    out = np.empty((3, len(sample), len(data)))
    for k in range(len(sample)):
        for channel in range(len(data)):
            row, at = data[channel], sample[k]
            before = after = 0.0
            for i in range(32):
                before += row[np.uint64(at - 48 + i)] / 32
                after += row[np.uint64(at + 20 + i)] / 32
            sharp = 0.0
            for i in range(at - 1, at + 2):
                sharp += (curvature(row, i, 4) + curvature(row, i, 10)) / 6
            out[0, k, channel] = sharp
            out[1, k, channel] = row[at] - before
            out[2, k, channel] = after - before
    return out


@kernel
def measure_power(
    data: np.ndarray, sample: np.ndarray, filters: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give each zone's mean squared curvature, on channels and then through filters.

    Also give the curvatures at the peak through the first filter.
    """
    n_rows, n_zones = len(data) + filters.shape[1], len(_ZONES) - 1
    power = np.empty((len(sample), n_rows, len(_WIDTHS), n_zones), np.float32)
    sharpness = np.empty((len(sample), 4), np.float32)
    rows = np.empty((n_rows, _BEFORE + _AFTER), np.float32)
    for k in range(len(sample)):
        rows[len(data) :] = 0
        for channel in range(len(data)):
            x, gain = data[channel, sample[k] - _BEFORE :], np.float32(scale[k])
            own = rows[channel]
            for i in range(len(own)):
                own[i] = gain * x[i]
            for n in range(filters.shape[1]):
                total, weight = rows[len(data) + n], filters[k, n, channel]
                for i in range(len(own)):
                    total[i] += weight * own[i]
        for n in range(n_rows):
            row = rows[n]
            for zone in range(n_zones):
                start, length = _BEFORE + _ZONES[zone], _ZONES[zone + 1] - _ZONES[zone]
                fine = middle = slow = np.float32(0)
                for i in range(length):
                    fine += curvature(row, start + i, _WIDTHS[0]) ** 2
                    middle += curvature(row, start + i, _WIDTHS[1]) ** 2
                    slow += curvature(row, start + i, _WIDTHS[2]) ** 2
                power[k, n, 0, zone] = fine / length
                power[k, n, 1, zone] = middle / length
                power[k, n, 2, zone] = slow / length
        for n in range(4):
            sharpness[k, n] = curvature(rows[len(data)], _BEFORE, 2 << n)
    return power, sharpness
