"""The engine: blocks in, events out. Files, threads and live streams all use it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .fault_times import FaultTimes
from .merge import Event, Merger
from .pipeline import Candidates, Pipeline, Stopwatch
from .scanner import Scanner


def look_ahead(pipeline: Pipeline) -> float:
    """Give the seconds after a peak that decide its mark, once warmed up."""
    filters = pipeline.front_end(0)
    return (
        filters.look_ahead
        + pipeline.slots_look_ahead
        + pipeline.merging.look_ahead
        + 2 / filters.sfreq
    )


def look_back(pipeline: Pipeline) -> float:
    """Give the seconds before a peak that decide its mark."""
    return (
        pipeline.front_end(0).look_back
        + pipeline.slots_look_back
        + pipeline.merging.look_back
    )


def samples_needed(
    pipelines: Sequence[Pipeline], span: tuple[float, float], n_times: int
) -> tuple[int, int]:
    """Give the samples to push so that a span has the marks of the whole recording."""
    sfreq = pipelines[0].sfreq
    start = span[0] - max(map(look_back, pipelines))
    stop = max(span[1], *(each.needs.warm_up for each in pipelines)) + max(
        map(look_ahead, pipelines)
    )
    return max(math.floor(start * sfreq), 0), math.ceil(min(stop * sfreq + 1, n_times))


@dataclass
class ScanResult:
    """What one pipeline found."""

    events: list[Event]
    candidates: list[Candidates]  # only if the pipeline keeps features
    fault_times: FaultTimes
    grid: float  # the rate that the candidates' samples count at

    def extend(self, later: "ScanResult") -> None:
        """Add what was found in the next span."""
        self.events += later.events
        self.candidates += later.candidates
        self.fault_times += later.fault_times


class Stream:
    """Run one pipeline over consecutive blocks. See `Scanner` for the arguments."""

    def __init__(
        self,
        pipeline: Pipeline,
        start: int,
        span: tuple[float, float],
        hop: float,
        watch: Stopwatch,
    ):
        self._span, self._watch = span, watch
        self._keep = pipeline.keep_features
        searched = (
            span[0] - pipeline.merging.look_back,
            span[1] + pipeline.merging.look_back,
        )
        self._scanner = Scanner(pipeline, start, searched, span, hop, watch)
        self._nothing = FaultTimes.empty(pipeline.montage)
        self._merger = Merger(
            pipeline.sensors, self._scanner.sfreq, pipeline.threshold, pipeline.merging
        )

    def push(self, block: np.ndarray) -> ScanResult:
        """Take the next block, and give what is now final."""
        return self._findings(self._scanner.push(block), self._scanner.done)

    def finish(self) -> ScanResult:
        """End the stream, and give the rest."""
        return self._findings(self._scanner.finish(), np.inf)

    def _findings(self, parts: list[Candidates], done: float) -> ScanResult:
        (start, stop), grid = self._span, self._scanner.sfreq
        events = []
        if parts or done == np.inf:
            with self._watch.stage("merging"):
                events = [
                    e for e in self._merger.push(parts, done) if start <= e.time < stop
                ]
        kept = [
            part.take((part.sample / grid >= start) & (part.sample / grid < stop))
            for part in (parts if self._keep else [])
        ]
        fault_times, self._scanner.fault_times = (
            self._scanner.fault_times,
            self._nothing,
        )
        return ScanResult(events, kept, fault_times, grid)
