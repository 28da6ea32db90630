"""A measure through a night or a stay, with sleep and the noted seizures."""

from typing import Any

import numpy as np
import pandas as pd

from .._marks.spans import Spans
from .._recording.timeline import Timeline, timeline_of
from .._utils.figures import plain
from ..analysis._foci.findings import Findings
from ._drawing import ACCENT, Canvas, labels, time_unit

_COLOURS = ("#1f4e8c", "#d98200", "#2a8f5a", "#8a4fa8", "#5b9bd5", "#777777")
_MOST_CHANNELS = 15


def draw_course(
    findings: Findings,
    lines: dict[str, pd.DataFrame],
    what: str,
    asleep: Spans | None,
    canvas: Canvas,
) -> Any:
    """Draw tables of start, stop, minutes and value as steps, by the clock."""
    (axes,) = canvas(figsize=(10, 3.4))
    timeline = timeline_of(findings.spikes.raw)
    unit, label = time_unit(timeline.duration)
    for (name, table), colour in zip(lines.items(), _COLOURS, strict=False):
        # One spike in a sliver of analysed time would dwarf every other value.
        value = table["value"].where(table["minutes"] >= table["minutes"].max() / 5)
        is_last = np.append(table["start"][1:], np.inf) > table["stop"] + 1e-6
        x = np.column_stack([table["start"], table["stop"], table["stop"]]) / unit
        y = np.column_stack([value, value, value.mask(is_last)])
        axes.plot(x.ravel(), y.ravel(), color=colour, linewidth=1.4, label=plain(name))
        is_alone = is_last & np.append(True, is_last[:-1])  # too short a line to see
        axes.plot(x[is_alone, 0], value[is_alone], "o", color=colour, clip_on=False)
    stretches = np.column_stack([timeline.elapsed, timeline.elapsed + timeline.length])
    analysed = _by_clock(findings.coverage.anywhere, timeline)
    skipped = Spans([(0, stretches.max())]).without(analysed)
    _shade(axes, skipped, unit, "0.93", "Not analysed")
    if asleep:
        _shade(axes, _by_clock(asleep, timeline), unit, "#dbe8fa", "Asleep")
    if seizures := [each.start for each in findings.coverage.seizures]:
        at, height = timeline.by_clock(np.array(seizures)), axes.get_xaxis_transform()
        axes.vlines(at / unit, 0, 1, ACCENT, "--", "Noted seizure", transform=height)
    axes.set(xlabel=label, ylabel=what, xlim=(0, timeline.duration / unit))
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return axes


def _by_clock(spans: Spans, timeline: Timeline) -> Spans:
    stretches = zip(timeline.start, timeline.length, timeline.elapsed, strict=True)
    parts = [
        np.clip(spans.intervals - start, 0, length) + elapsed
        for start, length, elapsed in stretches
    ]
    return Spans(np.vstack([part[part[:, 1] > part[:, 0]] for part in parts]))


def _shade(axes: Any, spans: Spans, unit: float, colour: str, label: str) -> None:
    if bars := [(start, stop - start) for start, stop in spans.intervals / unit]:
        style = dict(color=colour, linewidth=0, label=label, zorder=0)
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), **style)


def draw_days(
    days: pd.DataFrame, order: list[str], columns: dict[str, str], canvas: Canvas
) -> Any:
    """Draw the busiest channels' rates day by day, a panel for each titled column."""
    order = order[:_MOST_CHANNELS]
    size = (10, 1.4 + 0.24 * len(order))
    panels = canvas(len(columns), nrows=1, ncols=len(columns), figsize=size)
    for axes, (column, title) in zip(panels, columns.items(), strict=True):
        rates = days.pivot(index="channel", columns="day", values=column).loc[order]
        image = axes.imshow(rates, cmap="magma_r", vmin=0, aspect="auto")
        axes.figure.colorbar(image, ax=axes, label="Per minute")
        axes.set_xticks(range(rates.shape[1]), rates.columns)
        axes.set_yticks(range(len(order)), labels(order))
        axes.set(xlabel="Day", title=title, facecolor="0.75")
    return panels[0]
