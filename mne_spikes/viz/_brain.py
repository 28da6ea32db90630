"""Contacts on an outline of the brain, if their positions are in a standard space."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from .._recording.positions import positions_of
from ..analysis._reading.sites import row_positions
from ..analysis._reading.spikes import Spikes
from ._drawing import Canvas


def standard_positions(spikes: Spikes) -> dict[str, np.ndarray]:
    """Give the contacts' positions if they are MNI coordinates, and nilearn is here."""
    info, excerpts = spikes.raw.info, spikes.excerpts
    if "mni" not in positions_of(info).frames.values() or not find_spec("nilearn"):
        return {}
    on_scalp = set(np.array(excerpts.names)[excerpts.on_scalp])
    return {k: xyz for k, xyz in row_positions(spikes).items() if k not in on_scalp}


def draw_brain(spikes: Spikes, values: np.ndarray, canvas: Canvas, label: str) -> Any:
    """Draw a value for each row, on a glass brain."""
    if not (places := standard_positions(spikes)):
        raise ValueError(
            "kind='brain' needs nilearn, and contacts whose positions are in MNI "
            "space. Use kind='positions' for any others."
        )
    from nilearn.plotting import plot_markers

    values = values[spikes.excerpts.rows(list(places))]
    (axes,) = canvas(1, figsize=(10, 3.6))
    order, top = np.argsort(values), values.max() or 1
    axes.figure.set_layout_engine("none")
    axes.set_position((0, 0, 1, 1))
    plot_markers(
        values[order],
        1e3 * np.array(list(places.values()))[order],
        node_size=15 + 100 * values[order] / top,
        node_cmap="YlOrRd",
        node_vmin=0,
        node_vmax=top,
        node_kwargs={"edgecolors": "0.4", "linewidths": 0.4},
        figure=axes.figure,
        axes=axes,
    )
    axes.figure.axes[-1].yaxis.set_major_formatter("{x:.3g}")  # the colour bar
    axes.figure.text(0.93, 0.01, label, ha="right", va="bottom")
    return axes
