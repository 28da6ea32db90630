"""Anyone's marks, each on its peak and its channel: where every analysis starts."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._detection.excerpts import SLACK, Excerpts
from .._detector import as_detector
from .._marks.annotations import peak_times
from .._marks.labels import is_spike_label
from .._marks.times import Marks, read_marks
from .._methods.named import METHODS
from .._recording.channel_types import infer_types, mended_info
from .._recording.checks import check_raw
from .._recording.choice import choose
from .._recording.labels import parse_labels

ON_PEAK = (*METHODS, "review")  # the makers of marks that need no snapping

NOWHERE = -1  # the row of a spike that shows on no analysed channel
OUTLIER = -1  # the cluster of a spike that is like no other


@dataclass(frozen=True, eq=False)
class Spikes:
    """A recording's spikes, in the order of their marks' middles."""

    raw: mne.io.BaseRaw
    excerpts: Excerpts
    annotations: mne.Annotations
    index: np.ndarray  # into the annotations
    time: np.ndarray  # of the peak
    row: np.ndarray  # of the excerpts, on which it peaks
    named: np.ndarray  # of tuples: the rows that the mark names, if any
    score: np.ndarray
    cluster: np.ndarray | None  # None unless the marks are clustered

    def __len__(self) -> int:
        return len(self.time)

    def take(self, which: Any) -> "Spikes":
        """Select spikes."""
        names = ["index", "time", "row", "named", "score"]
        names += ["cluster"] * (self.cluster is not None)
        return replace(self, **{name: getattr(self, name)[which] for name in names})

    def members(self) -> dict[int, np.ndarray]:
        """Give the indices of each cluster's spikes, without the outliers."""
        labels = np.zeros(len(self), int) if self.cluster is None else self.cluster
        return {
            int(label): np.flatnonzero(labels == label)
            for label in np.unique(labels[labels != OUTLIER])
        }


def place_spikes(
    raw: mne.io.BaseRaw,
    spikes: Any,
    detector: Any = None,
    only: Any = None,
    excerpts: Excerpts | None = None,
    consequence: str = "they are not measured and count for no channel",
) -> Spikes:
    """Pick all spikes or only one from annotations, and put each on its peak."""
    check_raw(raw)
    marks = read_marks(raw, spikes, "spikes")
    annotations = raw.annotations if spikes is None else spikes
    index = _indices(raw, annotations, marks)
    if only is not None and len(marks):
        one = _one_of(len(marks), only)
        marks, index = marks.take(one), index[one]
    every = list(annotations.extras)
    extras = [every[k] for k in index]
    ours = np.array([each.get("method") in ON_PEAK for each in extras], bool)
    excerpts = excerpts or _open(raw, detector, marks.ch_names[ours])
    named, unread = excerpts.rows_of_marks(marks.ch_names, consequence)
    time = marks.time.copy()
    row = np.array([rows[0] if rows else NOWHERE for rows in named], int)
    loose = np.flatnonzero(~unread & (~ours | (row == NOWHERE)))
    slack = np.where(ours, 0.01, marks.half_width + SLACK)
    peaks = excerpts.snap(time[loose], slack[loose], list(named[loose]))
    for k, peak in zip(loose, peaks, strict=True):
        if peak is not None:
            time[k], row[k] = time[k] if ours[k] else peak.time, peak.row
    return Spikes(
        raw,
        excerpts,
        annotations,
        index,
        time,
        row,
        named,
        marks.score,
        _labels(extras),
    )


def spread(indices: np.ndarray, most: int) -> np.ndarray:
    """Take at most so many, from all over, and the same ones every time."""
    if len(indices) <= most:
        return indices
    # Not every n-th, which would miss one of two kinds that take turns.
    return np.sort(np.random.default_rng(0).choice(indices, most, replace=False))


def _one_of(count: int, index: Any) -> np.ndarray:
    if not (isinstance(index, Integral) and -count <= int(index) < count):
        raise ValueError(
            f"index must be a spike's number, from 0 to {count - 1}; got {index!r}."
        )
    return np.array([index])


def _indices(
    raw: mne.io.BaseRaw, annotations: mne.Annotations, marks: Marks
) -> np.ndarray:
    """Find the annotation behind each mark. Of those at one time, spikes come first."""
    times = peak_times(raw, annotations)
    labels = annotations.description.tolist()
    is_other = {label: not is_spike_label(label) for label in set(labels)}
    order = np.lexsort((np.array([is_other[label] for label in labels]), times))
    among_equals = np.arange(len(marks)) - np.searchsorted(marks.time, marks.time)
    return order[np.searchsorted(times[order], marks.time) + among_equals]


def _open(raw: mne.io.BaseRaw, detector: Any, detected_on: np.ndarray) -> Excerpts:
    """Read the detector's channels, or else the brain's and any that it was run on."""
    if detector is not None:
        detector = as_detector(detector)
        return Excerpts(raw, detector.picks, detector.reject_by_annotation)
    info = mended_info(raw)
    families, _ = choose(info, None, parse_labels(raw.ch_names), infer_types(info))
    brain = {raw.ch_names[row] for row in families}
    used = set().union(*set(detected_on)) & set(raw.ch_names) - set(raw.info["bads"])
    return Excerpts(raw, None if used <= brain else sorted(brain | used))


def _labels(extras: list[Any]) -> np.ndarray | None:
    """Read the clusters, which some files turn into text or floats."""
    given = [each.get("cluster") for each in extras]
    try:
        labels = np.array([None if x in ("", "n/a") else x for x in given], float)
    except ValueError as error:
        raise ValueError(f"extras['cluster'] must be whole numbers: {error}.") from None
    if np.isnan(labels).all():
        return None
    return np.nan_to_num(labels, nan=OUTLIER).astype(int)
