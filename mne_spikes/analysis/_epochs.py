"""Events and epochs that are locked to the spikes' peaks."""

from typing import Any

import mne
import numpy as np

from .._marks.annotations import DESCRIPTION
from .._recording.samples import readable
from ._clusters import with_clusters
from ._measures import measure
from ._shapes import realign
from ._spikes import Spikes, place_spikes
from ._table import tabulate


def make_events(
    raw: mne.io.BaseRaw, spikes: mne.Annotations | None = None, *, align: bool = False
) -> np.ndarray:
    """Make an events array of the spikes' peaks, for `mne.Epochs`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    align : bool
        As in `make_epochs`.

    Returns
    -------
    events : array of int, shape (n_events, 3)
        The sample, which includes ``raw.first_samp``, then 0, then 1. Spikes that
        peak on one sample give one event.
    """
    placed = place_spikes(raw, spikes)
    return _events(realign(with_clusters(placed)) if align else placed)[0]


def make_epochs(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    tmin: float = -0.5,
    tmax: float = 0.5,
    *,
    align: bool = False,
    **kwargs: Any,
) -> mne.Epochs:
    """Cut an epoch round each spike, with its peak at time zero.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, whose samples the epochs hold as they are.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations. Spikes
        that peak on one sample give one epoch.
    tmin, tmax : float
        The start and end of an epoch, in seconds from the peak.
    align : bool
        Whether to move each spike by up to 0.1 s, to where it best fits its
        cluster's average. Marks that have no clusters are clustered first.
    **kwargs
        For `mne.Epochs`, such as ``picks``, ``preload`` or ``baseline``, which here
        is None by default.

    Returns
    -------
    epochs : mne.Epochs
        With the rows of `spike_table` as metadata, so ``epochs["cluster == 0"]``
        selects a cluster. MNE drops epochs that touch a BAD span or the data's ends.
    """
    placed = place_spikes(raw, spikes)
    if not len(placed):
        raise ValueError("There are no spikes, and MNE can't make empty epochs.")
    placed = with_clusters(placed) if align else placed
    table = tabulate(placed, measure(placed))
    placed = realign(placed) if align else placed
    events, kept = _events(placed)
    metadata = table.assign(time=placed.time).iloc[kept].reset_index(drop=True)
    options = {"baseline": None, "metadata": metadata} | kwargs
    return mne.Epochs(readable(raw), events, {DESCRIPTION: 1}, tmin, tmax, **options)


def _events(spikes: Spikes) -> tuple[np.ndarray, np.ndarray]:
    """Give the events, and the spike of each."""
    raw = spikes.raw
    samples = np.clip(np.rint(spikes.time * raw.info["sfreq"]), 0, raw.n_times - 1)
    samples, kept = np.unique(samples.astype(int), return_index=True)
    events = np.tile([0, 0, 1], (len(samples), 1))
    events[:, 0] = samples + raw.first_samp
    return events, kept
