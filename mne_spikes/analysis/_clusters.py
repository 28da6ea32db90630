"""Sort spikes into kinds."""

from dataclasses import replace

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from .._marks.annotations import annotations_for, onsets
from .._signal.filters import SFREQ
from ._contact_foci import group_by_site
from ._grouping import find_kinds
from ._shapes import Shapes, match, unit_rows
from ._spikes import NOWHERE, OUTLIER, Spikes, place_spikes, spread

_MOST_TO_LEARN_FROM = 1000
_MOST_TO_COMPARE = 100
_WHOLE, _PHASES = round(0.3 * SFREQ), round(0.12 * SFREQ)  # samples on each side
_ONE_COMPLEX = 0.65
_SAME_PHASE = 3  # samples
_FEWEST = 3  # spikes of a kind
_SAME_DISCHARGE = 0.04  # seconds


def cluster_spikes(
    raw: mne.io.BaseRaw, spikes: mne.Annotations | None = None
) -> mne.Annotations:
    """Group spikes by their field and shape, whatever their size.

    The number of groups is found from at most 1,000 spikes, drawn from the whole
    recording. Every spike then joins the group that it is most like, if any.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Only the samples round the marks are read.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.

    Returns
    -------
    clustered : mne.Annotations
        A copy of the spikes' marks with ``extras["cluster"]``: 0 for the largest
        group, 1 for the next and so on, and -1 for outliers.
    """
    placed = place_spikes(raw, spikes)
    marks, index = placed.annotations, placed.index
    every = list(marks.extras)
    extras = [
        {**every[k], "cluster": label}
        for k, label in zip(index, find_clusters(placed).tolist(), strict=True)
    ]
    return annotations_for(
        raw,
        onsets(raw, marks)[index],
        marks.duration[index],
        marks.description[index].tolist(),
        list(marks.ch_names[index]),
        extras,
    )


def with_clusters(spikes: Spikes) -> Spikes:
    """Cluster spikes, unless their marks are clustered."""
    if spikes.cluster is not None:
        return spikes
    return replace(spikes, cluster=find_clusters(spikes))


def find_clusters(spikes: Spikes) -> np.ndarray:
    """Give each spike's cluster."""
    labels = np.full(len(spikes), OUTLIER)
    placed = np.flatnonzero(spikes.row != NOWHERE)
    if not len(placed):
        return labels
    reader = Shapes(spikes.take(placed))
    sample = spread(_distinct(spikes, placed), _MOST_TO_LEARN_FROM)
    kinds = find_kinds(reader.read(spikes.take(sample)))
    if not len(kinds.templates):
        return labels
    for batch, shapes in reader.stream(spikes.take(placed)):
        fit, _ = match(shapes, kinds.templates)
        best = fit.argmax(axis=1)
        is_member = fit.max(axis=1) > kinds.floors[best]
        labels[placed[batch]] = np.where(is_member, best, OUTLIER)
    return _by_size(_part_distant_sites(spikes, _join_phases(spikes, _by_size(labels))))


def _join_phases(spikes: Spikes, labels: np.ndarray) -> np.ndarray:
    """Join kinds whose whole complexes agree, once one is moved to fit the other.

    Kinds are told apart by 0.1 s round the mark, and a complex has several of those.
    """
    kept: dict[int, np.ndarray] = {}
    for label in range(labels.max() + 1):
        members = spread(np.flatnonzero(labels == label), _MOST_TO_COMPARE)
        windows = spikes.excerpts.windows(spikes.time[members], _WHOLE + _PHASES)
        mean = sum(np.nan_to_num(x).sum(axis=0, dtype=float) for _, x in windows)
        mean -= ndimage.uniform_filter1d(mean, _WHOLE + 1)
        fits = {other: _best_cosine(kept[other], mean) for other in kept}
        if fits and max(fits.values()) > _ONE_COMPLEX:
            labels[labels == label] = max(fits, key=fits.__getitem__)
        else:
            kept[label] = mean
    return labels


def _best_cosine(a: np.ndarray, b: np.ndarray) -> float:
    middle = unit_rows(a[:, _PHASES:-_PHASES].ravel()).reshape(len(a), -1)
    products = middle.T @ b  # a diagonal for each shift
    dots = [products.trace(shift) for shift in range(2 * _PHASES + 1)]
    energy = sliding_window_view((b**2).sum(axis=0), 2 * _WHOLE + 1).sum(axis=1)
    fits = dots / (np.sqrt(energy) + 1e-20)
    # Kinds that were marked on the same phase differ in earnest.
    return float(fits.max()) * (abs(int(fits.argmax()) - _PHASES) > _SAME_PHASE)


def _part_distant_sites(spikes: Spikes, labels: np.ndarray) -> np.ndarray:
    """Keep a kind inside the skull to one site. Contacts far apart may look alike."""
    inside = (labels != OUTLIER) & ~spikes.excerpts.on_scalp[spikes.row]
    parted = labels.copy()
    for label in np.unique(labels[inside]):
        members = np.flatnonzero(inside & (labels == label))
        for site in group_by_site(spikes.take(members)):
            is_kind = len(site) >= min(_FEWEST, len(spikes))
            parted[members[site]] = parted.max() + 1 if is_kind else OUTLIER
    return parted


def _distinct(spikes: Spikes, indices: np.ndarray) -> np.ndarray:
    """Keep one mark of each discharge: several would share its noise, like a kind."""
    time, region = spikes.time[indices], spikes.excerpts.regions[spikes.row[indices]]
    order = np.lexsort((time, region))
    is_new = (np.diff(time[order]) > _SAME_DISCHARGE) | (np.diff(region[order]) != 0)
    return np.sort(indices[order[np.append(True, is_new)]])


def _by_size(labels: np.ndarray) -> np.ndarray:
    members = labels != OUTLIER
    rank = np.argsort(np.argsort(-np.bincount(labels[members]), kind="stable"))
    labels[members] = rank[labels[members]]
    return labels
