"""Measure each spike on every channel that it involves, as it was recorded."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._detection import excerpts
from ..._signal.filters import SFREQ
from .._clusters.clusters import Clusters
from .._clusters.phases import JITTER, SPREAD, flanks, sharpness
from .._reading.bands import choose_band
from .._reading.cuts import REACH, Cut
from .._reading.spikes import NOWHERE, OUTLIER, Spikes

MEASURES = ("amplitude", "duration", "rise_slope", "fall_slope")
_MEASURED = 0.3  # seconds on each side of a peak
_APEX = 0.005  # seconds between the sharpest sample and the tallest
# A channel that no mark names takes part if its wave has this share of the
# strongest one's sharpness, and this many times its own usual sharpness.
_SHARE, _CONTRAST = 1 / 3, 5.0


def measure(
    spikes: Spikes, clusters: Clusters | None = None
) -> tuple[Spikes, pd.DataFrame]:
    """Cluster, align and measure spikes in one pass.

    Give them on their strongest rows, and a line for each spike and row: time,
    `MEASURES`, lag, is_peak and leads.
    """
    clusters = clusters or Clusters(spikes)
    labels, time = np.full(len(spikes), OUTLIER), spikes.time.copy()
    parts = [np.empty((0, 3 + len(MEASURES)))]
    for part, own, cut in clusters.assign(spikes, REACH):
        labels[part], time[part] = own, cut.time
        k, row = np.nonzero(_involved(spikes.take(part), cut))
        expected = _expected(clusters, own[k], row, row == spikes.row[part[k]])
        values = _measure_rows(spikes, cut, k, row, expected)
        parts.append(np.column_stack([part[k], row, values]))
    table = pd.DataFrame(np.vstack(parts), columns=["spike", "row", "time", *MEASURES])
    table, strongest = _ranked(table.astype({"spike": int, "row": int}), spikes)
    return clusters.labelled(replace(spikes, time=time, row=strongest), labels), table


def _ranked(table: pd.DataFrame, spikes: Spikes) -> tuple[pd.DataFrame, np.ndarray]:
    """Say which row of each spike is the largest and which the first."""
    group_of, strongest = spikes.excerpts.group_of, spikes.row.copy()
    is_comparable = group_of[table["row"]] == group_of[spikes.row[table["spike"]]]
    sizes = table["amplitude"].abs()[is_comparable].dropna()
    largest = table.loc[sizes.groupby(table["spike"]).idxmax()]
    strongest[largest["spike"]] = largest["row"]
    table["is_peak"] = table["row"] == strongest[table["spike"]]
    table["lag"] = table["time"] - table.groupby("spike")["time"].transform("min")
    table = table.sort_values(
        ["spike", "lag", "is_peak"], ascending=[True, True, False], ignore_index=True
    )
    table["leads"] = ~table["spike"].duplicated()
    return table, strongest


def _involved(spikes: Spikes, cut: Cut) -> np.ndarray:
    """Tell for each spike which rows its mark names, or else which show it."""
    involved = np.zeros((len(spikes), len(spikes.excerpts.names)), bool)
    for k, rows in enumerate(spikes.named):
        involved[k, list(rows)] = True
    placed = np.flatnonzero(spikes.row != NOWHERE)
    bare = placed[~involved[placed].any(axis=1)]
    middle, spread = round(_MEASURED * SFREQ), round(SPREAD * SFREQ)
    size = np.abs(np.nan_to_num(excerpts.sharpness(cut.coarse(middle)[bare])))
    near = size[..., middle - spread : middle + spread + 1].max(axis=2)
    usual, strongest = np.median(size[..., 8:-8], axis=2), spikes.row[bare, None]
    share = _SHARE * np.take_along_axis(near, strongest, axis=1)
    involved[bare] = (near > share) & (near > _CONTRAST * usual)
    involved[placed, spikes.row[placed]] = True
    return involved


def _expected(
    clusters: Clusters, labels: np.ndarray, rows: np.ndarray, is_marked: np.ndarray
) -> np.ndarray:
    """Give the lag of each trace's peak, how far off it may be, and its sign or 0."""
    expected = np.zeros((3, len(rows)))
    for label in np.unique(labels).tolist():
        if (phase := clusters.phase(label)) is not None:
            own = labels == label
            expected[0, own], expected[2, own] = (
                phase.lag[rows[own]],
                phase.sign[rows[own]],
            )
    expected[1] = np.where((expected[2] != 0) | is_marked, JITTER, SPREAD)
    return expected


def _measure_rows(
    spikes: Spikes, cut: Cut, k: np.ndarray, row: np.ndarray, expected: np.ndarray
) -> np.ndarray:
    """Give each trace's time and `MEASURES`, in the band of its kind of channel."""
    out, sfreq = np.full((len(k), 1 + len(MEASURES)), np.nan), spikes.excerpts.sfreq
    for on_scalp in set(spikes.excerpts.on_scalp[row].tolist()):
        band = choose_band(spikes.raw.info, on_scalp)
        own = np.flatnonzero(spikes.excerpts.on_scalp[row] == on_scalp)
        x = cut.traces(k[own], row[own], round(_MEASURED * sfreq) + band.margin)
        own, x = own[~np.isnan(x[:, 0])], x[~np.isnan(x[:, 0])]
        out[own] = _measure_waves(band.apply(x), sfreq, *expected[:, own, None])
    out[:, 0] += np.rint(cut.time[k] * sfreq) / sfreq
    return out


def _measure_waves(
    x: np.ndarray, sfreq: float, lag: np.ndarray, slack: np.ndarray, sign: np.ndarray
) -> np.ndarray:
    """Give each trace's apex in seconds from its middle, and its `MEASURES`."""
    each, middle, sharp = np.arange(len(x)), x.shape[1] // 2, sharpness(x, sfreq)
    allowed = np.abs((np.arange(x.shape[1]) - middle) / sfreq - lag) <= slack
    merit = np.where(sign != 0, sign * sharp, np.abs(sharp))
    at = np.where(allowed, merit, -np.inf).argmax(axis=1)
    sign = np.where(sign[:, 0] != 0, sign[:, 0], np.sign(sharp[each, at]))
    before, top, after = (sign * sharp[each, at + step] for step in (-1, 0, 1))
    between = (before - after) / np.minimum(2 * (before - 2 * top + after), -1e-30)
    offset = (at + np.clip(between, -0.5, 0.5) - middle) / sfreq
    near = at[:, None] + np.arange(-(step := round(_APEX * sfreq)), step + 1)
    at = near[each, (sign[:, None] * x[each[:, None], near]).argmax(axis=1)]
    shape, before = flanks(x, at, sign, sfreq)
    amplitude = x[each, at] - x[each[:, None], before].mean(axis=1)
    return np.column_stack([offset, amplitude, shape])
