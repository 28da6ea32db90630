"""Which trials of an experiment a spike falls in, channel by channel."""

import mne
import numpy as np

from ..._marks.annotations import DURATION
from ..._marks.times import read_marks
from ..._recording.checks import check_raw
from ..._recording.labels import parse_labels
from ..._utils.params import check_range
from ..._utils.wording import abridge


def spikes_in_epochs(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None,
    epochs: mne.BaseEpochs,
    *,
    pad: float = 0.25,
) -> np.ndarray:
    """Tell for each epoch and channel whether a spike falls in it.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording that the epochs were cut from, at the rate it then had.
    spikes : mne.Annotations | None
        A detector's or a reader's marks, or bursts. None takes the recording's
        annotations. A mark counts on the channels that it names, and on pairs that
        hold one of those. If it names none, it counts on all.
    epochs : mne.Epochs
        The trials. If they are not loaded, call ``epochs.drop_bad()`` first, as MNE
        may otherwise drop some later.
    pad : float
        The seconds before and after a spike's peak, or a burst, that it spoils.

    Returns
    -------
    has_spike : array of bool, shape (n_epochs, n_channels)
        In the order of ``epochs.events`` and ``epochs.ch_names``.
    """
    check_raw(raw)
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(f"epochs must be mne.Epochs, got {type(epochs).__name__}.")
    check_range("pad", pad, 0, unit="s")
    zero = (epochs.events[:, 0] - raw.first_samp) / raw.info["sfreq"]
    if np.any((zero < -epochs.tmax) | (zero > raw.duration - epochs.tmin)):
        raise ValueError(
            "Some epochs lie outside the recording. Give the Raw that they were cut "
            "from, as it was then: not cropped or resampled since."
        )
    marks = read_marks(raw, spikes, "spikes")
    reach = pad + np.maximum(marks.half_width - DURATION / 2, 0)
    order = np.argsort(zero)
    first = np.searchsorted(zero[order], marks.time - reach - epochs.tmax)
    last = np.searchsorted(zero[order], marks.time + reach - epochs.tmin, "right")
    columns = _columns(raw.ch_names, epochs.ch_names, set(marks.ch_names))
    has_spike = np.zeros((len(zero), len(epochs.ch_names)), bool)
    for k in np.flatnonzero(first < last):
        has_spike[order[first[k] : last[k]]] |= columns[marks.ch_names[k]]
    return has_spike


def _columns(
    recorded: list[str], epoched: list[str], named: set[tuple[str, ...]]
) -> dict[tuple[str, ...], np.ndarray]:
    """Give the epochs' channels for each list of a mark's."""
    contacts = [{c.name for c in label.contacts} for label in parse_labels(epoched)]
    showing = {
        name: [name == own for own in epoched]
        if name in epoched and len(label.contacts) > 1
        else [any(c.name in own for c in label.contacts) for own in contacts]
        for name, label in zip(recorded, parse_labels(recorded), strict=True)
    }
    if unknown := set().union(*named) - set(recorded):
        mne.utils.warn(
            f"The marks name channels that the recording lacks: "
            f"{abridge(sorted(unknown))}. Those marks count on all channels."
        )
    every = [True] * len(epoched)
    return {
        names: np.any([showing.get(name, every) for name in names] or [every], axis=0)
        for names in named
    }
