"""What the plots of spikes share: their axes, channel names, times and scale bars."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._detection.excerpts import Excerpts
from .._recording.choice import is_meg
from .._recording.labels import parse_labels, short_names
from .._utils.figures import plain

# Takes a number of axes and the arguments of `subplots`, and gives the axes.
Canvas = Callable[..., list[Any]]

ACCENT, INK, FAINT = "#c0392b", "#222222", "#999999"
_CHAINS = "FP1 F7 T7 P7 O1 F3 C3 P3 FZ CZ PZ F4 C4 P4 FP2 F8 T8 P8 O2".split()


def detached_axes(count: int = 1, *, figsize: Any, **layout: Any) -> list[Any]:
    """Make axes that pyplot does not know of, so that any thread may draw them."""
    from matplotlib.figure import Figure

    figure = Figure(figsize, layout="constrained")
    layout = {"nrows": count} | layout
    return list(figure.subplots(squeeze=False, **layout).flat)


def labels(names: Sequence[str]) -> np.ndarray:
    """Give channels' names as they are drawn."""
    return np.array(
        [plain(n if len(n) <= 20 else f"{n[:19]}…") for n in short_names(names)]
    )


def reading_order(excerpts: Excerpts) -> np.ndarray:
    """Order rows: the scalp in chains from left to right, and contacts by number."""
    order: list[int] = []
    for group in excerpts.layout.groups:
        rows = np.arange(group.montage.n_out)
        sites = [label.first.site for label in parse_labels(group.sensors.names)]
        if group.montage.pairs is not None:
            pass  # they come in chains
        elif group.sensors.kind == "scalp" and set(sites) <= set(_CHAINS):
            rows = np.argsort([_CHAINS.index(site) for site in sites], kind="stable")
        elif group.sensors.kind == "scalp":
            right, front, _ = group.sensors.directions.T
            rows = np.lexsort((-front, np.digitize(right, [-0.75, -0.1, 0.1, 0.75])))
        order.extend(len(order) + rows)
    return np.array(order)


def time_unit(duration: float) -> tuple[float, str]:
    """Choose the unit of a recording's time axis, and give its seconds and label."""
    size, name = (1, "s") if duration <= 300 else (60, "min")
    size, name = (3600, "h") if duration > 3 * 3600 else (size, name)
    return size, f"Time from the start ({name})"


def unit_of(excerpts: Excerpts, row: int) -> tuple[float, str]:
    """Give the factor from SI units to those that a row is shown in, and their name."""
    family = excerpts.layout.groups[excerpts.group_of[row]].family
    if is_meg(family):
        return (1e13, "fT/cm") if "gradiometer" in family else (1e15, "fT")
    return 1e6, "µV" if excerpts.has_plausible_unit else "units"


def say(axes: Any, text: str) -> None:
    """Put a few words where there is nothing to draw."""
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
