"""Measure each spike's wave on every channel that it involves."""

import numpy as np
import pandas as pd

from .._detection.excerpts import heights, sharpness
from .._signal import waves
from .._signal.filters import SFREQ
from ..features._half_waves import measure_area
from ._spikes import NOWHERE, Spikes

MEASURES = ("amplitude", "duration", "rise_slope", "fall_slope")
_MIDDLE = round(0.3 * SFREQ)  # samples read on each side of a peak
_SPREAD = round(0.05 * SFREQ)  # by which another channel's peak may lead or lag
# A channel that no mark names takes part if its wave has this share of the
# strongest one's sharpness, and this many times its own usual sharpness.
_SHARE, _CONTRAST = 1 / 3, 5.0
_NEAR = slice(_MIDDLE - _SPREAD, _MIDDLE + _SPREAD + 1)


def measure(spikes: Spikes) -> pd.DataFrame:
    """Give a line for each spike and row: time, `MEASURES`, lag, is_peak and leads."""
    placed = np.flatnonzero(spikes.row != NOWHERE)
    parts = [np.empty((0, 3 + len(MEASURES)))]
    for batch, x in spikes.excerpts.windows(spikes.time[placed], _MIDDLE):
        some = spikes.take(placed[batch])
        k, row = np.nonzero(_involved(some, x))
        offset, values = _measure_waves(x[k, row], row == some.row[k])
        time = np.rint(some.time[k] * SFREQ) / SFREQ + offset
        parts.append(np.column_stack([placed[batch][k], row, time, values]))
    table = pd.DataFrame(np.vstack(parts), columns=["spike", "row", "time", *MEASURES])
    table = table.astype({"spike": int, "row": int})
    table["is_peak"] = table["row"] == spikes.row[table["spike"]]
    table["lag"] = table["time"] - table.groupby("spike")["time"].transform("min")
    table = table.sort_values(
        ["spike", "lag", "is_peak"], ascending=[True, True, False], ignore_index=True
    )
    table["leads"] = ~table["spike"].duplicated()
    return table


def _involved(spikes: Spikes, x: np.ndarray) -> np.ndarray:
    """Tell for each spike which rows its mark names, or else which show it."""
    involved = np.zeros(x.shape[:2], bool)
    for k, rows in enumerate(spikes.named):
        involved[k, list(rows)] = True
    bare = np.flatnonzero(~involved.any(axis=1))
    size = np.abs(np.nan_to_num(sharpness(x[bare])))
    near, usual = size[..., _NEAR].max(axis=2), np.median(size[..., 8:-8], axis=2)
    strongest = near[np.arange(len(bare)), spikes.row[bare], None]
    involved[bare] = (near > _SHARE * strongest) & (near > _CONTRAST * usual)
    involved[np.arange(len(x)), spikes.row] = True
    return involved


def _measure_waves(x: np.ndarray, is_peak: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each trace's apex in seconds from its middle, and its `MEASURES`."""
    each, missing = np.arange(len(x)), np.isnan(x)
    x = np.nan_to_num(x)
    sharp = sharpness(x)
    at = _NEAR.start + np.abs(sharp[:, _NEAR]).argmax(axis=1)
    at[is_peak] = _MIDDLE
    height = heights(x)[each, at]
    narrow, broad = (
        measure_area(x, each, at, SFREQ, height, round(reach * SFREQ))
        for reach in (0.05, 0.1)
    )
    # A sharp wave is still rising where a spike has not begun.
    area = np.where(broad[:, [1]] > 1.3 * narrow[:, [1]], broad, narrow)
    values = np.column_stack([waves.amplitudes(x, each, at, SFREQ), area[:, [5, 3, 4]]])
    offset = (_apex(sharp * np.sign(height)[:, None], at) - _MIDDLE) / SFREQ
    values[missing[each, at]] = offset[missing[each, at]] = np.nan
    return offset, values


def _apex(x: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Find the top beside a sample of each row, between samples, by a parabola."""
    each, steps = np.arange(len(x))[:, None], np.arange(-1, 2)
    at = at + x[each, at[:, None] + steps].argmax(axis=1) - 1
    before, top, after = x[each, at[:, None] + steps].T.astype(float)
    bend = np.maximum(2 * top - before - after, 1e-30)
    return at + np.clip((after - before) / (2 * bend), -0.5, 0.5)
