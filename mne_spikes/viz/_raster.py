"""When the spikes are, and on which channel."""

from functools import partial
from typing import Any

import mne
import numpy as np

from .._marks.spans import Spans
from .._utils.figures import finish, make_axes
from .._utils.params import method_or_detector
from ..analysis._measures.rates import overall_rates
from ..analysis._measures.waves import measure
from ..analysis._reading.coverage import Coverage, find_coverage
from ..analysis._reading.periods import periods_of_time
from ..analysis._reading.spikes import NOWHERE, Spikes, place_spikes
from ._drawing import INK, Canvas, labels, reading_order, say, time_unit

_MOST_TICKS = 2000  # beyond this many spikes, ticks would run together
_MOST_NAMES = 40
_INTERVALS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)  # seconds


@method_or_detector
def plot_raster(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    detector: Any = None,
    *,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot the rate over time, and below it each spike on its strongest channel.

    Over 2,000 spikes are drawn as a density. Time that was not analysed is grey.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, as in `mne_spikes.analysis.spike_rates`.
    axes : list of matplotlib.axes.Axes | None
        Two axes to draw in. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    placed = place_spikes(raw, spikes, detector)
    coverage = find_coverage(placed)
    return finish(
        draw_raster(measure(placed)[0], coverage, partial(make_axes, axes)), show
    )


def draw_raster(
    spikes: Spikes, coverage: Coverage, canvas: Canvas, what: str = "Spikes"
) -> Any:
    """Draw the rate above the raster."""
    duration = spikes.raw.duration
    height = 0.16 * np.clip(len(spikes.excerpts.names), 10, _MOST_NAMES)
    top, bottom = canvas(
        2, sharex=True, height_ratios=[1.2, height], figsize=(10, 2 + height)
    )
    unit, label = time_unit(duration)
    _draw_rate(top, spikes, coverage, unit)
    top.set_ylabel(f"{what}\nper minute")
    _draw_spikes(bottom, spikes, unit, what)
    skipped = Spans([(0.0, duration)]).without(coverage.anywhere).intervals / unit
    bars = [(start, stop - start) for start, stop in skipped]
    for axes in (top, bottom):
        whole_height = axes.get_xaxis_transform()
        axes.broken_barh(bars, (0, 1), transform=whole_height, color="0.85", lw=0)
        axes.set_xlim(np.array([-0.01, 1.01]) * duration / unit)
    bottom.set(xlabel=label, ylabel="Strongest channel")
    return bottom


def _draw_rate(axes: Any, spikes: Spikes, coverage: Coverage, unit: float) -> None:
    n_bins = np.clip(len(spikes) / 10, 10, 100)
    long_enough = (s for s in _INTERVALS if s >= spikes.raw.duration / n_bins)
    interval = next(long_enough, _INTERVALS[-1])
    rates = overall_rates(spikes, coverage, periods_of_time(spikes.raw, interval))
    # One spike in a sliver of analysed time would dwarf every other rate.
    rate = rates["rate"].where(rates["minutes"] >= rates["minutes"].max() / 5)
    edges = np.append(rates["start"], spikes.raw.duration) / unit
    axes.stairs(rate.fillna(0), edges, fill=True, color="#4a6fa5")
    axes.set_ylim(0, None if len(spikes) else 1)


def _draw_spikes(axes: Any, spikes: Spikes, unit: float, what: str) -> None:
    from matplotlib.colors import PowerNorm

    order = reading_order(spikes.excerpts)
    spikes = spikes.take(spikes.row != NOWHERE)
    times, places = spikes.time / unit, np.argsort(order)[spikes.row]
    if len(spikes) > _MOST_TICKS:
        columns = np.linspace(0, spikes.raw.duration / unit, 201)
        edges = (columns, np.arange(len(order) + 1) - 0.5)
        counts = np.histogram2d(times, places, edges)[0].T
        image = axes.pcolormesh(
            *edges,
            np.ma.masked_equal(counts, 0),
            cmap="magma_r",
            norm=PowerNorm(0.5, vmin=0),
            rasterized=True,
        )
        label = f"{what} in {spikes.raw.duration / 200:.3g} s"
        axes.figure.colorbar(image, ax=axes, label=label, pad=0.01)
    elif len(spikes):
        half = max(0.4, len(order) / 150)
        width = 1.5 if len(spikes) < 200 else 0.6
        axes.vlines(times, places - half, places + half, color=INK, linewidth=width)
    else:
        say(axes, "No spikes")
    _name_rows(axes, spikes, order)
    axes.set_ylim(len(order) - 0.5, -0.5)


def _name_rows(axes: Any, spikes: Spikes, order: np.ndarray) -> None:
    """Name every row if there is room, and otherwise the busiest that fit."""
    counts = np.bincount(spikes.row, minlength=len(order))[order]
    gap = np.ceil(len(order) / _MOST_NAMES)
    named: list[int] = []
    for place in np.argsort(-counts, kind="stable"):
        if all(abs(place - other) >= gap for other in named):
            named.append(place)
    axes.set_yticks(named, labels(spikes.excerpts.names)[order[named]], fontsize=8)
    regions = spikes.excerpts.regions[order]
    for place in np.flatnonzero(np.diff(regions)):
        axes.axhline(place + 0.5, color="0.85", linewidth=0.6, zorder=0)
