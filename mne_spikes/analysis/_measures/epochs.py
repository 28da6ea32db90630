"""Events and epochs that are locked to the spikes' peaks."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..._marks.annotations import DESCRIPTION
from ..._recording.labels import parse_labels
from ..._recording.samples import readable
from .._clusters.clusters import aligned
from .._reading.sites import own_positions, scalp_montage
from .._reading.spikes import Spikes, place_spikes
from .table import tabulate
from .waves import measure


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
    return _events(aligned(placed) if align else placed)[0]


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
        Whether to move each spike onto the main peak of its cluster's average, as
        `average_spikes` does. Marks that have no clusters are clustered first.
    **kwargs
        For `mne.Epochs`, such as ``picks``, ``preload`` or ``baseline``, which here
        is None by default.

    Returns
    -------
    epochs : mne.Epochs
        With the rows of `spike_table` as metadata, so ``epochs["cluster == 0"]``
        selects a cluster. MNE drops epochs that touch a BAD span or the data's ends.
        Scalp EEG has standard positions if the recording has none.
    """
    placed = place_spikes(raw, spikes)
    if not len(placed):
        raise ValueError("There are no spikes, and MNE can't make empty epochs.")
    measured, measures = measure(placed)
    placed = (
        measured
        if align
        else replace(measured, time=placed.time, cluster=placed.cluster)
    )
    table = tabulate(placed, measures)
    events, kept = _events(placed)
    metadata = table.assign(time=placed.time).iloc[kept].reset_index(drop=True)
    options = {"baseline": None, "metadata": metadata} | kwargs
    epochs = mne.Epochs(readable(raw), events, {DESCRIPTION: 1}, tmin, tmax, **options)
    _place_by_name(epochs, placed)
    return epochs


def _place_by_name(epochs: mne.Epochs, spikes: Spikes) -> None:
    """Give scalp EEG that has no positions the standard ones, as averages have."""
    info, groups = spikes.raw.info, spikes.excerpts.layout.groups
    scalp = [name for g in groups if g.family == "scalp" for name in g.recorded]
    labels = dict(zip(info["ch_names"], parse_labels(info["ch_names"]), strict=True))
    names = [name for name in scalp if len(labels[name].contacts) == 1]
    if own_positions(info, info["ch_names"]) or "eeg" not in epochs:
        return
    if (montage := scalp_montage(info, names)).ch_names:
        epochs.set_montage(montage, on_missing="ignore", verbose="error")


def _events(spikes: Spikes) -> tuple[np.ndarray, np.ndarray]:
    """Give the events, and the spike of each."""
    raw = spikes.raw
    samples = np.clip(np.rint(spikes.time * raw.info["sfreq"]), 0, raw.n_times - 1)
    samples, kept = np.unique(samples.astype(int), return_index=True)
    events = np.tile([0, 0, 1], (len(samples), 1))
    events[:, 0] = samples + raw.first_samp
    return events, kept
