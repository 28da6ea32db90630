"""Cut a stream of blocks into windows with the margins that the slots asked for."""

import math
import mmap

import numpy as np

from .._signal.digital import Block, Digital, missing
from .._signal.workspace import Workspace
from ..slots import Window
from .fault_times import FaultTimes
from .merge import Candidates
from .pipeline import Pipeline, Stopwatch

_BATCHES = 12  # the filters run at most this many times a hop
_EDGE = 0.05  # seconds at the recording's ends that filters lose, through no fault
_LARGE_WINDOW = 8_000_000  # samples, from which its memory is new from the system


class Scanner:
    """Turn consecutive blocks of a recording into scored candidates.

    Parameters
    ----------
    pipeline : Pipeline
        What to run.
    start : int
        The index in the recording of the first sample that will be pushed.
    span : tuple of float
        The seconds to search. The samples pushed should cover its margins too.
    tallied : tuple of float
        The seconds within those whose faults are counted.
    hop : float
        The slots run once this many new seconds are ready. It changes no result:
        long hops waste less on margins, short ones answer sooner.
    watch : Stopwatch
        Takes the time of each stage.

    Attributes
    ----------
    done : int
        Every candidate before this sample of the pipeline's grid has been given.
    window : Window | None
        The one that the last candidates were found in.
    fault_times : FaultTimes
        What could and could not be used of the span.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        start: int,
        span: tuple[float, float],
        tallied: tuple[float, float],
        hop: float,
        watch: Stopwatch,
    ):
        self._pipeline, self._watch = pipeline, watch
        self._front, self._received = pipeline.front_end(start), start
        self.sfreq = sfreq = self._front.sfreq
        self._back = math.ceil(pipeline.slots_look_back * sfreq) + 1
        self._ahead = math.ceil(pipeline.slots_look_ahead * sfreq) + 1
        self._hop = max(round(hop * sfreq), 1)
        self._warm = math.ceil(pipeline.needs.warm_up * sfreq)
        self._grid = max(round(pipeline.needs.grid * sfreq), 1)
        self._length: int | None = None
        self.done = max(math.ceil(span[0] * sfreq), self._front.first)
        self.window: Window | None = None
        self._stop = span[1] * sfreq
        self._last_digital: Digital | None = None
        self._chunks: list[dict[str, np.ndarray]] = []
        self._first = self._end = self._front.first
        self._tallied = (max(tallied[0], _EDGE) * sfreq, tallied[1] * sfreq)
        self.fault_times = FaultTimes.empty(pipeline.montage)

    def push(self, block: Block) -> list[Candidates]:
        """Take the next block, and give the candidates that are now known."""
        self._received += block.shape[1]
        self._last_digital = block if isinstance(block, Digital) else None
        arrived = self._received * self.sfreq / self._pipeline.sfreq
        self._filter(block, later=arrived - self._end < self._hop / _BATCHES)
        ready = (self._end - self._ahead) // self._grid * self._grid
        if self._end < self._warm or ready - self.done < self._hop:
            return []
        return self._scan(ready)

    def finish(self) -> list[Candidates]:
        """End the stream, and give the remaining candidates."""
        # Missing samples flush the filters, just as a gap in the middle would.
        n_flush = math.ceil(self._front.look_ahead * self._pipeline.sfreq) + 2
        self._length = math.ceil(self._received * self.sfreq / self._pipeline.sfreq)
        every = [
            self._pipeline.montage.rows,
            *self._pipeline.artefact_channels.values(),
        ]
        n_rows = np.concatenate(every).max() + 1
        self._filter(missing(n_rows, n_flush, self._last_digital))
        ready = min(self._end, self._length)
        # Events are judged a little later than peaks, and may read that much further.
        waited = math.ceil(self._pipeline.merging.look_ahead * self.sfreq)
        n_blank = max(self._ahead + waited, self._warm - self._end)
        self._chunks.append(self._blank(n_blank))
        self._end += n_blank
        return self._scan(ready)

    @property
    def reached_the_end(self) -> bool:
        """Whether all that was pushed has been searched, once finished."""
        return self._length is not None and self.done >= self._length

    def _filter(self, block: Block, later: bool = False) -> None:
        with self._watch.stage("filters"):
            traces = self._front.push(block, later)
        if traces:
            self._chunks.append(traces)
            self._end += traces["data"].shape[1]

    def _blank(self, n_samples: int) -> dict[str, np.ndarray]:
        traces = self._chunks[-1].items()
        return {name: np.zeros((len(x), n_samples), x.dtype) for name, x in traces}

    def _scan(self, ready: int) -> list[Candidates]:
        stop = math.ceil(min(ready, self._stop))
        if stop <= self.done:
            return []
        with self._watch.stage("filters"):
            self.window = None  # so that two are never held at once
            window = self._window(stop)
            end = (self._length or np.inf) - _EDGE * self.sfreq
            edges = np.clip(
                [self._tallied[0], min(self._tallied[1], end)], self.done, stop
            )
            columns = slice(*(np.ceil(edges).astype(int) - window.first))
            self.fault_times += FaultTimes.of(window, self._pipeline.montage, columns)
        self.done, self.window = stop, window
        return (
            [self._pipeline.scan(window, self._watch)]
            if self._pipeline.searches
            else []
        )

    def _window(self, stop: int) -> Window:
        """Join the chunks, and keep of them only what the next window needs."""
        first = min(self._first, self.done - self._back)
        traces = {
            name: _joined([chunk[name] for chunk in self._chunks], self._first - first)
            for name in self._chunks[0]
        }
        self._first = stop - self._back
        self._chunks = [
            {name: x[:, self._first - first :] for name, x in traces.items()}
        ]
        data, usable = traces.pop("data"), traces.pop("usable")
        span = (self.done - first, stop - first)
        signal = (data, usable, self.sfreq, first)
        workspace = Workspace(
            *signal, traces, self._front.standard, self._pipeline.sfreq, self._length
        )
        return Window(*signal, *span, self._pipeline.sensors, workspace)


def _joined(chunks: list[np.ndarray], n_blank: int) -> np.ndarray:
    """Join in time, after the zeros that stand for the time before the stream."""
    shape = (len(chunks[0]), n_blank + sum(chunk.shape[1] for chunk in chunks))
    size, dtype = math.prod(shape), chunks[0].dtype
    if n_blank and size > _LARGE_WINDOW:  # zeros that are only read take no memory
        pages = mmap.mmap(-1, size * dtype.itemsize, access=mmap.ACCESS_COPY)
        out = np.frombuffer(pages, dtype).reshape(shape)
    else:
        out = np.empty(shape, dtype)
        out[:, :n_blank] = 0
    np.concatenate(chunks, axis=1, out=out[:, n_blank:])
    return out
