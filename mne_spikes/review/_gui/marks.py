"""A reviewer's spikes in order of time, so that a page's are found at once."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Self

import mne
import numpy as np

from ..._marks.annotations import peak_times
from .._session import verdicts_of

if TYPE_CHECKING:
    from .._session import ReviewSession


class Mark(NamedTuple):
    """A spike, with its peak on the first channel."""

    time: float
    channels: tuple[str, ...]
    template: bool = False


class Marks:
    """Spikes that have a time, channels and template as `Mark` has, in any order."""

    def __init__(self, spikes: Sequence):
        times = np.fromiter((spike.time for spike in spikes), float, len(spikes))
        self._spikes, self._order = spikes, np.argsort(times, kind="stable")
        self.times = times[self._order]

    @classmethod
    def of_review(cls, review: "ReviewSession") -> Self:
        """Take a review's spikes. Its Annotations are too slow to make at each key."""
        return cls([verdict for verdict in verdicts_of(review) if verdict.is_spike])

    @classmethod
    def of_annotations(cls, raw: mne.io.BaseRaw, marks: mne.Annotations) -> Self:
        """Take another reviewer's spikes."""
        return cls(list(map(Mark, peak_times(raw, marks), marks.ch_names)))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rank: int) -> Mark:
        spike = self._spikes[self._order[rank]]
        return Mark(float(spike.time), tuple(spike.channels), spike.template)

    def between(self, start: float, stop: float) -> list[Mark]:
        """Give the spikes of a stretch."""
        return [self[k] for k in range(*np.searchsorted(self.times, [start, stop]))]

    def beside(self, time: float, step: int, last: Mark | None) -> int | None:
        """Give the rank of the spike after (1) or before (-1) a time, if there is one.

        ``last`` is the one visited last, which tells simultaneous spikes apart.
        """
        first, stop = np.searchsorted(self.times, [time - 1e-6, time + 1e-6]).tolist()
        rank = stop if step > 0 else first - 1
        rank = next((k + step for k in range(first, stop) if self[k] == last), rank)
        return rank if 0 <= rank < len(self) else None
