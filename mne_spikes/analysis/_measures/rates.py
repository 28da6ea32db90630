"""Spikes per minute of analysed time: by channel, over time and by state."""

from typing import Any

import numpy as np
import pandas as pd

from ..._marks.spans import Spans
from ..._utils.params import method_or_detector
from .._reading.coverage import Coverage, find_coverage, log_seizures
from .._reading.periods import Periods, choose_periods, periods_of_time
from .._reading.sites import region_names
from .._reading.spikes import Spikes, place_spikes
from .._reading.stay import as_one
from .fast_activity import LOWEST_RATE
from .table import with_fast_activity
from .waves import measure


@method_or_detector
def spike_rates(
    raw: Any,
    spikes: Any = None,
    detector: Any = None,
    *,
    by_channel: bool = True,
    interval: float | None = None,
    states: Any = None,
    fast_activity: bool = False,
) -> pd.DataFrame:
    """Count spikes for each minute that was analysed.

    That leaves out BAD spans, flat and other faulty stretches, and the seizures that
    the recording's annotations name. Finding the faults takes a pass over the file.

    Parameters
    ----------
    raw : mne.io.Raw | list
        The recording, or a list of :doc:`one patient's recordings </patients>` or
        their paths.
    spikes : mne.Annotations | list | None
        A detector's or a reader's marks, or a list of those or their paths. None takes
        the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, for its channels and its rules on faults. None goes by what
        the marks say.
    by_channel : bool
        Whether to give a row for each channel, or to count each spike once.
    interval : float | None
        The length in seconds of consecutive periods to count in, 1 or more.
    states : list of str | mne.Annotations | path-like | yasa.Hypnogram | None
        States to count in: their names among the recording's notes, such as
        ``["wake", "NREM"]``; annotations, of which one with no duration lasts until
        the next; or a hypnogram as for `read_hypnogram`. For a list of recordings,
        names, or a list with one of the others for each.
    fast_activity : bool
        Whether to add the rates of :doc:`spikes with gamma and ripples
        </fast-activity>`.

    Returns
    -------
    rates : pandas.DataFrame
        ``count``, ``minutes`` and ``rate`` (spikes per minute; NaN where nothing was
        analysed). By channel also ``channel``, ``region``, and how many of its
        spikes are strongest there (``n_strongest``) and peak there first
        (``n_first``). With ``interval``, ``start`` and ``stop`` (s); with ``states``,
        ``state``; with ``fast_activity``, ``gamma_rate`` and ``ripple_rate``.
    """
    raw, spikes, states = as_one(raw, spikes, states)
    placed = place_spikes(raw, spikes, detector)
    periods = choose_periods(raw, interval, states)
    coverage = find_coverage(placed)
    log_seizures(coverage)
    if not (by_channel or fast_activity):
        return overall_rates(placed, coverage, periods)
    measured, measures = measure(placed)
    if fast_activity:
        measures = with_fast_activity(measured, measures)
    if by_channel:
        return channel_rates(placed, measures, coverage, periods)
    flags = (
        measures.groupby("spike")[list(LOWEST_RATE)].max().reindex(range(len(placed)))
    )
    table = overall_rates(placed, coverage, periods)
    return _add_fast_rates(table, placed, periods, placed.time, flags)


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
        if "gamma" in measures:
            _add_fast_rates(table, spikes, periods, times[on], measures.iloc[on])
        tables.append(table)
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def _add_fast_rates(
    table: pd.DataFrame,
    spikes: Spikes,
    periods: Periods,
    times: np.ndarray,
    flags: pd.DataFrame,
) -> pd.DataFrame:
    """Take the share among the spikes that could be judged to hold for the others."""
    for kind in LOWEST_RATE:
        is_known = flags[kind].notna().to_numpy()
        known = periods.count(times[is_known])
        flagged = periods.count(times[flags[kind].fillna(False).to_numpy(bool)])
        can_show = spikes.excerpts.sfreq >= LOWEST_RATE[kind]
        unjudged = np.where((table["count"] == 0) & can_show, 0, np.nan)
        share = np.where(known > 0, flagged / np.maximum(known, 1), unjudged)
        table[f"{kind}_rate"] = table["rate"] * share
    return table


def _rates(
    periods: Periods, times: np.ndarray, analysed: Spans, **labels: str
) -> pd.DataFrame:
    count = periods.count(times[analysed.contains(times)])
    minutes = periods.minutes(analysed)
    rate = count / np.where(minutes > 1e-9, minutes, np.nan)
    return periods.labels.assign(**labels, count=count, minutes=minutes, rate=rate)
