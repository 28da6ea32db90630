"""The periods to count in: the whole recording, equal intervals, or states."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._marks.spans import Spans
from ..._recording.timeline import timeline_of
from .states import spans_of_states


@dataclass(frozen=True, eq=False)
class Periods:
    """The stretches to count in. One period may have many intervals."""

    labels: pd.DataFrame  # a line for each period
    intervals: np.ndarray  # (start, stop) in seconds
    owner: np.ndarray  # the period of each interval

    def total(self, before: np.ndarray) -> np.ndarray:
        """Sum a quantity by period, given how much precedes each interval's ends."""
        return np.bincount(self.owner, np.diff(before)[:, 0], len(self.labels))

    def count(self, times: np.ndarray) -> np.ndarray:
        """Count the times in each period."""
        return self.total(np.searchsorted(np.sort(times), self.intervals)).astype(int)

    def minutes(self, spans: Spans) -> np.ndarray:
        """Give the length of some spans within each period."""
        if not spans.seconds:
            return np.zeros(len(self.labels))
        edges = spans.intervals.ravel()
        inside = np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2)
        return self.total(np.interp(self.intervals, edges, inside.cumsum())) / 60


def choose_periods(raw: mne.io.BaseRaw, interval: Any, states: Any) -> Periods:
    """Give the periods that a user's arguments ask for."""
    if interval is not None and states is not None:
        raise ValueError("Give either interval or states, not both.")
    if states is None:
        return periods_of_time(raw, interval)
    return periods_of_states(raw, states)


def periods_of_time(raw: mne.io.BaseRaw, interval: Any) -> Periods:
    """Cut a recording into periods of so many seconds; None leaves it whole.

    Joined recordings are cut by the clock, and a period that is all gap is left out.
    """
    if interval is None:
        whole = np.array([[0.0, raw.duration]])
        return Periods(pd.DataFrame(index=[0]), whole, np.zeros(1, int))
    if not (isinstance(interval, Real) and 1 <= float(interval) < np.inf):
        raise ValueError(f"interval must be 1 s or more, got {interval!r}.")
    line, step = timeline_of(raw), float(interval)
    intervals, numbers = [], []
    for start, length, elapsed in zip(
        line.start, line.length, line.elapsed, strict=True
    ):
        own = np.arange((elapsed + 1e-6) // step, (elapsed + length - 1e-6) / step)
        edges = step * np.column_stack([own, own + 1]) - elapsed
        intervals.append(start + np.clip(edges, 0, length))
        numbers.append(own)
    present, owner = np.unique(np.concatenate(numbers), return_inverse=True)
    stops = np.minimum(step * (present + 1), line.duration)
    labels = pd.DataFrame({"start": step * present, "stop": stops})
    return Periods(labels, np.vstack(intervals), owner)


def periods_of_states(raw: mne.io.BaseRaw, states: Any) -> Periods:
    """Make a period of each description, in the order in which they first come."""
    spans = spans_of_states(raw, states)
    counts = np.array([len(each.intervals) for each in spans.values()], int)
    return Periods(
        pd.DataFrame({"state": list(spans)}),
        np.vstack([np.empty((0, 2)), *(each.intervals for each in spans.values())]),
        np.repeat(np.arange(len(spans)), counts),
    )
