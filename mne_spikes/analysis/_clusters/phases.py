"""Average aligned spikes as they were recorded, and find the average's main peak."""

from typing import NamedTuple

import numpy as np

from ...features._half_waves import measure_area
from .._reading.bands import Band
from .._reading.sites import electrodes_of
from .._reading.spikes import Spikes

AVERAGED = 0.5  # seconds on each side of the peak
_PHASES = 0.1  # seconds from the marks in which their main peak may lie
SPREAD = 0.05  # seconds by which another channel's peak may lead or lag
JITTER = 0.015  # seconds by which a peak may miss that of its cluster's average
_FOOT = 0.04  # seconds of baseline
_BASELINE = 0.3  # seconds on each side, whose median is the baseline of a phase


class Phase(NamedTuple):
    """Where a cluster peaks: in seconds from its template's middle, and on each row."""

    offset: float
    lag: np.ndarray
    sign: np.ndarray  # zero on rows that were not looked at


def mean_of(spikes: Spikes, rows: np.ndarray, band: Band, reach: float) -> np.ndarray:
    """Average some rows round spikes. Others, and unusable ones, are NaN."""
    half = round(reach * band.sfreq) + band.margin
    total, count = np.zeros((len(rows), 2 * half + 1)), np.zeros(len(rows))
    for _, cut in spikes.cut(half / band.sfreq):
        x = cut.rows(rows, half)
        usable = ~np.isnan(x[..., 0])
        x[~usable] = 0
        total, count = total + x.sum(axis=0), count + usable.sum(axis=0)
    mean = np.full(
        (len(spikes.excerpts.names), total.shape[1] - 2 * band.margin), np.nan
    )
    good = count >= max(count.max(initial=0) / 2, 1)
    mean[rows[good]] = band.apply(total[good] / count[good, None])
    return mean


def peak_field(spikes: Spikes, group: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the average of aligned spikes, and its peak on one group's electrodes.

    Inside the skull only the electrodes that they lie on are averaged.
    """
    excerpts = spikes.excerpts
    own, electrodes = (
        excerpts.group_of == group,
        electrodes_of(excerpts.layout.groups[group]),
    )
    rows = np.flatnonzero(own) if electrodes.sensors.kind == "scalp" else spikes.site
    x = mean_of(spikes, rows, spikes.band, AVERAGED)
    x -= _level_before(np.nan_to_num(x), excerpts.sfreq)
    peak = x[own, x.shape[1] // 2]
    field = electrodes.field(peak[:, None])[:, 0]
    return x, field if electrodes.from_pairs is not None else field + 0 * peak


def _level_before(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Give each row's baseline, where the sharpest row has its own."""
    middle = np.array([x.shape[1] // 2])
    sharp = sharpness(x, sfreq)[:, middle[0]]
    row = np.abs(sharp).argmax()
    _, before = flanks(x[[row]], middle, np.sign(sharp[[row]]), sfreq)
    return x[:, before[0]].mean(axis=1, keepdims=True)


def flanks(
    x: np.ndarray, at: np.ndarray, sign: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give a peak's duration and slopes in each trace, and the columns of its baseline.

    That is the 40 ms before the trough from which it rises: a spike often rides on the
    slow wave of the one before, so an earlier baseline would be far off.
    """
    narrow, broad = (
        measure_area(x, np.arange(len(x)), at, sfreq, sign, round(reach * sfreq))
        for reach in (0.05, 0.1)
    )
    # A sharp wave is still rising where a spike has not begun.
    area = np.where(broad[:, [1]] > 1.3 * narrow[:, [1]], broad, narrow)
    rise = np.divide(area[:, 1], area[:, 3], np.zeros(len(x)), where=area[:, 3] != 0)
    foot = at - np.rint(rise * sfreq).astype(int)
    return area[:, [5, 3, 4]], foot[:, None] - np.arange(round(_FOOT * sfreq) + 1)


def sharpness(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Give each sample's height over those 10, 20 and 40 ms away; 0 at the ends."""
    lags = [max(round(seconds * sfreq), 1) for seconds in (0.01, 0.02, 0.04)]
    out, edge, n = np.zeros_like(x), lags[-1], x.shape[-1]
    for lag, weight in zip(lags, (1, 0.25, 0.25), strict=True):
        sides = (
            x[..., edge - lag : n - edge - lag] + x[..., edge + lag : n - edge + lag]
        )
        out[..., edge:-edge] += weight * (2 * x[..., edge:-edge] - sides)
    return out


def find_phase(spikes: Spikes) -> Phase:
    """Find the peak of an average that is both tall and sharp, and each row's own."""
    band, sfreq = spikes.band, spikes.excerpts.sfreq
    x = np.nan_to_num(mean_of(spikes, spikes.site, band, _BASELINE))
    middle, reach, near = x.shape[1] // 2, round(_PHASES * sfreq), round(SPREAD * sfreq)
    sharp = sharpness(x, sfreq)
    merit = (x - np.median(x, axis=1, keepdims=True)) * sharp
    merit = merit[:, middle - reach : middle + reach + 1].max(axis=0)
    at = middle - reach + merit.argmax() if merit.any() else middle
    sharp = sharp[:, at - near : at + near + 1]
    own = np.abs(sharp).argmax(axis=1)
    sign = np.sign(sharp[np.arange(len(x)), own])
    return Phase((at - middle) / sfreq, (own - near) / sfreq * (sign != 0), sign)
