"""How a peak shows on the other channels."""

import numpy as np

from .._signal.background import BROAD, CELL, SHARP, WIDTHS, curvature
from .._utils.jit import kernel
from ..slots import Peaks, Window, workspace_of
from ._base import StandardExtractor, log_ratio


class CommonMode(StandardExtractor):
    """How much of the peak the distant channels show at the same instant.

    A fault of the reference, or a stimulus, reaches every contact at once.
    """

    names = ("distant_mean", "distant_active")
    look_back = look_ahead = 0.08

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        cells = workspace_of(window).levels
        return measure_distant(
            window.data,
            peaks.channel,
            peaks.sample,
            window.sensors.neighbours,
            cells.level,
            cells.origin,
        )


@kernel
def measure_distant(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    neighbours: np.ndarray,
    level: np.ndarray,
    origin: int,
) -> np.ndarray:
    """Give the features of `CommonMode`, from at most about 16 evenly spread rows."""
    out = np.zeros((len(channel), 2), np.float32)
    for k in range(len(channel)):
        at, cell = sample[k], (sample[k] - origin) // CELL
        own = curvature(data[channel[k]], at, WIDTHS[SHARP])
        total = active = count = 0.0
        for other in range(0, len(data), max(len(data) // 16, 1)):
            usual = level[other, SHARP, cell]
            if (
                other != channel[k]
                and not neighbours[channel[k], other]
                and usual < np.inf
            ):
                value = curvature(data[other], at, WIDTHS[SHARP])
                total += min(max(value / own, -1.0), 1.0) if own != 0 else 0.0
                active += min(max(abs(value) / usual - 3, 0.0) / 3, 1.0)
                count += 1
        # A few channels say little, so their evidence is shrunk.
        out[k, 0], out[k, 1] = total / (count + 4), active / (count + 4)
    return out


class ScalpField(StandardExtractor):
    """The peak's map over the scalp, and where on the head it lies.

    A source in the brain makes a smooth map, and a loose electrode doesn't. Blinks,
    vertex waves and lambda waves each have their place, and are symmetric.
    """

    names = (
        "field_largest",
        "field_largest_other",
        "field_most_opposite",
        "field_rms",
        "field_significance",
        "field_neighbour_largest",
        "field_neighbour_mean",
        "field_roughness",
        "field_symmetry",
        "has_neighbours",
        "channel_count",
        *(
            f"{of}_{axis}"
            for of in ("site", "centre")
            for axis in ("side", "front", "up")
        ),
    )
    look_back = look_ahead = 0.08

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        cells, at = workspace_of(window).levels, peaks.sample
        x, near, far = window.data, WIDTHS[SHARP], WIDTHS[BROAD]
        sides = x[:, at - far] + x[:, at - near] + x[:, at + near] + x[:, at + far]
        level = cells.level[:, SHARP : BROAD + 1, (at - cells.origin) // CELL].mean(
            axis=1
        )
        usable = (window.usable[:, at] & np.isfinite(level)).T
        field = ((x[:, at] - sides / 4) / height).T * usable
        noise = np.clip(np.nan_to_num(level / np.abs(height), nan=1e3).T, 1e-3, 1e3)
        return _describe_maps(field, noise, usable, peaks.channel, window)


def _describe_maps(
    field: np.ndarray,
    noise: np.ndarray,
    usable: np.ndarray,
    channel: np.ndarray,
    window: Window,
) -> np.ndarray:
    """Describe maps, shape (n_peaks, n_channels), that are 1 at their own channel."""
    neighbours, directions = window.sensors.neighbours, window.sensors.directions
    count = np.maximum(usable.sum(axis=1), 1)
    others = field * (np.arange(field.shape[1]) != channel[:, None])
    beside = neighbours[channel] & usable
    power = np.sum(field**2, axis=1) + 1e-6
    local_mean = neighbours / np.maximum(neighbours.sum(axis=1, keepdims=True), 1)
    smooth = np.einsum("kc,dc->kd", field, local_mean.astype(np.float32))
    mirror = np.argmax(
        np.einsum("ci,di->cd", directions * [-1, 1, 1], directions), axis=1
    )
    centre = (
        np.einsum("kc,ci->ki", np.maximum(field, 0) ** 2, directions) / power[:, None]
    )
    sites = np.hstack([directions[channel], centre])
    sites[:, ::3] = np.abs(sites[:, ::3])
    columns = [
        np.abs(field).max(axis=1),
        others.max(axis=1),
        others.min(axis=1),
        np.sqrt(power / count),
        log_ratio(np.sqrt(np.sum((field / noise) ** 2, axis=1) / count)),
        np.where(beside, field, -1).max(axis=1),
        np.sum(field * beside, axis=1) / np.maximum(beside.sum(axis=1), 1),
        np.sum((field - smooth) ** 2, axis=1) / power,
        np.sum(field * field[:, mirror], axis=1) / power * directions.any(),
        beside.any(axis=1),
        np.log(np.minimum(count, 64)),
    ]
    return np.column_stack([*columns, sites])
