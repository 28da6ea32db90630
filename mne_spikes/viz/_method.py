"""A method's inner signals."""

from collections import defaultdict
from dataclasses import dataclass, fields
from typing import Any

import mne
import numpy as np

from .._detector import SpikeDetector, as_detector, recipe_of
from .._engine.events.table import MEMORY
from .._engine.merge import Candidates
from .._engine.pipeline import Pipeline, Stopwatch
from .._engine.run import run_span
from .._recording.samples import readable
from .._utils.figures import finish, make_axes, plain
from .._utils.params import check_range, method_or_detector
from .._utils.wording import abridge
from ..slots import Window


@dataclass(frozen=True, eq=False)
class _Watched(Pipeline):
    """A pipeline that also keeps the inner signals of one channel."""

    row: int = 0
    lines: Any = None  # by panel and name, a list of (times, values)

    def scan(self, window: Window, watch: Stopwatch) -> Candidates:
        """Note the signals of the searched span, and carry on."""
        span = slice(window.start, window.stop)
        times = (window.first + np.arange(window.start, window.stop)) / window.sfreq
        for panel, lines in self.needs.signals(window, self.row).items():
            for name, values in lines.items():
                self.lines[panel][name].append((times, values[span]))
        return super().scan(window, watch)


@method_or_detector
def plot_method(
    raw: mne.io.BaseRaw,
    channel: str,
    tmin: float = 0.0,
    tmax: float | None = None,
    *,
    method: str | SpikeDetector = "auto",
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot a method's inner signals and its threshold, to see why it fires.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Only the stretch shown is read, with the past that decides its
        marks: up to 10 minutes for the default method.
    channel : str
        The channel to show.
    tmin, tmax : float
        Seconds from the first sample. ``tmax=None`` shows 5 s.
    method : str | SpikeDetector
        What to run.
    axes : list of matplotlib.axes.Axes | None
        One for each panel. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The recorded channel with each candidate's score, above the inner signals.
        Marks that include the channel are shaded.
    """
    detector = as_detector(method)
    job = recipe_of(detector).prepare(raw, keep_features=True)
    check_range("tmin", tmin, 0.0, raw.duration - 0.1, "s")
    tmax = min(tmin + 5.0, raw.duration) if tmax is None else tmax
    check_range("tmax", tmax, tmin + 0.1, raw.duration, "s")
    pipeline = _watch(job, channel)
    start = max(tmin - MEMORY * bool(pipeline.events), 0)
    (found,) = run_span(job.source, [pipeline], (start, tmax))
    n_panels = 1 + len(pipeline.lines)
    top, *others = make_axes(
        axes, n_panels, sharex=True, figsize=(10, 0.6 + 1.7 * n_panels)
    )
    x, times = readable(raw).get_data(
        [channel], tmin=tmin, tmax=tmax, return_times=True
    )
    top.plot(times, 1e6 * x[0], "k", linewidth=0.7)
    top.set_ylabel("Recorded (µV)")
    top.set_title(plain(f"{channel}, method {detector.method}"), loc="left", pad=16)
    peaks = found.scored_candidates()
    peaks = peaks.take(peaks.sample >= tmin * found.grid)
    _label_candidates(top, peaks, found.grid, pipeline.row)
    for ax, (label, lines) in zip(others, pipeline.lines.items(), strict=True):
        _draw_panel(ax, label, lines, (tmin, tmax))
    marked = [
        e.time for e in found.events if pipeline.row in e.channels and e.time >= tmin
    ]
    for ax in (top, *others):
        for time in marked:
            ax.axvspan(
                time - 0.05, time + 0.05, color="tab:red", alpha=0.15, linewidth=0
            )
        ax.set_xlim(tmin, tmax)
    [top, *others][-1].set_xlabel("Time (s)")
    return finish(top, show)


def _watch(job: Any, channel: str) -> _Watched:
    for group, pipeline in zip(job.layout.groups, job.pipelines, strict=True):
        for row, contacts in enumerate(group.contacts):
            if channel in contacts:
                lines: Any = defaultdict(lambda: defaultdict(list))
                given = {f.name: getattr(pipeline, f.name) for f in fields(pipeline)}
                return _Watched(**given, row=row, lines=lines)
    names = [name for group in job.layout.groups for name in group.sensors.names]
    raise ValueError(
        f"{channel!r} is not among the analysed channels: {abridge(names)}."
    )


def _label_candidates(ax: Any, found: Candidates, grid: float, row: int) -> None:
    own = found.take(found.channel == row)
    for sample, score in zip(own.sample, own.score, strict=True):
        text = f"{score:.2f}" if score < 10 else f"{score:.0f}"
        ax.text(
            sample / grid,
            1.01,
            text,
            transform=ax.get_xaxis_transform(),
            ha="center",
            va="bottom",
            fontsize=7,
        )


def _draw_panel(
    ax: Any, label: str, lines: dict[str, list], span: tuple[float, float]
) -> None:
    scale = 1e6 if label.endswith("(V)") else 1.0
    for name, parts in lines.items():
        times, values = map(np.concatenate, zip(*parts, strict=True))
        shown = (times >= span[0]) & (times <= span[1])
        style = {"color": "tab:red", "linestyle": "--"} if name == "threshold" else {}
        ax.plot(times[shown], scale * values[shown], linewidth=0.8, label=name, **style)
    ax.set_ylabel(label.replace("(V)", "(µV)").replace(" (", "\n("))
    if len(lines) > 1:
        ax.legend(
            loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
        )
