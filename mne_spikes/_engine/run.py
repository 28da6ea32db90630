"""Run the engine over a stored recording, on one thread or several."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from .._signal.digital import Block
from .pipeline import Pipeline, Stopwatch
from .stream import ScanResult, Stream, look_back, samples_needed

# Samples of all channels in one window, and the limits of its length in seconds.
_WINDOW_SAMPLES = 2_000_000
_SHORTEST_HOP, _LONGEST_HOP = 40.0, 300.0
PROGRESS_DELAY = 3.0  # seconds


class Source(Protocol):
    """A recording that can be read in pieces, from several threads."""

    sfreq: float
    n_times: int

    def stored_blocks(self, start: int, stop: int) -> Iterator[Block]:
        """Yield consecutive blocks, with NaN for samples not to be used."""


def run(
    source: Source,
    pipelines: Sequence[Pipeline],
    n_threads: int = 1,
    watch: Stopwatch | None = None,
) -> list[ScanResult]:
    """Analyse a whole recording. Each thread takes a span of time, with its margins."""
    duration = source.n_times / source.sfreq
    n_spans = int(
        np.clip(duration // (2 * max(map(look_back, pipelines))), 1, n_threads)
    )
    edges = [*np.linspace(0, duration, n_spans + 1)[:-1].round().tolist(), np.inf]
    spans = list(zip(edges, edges[1:], strict=False))
    needed = [samples_needed(pipelines, span, source.n_times) for span in spans]
    with _progress(sum(stop - start for start, stop in needed)) as advance:
        if n_spans == 1:
            return run_span(source, pipelines, spans[0], advance, watch)
        return _run_threads(source, pipelines, spans, advance)


def run_span(
    source: Source,
    pipelines: Sequence[Pipeline],
    span: tuple[float, float],
    advance: Callable[[int], object] = lambda n_samples: None,
    watch: Stopwatch | None = None,
) -> list[ScanResult]:
    """Find what a run over the whole recording would find between two times."""
    watch = Stopwatch() if watch is None else watch
    start, stop = samples_needed(pipelines, span, source.n_times)
    streams = [Stream(each, start, span, _hop(each), watch) for each in pipelines]
    totals: list[ScanResult] = []
    blocks = source.stored_blocks(start, stop)
    while True:
        with watch.stage("reading"):
            block = next(blocks, None)
        if block is None:
            return _extend(totals, [stream.finish() for stream in streams])
        totals = _extend(totals, [stream.push(block) for stream in streams])
        advance(block.shape[1])


def _hop(pipeline: Pipeline) -> float:
    per_second = len(pipeline.sensors.names) * pipeline.filtering.sfreq
    return float(np.clip(_WINDOW_SAMPLES / per_second, _SHORTEST_HOP, _LONGEST_HOP))


def _extend(totals: list[ScanResult], later: list[ScanResult]) -> list[ScanResult]:
    for total, findings in zip(totals, later, strict=False):
        total.extend(findings)
    return totals or later


class _Abandoned(Exception):
    """Ends a thread whose result is no longer wanted."""


def _run_threads(
    source: Source,
    pipelines: Sequence[Pipeline],
    spans: list[tuple[float, float]],
    advance: Callable[[int], object],
) -> list[ScanResult]:
    abandoned = threading.Event()

    def step(n_samples: int) -> None:
        if abandoned.is_set():
            raise _Abandoned
        advance(n_samples)

    with ThreadPoolExecutor(len(spans)) as pool:
        jobs = [pool.submit(run_span, source, pipelines, span, step) for span in spans]
        totals: list[ScanResult] = []
        try:
            for job in jobs:
                totals = _extend(totals, job.result())
        finally:
            abandoned.set()  # so that an error or Ctrl-C need not wait for the rest
    return totals


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], object]]:
    """Show a bar once a run has taken a few seconds, if MNE's log level allows."""
    if not logging.getLogger("mne").isEnabledFor(logging.INFO):
        yield lambda n_samples: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(
        total=total, desc="Detecting", delay=PROGRESS_DELAY, bar_format=layout
    ) as bar:
        yield bar.update
