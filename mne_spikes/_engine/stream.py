"""The engine: blocks in, events out. Files, threads and live streams all use it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._signal.digital import Block
from .events.judging import Judge
from .events.memory import Memory, Settled
from .events.table import ScoredEvents
from .fault_times import FaultTimes
from .merge import Candidates, Event, Groups, Merger
from .pipeline import Pipeline, Stopwatch
from .scanner import Scanner

_SLACK = 0.01  # seconds searched past a span's margin, against rounding


def look_ahead(pipeline: Pipeline) -> float:
    """Give the seconds after a peak that decide its mark, once warmed up."""
    filters = pipeline.filtering
    return (
        filters.look_ahead
        + pipeline.slots_look_ahead
        + pipeline.merging.look_ahead
        + 2 / filters.sfreq
    )


def look_back(pipeline: Pipeline) -> float:
    """Give the seconds before a peak that decide its mark."""
    return (
        pipeline.filtering.look_back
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
    """What one pipeline found.

    Judged events of a span's first minutes depend on the span before, so they are
    missing until that one is extended by this.
    """

    events: list[Event]
    candidates: list[Candidates]  # only if the pipeline keeps features
    fault_times: FaultTimes
    grid: float  # the rate that the candidates' samples count at
    judged: list[ScoredEvents] = field(default_factory=list)  # kept like candidates
    memory: Memory | None = None  # once the span has ended, if events are judged
    set_aside: Counter[str] = field(default_factory=Counter)  # by look-alike

    def scored_candidates(self) -> Candidates:
        """Give the candidates of a kept run, those of a judged event with its score."""
        peaks = Candidates.join(self.candidates)
        if not (self.judged and self.memory):
            return peaks
        seen = ScoredEvents.join(self.judged)
        keys = zip(peaks.channel.tolist(), peaks.sample.tolist(), strict=True)
        row_of, score = {key: n for n, key in enumerate(keys)}, peaks.score.copy()
        finals, _ = self.memory.scores(seen)
        for members, final in zip(seen.peaks, finals, strict=True):
            for n, key in enumerate(map(tuple, members.tolist())):
                if (row := row_of.get(key)) is not None:
                    score[row] = min(score[row], final) if n else final
        return peaks._replace(score=score)

    def as_if_first(self) -> "ScanResult":
        """Give a span's result with the events that waited, though none came before."""
        if not self.memory:
            return self
        early = self.memory.settle_as_first().marks
        return replace(self, events=early + self.events, memory=None)

    def add(self, settled: Settled) -> None:
        """Add events that have their final scores."""
        self.events += settled.marks
        self.set_aside += settled.set_aside

    def extend(self, later: "ScanResult") -> None:
        """Add what was found in the next span."""
        if self.memory and later.memory:
            self.add(self.memory.follow(later.memory))
        self.memory = self.memory or later.memory
        self.add(Settled(later.events, later.set_aside))
        self.judged += later.judged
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
            span[1] + pipeline.merging.look_back + _SLACK,
        )
        self._scanner = Scanner(pipeline, start, searched, span, hop, watch)
        self._nothing = FaultTimes.empty(pipeline.montage)
        self._memory, lowest = None, pipeline.threshold
        if stages := pipeline.events:
            self._judge = Judge(stages, pipeline.head, self._keep)
            self._memory = Memory(stages, pipeline.head, pipeline.threshold, span[0])
            # What is judged must not depend on the threshold, or scores would.
            lowest = stages.lowest_score
        self._merger = Merger(
            pipeline.sensors, self._scanner.sfreq, lowest, pipeline.merging
        )

    def push(self, block: Block) -> ScanResult:
        """Take the next block, and give what is now final."""
        return self._result(self._scanner.push(block), self._scanner.done)

    def finish(self) -> ScanResult:
        """End the stream, and give the rest."""
        parts, window = self._scanner.finish(), self._scanner.window
        # The merger may only judge up to where the last window reaches.
        ended = window is None or self._scanner.reached_the_end
        result = self._result(parts, np.inf if ended else self._scanner.done)
        result.memory = self._memory
        return result

    def _result(self, parts: list[Candidates], done: float) -> ScanResult:
        grid = self._scanner.sfreq
        result = ScanResult([], [], self._scanner.fault_times, grid)
        self._scanner.fault_times = self._nothing
        if self._keep:
            result.candidates = [p.take(self._in_span(p.sample / grid)) for p in parts]
        if parts or done == np.inf:
            with self._watch.stage("merging"):
                self._add_events(self._merger.push(parts, done), result)
        return result

    def _add_events(self, groups: Groups, result: ScanResult) -> None:
        if self._memory and self._scanner.window and len(groups.led_at):
            seen = self._judge(self._scanner.window, groups)
            seen = seen.take(self._in_span(seen.time))
            light = seen._replace(features=np.empty((len(seen.time), 0)))
            result.add(self._memory.push(light))
            result.judged = [seen] * self._keep
        else:
            events = groups.events(result.grid)
            result.events = [event for event in events if self._in_span(event.time)]

    def _in_span(self, time: Any) -> Any:
        return (time >= self._span[0]) & (time < self._span[1])
