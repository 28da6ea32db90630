"""Turn a reviewer's spikes into templates.

A spike that the reviewer chose, or that is like none so far, founds a template. The
others join the one that they match, which becomes their mean and so less noisy.
"""

from dataclasses import dataclass, field

import numpy as np

from ._matching import normalised
from ._traces import WIDTH, Traces

_JOINS = 0.7  # the correlation that makes a spike one more of a template's kind
_RENEWED_AT = (1, 4, 16, 64)  # members; each time costs a search
_MOST_UNCHOSEN = 16
_MOST_ROWS, _WEAKEST_ROW = 3, 0.5  # of an unchosen template, and against its peak


@dataclass(eq=False)
class Template:
    """Spikes of one kind: their rows, with the peak's first, and their samples."""

    rows: tuple[int, ...]
    samples: list[int] = field(default_factory=list)
    shape: np.ndarray = field(default_factory=lambda: np.empty(0))  # volts
    unit: np.ndarray = field(default_factory=lambda: np.empty(0))  # normalised
    key: tuple[tuple[int, ...], ...] = ()  # the rows and samples that the shape is of

    def add(self, sample: int, traces: Traces) -> None:
        """Take one more member."""
        self.samples.append(sample)
        if len(self.samples) in _RENEWED_AT:
            self.key = (self.rows, tuple(self.samples))
            waves = traces.waves(np.array(self.rows), np.array(self.samples)[:, None])
            self.shape = waves.mean(axis=0, dtype=float)
            self.unit = normalised(self.shape).ravel()

    def likeness(self, sample: int, traces: Traces) -> tuple[float, int]:
        """Give the best correlation with a wave near a sample, and where that is."""
        near = np.clip(sample + np.arange(-4, 5), 0, traces.x.shape[1] - WIDTH)
        waves = traces.waves(np.array(self.rows), near[:, None]).astype(float)
        waves = (waves - waves.mean(axis=2, keepdims=True)).reshape(len(near), -1)
        likeness = waves @ self.unit
        likeness /= np.linalg.norm(waves, axis=1) + 1e-30
        return float(likeness.max()), int(near[likeness.argmax()])


class Templates:
    """The templates of a list of spikes, kept up as that list grows."""

    def __init__(self, traces: Traces, regions: np.ndarray):
        self._traces, self._regions = traces, regions
        self._spikes: list[tuple[int, tuple[int, ...], bool]] = []
        self._all: list[Template] = []

    def of(self, spikes: list[tuple[int, tuple[int, ...], bool]]) -> list[Template]:
        """Give the templates of (sample, rows, whether it was chosen as one)."""
        if spikes[: len(self._spikes)] != self._spikes:
            self._spikes, self._all = [], []
        for spike in spikes[len(self._spikes) :]:
            self._take(*spike)
        self._spikes = spikes
        return [template for template in self._all if template.unit.any()]

    def _take(self, sample: int, rows: tuple[int, ...], chosen: bool) -> None:
        region = self._regions[rows[0]]
        rivals = [t for t in self._all if self._regions[t.rows[0]] == region]
        fits = [] if chosen else [t.likeness(sample, self._traces) for t in rivals]
        if fits and max(fits)[0] >= _JOINS:
            rivals[fits.index(max(fits))].add(max(fits)[1], self._traces)
        elif chosen or len(self._all) < _MOST_UNCHOSEN:
            self._all.append(Template(rows if chosen else self._rows(sample, rows[0])))
            self._all[-1].add(sample, self._traces)

    def _rows(self, sample: int, row: int) -> tuple[int, ...]:
        """Give a row, and the others of its region on which the peak is largest."""
        region = np.flatnonzero(self._regions == self._regions[row])
        sizes = np.abs(self._traces.fields(region, np.array([sample]))[0])
        order = np.argsort(-sizes, kind="stable")
        large = region[order][sizes[order] >= _WEAKEST_ROW * sizes.max()]
        return tuple(dict.fromkeys([row, *large.tolist()]))[:_MOST_ROWS]
