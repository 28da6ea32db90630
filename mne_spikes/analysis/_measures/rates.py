"""Spikes per minute of analysed time: by channel, over time and by state."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._detection.job import logger
from ..._marks.spans import Spans
from ..._utils.params import method_or_detector
from ..._utils.wording import counted
from .._reading.coverage import Coverage, find_coverage
from .._reading.sites import region_names
from .._reading.spikes import Spikes, place_spikes
from .._reading.states import spans_of_states
from .waves import measure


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


@method_or_detector
def spike_rates(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    detector: Any = None,
    *,
    by_channel: bool = True,
    interval: float | None = None,
    states: mne.Annotations | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Count spikes for each minute that was analysed.

    That leaves out BAD spans, flat and other faulty stretches, and the seizures that
    the recording's annotations name. Finding the faults takes a pass over the file.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, for its channels and its rules on faults. None goes by what
        the marks say.
    by_channel : bool
        Whether to give a row for each channel, or to count each spike once.
    interval : float | None
        The length in seconds of consecutive periods to count in, 1 or more.
    states : mne.Annotations | list of str | None
        States to count in, such as sleep stages, or their descriptions among the
        recording's annotations. One with no duration lasts until the next.

    Returns
    -------
    rates : pandas.DataFrame
        ``count``, ``minutes`` and ``rate`` (spikes per minute; NaN where nothing was
        analysed). By channel also ``channel``, ``region``, and how many of its
        spikes are strongest there (``n_strongest``) and peak there first
        (``n_first``). With ``interval``, ``start`` and ``stop`` (s); with ``states``,
        ``state``.
    """
    placed = place_spikes(raw, spikes, detector)
    if interval is not None and states is not None:
        raise ValueError("Give either interval or states, not both.")
    periods = periods_of_time(raw, interval)
    if states is not None:
        periods = periods_of_states(raw, states)
    coverage = find_coverage(placed)
    if coverage.seizures:
        seizures = counted(len(coverage.seizures), "noted seizure")
        logger.info(f"The rates leave out {seizures}.")
    if by_channel:
        return channel_rates(placed, measure(placed)[1], coverage, periods)
    return overall_rates(placed, coverage, periods)


def overall_rates(spikes: Spikes, coverage: Coverage, periods: Periods) -> pd.DataFrame:
    """Give a line for each period, in which each spike counts once."""
    return _rates(periods, spikes.time, coverage.anywhere)


def channel_rates(
    spikes: Spikes,
    measures: pd.DataFrame,
    coverage: Coverage,
    periods: Periods | None = None,
) -> pd.DataFrame:
    """Give a line for each period and row of the excerpts."""
    periods = periods or periods_of_time(spikes.raw, None)
    regions = region_names(spikes.raw.info, spikes.excerpts.layout)
    times = spikes.time[measures["spike"]]
    rows, is_peak, leads = (measures[k].to_numpy() for k in ("row", "is_peak", "leads"))
    tables = []
    for row, spans in enumerate(coverage.rows):
        on = np.flatnonzero(rows == row)
        on = on[spans.contains(times[on])]
        name = spikes.excerpts.names[row]
        table = _rates(periods, times[on], spans, channel=name, region=regions[row])
        table["n_strongest"] = periods.count(times[on[is_peak[on]]])
        table["n_first"] = periods.count(times[on[leads[on]]])
        tables.append(table)
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def _rates(
    periods: Periods, times: np.ndarray, analysed: Spans, **labels: str
) -> pd.DataFrame:
    count = periods.count(times[analysed.contains(times)])
    minutes = periods.minutes(analysed)
    rate = count / np.where(minutes > 1e-9, minutes, np.nan)
    return periods.labels.assign(**labels, count=count, minutes=minutes, rate=rate)


def periods_of_time(raw: mne.io.BaseRaw, interval: Any) -> Periods:
    """Cut a recording into periods of so many seconds; None leaves it whole."""
    if interval is None:
        whole = np.array([[0.0, raw.duration]])
        return Periods(pd.DataFrame(index=[0]), whole, np.zeros(1, int))
    if not (isinstance(interval, Real) and 1 <= float(interval) < np.inf):
        raise ValueError(f"interval must be 1 s or more, got {interval!r}.")
    starts = np.arange(0.0, raw.duration - 1e-9, float(interval))
    intervals = np.column_stack([starts, np.append(starts[1:], raw.duration)])
    labels = pd.DataFrame(intervals, columns=["start", "stop"])
    return Periods(labels, intervals, np.arange(len(starts)))


def periods_of_states(raw: mne.io.BaseRaw, states: Any) -> Periods:
    """Make a period of each description, in the order in which they first come."""
    spans = spans_of_states(raw, states)
    counts = np.array([len(each.intervals) for each in spans.values()], int)
    return Periods(
        pd.DataFrame({"state": list(spans)}),
        np.vstack([np.empty((0, 2)), *(each.intervals for each in spans.values())]),
        np.repeat(np.arange(len(spans)), counts),
    )
