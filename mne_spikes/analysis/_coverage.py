"""The time that was analysed on each channel."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._detection.fault_log import describe_faults
from .._detector import as_detector, recipe_of
from .._engine.fault_times import FaultTimes
from .._engine.pipeline import Pipeline
from .._marks.annotations import bad_spans
from .._marks.spans import Spans
from .._recording.layout import Layout
from .._signal.digital import Block, flushed
from .._signal.faults import Fault
from ._spikes import Spikes

_EDGE = 0.1  # seconds at each end in which the filters run short, which is no fault


@dataclass(frozen=True, eq=False)
class Coverage:
    """What was analysed: on each row of the excerpts, and on any."""

    rows: list[Spans]
    anywhere: Spans
    layout: Layout
    faults: list[str]  # in words


def find_coverage(spikes: Spikes, detector: Any = None) -> Coverage:
    """Give what a detector can use, or without one all that is not BAD."""
    names, layout = spikes.excerpts.names, spikes.excerpts.layout
    faults: list[str] = []
    if detector is None:
        rows = outside_bad_spans(spikes.raw, names)
    else:
        usable, layout, faults = _usable_by(as_detector(detector), spikes.raw)
        rows = [Spans(usable[name]) for name in names]
    distinct = {spans.intervals.tobytes(): spans.intervals for spans in rows}
    return Coverage(rows, Spans(np.vstack(list(distinct.values()))), layout, faults)


def outside_bad_spans(raw: mne.io.BaseRaw, names: list[str]) -> list[Spans]:
    """Give each channel's time less the BAD spans that are on it."""
    bad = defaultdict(list)
    for start, stop, ch_names in bad_spans(raw, True):
        for name in ch_names or [None]:
            bad[name].append(np.array([start, stop]) / raw.info["sfreq"])
    shared = Spans([(0.0, raw.duration)]).without(Spans(bad[None]))
    return [shared.without(Spans(bad[name])) if bad[name] else shared for name in names]


def _usable_by(detector: Any, raw: mne.io.BaseRaw) -> tuple[Any, Layout, list[str]]:
    """Run only a detector's filters, and give the usable intervals by channel."""
    job = recipe_of(detector).prepare(raw)
    source = job.source
    watches = [_Watch(pipeline, raw.duration) for pipeline in job.pipelines]
    ahead = 1.0 + max(watch.front.look_ahead for watch in watches)
    blocks = source.stored_blocks(0, source.n_times)
    for block in flushed(blocks, len(source.channels), round(ahead * source.sfreq)):
        for watch in watches:
            watch.push(block)
    usable: dict[str, list[np.ndarray]] = defaultdict(list)
    faults = []
    for group, watch in zip(job.layout.groups, watches, strict=True):
        intervals = watch.intervals()
        for contacts, spans in zip(group.contacts, intervals, strict=True):
            for name in contacts:
                usable[name].extend(spans)
        seconds = np.array([np.diff(spans).sum() for spans in intervals])
        faults += describe_faults(group, FaultTimes(seconds, watch.faults))
    return usable, job.layout, faults


class _Watch:
    """Notes where each row of a front end turns usable or unusable, and why."""

    def __init__(self, pipeline: Pipeline, duration: float):
        self.front = pipeline.front_end(0)
        self.faults = FaultTimes.empty(pipeline.montage).faults
        self._at: int = self.front.first
        self._end = round(duration * self.front.sfreq)
        self._last = np.zeros((pipeline.montage.n_out, 1), bool)
        self._turns: list[list[int]] = [[] for _ in self._last]

    def push(self, block: Block) -> None:
        traces = self.front.push(block)
        wanted = slice(0, max(self._end - self._at, 0))
        usable = np.hstack([self._last, traces["usable"][:, wanted]])
        turns = usable[:, 1:] != usable[:, :-1]
        for row in np.flatnonzero(turns.any(axis=1)):
            self._turns[row].extend(self._at + np.flatnonzero(turns[row]))
        if "fault" in traces:
            self._count(traces["fault"])
        self._last, self._at = usable[:, -1:], self._at + len(turns.T)

    def _count(self, faults: np.ndarray) -> None:
        edge = round(_EDGE * self.front.sfreq)
        start, stop = (max(at - self._at, 0) for at in (edge, self._end - edge))
        for row, codes in enumerate(faults[:, start:stop]):
            counts = np.bincount(codes[codes > 0], minlength=len(Fault))
            self.faults[row] += counts / self.front.sfreq

    def intervals(self) -> list[np.ndarray]:
        closed = [turns + [self._at] * (len(turns) % 2) for turns in self._turns]
        return [np.reshape(turns, (-1, 2)) / self.front.sfreq for turns in closed]
