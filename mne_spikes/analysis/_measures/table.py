"""A tidy table of spikes."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from .._reading.sites import region_names
from .._reading.spikes import Spikes, place_spikes
from .waves import MEASURES, measure


def spike_table(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    by_channel: bool = False,
) -> pd.DataFrame:
    """Measure every spike, at the recording's own rate and in the marks' montage.

    The band is 1 to 70 Hz on the scalp and 1 to 300 Hz inside the skull, without the
    mains. Spikes that are alike are all measured at the same phase, which is the main
    peak of their average, whichever phase was marked.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Only the samples round the marks are read.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations. Marks
        that are not a detector's move to the sharpest peak within 60 ms of their span.
    by_channel : bool
        Whether to give a row for each channel of each spike, not only for the
        strongest. The channels are those that the mark names, or else that show it.

    Returns
    -------
    table : pandas.DataFrame
        ``spike`` (its number, from 0), ``time`` (of the peak, in s from the first
        sample), ``channel`` (or pair), ``region``, ``amplitude`` (V, signed, from the
        baseline just before it), ``duration`` (s, from trough to trough),
        ``rise_slope`` and ``fall_slope`` (V/s, unsigned), ``lag`` (s behind the channel
        that peaks first), ``first_channel``, ``n_channels``, ``score``, and ``cluster``
        if the marks have one. What can't be measured, as in a BAD span, is NaN.
    """
    placed = place_spikes(raw, spikes)
    measured, measures = measure(placed)
    return tabulate(replace(measured, cluster=placed.cluster), measures, by_channel)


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
    return pd.DataFrame(columns)
