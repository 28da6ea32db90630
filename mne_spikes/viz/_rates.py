"""Where the spikes are."""

from functools import partial
from typing import Any

import mne
import numpy as np

from .._recording.layout import Group
from .._utils.figures import finish, make_axes
from .._utils.params import method_or_detector
from .._utils.wording import abridge
from ..analysis._coverage import find_coverage
from ..analysis._measures import measure
from ..analysis._rates import channel_rates
from ..analysis._sites import own_positions
from ..analysis._spikes import Spikes, place_spikes
from ._drawing import Canvas
from ._maps import by_group, contact_cells, draw_map, draw_positions, natural_kind

_KINDS = ("auto", "scalp", "contacts", "positions")


@method_or_detector
def plot_rates(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    detector: Any = None,
    *,
    kind: str = "auto",
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot how many spikes per minute involve each channel.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, as in `mne_spikes.analysis.spike_rates`.
    kind : "auto" | "scalp" | "contacts" | "positions"
        A scalp map, a table of electrodes and their contacts, or two views of the
        recording's electrode positions. ``"auto"`` draws the first two, each if
        there are such channels, and bars for channels that fit neither.
    axes : matplotlib.axes.Axes | list of matplotlib.axes.Axes | None
        Where to draw: one for each map or view. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    if kind not in _KINDS:
        raise ValueError(f"kind must be one of {_KINDS}, got {kind!r}.")
    placed = place_spikes(raw, spikes, detector)
    rates = channel_rates(placed, measure(placed), find_coverage(placed, detector))
    return finish(draw_rates(placed, rates, kind, partial(make_axes, axes)), show)


def draw_rates(
    spikes: Spikes, rates: Any, kind: str, canvas: Canvas, what: str = "Spikes"
) -> Any:
    """Draw the table that `channel_rates` gives."""
    values = rates["rate"]
    look = dict(cmap="YlOrRd", vlim=(0, values.fillna(0).max() or 1))
    if kind == "positions":
        places = _positions(spikes)
        known = values[rates["channel"].isin(places)].to_numpy()
        panels = canvas(2, nrows=1, ncols=2, figsize=(10, 4.5))
        xyz = np.array(list(places.values()))
        image = draw_positions(panels, list(places), xyz, known, **look)
    else:
        maps = _maps(spikes, values, kind)
        size = (min(10, 6.5 * len(maps)), max(_height(group) for group, _ in maps))
        panels = canvas(len(maps), nrows=1, ncols=len(maps), figsize=size)
        for axes, (group, own) in zip(panels, maps, strict=True):
            image = draw_map(axes, group, own, natural_kind(group), **look)
    label = f"{what} per minute"
    panels[0].figure.colorbar(image, ax=panels, label=label, shrink=0.85)
    if not len(spikes):
        panels[0].set_title("No spikes")
    return panels[0]


def _height(group: Group) -> float:
    if natural_kind(group) != "contacts":
        return 4.5
    return float(np.clip(1 + 0.3 * len(contact_cells(group)[0]), 3.5, 8))


def _maps(spikes: Spikes, values: Any, kind: str) -> list[tuple[Group, np.ndarray]]:
    maps = by_group(spikes.excerpts.layout.groups, values)
    maps = [each for each in maps if kind in ("auto", natural_kind(each[0]))]
    if not maps:
        needs = {
            "scalp": "8 scalp channels that have 10-05 names or positions",
            "contacts": "intracranial channels named by electrode and number",
        }
        raise ValueError(
            f"kind={kind!r} needs {needs[kind]}, but the channels are "
            f"{abridge(spikes.excerpts.names)}. Use kind='auto'."
        )
    return maps


def _positions(spikes: Spikes) -> dict[str, np.ndarray]:
    places = own_positions(spikes.raw.info, spikes.excerpts.names)
    if not places:
        raise ValueError(
            "The recording has no electrode positions. Give it some with "
            "raw.set_montage, or use kind='auto'."
        )
    if missing := [name for name in spikes.excerpts.names if name not in places]:
        mne.utils.warn(f"Not drawn, as they have no position: {abridge(missing)}.")
    return places
