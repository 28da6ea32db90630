"""Where the spikes are."""

from functools import partial
from typing import Any

import mne
import numpy as np

from .._recording.positions import positions_of
from .._utils.figures import finish, make_axes
from .._utils.params import method_or_detector
from .._utils.wording import abridge
from ..analysis._measures.rates import channel_rates
from ..analysis._measures.waves import measure
from ..analysis._reading.coverage import find_coverage
from ..analysis._reading.sites import row_positions
from ..analysis._reading.spikes import Spikes, place_spikes
from ..slots import Sensors
from ._brain import draw_brain, standard_positions
from ._drawing import Canvas
from ._maps import by_group, contact_cells, draw_map, draw_positions, natural_kind

_KINDS = ("auto", "scalp", "contacts", "positions", "brain")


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
    """Plot the spikes per minute of each channel or pair.

    A scalp channel counts those that are strongest on it, since a spike shows at the
    far side of the head too. A contact counts all that involve it.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, as in `mne_spikes.analysis.spike_rates`.
    kind : "auto" | "scalp" | "contacts" | "positions" | "brain"
        A scalp map, a table of electrodes and their contacts, the recording's electrode
        positions, or those on a standard brain, which needs positions in MNI space and
        nilearn. ``"positions"`` draws the brain if it can and no axes are given.
        ``"auto"`` draws the first two, each if there are such channels, and bars for
        channels that fit neither.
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
    rates = channel_rates(placed, measure(placed)[1], find_coverage(placed))
    if kind == "positions" and axes is None and standard_positions(placed):
        kind = "brain"
    return finish(draw_rates(placed, rates, kind, partial(make_axes, axes)), show)


def draw_rates(
    spikes: Spikes, rates: Any, kind: str, canvas: Canvas, what: str = "Spikes"
) -> Any:
    """Draw the table that `channel_rates` gives."""
    strongest = rates["n_strongest"] / rates["minutes"].where(rates["minutes"] > 0)
    values = rates["rate"].where(~spikes.excerpts.on_scalp, strongest)
    look = dict(cmap="YlOrRd", vlim=(0, values.fillna(0).max() or 1))
    if kind == "brain":
        return draw_brain(
            spikes, values.fillna(0).to_numpy(), canvas, f"{what} per minute"
        )
    if kind == "positions":
        places = _positions(spikes)
        known = values[rates["channel"].isin(places)].to_numpy()
        panels = canvas(2, nrows=1, ncols=2, figsize=(10, 4.5))
        xyz = np.array(list(places.values()))
        has_axes = "unknown" not in positions_of(spikes.raw.info).frames.values()
        image = draw_positions(panels, list(places), xyz, known, has_axes, **look)
    else:
        maps = _maps(spikes, values, kind)
        size = (min(10, 6.5 * len(maps)), max(_height(sensors) for sensors, _ in maps))
        panels = canvas(len(maps), nrows=1, ncols=len(maps), figsize=size)
        for axes, (sensors, own) in zip(panels, maps, strict=True):
            image = draw_map(axes, sensors, own, natural_kind(sensors), **look)
    label = f"{what} per minute"
    panels[0].figure.colorbar(image, ax=panels, label=label, shrink=0.85)
    if not len(spikes):
        panels[0].set_title("No spikes")
    return panels[0]


def _height(sensors: Sensors) -> float:
    if natural_kind(sensors) != "contacts":
        return 4.5
    return float(np.clip(1 + 0.3 * len(contact_cells(sensors)[0]), 3.5, 8))


def _maps(spikes: Spikes, values: Any, kind: str) -> list[tuple[Sensors, np.ndarray]]:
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
    places = row_positions(spikes)
    if not places:
        raise ValueError(
            positions_of(spikes.raw.info).refusal
            or "The recording has no electrode positions. Give it some with "
            "raw.set_montage, or use kind='auto'."
        )
    if missing := [name for name in spikes.excerpts.names if name not in places]:
        mne.utils.warn(f"Not drawn, as they have no position: {abridge(missing)}.")
    return places
