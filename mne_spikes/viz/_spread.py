"""How a focus's discharges spread over the contacts."""

from typing import Any

import numpy as np

from ..analysis._foci.foci import Focus
from ..analysis._reading.spikes import Spikes
from ._drawing import ACCENT, INK, Canvas, labels


def draw_spread(spikes: Spikes, focus: Focus, canvas: Canvas) -> Any:
    """Draw each contact's median lag, with the middle half of its lags."""
    rows, seen, measured, *quartiles = np.transpose(focus.spread)
    early, lag, late = 1e3 * np.array(quartiles)
    places, names = np.arange(len(rows)), labels(spikes.excerpts.names)
    (axes,) = canvas(1, figsize=(5, 1.1 + 0.28 * len(rows)))
    colours = np.where(rows == focus.row, ACCENT, INK)
    axes.hlines(places, early, late, colors=colours, linewidth=1.5)
    axes.scatter(lag, places, 12 + 60 * seen / measured, colours, zorder=3)
    axes.set_yticks(places, names[rows.astype(int)], fontsize=9)
    axes.set(xlabel="Lag behind the first contact (ms)", ylim=(len(rows) - 0.5, -0.5))
    return axes
