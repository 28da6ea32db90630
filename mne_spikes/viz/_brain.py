"""Contacts on an outline of the brain, if their positions are in a standard space."""

from importlib.util import find_spec
from typing import Any

import mne
import numpy as np

from ..analysis._sites import own_positions
from ._drawing import Canvas


def standard_positions(info: mne.Info, names: list[str]) -> dict[str, np.ndarray]:
    """Give the channels' positions if they are MNI coordinates, and nilearn is here."""
    frames = {point["coord_frame"] for point in info["dig"] or ()}
    frames |= {ch["coord_frame"] for ch in info["chs"] if ch["ch_name"] in names}
    is_standard = mne.io.constants.FIFF.FIFFV_MNE_COORD_MNI_TAL in frames
    return own_positions(info, names) if is_standard and find_spec("nilearn") else {}


def draw_brain(places: dict[str, np.ndarray], rates: Any, canvas: Canvas) -> Any:
    """Draw the table that `channel_rates` gives, on a glass brain."""
    from nilearn.plotting import plot_markers

    values = rates.set_index("channel")["rate"][list(places)].fillna(0).to_numpy()
    (axes,), order, top = (
        canvas(1, figsize=(10, 3.6)),
        np.argsort(values),
        values.max() or 1,
    )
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
    return axes
