"""Each cluster's average, with its map."""

from functools import partial
from typing import Any

import mne
import numpy as np

from .._utils.figures import finish, make_axes
from ..analysis._averages import average
from ..analysis._clusters import with_clusters
from ..analysis._spikes import NOWHERE, Spikes, place_spikes
from ._drawing import ACCENT, FAINT, Canvas, labels, say
from ._maps import by_group, draw_map, natural_kind

MOST_CLUSTERS = 8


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
        Anyone's marks; None takes those attached to the recording. Marks that have
        no clusters are clustered first.
    axes : list of matplotlib.axes.Axes | None
        Where to draw: two for each cluster, in a flat list. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    placed = with_clusters(place_spikes(raw, spikes))
    canvas = partial(make_axes, axes)
    return finish(draw_clusters(placed, average(placed), canvas), show)


def draw_clusters(spikes: Spikes, averages: dict[int, Any], canvas: Canvas) -> Any:
    """Draw a line of two panels for each cluster."""
    shown = list(averages)[:MOST_CLUSTERS]
    lines = max(len(shown), 1)
    panels = canvas(2 * lines, nrows=lines, ncols=2, figsize=(10, 3 * lines))
    if not shown:
        say(panels[0], "No spikes are alike" if len(spikes) else "No spikes")
        for axes in panels:
            axes.set_axis_off()
    members = spikes.members()
    for label, traces, field in zip(shown, panels[::2], panels[1::2], strict=False):
        row = usual_row(spikes, members[label])
        x = 1e6 * averages[label].data
        x[np.isin(spikes.excerpts.names, averages[label].info["bads"])] = np.nan
        _draw_traces(traces, averages[label].times, x, row, spikes.excerpts.names)
        count = len(members[label])
        title = f"Cluster {label}: {count:,} spike{'s' * (count != 1)}"
        traces.set_title(title, loc="left", fontsize=11)
        _draw_field(field, spikes, x[:, x.shape[1] // 2], row)
    return panels[0]


def usual_row(spikes: Spikes, members: np.ndarray) -> int:
    """Give the row on which most of these spikes are strongest."""
    rows = spikes.row[members]
    return int(np.bincount(rows[rows != NOWHERE], minlength=1).argmax())


def _draw_traces(
    axes: Any, times: np.ndarray, x: np.ndarray, row: int, names: list[str]
) -> None:
    axes.plot(times, x.T, color=FAINT, linewidth=0.5)
    (line,) = axes.plot(times, x[row], color=ACCENT, linewidth=1.6)
    axes.legend([line], [labels(names)[row]], loc="upper right", frameon=False)
    axes.set(
        xlim=(-0.3, 0.5), xlabel="Time from the peak (s)", ylabel="µV, negative up"
    )
    axes.invert_yaxis()


def _draw_field(axes: Any, spikes: Spikes, values: np.ndarray, row: int) -> None:
    name = spikes.excerpts.names[row]
    maps = by_group(spikes.excerpts.layout.groups, values)
    group, values = next(each for each in maps if name in each[0].recorded)
    top = np.abs(np.nan_to_num(values)).max() or 1.0
    look = dict(cmap="RdBu_r", vlim=(-top, top))
    image = draw_map(axes, group, values, natural_kind(group), **look)
    axes.figure.colorbar(image, ax=axes, label="µV at the peak")
