"""Sets of times, such as the part of a recording that was reviewed."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np

from .._recording.notes.episodes import Episode
from .annotations import bad_spans, onsets


class Spans:
    """A set of times, as sorted intervals that don't overlap."""

    def __init__(self, intervals: Any):
        joined: list[list[float]] = []
        for start, stop in sorted(map(tuple, intervals)):
            if joined and start <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], stop)
            elif stop > start:
                joined.append([start, stop])
        self.intervals = np.array(joined, float).reshape(-1, 2)

    @property
    def seconds(self) -> float:
        """The total length."""
        return float(np.diff(self.intervals).sum())

    def contains(self, times: np.ndarray) -> np.ndarray:
        """Tell which times are in the set."""
        return np.searchsorted(self.intervals.ravel(), times, side="right") % 2 == 1

    def without(self, other: "Spans") -> "Spans":
        """Give the times that are not in another set."""
        edges = np.union1d(self.intervals, other.intervals)
        kept = self.contains(edges[:-1]) & ~other.contains(edges[:-1])
        return Spans(np.column_stack([edges[:-1], edges[1:]])[kept])


def spans_of(episodes: Iterable[Episode]) -> Spans:
    """Give the time that some noted episodes cover."""
    return Spans([(each.start, each.stop) for each in episodes])


def reviewed_spans(raw: mne.io.BaseRaw, reviewed: Any) -> Spans:
    """Give the reviewed time (None is all), less what is BAD on all channels."""
    if reviewed is None:
        intervals = np.array([[0, raw.duration]])
    elif isinstance(reviewed, mne.Annotations):
        intervals = onsets(raw, reviewed)[:, None] + np.outer(reviewed.duration, [0, 1])
    else:
        intervals = np.atleast_2d(np.asarray(reviewed, float))
    if (
        intervals.ndim != 2
        or intervals.shape[1] != 2
        or not np.all(np.diff(intervals) > 0)
    ):
        raise ValueError(
            "reviewed must be (start, stop) in seconds, a list of those, or "
            f"Annotations with durations; got {reviewed!r}."
        )
    bad = [span[:2] for span in bad_spans(raw, True) if not span.ch_names]
    spans = Spans(np.clip(intervals, 0, raw.duration))
    spans = spans.without(Spans(np.array(bad) / raw.info["sfreq"]))
    if not spans.seconds:
        raise ValueError(
            f"Nothing of the recording's {raw.duration:g} s is both reviewed and free "
            "of BAD spans. Check the times in reviewed (--reviewed)."
        )
    return spans
