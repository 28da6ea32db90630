"""A tidy table of spikes."""

import mne
import numpy as np
import pandas as pd

from ._measures import MEASURES, measure
from ._sites import region_names
from ._spikes import Spikes, place_spikes


def spike_table(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    by_channel: bool = False,
) -> pd.DataFrame:
    """Measure every spike, from 0.5 to 43 Hz and in the default montage.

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
        sample), ``channel``, ``region``, ``amplitude`` (V, signed, from baseline to
        peak), ``duration`` (s, from trough to trough), ``rise_slope`` and
        ``fall_slope`` (V/s, unsigned), ``lag`` (s behind the channel that peaks
        first), ``first_channel``, ``n_channels``, ``score``, and ``cluster`` if the
        marks have one. What can't be measured, as in a BAD span, is NaN.
    """
    placed = place_spikes(raw, spikes)
    return tabulate(placed, measure(placed), by_channel)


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
    # The mark's own time stands for its strongest channel, and the lags go from there.
    of_peak = measures[measures["is_peak"]].set_index("spike")["time"]
    later = (table["time"] - table["spike"].map(of_peak)).fillna(0.0)
    first = measures[measures["leads"]].set_index("spike")["row"]
    columns = {
        "spike": spike,
        "time": spikes.time[spike] + later,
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
