"""Turn a reviewer's spikes into templates.

A spike that the reviewer chose, or that is like none so far, founds a template. The
others join the one that they match, which becomes their mean and so less noisy.
"""

from dataclasses import dataclass, field

import numpy as np

from ._matching import normalised
from ._traces import WIDTH, Traces, windows

_JOINS = 0.7  # the correlation that makes a spike one more of a template's kind
_RENEWED_AT = (1, 4, 16, 64)  # members; each time costs a search
_MOST_UNCHOSEN = 16
_MOST_ROWS, _WEAKEST_ROW = 3, 0.5  # of an unchosen template, and against its peak
_LEEWAY = 4  # samples by which a spike may move to fit a template
_AT_ONCE = 256  # spikes that are compared with a template

Spike = tuple[int, tuple[int, ...], bool]  # sample, rows, and whether it was chosen
Fit = tuple[float, int]  # a correlation, and the sample at which it is found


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

    def fits(self, samples: np.ndarray, traces: Traces) -> list[Fit]:
        """Give the best correlation with a wave near each sample, and where that is."""
        width = WIDTH + 2 * _LEEWAY
        first = np.clip(samples - _LEEWAY, 0, traces.x.shape[1] - width)
        x = windows(traces.x, np.array(self.rows), first[:, None], width)
        likeness = _correlations(x, self.unit.reshape(-1, WIDTH))
        near = first[:, None] + np.arange(2 * _LEEWAY + 1)
        likeness[np.abs(near - samples[:, None]) > _LEEWAY] = -np.inf  # at the ends
        at = first + likeness.argmax(axis=1)
        return list(zip(likeness.max(axis=1).tolist(), at.tolist(), strict=True))


def _correlations(x: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Correlate (waves, rows, samples) with a normalised template at each shift."""
    # Every shift holds this sample, so a flat wave becomes exactly 0.
    x = np.subtract(x, x[..., [WIDTH // 2]], dtype=float)
    lags = np.arange(x.shape[2])[:, None] - np.arange(x.shape[2] - WIDTH + 1)
    inside = ((lags >= 0) & (lags < WIDTH)).astype(float)
    products = np.tensordot(x, unit[:, lags % WIDTH] * inside)
    squares = np.einsum("wrs,wrs->ws", x, x) @ inside
    energy = squares - np.sum(np.tensordot(x, inside, 1) ** 2, axis=1) / WIDTH
    return products / (np.sqrt(np.maximum(energy, 0)) + 1e-30)


class Templates:
    """The templates of a list of spikes, kept up as that list changes."""

    def __init__(self, traces: Traces, regions: np.ndarray):
        self._traces, self._regions = traces, regions
        self._spikes: list[Spike] = []
        self._members: set[Spike] = set()
        self._all: list[Template] = []

    def of(self, spikes: list[Spike]) -> list[Template]:
        """Give the templates of these spikes, taken in order."""
        # Most spikes of a long list shape no template, and can go without a trace.
        matter = self._members.union(spikes)
        known = [spike for spike in self._spikes if spike in matter]
        if spikes[: len(known)] != known:
            known, self._members, self._all = [], set(), []
        for start in range(len(known), len(spikes), _AT_ONCE):
            self._take(spikes[start : start + _AT_ONCE])
        self._spikes = spikes
        return [template for template in self._all if template.unit.any()]

    def _take(self, spikes: list[Spike]) -> None:
        samples = np.array([sample for sample, _, _ in spikes])
        fits: dict[Template, list[Fit]] = {}
        for k, spike in enumerate(spikes):
            _, rows, chosen = spike
            rivals = [] if chosen else self._by_region(rows[0])
            fits |= {t: t.fits(samples, self._traces) for t in rivals if t not in fits}
            best = max(rivals, key=lambda t: fits[t][k], default=None)
            if best is None or fits[best][k][0] < _JOINS:
                self._found(spike)
            elif len(best.samples) < _RENEWED_AT[-1]:
                self._members.add(spike)
                best.add(fits[best][k][1], self._traces)
                if len(best.samples) in _RENEWED_AT:
                    del fits[best]

    def _by_region(self, row: int) -> list[Template]:
        region = self._regions[row]
        return [t for t in self._all if self._regions[t.rows[0]] == region]

    def _found(self, spike: Spike) -> None:
        sample, rows, chosen = spike
        if chosen or len(self._all) < _MOST_UNCHOSEN:
            self._members.add(spike)
            self._all.append(Template(rows if chosen else self._rows(sample, rows[0])))
            self._all[-1].add(sample, self._traces)

    def _rows(self, sample: int, row: int) -> tuple[int, ...]:
        """Give a row, and the others of its region on which the peak is largest."""
        region = np.flatnonzero(self._regions == self._regions[row])
        sizes = np.abs(self._traces.fields(region, np.array([sample]))[0])
        order = np.argsort(-sizes, kind="stable")
        large = region[order][sizes[order] >= _WEAKEST_ROW * sizes.max()]
        return tuple(dict.fromkeys([row, *large.tolist()]))[:_MOST_ROWS]
