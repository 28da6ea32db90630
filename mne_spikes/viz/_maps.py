"""Draw a value for each channel: on the scalp, by contact, at positions, or as bars."""

from typing import Any

import mne
import numpy as np

from .._recording.geometry import GRID_COLUMNS, LONGEST_SHAFT
from .._recording.labels import parse_labels
from .._utils.figures import plain
from ..slots import Sensors
from ._drawing import FAINT, labels

_MOST_NAMES = 32
_MOST_BARS = 30


def natural_kind(sensors: Sensors) -> str:
    """Choose the map that suits a group of channels."""
    if sensors.kind != "scalp":
        return "contacts" if any(sensors.electrodes or ()) else "bars"
    directions = sensors.directions
    placed = directions[directions.any(axis=1)]
    # A handful of channels, or one chain of them, says nothing of the rest of the head.
    enough = len(placed) >= max(8, len(directions) / 2)
    return "scalp" if enough else "bars"


def draw_map(
    axes: Any, sensors: Sensors, values: np.ndarray, kind: str, **look: Any
) -> Any:
    """Draw values, NaN where there are none, and give what a colour bar needs."""
    draw = {"scalp": _draw_scalp, "contacts": _draw_contacts, "bars": _draw_bars}
    return draw[kind](axes, sensors, values, **look)


def _draw_scalp(
    axes: Any, sensors: Sensors, values: np.ndarray, cmap: str, vlim: Any
) -> Any:
    directions = sensors.directions
    shown = directions.any(axis=1) & np.isfinite(values)
    if shown.sum() < 4:
        return _draw_bars(axes, sensors, values, cmap, vlim)
    right, front, up = directions[shown].T
    # The rim is a little below the ears, so that the 10-20 sites all lie inside it.
    radius = np.arccos(np.clip(up, -1, 1)) / np.radians(115)
    angle = np.arctan2(front, right)
    places = 0.1 * radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    values, names = values[shown], labels(sensors.names)[shown]
    # Gradiometers come in pairs at one place, of which the larger is drawn.
    order = np.argsort(-np.abs(values))
    kept = np.sort(
        order[np.unique(places[order].round(4), axis=0, return_index=True)[1]]
    )
    places, values, names = places[kept], values[kept], names[kept]
    options = dict(contours=0, sphere=0.1, res=128, extrapolate="head", show=False)
    image, _ = mne.viz.plot_topomap(
        values, places, axes=axes, cmap=cmap, vlim=vlim, **options
    )
    most = len(names) if len(names) <= _MOST_NAMES else 1
    for k in np.argsort(-np.abs(values))[:most]:
        _write(axes, names[k], places[k], ha="center", va="bottom")
    return image


def _write(axes: Any, text: str, place: Any, **alignment: str) -> None:
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2, foreground="white")]
    offset = dict(xytext=(0, 2), textcoords="offset points")
    axes.annotate(text, place, fontsize=8, path_effects=halo, **offset, **alignment)


def contact_cells(sensors: Sensors) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Give a name for each line of contacts, and each channel's line and column."""
    stems = sensors.electrodes or ("",) * len(sensors.names)
    contacts = [label.first for label in parse_labels(sensors.names)]
    lines, columns = [], []
    for name, stem, contact in zip(sensors.names, stems, contacts, strict=True):
        number = contact.number or 0
        line, column = (stem, number) if stem else (name, 1)
        if stem and (stems.count(stem) > LONGEST_SHAFT or number > 2 * LONGEST_SHAFT):
            first = number - (contact.ordinal - 1) % GRID_COLUMNS
            line = f"{stem}{first}–{first + GRID_COLUMNS - 1}"
            column = number - first + 1
        lines.append(line)
        columns.append(column)
    names = list(dict.fromkeys(lines))
    return names, np.array([names.index(line) for line in lines]), np.array(columns)


def _draw_contacts(
    axes: Any, sensors: Sensors, values: np.ndarray, cmap: str, vlim: Any
) -> Any:
    names, lines, columns = contact_cells(sensors)
    first, last = columns.min(), columns.max()
    cells = np.full((len(names), last - first + 1), np.nan)
    np.fmax.at(cells, (lines, columns - first), values)
    image = axes.pcolormesh(
        np.arange(first, last + 2) - 0.5,
        np.arange(len(names) + 1) - 0.5,
        np.ma.masked_invalid(cells),
        cmap=cmap,
        clim=vlim,
        edgecolors="white",
        linewidth=1,
    )
    axes.plot(columns[np.isnan(values)], lines[np.isnan(values)], "x", color=FAINT)
    step = 1 + len(names) // 32
    axes.set_yticks(range(len(names))[::step], map(plain, names[::step]), fontsize=8)
    axes.set_xticks(range(first, last + 1, 1 + (last - first) // 20))
    axes.tick_params(labelsize=8, length=0)
    is_paired = len(parse_labels(sensors.names)[0].contacts) == 2
    label = "First contact of the pair" if is_paired else "Contact"
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5), frame_on=False)
    return image


def _draw_bars(
    axes: Any, sensors: Sensors, values: np.ndarray, cmap: str, vlim: Any
) -> Any:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale, values = ScalarMappable(Normalize(*vlim), cmap), np.nan_to_num(values)
    top = np.argsort(-np.abs(values), kind="stable")[:_MOST_BARS]
    colors = scale.to_rgba(values[top])
    axes.barh(range(len(top)), values[top], color=colors, edgecolor=FAINT)
    axes.set_yticks(range(len(top)), labels(sensors.names)[top], fontsize=8)
    axes.set(xlim=vlim, ylim=(len(top) - 0.5, -0.5))
    return scale


def draw_positions(
    panels: list[Any],
    names: list[str],
    places: np.ndarray,
    values: np.ndarray,
    has_axes: bool,
    **look: Any,
) -> Any:
    """Draw discs at the channels' positions, from above and from the right."""
    values = np.nan_to_num(values)
    order, top = np.argsort(values), look["vlim"][1]
    views = [(0, 1, "Left to right", "Back to front"), (1, 2, "Back to front", "Up")]
    views = views if has_axes else [(0, 1, "x", "y"), (1, 2, "y", "z")]
    for axes, (across, up, xlabel, ylabel) in zip(panels, views, strict=True):
        xy = 1e3 * places[:, [across, up]]
        discs = axes.scatter(
            *xy[order].T,
            15 + 120 * values[order] / top,
            values[order],
            cmap=look["cmap"],
            clim=look["vlim"],
            edgecolors=FAINT,
            linewidths=0.5,
        )
        if values.any():
            _write(
                axes, labels(names)[order[-1]], xy[order[-1]], ha="left", va="bottom"
            )
        axes.set(xlabel=f"{xlabel} (mm)", ylabel=f"{ylabel} (mm)")
        axes.set_aspect("equal", "datalim")
    return discs


def by_group(groups: Any, values: Any) -> list[tuple[Sensors, np.ndarray]]:
    """Share out a value for each row of the excerpts among the groups."""
    sensors = [group.sensors for group in groups]
    ends = np.cumsum([len(each.names) for each in sensors])[:-1]
    return list(zip(sensors, np.split(np.asarray(values, float), ends), strict=True))
