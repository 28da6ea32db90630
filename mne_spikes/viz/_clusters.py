"""Each cluster's average, with its map."""

from functools import partial
from typing import Any

import mne
import numpy as np

from .._utils.figures import finish, make_axes
from ..analysis._averages import average, lined_up
from ..analysis._clusters import with_clusters
from ..analysis._spikes import NOWHERE, Spikes, place_spikes
from ._drawing import ACCENT, FAINT, Canvas, labels, say, unit_of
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
    placed = with_clusters(place_spikes(raw, spikes))
    canvas = partial(make_axes, axes)
    return finish(draw_clusters(placed, average(lined_up(placed)), canvas), show)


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
        x, row = largest_row(spikes, members[label], averages[label])
        factor, unit = unit_of(spikes.excerpts, row)
        _draw_traces(
            traces, averages[label].times, factor * x, row, spikes.excerpts.names
        )
        traces.set_ylabel(f"{unit}, negative up")
        count = len(members[label])
        title = f"Cluster {label}: {count:,} spike{'s' * (count != 1)}"
        traces.set_title(title, loc="left", fontsize=11)
        draw_field(field, spikes, x[:, x.shape[1] // 2], row)
    return panels[0]


def largest_row(
    spikes: Spikes, members: np.ndarray, evoked: mne.Evoked
) -> tuple[np.ndarray, int]:
    """Give an average on the excerpts' rows, and the row that is largest at its peak.

    Rows are NaN if bad, or of another kind than those that most of the marks are on.
    """
    excerpts, rows = spikes.excerpts, spikes.row[members]
    x = evoked.get_data(excerpts.names)
    usual = np.bincount(excerpts.group_of[rows[rows != NOWHERE]], minlength=1).argmax()
    x[np.isin(excerpts.names, evoked.info["bads"]) | (excerpts.group_of != usual)] = (
        np.nan
    )
    return x, int(np.nan_to_num(np.abs(x[:, x.shape[1] // 2]), nan=-1).argmax())


def _draw_traces(
    axes: Any, times: np.ndarray, x: np.ndarray, row: int, names: list[str]
) -> None:
    axes.plot(times, x.T, color=FAINT, linewidth=0.5)
    (line,) = axes.plot(times, x[row], color=ACCENT, linewidth=1.6)
    axes.legend([line], [labels(names)[row]], loc="upper right", frameon=False)
    axes.set(xlim=(-0.3, 0.5), xlabel="Time from the peak (s)")
    axes.invert_yaxis()


def draw_field(axes: Any, spikes: Spikes, values: np.ndarray, row: int) -> None:
    """Map a value in SI units for each row, on the channels of one row's group."""
    name, (factor, unit) = spikes.excerpts.names[row], unit_of(spikes.excerpts, row)
    maps = by_group(spikes.excerpts.layout.groups, factor * values)
    group, values = next(each for each in maps if name in each[0].recorded)
    top = np.abs(np.nan_to_num(values)).max() or 1.0
    look = dict(cmap="RdBu_r", vlim=(-top, top))
    image = draw_map(axes, group, values, natural_kind(group), **look)
    axes.figure.colorbar(image, ax=axes, label=f"{unit} at the peak")
