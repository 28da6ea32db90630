"""Dipoles in the outline of a head."""

from functools import partial
from typing import Any

import mne
import numpy as np
from matplotlib.patches import Circle

from .._utils.figures import finish, make_axes, plain
from ..analysis._reading.spikes import Spikes, place_spikes
from ..analysis._sources.dipoles import fit_sphere, usable_sensors
from ._drawing import FAINT, INK, Canvas

# A title, the axes across and up, and what lies at the two ends of the first.
_VIEWS = (
    ("From above", 0, 1, "Left", "Right"),
    ("From behind", 0, 2, "Left", "Right"),
    ("From the right", 1, 2, "Back", "Front"),
)
_ARROW = 25.0  # mm
POOR_FIT = 70.0  # per cent of the field explained


def plot_dipoles(
    raw: mne.io.BaseRaw,
    dipoles: dict[int, mne.Dipole],
    *,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot dipoles among the electrodes, from above, from behind and from the right.

    This needs no MRI. To see a dipole on one, use `mne.Dipole.plot_locations`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording that they were fitted to.
    dipoles : dict of mne.Dipole
        What `mne_spikes.analysis.localize_spikes` gives.
    axes : list of matplotlib.axes.Axes | None
        Three axes to draw in. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure, in millimetres in head coordinates. Fits under 70% are hollow,
        and a disc shows how sure the place is.
    """
    if not isinstance(dipoles, dict):
        raise TypeError(
            "dipoles must be the dict that localize_spikes gives, got "
            f"{type(dipoles).__name__}."
        )
    placed = place_spikes(raw, mne.Annotations([], [], []))
    return finish(draw_dipoles(placed, dipoles, partial(make_axes, axes)), show)


def draw_dipoles(
    spikes: Spikes, dipoles: dict[int, Any], canvas: Canvas, noun: str = "Cluster"
) -> Any:
    """Draw the three views."""
    panels = canvas(3, nrows=1, ncols=3, figsize=(10, 4.2))
    sensors = usable_sensors(spikes)
    sphere, rows = (
        fit_sphere(sensors, spikes.raw.info),
        mne.pick_types(sensors, eeg=True),
    )
    places = 1e3 * np.reshape([sensors["chs"][row]["loc"][:3] for row in rows], (-1, 3))
    for axes, (title, across, up, start, end) in zip(panels, _VIEWS, strict=True):
        plane = [across, up]
        _draw_head(axes, 1e3 * sphere["r0"][plane], 1e3 * sphere.radius, plane)
        axes.plot(*places[:, plane].T, ".", color=FAINT, markersize=3)
        for k, (label, dipole) in enumerate(dipoles.items()):
            at, along = 1e3 * dipole.pos[0, plane], _ARROW * dipole.ori[0, plane]
            name = f"{noun} {plain(label)}: fit {dipole.gof[0]:.0f}%"
            face = {"markerfacecolor": "white"} if dipole.gof[0] < POOR_FIT else {}
            axes.plot(*at, "o", color=f"C{k}", markersize=8, label=name, **face)
            axes.plot(*np.transpose([at, at + along]), color=f"C{k}", linewidth=2)
            for radius in dipole.conf.get("radius", ()):
                axes.add_patch(
                    Circle(tuple(at), 1e3 * radius, color=f"C{k}", alpha=0.2)
                )
        axes.set(title=title, xlabel=f"{start}  ←  mm  →  {end}", aspect="equal")
    if dipoles:
        entries = panels[0].get_legend_handles_labels()
        panels[0].figure.legend(*entries, loc="outside lower center", ncols=4)
    else:
        panels[1].set_title("No dipoles")
    return panels[0]


def _draw_head(axes: Any, centre: np.ndarray, radius: float, plane: list[int]) -> None:
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 100))
    outlines = [turn]
    if 1 in plane:
        forwards = 1j if plane[1] == 1 else np.exp(-0.35j)
        outlines.append(forwards * np.array([0.99 + 0.13j, 1.14, 0.99 - 0.13j]))
    for outline in outlines:
        x, y = centre[:, None] + radius * np.array([outline.real, outline.imag])
        axes.plot(x, y, color=INK, linewidth=1)
    (left, bottom), (right, top) = centre - 1.2 * radius, centre + 1.2 * radius
    axes.set(xlim=(left, right), ylim=(bottom, top))
