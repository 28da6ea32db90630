"""One spike in its context."""

from typing import Any

import mne
import numpy as np

from .._signal.filters import SFREQ
from .._utils.figures import clock, finish, make_axes
from .._utils.params import check_range
from ..analysis._reading.spikes import NOWHERE, Spikes, place_spikes
from ._drawing import ACCENT, INK, labels, reading_order, say, unit_of

_MOST_TRACES = 24


def plot_spike(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    index: int = 0,
    *,
    duration: float = 4.0,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot one spike on up to 24 channels round it, from 0.5 to 43 Hz, negative up.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    index : int
        The spike's number, as in `mne_spikes.analysis.spike_table`.
    duration : float
        The seconds to show, from 0.2 to 60.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure. The strongest channel is red.
    """
    check_range("duration", duration, 0.2, 60, "s")
    placed = place_spikes(raw, spikes, only=index)
    (axes,) = make_axes(axes, figsize=(8, 6))
    if len(placed):
        draw_spike(placed, 0, axes, duration)
    else:
        say(axes, "No spikes")
        axes.set_axis_off()
    return finish(axes, show)


def draw_spike(spikes: Spikes, k: int, axes: Any, duration: float) -> None:
    """Draw the traces round one spike."""
    time, peak_row = spikes.time[k], spikes.row[k]
    middle, reach = round(time * SFREQ), round(duration * SFREQ / 2)
    rows = rows_to_show(spikes, k)
    x = spikes.excerpts.read(middle - reach, middle + reach + 1)[rows]
    x -= np.ma.median(np.ma.masked_invalid(x), axis=1).filled(0)[:, None]
    times, step = np.arange(-reach, reach + 1) / SFREQ, spacing(x)
    for place, (row, trace) in enumerate(zip(rows, x, strict=True)):
        color, width = (ACCENT, 1.1) if row == peak_row else (INK, 0.6)
        axes.plot(times, place + trace / step, color=color, linewidth=width)
    axes.axvspan(-0.05, 0.05, color="#f5c542", alpha=0.25, linewidth=0)
    names = labels(spikes.excerpts.names)
    axes.set_yticks(range(len(rows)), names[rows], fontsize=8)
    axes.set(xlim=times[[0, -1]], ylim=(len(rows) + 0.5, -2))
    factor, unit = unit_of(spikes.excerpts, max(peak_row, 0))
    axes.set_xlabel(
        f"Time from the peak (s)\n{factor * step:g} {unit} a row, negative up"
    )
    title = clock(time, 2) + ("" if peak_row == NOWHERE else f", {names[peak_row]}")
    score = spikes.score[k]
    title += "" if np.isnan(score) else f", score {score:.2f}"
    axes.set_title(title, fontsize=10)


def rows_to_show(spikes: Spikes, k: int, row: int | None = None) -> np.ndarray:
    """Choose the rows that the mark names, and then those nearest to its peak."""
    excerpts, peak_row = spikes.excerpts, max(spikes.row[k] if row is None else row, 0)
    order = reading_order(excerpts)
    distance = np.abs(np.arange(len(order)) - peak_row) / len(order)
    if excerpts.on_scalp[peak_row]:
        directions = np.vstack([g.sensors.directions for g in excerpts.layout.groups])
        distance = distance / 100 - directions @ directions[peak_row]
    distance[excerpts.regions != excerpts.regions[peak_row]] += 3
    distance[list(spikes.named[k])] -= 10
    distance[peak_row] = -np.inf
    return order[np.isin(order, np.argsort(distance, kind="stable")[:_MOST_TRACES])]


def spacing(x: np.ndarray, near: int = 10) -> float:
    """Choose the volts between rows, so that the spike spans two of them at most."""
    size, middle = np.abs(np.nan_to_num(x)), x.shape[1] // 2
    spike = size[:, middle - near : middle + near + 1].max()
    return float(f"{max(spike / 2, 7 * np.median(size)) or 1e-6:.1g}")
