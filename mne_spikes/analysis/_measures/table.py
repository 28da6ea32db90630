"""A tidy table of spikes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._recording.timeline import timeline_of
from .._reading.sites import region_names
from .._reading.spikes import Spikes, place_spikes
from .._reading.stay import as_one
from .fast_activity import LOWEST_RATE, find_fast_activity
from .waves import MEASURES, measure


def spike_table(
    raw: Any,
    spikes: Any = None,
    *,
    by_channel: bool = False,
    fast_activity: bool = False,
) -> pd.DataFrame:
    """Measure every spike, at the recording's own rate and in the marks' montage.

    The band is 1 to 70 Hz on the scalp and 1 to 300 Hz inside the skull, without the
    mains. Spikes that are alike are all measured at the same phase, which is the main
    peak of their average, whichever phase was marked.

    Parameters
    ----------
    raw : mne.io.Raw | list
        The recording, or a list as in `spike_rates`. Only the samples round the marks
        are read.
    spikes : mne.Annotations | list | None
        A detector's or a reader's marks. None takes the recording's annotations. Marks
        that are not a detector's move to the sharpest peak within 60 ms of their span.
    by_channel : bool
        Whether to give a row for each channel of each spike, not only for the
        strongest. The channels are those that the mark names, or else that show it.
    fast_activity : bool
        Whether to add :doc:`gamma and ripple </fast-activity>`, each True, False, or
        NA if it can't be known.

    Returns
    -------
    table : pandas.DataFrame
        ``spike`` (its number, from 0), ``time`` (of the peak, in s from the first
        sample), ``channel`` (or pair), ``region``, ``amplitude`` (V, signed, from the
        baseline just before it), ``duration`` (s, from trough to trough),
        ``rise_slope`` and ``fall_slope`` (V/s, unsigned), ``lag`` (s behind the channel
        that peaks first), ``first_channel``, ``n_channels``, ``score``, and ``cluster``
        if the marks have one. What can't be measured, as in a BAD span, is NaN.
        For a list, ``time`` counts from the earliest recording's first sample, and
        there are also ``recording`` (its index in the list) and ``time_in_recording``.
    """
    placed = place_spikes(*as_one(raw, spikes)[:2])
    measured, measures = measure(placed)
    if fast_activity:
        measures = with_fast_activity(measured, measures)
    return tabulate(replace(measured, cluster=placed.cluster), measures, by_channel)


def with_fast_activity(spikes: Spikes, measures: pd.DataFrame) -> pd.DataFrame:
    """Add gamma and ripple, which are unknown in a joined file of too low a rate."""
    flags, timeline = find_fast_activity(spikes, measures), timeline_of(spikes.raw)
    rates = timeline.sfreq[timeline.stretch(spikes.time[measures["spike"]])]
    for kind in LOWEST_RATE:
        flags.loc[rates < LOWEST_RATE[kind], kind] = pd.NA
    return measures.join(flags)


def tabulate(
    spikes: Spikes, measures: pd.DataFrame, by_channel: bool = False
) -> pd.DataFrame:
    """Join what the marks say with what was measured."""
    excerpts = spikes.excerpts
    names = dict(enumerate(excerpts.names))
    regions = dict(enumerate(region_names(spikes.raw.info, excerpts.layout)))
    lines = measures if by_channel else measures[measures["is_peak"]]
    table = pd.DataFrame({"spike": np.arange(len(spikes))}).merge(lines, how="left")
    spike = table["spike"].to_numpy()
    first = measures[measures["leads"]].set_index("spike")["row"]
    columns = {
        "spike": spike,
        "time": table["time"].fillna(pd.Series(spikes.time[spike])),
        "channel": table["row"].map(names),
        "region": table["row"].map(regions),
        **{name: table[name] for name in (*MEASURES, "lag")},
        "first_channel": table["spike"].map(first).map(names),
        "n_channels": np.bincount(measures["spike"], minlength=len(spikes))[spike],
        "score": spikes.score[spike],
    }
    if spikes.cluster is not None:
        columns["cluster"] = spikes.cluster[spike]
    columns |= {kind: table[kind] for kind in LOWEST_RATE if kind in table}
    if (timeline := timeline_of(spikes.raw)).names:
        times = np.asarray(columns["time"])
        columns["time"] = timeline.by_clock(times)
        columns["recording"] = timeline.recording[timeline.stretch(times)]
        columns["time_in_recording"] = timeline.in_recording(times)
    return pd.DataFrame(columns)
