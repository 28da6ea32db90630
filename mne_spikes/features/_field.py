"""How a peak shows on the other channels."""

import math

import numpy as np

from .._signal.background import BROAD, SHARP, WIDTHS
from .._signal.bundles import WIDTH, lanes_of
from .._utils.jit import aligned_zeros, bare_kernel, helper
from .._utils.lanes import (
    full,
    gather,
    item,
    largest,
    load,
    maximum,
    minimum,
    put,
    ramp,
    single,
    store,
    total,
    where,
)
from ..slots import Peaks, Window, workspace_of
from ._base import StandardExtractor, log_ratio
from ._scalp_layout import ScalpLayout, scalp_layout

_SHARP, _BROAD = WIDTHS[SHARP], WIDTHS[BROAD]


class CommonMode(StandardExtractor):
    """How much of the peak the distant channels show at the same instant.

    A fault of the reference, or a stimulus, reaches every contact at once.
    """

    names = ("distant_mean", "distant_active")
    look_back = look_ahead = 0.08

    def _measure(self, window: Window, peaks: Peaks, height: np.ndarray) -> np.ndarray:
        space, out = workspace_of(window), np.empty((len(height), 2), np.float32)
        rows = np.arange(0, len(window.data), max(len(window.data) // 16, 1))
        distant = np.zeros((len(window.data), lanes_of(rows).size), bool)
        distant[:, : len(rows)] = ~window.sensors.neighbours[:, rows]
        distant[rows, np.arange(len(rows))] = False
        cells = space.levels
        levels = (cells.by_cell.T, space.cell_of(peaks.sample))
        _measure_distant(space.rows, *peaks[:2], lanes_of(rows), distant, *levels, out)
        return out


@bare_kernel
def _measure_distant(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    others: np.ndarray,
    distant: np.ndarray,
    level: np.ndarray,
    cell: np.ndarray,
    out: np.ndarray,
) -> None:
    """Give the features of `CommonMode`, from about 16 evenly spread rows."""
    for k in range(len(channel)):
        row, at = channel[k], sample[k]
        sides = item(data, (row, at - _SHARP)) + item(data, (row, at + _SHARP))
        own = item(data, (row, at)) - np.float32(0.5) * sides
        shares = active = counted = full(0, WIDTH)
        for n in range(len(others)):
            rows = load(others, (n, 0), WIDTH)
            usual = gather(level, (0, SHARP, cell[k]), rows)
            counts = load(distant, (row, n * WIDTH), WIDTH) & (usual < np.inf)
            both = gather(data, (0, at - _SHARP), rows) + gather(
                data, (0, at + _SHARP), rows
            )
            value = gather(data, (0, at), rows) - 0.5 * both
            if own != 0:
                shares += where(counts, minimum(maximum(value / own, -1), 1), 0)
            active += where(counts, minimum(maximum(abs(value) / usual - 3, 0), 3), 0)
            counted += single(counts)
        # A few channels say little, so their evidence is shrunk.
        enough = total(counted) + 4
        out[k, 0], out[k, 1] = total(shares) / enough, total(active) / (3 * enough)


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
        space, cells = workspace_of(window), workspace_of(window).levels
        rows, layout = (
            lanes_of(np.arange(len(window.data))),
            scalp_layout(window.sensors),
        )
        cell = space.cell_of(peaks.sample)
        signal = (space.rows, space.mask, cells.by_cell, rows)
        room = aligned_zeros((3, rows.size), np.float32), np.zeros(rows.size + 1)
        out = np.empty((len(height), len(self.names)), np.float32)
        _describe_maps(*signal, layout, *peaks[:2], cell, height, *room, out)
        out[:, 4] = log_ratio(out[:, 4].copy())
        out[:, 8] *= window.sensors.directions.any()
        out[:, 10] = np.log(np.minimum(out[:, 10], 64))
        return out


@bare_kernel
def _describe_maps(
    x: np.ndarray,
    usable: np.ndarray,
    level: np.ndarray,
    rows: np.ndarray,
    layout: ScalpLayout,
    channel: np.ndarray,
    sample: np.ndarray,
    cell: np.ndarray,
    height: np.ndarray,
    instant: np.ndarray,
    totals: np.ndarray,
    out: np.ndarray,
) -> None:
    """Describe each peak's map, scaled to 1 at its own channel.

    ``instant`` is room for a map, its background, and where it is usable. Peaks of one
    instant share that, so the time grows in step with the number of channels.
    """
    directions, neighbours = layout.directions, layout.neighbours
    top = count = roughness = symmetry = 0.0
    for k in range(len(channel)):
        own = channel[k]
        if k == 0 or sample[k] != sample[k - 1]:
            top, count = _read_map(x, usable, level, rows, sample[k], cell[k], instant)
            roughness, symmetry = _smoothness(instant[0], 1 / top, layout, totals)
        gain = 1 / height[k]
        high = low = squares = significance = side = front = up = full(0, WIDTH)
        near_sum, n_near, tallest = high, high, high - 1
        for c in range(0, rows.size, WIDTH):
            field = load(instant, (0, c), WIDTH) * gain
            others = where(ramp(WIDTH) + c == own, 0, field)
            high, low = maximum(high, others), maximum(low, -others)
            noise = maximum(
                minimum(load(instant, (1, c), WIDTH) * abs(gain), 1e3), 1e-3
            )
            squares += field * field
            significance += field * field / (noise * noise)
            weight = field * maximum(field, 0)
            side += weight * load(directions, (0, c), WIDTH)
            front += weight * load(directions, (1, c), WIDTH)
            up += weight * load(directions, (2, c), WIDTH)
            near = load(neighbours, (own, c), WIDTH) & (
                load(instant, (2, c), WIDTH) > 0
            )
            tallest = maximum(tallest, where(near, field, -1))
            near_sum, n_near = near_sum + where(near, field, 0), n_near + single(near)
        power, scale = total(squares) + 1e-6, top * abs(gain)
        row = out[k]
        row[0], row[1], row[2] = scale, largest(high), -largest(low)
        row[3] = math.sqrt(power / count)
        row[4] = math.sqrt(total(significance) / count)
        row[5], row[6] = largest(tallest), total(near_sum) / maximum(total(n_near), 1)
        row[7] = roughness * scale * scale / power
        row[8] = symmetry * scale * scale / power
        row[9], row[10] = total(n_near) > 0, count
        row[11], row[14] = abs(item(directions, (0, own))), abs(total(side)) / power
        row[12], row[15] = item(directions, (1, own)), total(front) / power
        row[13], row[16] = item(directions, (2, own)), total(up) / power


@helper
def _read_map(
    x: np.ndarray,
    usable: np.ndarray,
    level: np.ndarray,
    rows: np.ndarray,
    at: int,
    cell: int,
    instant: np.ndarray,
) -> tuple[float, float]:
    """Fill in an instant, and give its largest height and its number of channels."""
    top = count = full(0, WIDTH)
    for bundle in range(len(rows)):
        c, eight = bundle * WIDTH, load(rows, (bundle, 0), WIDTH)
        usual = load(level, (cell, SHARP, c), WIDTH) + load(
            level, (cell, BROAD, c), WIDTH
        )
        known, sides = gather(usable, (0, at), eight) & (usual < np.inf), full(0, WIDTH)
        for lag in (-_BROAD, -_SHARP, _SHARP, _BROAD):
            sides += gather(x, (0, at + lag), eight)
        heights = where(known, gather(x, (0, at), eight) - 0.25 * sides, 0)
        store(instant, (0, c), heights)
        store(instant, (1, c), 0.5 * usual)
        store(instant, (2, c), known)
        top, count = maximum(top, abs(heights)), count + single(known)
    return maximum(largest(top), 1e-30), maximum(total(count), 1.0)


@helper
def _smoothness(
    heights: np.ndarray, gain: float, layout: ScalpLayout, totals: np.ndarray
) -> tuple[float, float]:
    """Sum a map's squares less its neighbours' mean, and its mirrored products."""
    order, runs, mirror, running = layout.order, layout.runs, layout.mirror, 0.0
    for n in range(len(order)):
        running += item(heights, item(order, n))
        put(totals, n + 1, running)
    roughness = symmetry = full(0, WIDTH)
    for c in range(0, len(mirror), WIDTH):
        around = full(0.0, WIDTH)
        for n in range(len(runs)):
            around += gather(totals, 0, load(runs, (n, 1, c), WIDTH))
            around -= gather(totals, 0, load(runs, (n, 0, c), WIDTH))
        own = load(heights, c, WIDTH)
        apart = (own - single(around) * load(layout.share, c, WIDTH)) * gain
        roughness += apart * apart
        symmetry += (own * gain) * (gather(heights, 0, load(mirror, c, WIDTH)) * gain)
    return total(roughness), total(symmetry)
