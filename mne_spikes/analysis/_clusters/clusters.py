"""Sort spikes into clusters, and put each cluster's spikes on the same phase."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..._marks.annotations import annotations_for, onsets
from ..._signal.filters import SFREQ
from .._reading.cuts import Cut
from .._reading.sites import group_by_site
from .._reading.spikes import NOWHERE, OUTLIER, SAME_DISCHARGE, Spikes, place_spikes
from .grouping import FEWEST, MOST_GROUPS, find_groups, least_fit
from .phases import Phase, find_phase
from .shapes import Shapes, best_shifts, make_template, match, unit_rows

_MOST_TO_LEARN_FROM, _MOST_FOR_TEMPLATE = 500, 100
_WHOLE, _PHASES = round(0.3 * SFREQ), round(0.12 * SFREQ)  # samples on each side
_ONE_COMPLEX = 0.65
_SAME_PHASE = 3  # samples


def cluster_spikes(
    raw: mne.io.BaseRaw, spikes: mne.Annotations | None = None
) -> mne.Annotations:
    """Group spikes by their field and shape, whatever their size.

    The number of groups is found from at most 500 spikes, drawn from the whole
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
    placed = replace(place_spikes(raw, spikes), cluster=None)
    marks, index = placed.annotations, placed.index
    labels = aligned(placed).labels.tolist()
    extras = [
        {**each, "cluster": label}
        for each, label in zip(placed.extras, labels, strict=True)
    ]
    return annotations_for(
        raw,
        onsets(raw, marks)[index],
        marks.duration[index],
        marks.description[index].tolist(),
        list(marks.ch_names[index]),
        extras,
    )


class _Cluster(NamedTuple):
    template: np.ndarray
    phase: Phase


class Clusters:
    """What a sample of spikes shows of their clusters, which their marks may give."""

    def __init__(self, spikes: Spikes):
        self._are_given = spikes.cluster is not None
        self._by_label: dict[int, _Cluster] = {}
        placed = spikes.take(spikes.row != NOWHERE)
        if not len(placed):
            return
        self._shapes = Shapes(placed)
        if not self._are_given:
            placed = self._learn(_distinct(placed).sample(_MOST_TO_LEARN_FROM))
        for label, members in placed.members().items():
            self._by_label[label] = self._describe(placed.take(members))

    def phase(self, label: int) -> Phase | None:
        """Give what a cluster's average says of its peak on each row."""
        return self._by_label[label].phase if label in self._by_label else None

    def as_one(self, spikes: Spikes) -> Spikes:
        """Align some spikes with each other, whatever their clusters."""
        cluster, time = self._describe(spikes), spikes.time.copy()
        for part, cut in spikes.cut():
            shapes = self._shapes.of(spikes.take(part), cut)
            time[part] = _on_phase(cut, shapes, cluster)
        return replace(spikes, time=time)

    def assign(
        self, spikes: Spikes, reach: float = 0.0
    ) -> Iterator[tuple[np.ndarray, np.ndarray, Cut]]:
        """Yield indices of spikes, their labels, and their cut, on the main phase."""
        for part, cut in spikes.cut(reach):
            some, time = spikes.take(part), cut.time.copy()
            labels = some.labels if self._are_given else np.full(len(part), OUTLIER)
            if self._by_label:
                shapes = self._shapes.of(some, cut)
                if not self._are_given:
                    labels = self._nearest(some, shapes)
                for label in set(labels.tolist()) & set(self._by_label):
                    own = (labels == label) & (some.row != NOWHERE)
                    cluster = self._by_label[label]
                    time[own] = _on_phase(cut, shapes[own], cluster, own)
            yield part, labels, cut.at(time)

    def labelled(self, spikes: Spikes, labels: np.ndarray) -> Spikes:
        """Give spikes their labels. Learned ones are put in order of size."""
        return replace(spikes, cluster=labels if self._are_given else _by_size(labels))

    def _learn(self, sample: Spikes) -> Spikes:
        """Find groups, and which cluster each is of on each row. Label the sample."""
        shapes = self._shapes.read(sample)
        groups = find_groups(shapes)
        self._templates = np.array([group.template for group in groups])
        self._floors = np.array([least_fit(group, shapes.shape[1]) for group in groups])
        if not groups:
            return replace(sample, cluster=np.full(len(sample), OUTLIER))
        group = self._best_group(shapes)
        joined = _join_phases(replace(sample, cluster=group), len(groups))
        self._table = _part_distant_sites(sample, joined[group])[joined]
        return replace(sample, cluster=self._nearest(sample, shapes))

    def _best_group(self, shapes: np.ndarray) -> np.ndarray:
        fit, _ = match(shapes, self._templates)
        best = fit.argmax(axis=1)
        return np.where(fit.max(axis=1) > self._floors[best], best, OUTLIER)

    def _nearest(self, spikes: Spikes, shapes: np.ndarray) -> np.ndarray:
        labels = self._table[self._best_group(shapes), spikes.row]
        return np.where(spikes.row == NOWHERE, OUTLIER, labels)

    def _describe(self, members: Spikes) -> _Cluster:
        some = members.sample(_MOST_FOR_TEMPLATE)
        template, shifts = make_template(self._shapes.read(some))
        time = np.rint(some.time * SFREQ) / SFREQ + shifts / SFREQ
        return _Cluster(template, find_phase(replace(some, time=time)))


def _on_phase(
    cut: Cut, shapes: np.ndarray, cluster: _Cluster, own: np.ndarray | slice = np.s_[:]
) -> np.ndarray:
    shifts = np.rint(cut.time[own] * SFREQ) + best_shifts(shapes, cluster.template)
    return shifts / SFREQ + cluster.phase.offset


def aligned(spikes: Spikes, clusters: Clusters | None = None) -> Spikes:
    """Give spikes clusters, unless their marks have some, and move them to fit."""
    clusters = clusters or Clusters(spikes)
    labels, time = np.full(len(spikes), OUTLIER), spikes.time.copy()
    for part, own, cut in clusters.assign(spikes):
        labels[part], time[part] = own, cut.time
    return clusters.labelled(replace(spikes, time=time), labels)


def _join_phases(spikes: Spikes, n_groups: int) -> np.ndarray:
    """Give the group that each joins, if their whole complexes agree once moved.

    Groups are told apart by 0.1 s round the mark, and a complex has several of those.
    The last entry is for outliers.
    """
    joined = np.append(np.arange(n_groups), OUTLIER)
    kept: dict[int, np.ndarray] = {}
    for label, members in sorted(spikes.members().items(), key=lambda x: -len(x[1])):
        cuts = spikes.take(members).sample(_MOST_FOR_TEMPLATE).cut()
        mean = sum(np.nansum(cut.coarse(_WHOLE + _PHASES), 0, float) for _, cut in cuts)
        mean -= ndimage.uniform_filter1d(mean, _WHOLE + 1)
        fits = {other: _best_cosine(kept[other], mean) for other in kept}
        if fits and max(fits.values()) > _ONE_COMPLEX:
            joined[label] = max(fits, key=fits.__getitem__)
        else:
            kept[label] = mean
    return joined


def _best_cosine(a: np.ndarray, b: np.ndarray) -> float:
    middle = unit_rows(a[:, _PHASES:-_PHASES].ravel()).reshape(len(a), -1)
    products = middle.T @ b  # a diagonal for each shift
    dots = [products.trace(shift) for shift in range(2 * _PHASES + 1)]
    energy = sliding_window_view((b**2).sum(axis=0), 2 * _WHOLE + 1).sum(axis=1)
    fits = dots / (np.sqrt(energy) + 1e-20)
    # Groups that were marked on the same phase differ in earnest.
    return float(fits.max()) * (abs(int(fits.argmax()) - _PHASES) > _SAME_PHASE)


def _part_distant_sites(spikes: Spikes, groups: np.ndarray) -> np.ndarray:
    """Give the cluster of each group on each row. The last line is for outliers.

    Inside the skull a cluster keeps to one site, as contacts far apart may look alike.
    """
    excerpts, labels = spikes.excerpts, itertools.count()
    table = np.full((max(groups.max(), MOST_GROUPS) + 2, len(excerpts.names)), OUTLIER)
    for group in np.unique(groups[groups != OUTLIER]):
        table[group, excerpts.on_scalp] = next(labels)
        inside = spikes.take((groups == group) & ~excerpts.on_scalp[spikes.row])
        for site in reversed(group_by_site(inside)):
            is_cluster = len(site) >= min(FEWEST, len(spikes))
            rows = np.unique(inside.row[site])
            free = excerpts.neighbours[rows].any(axis=0) & (table[group] == OUTLIER)
            free[inside.row] = False
            table[group, np.append(rows, np.flatnonzero(free))] = (
                next(labels) if is_cluster else OUTLIER
            )
    return table


def _distinct(spikes: Spikes) -> Spikes:
    """Keep one mark of each discharge: several would share noise, like a cluster."""
    region = spikes.excerpts.regions[spikes.row]
    order = np.lexsort((spikes.time, region))
    is_new = (np.diff(spikes.time[order]) > SAME_DISCHARGE) | (
        np.diff(region[order]) != 0
    )
    return spikes.take(np.sort(order[np.append(True, is_new)]))


def _by_size(labels: np.ndarray) -> np.ndarray:
    counts = np.bincount(labels[labels != OUTLIER])
    rank = np.argsort(np.argsort(-counts, kind="stable"))
    return np.append(rank, OUTLIER)[labels]
