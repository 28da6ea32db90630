"""Each cluster's average, with its map."""

from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils.figures import finish, make_axes
from ..analysis._clusters.clusters import aligned
from ..analysis._clusters.phases import AVERAGED, peak_field
from ..analysis._reading.sites import electrodes_of
from ..analysis._reading.spikes import Spikes, place_spikes
from ._drawing import ACCENT, FAINT, Canvas, labels, say, unit_of
from ._maps import draw_map, natural_kind

MOST_CLUSTERS, _MOST_TO_AVERAGE = 8, 300


class Drawn(NamedTuple):
    """A cluster's size, its average and field, and its largest row."""

    size: int
    average: np.ndarray
    field: np.ndarray
    row: int


def plot_clusters(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot the average of each of the first eight clusters, and its field at the peak.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations. Marks
        that have no clusters are clustered first.
    axes : list of matplotlib.axes.Axes | None
        Where to draw: two for each cluster, in a flat list. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    placed = aligned(place_spikes(raw, spikes))
    canvas = partial(make_axes, axes)
    return finish(draw_clusters(placed, cluster_averages(placed), canvas), show)


def cluster_averages(spikes: Spikes) -> dict[int, Drawn]:
    """Average the first clusters of aligned spikes, in the marks' montage."""
    drawn = {}
    for label, members in list(spikes.members().items())[:MOST_CLUSTERS]:
        some = spikes.take(members).sample(_MOST_TO_AVERAGE)
        x, field = peak_field(some, some.group)
        row = int(np.nan_to_num(np.abs(x[:, x.shape[1] // 2]), nan=-1).argmax())
        drawn[label] = Drawn(len(members), x, field, row)
    return drawn


def draw_clusters(spikes: Spikes, averages: dict[int, Drawn], canvas: Canvas) -> Any:
    """Draw a line of two panels for each cluster."""
    shown = list(averages)
    lines = max(len(shown), 1)
    panels = canvas(2 * lines, nrows=lines, ncols=2, figsize=(10, 3 * lines))
    if not shown:
        say(panels[0], "No spikes are alike" if len(spikes) else "No spikes")
        for axes in panels:
            axes.set_axis_off()
    for label, traces, map_ in zip(shown, panels[::2], panels[1::2], strict=False):
        count, x, field, row = averages[label]
        factor, unit = unit_of(spikes.excerpts, row)
        times = np.linspace(-AVERAGED, AVERAGED, x.shape[1])
        _draw_traces(traces, times, factor * x, row, spikes.excerpts.names)
        traces.set_ylabel(f"{unit}, negative up")
        title = f"Cluster {label}: {count:,} spike{'s' * (count != 1)}"
        traces.set_title(title, loc="left", fontsize=11)
        draw_field(map_, spikes, field, row)
    return panels[0]


def _draw_traces(
    axes: Any, times: np.ndarray, x: np.ndarray, row: int, names: list[str]
) -> None:
    axes.plot(times, x.T, color=FAINT, linewidth=0.5)
    (line,) = axes.plot(times, x[row], color=ACCENT, linewidth=1.6)
    axes.legend([line], [labels(names)[row]], loc="upper right", frameon=False)
    axes.set(xlim=(-0.3, 0.5), xlabel="Time from the peak (s)")
    axes.invert_yaxis()


def draw_field(axes: Any, spikes: Spikes, field: np.ndarray, row: int) -> None:
    """Map a field in SI units, on the electrodes of one row's group."""
    excerpts, (factor, unit) = spikes.excerpts, unit_of(spikes.excerpts, row)
    sensors = electrodes_of(excerpts.layout.groups[excerpts.group_of[row]]).sensors
    values = factor * field
    top = np.abs(np.nan_to_num(values)).max() or 1.0
    look = dict(cmap="RdBu_r", vlim=(-top, top))
    image = draw_map(axes, sensors, values, natural_kind(sensors), **look)
    axes.figure.colorbar(image, ax=axes, label=f"{unit} at the peak")
