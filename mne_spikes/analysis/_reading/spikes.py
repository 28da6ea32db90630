"""Anyone's marks, each on its peak and its channel: where every analysis starts."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from numbers import Integral
from typing import Any

import mne
import numpy as np

from ..._detection.excerpts import SLACK, Excerpts
from ..._detector import SpikeDetector, as_detector, recipe_of
from ..._marks.annotations import peak_times
from ..._marks.labels import is_spike_label
from ..._marks.times import Marks, as_number, read_marks
from ..._methods.named import METHODS
from ..._recording.channel_types import infer_types, mended_info
from ..._recording.checks import check_raw
from ..._recording.choice import choose
from ..._recording.labels import parse_labels
from .bands import Band, choose_band
from .cuts import Cut, Cuts, spread

ON_PEAK = (*METHODS, "review")  # the makers of marks that need no snapping
SAME_DISCHARGE = 0.1  # seconds between two marks of one discharge, at most

NOWHERE = -1  # the row of a spike that shows on no analysed channel
OUTLIER = -1  # the cluster of a spike that is like no other
_FEWEST_SAMPLED = 100


class Origin(IntEnum):
    """Who stands behind a mark."""

    UNKNOWN = 0
    MODEL = 1
    READER = 2  # who made or confirmed it in a review

    @classmethod
    def of(cls, extras: Any) -> "Origin":
        """Tell by a mark's extras."""
        if extras.get("status") == "confirmed" or extras.get("method") == "consensus":
            return cls.READER
        return cls.MODEL if extras.get("method") in METHODS else cls.UNKNOWN


@dataclass(frozen=True, eq=False)
class Spikes:
    """A recording's spikes, in the order of their marks' middles."""

    raw: mne.io.BaseRaw
    detector: SpikeDetector  # the one given, or one with the settings of the marks
    has_detector: bool  # whether it was given
    excerpts: Excerpts
    cuts: Cuts
    annotations: mne.Annotations
    index: np.ndarray  # into the annotations
    extras: np.ndarray
    origin: np.ndarray
    time: np.ndarray  # of the peak
    row: np.ndarray  # of the excerpts, on which it peaks
    named: np.ndarray  # of tuples: the rows that the mark names, if any
    score: np.ndarray
    cluster: np.ndarray | None  # None unless they are clustered

    def __len__(self) -> int:
        return len(self.time)

    def take(self, which: Any) -> "Spikes":
        """Select spikes."""
        names = ["index", "extras", "origin", "time", "row", "named", "score"]
        names += ["cluster"] * (self.cluster is not None)
        return replace(self, **{name: getattr(self, name)[which] for name in names})

    def sampled(self, most: int) -> np.ndarray:
        """Give the indices of at most so many, if possible of those in memory."""
        is_held = np.isin(self.index, self.cuts.ids)
        held = spread(np.flatnonzero(is_held), most)
        lacking = max(min(most, _FEWEST_SAMPLED) - len(held), 0)
        return np.union1d(held, spread(np.flatnonzero(~is_held), lacking))

    def sample(self, most: int) -> "Spikes":
        """Take those that `sampled` gives."""
        return self.take(self.sampled(most))

    def cut(self, reach: float = 0.0) -> Iterator[tuple[np.ndarray, Cut]]:
        """Yield indices and their samples, with so many recorded seconds each way."""
        return self.cuts.each(self.index, self.time, reach)

    def is_by(self, detector: SpikeDetector) -> np.ndarray:
        """Tell which marks name a detector as their model."""
        identity = recipe_of(detector).identity
        return np.array([each.get("model") == identity for each in self.extras], bool)

    @property
    def labels(self) -> np.ndarray:
        """The clusters; all are of one if they have none."""
        return np.zeros(len(self), int) if self.cluster is None else self.cluster

    def members(self) -> dict[int, np.ndarray]:
        """Give the indices of each cluster's spikes, without the outliers."""
        labels = self.labels
        found = np.unique(labels[labels != OUTLIER]).tolist()
        return {label: np.flatnonzero(labels == label) for label in found}

    @property
    def group(self) -> int:
        """The group of channels that most of them peak in."""
        rows = self.row[self.row != NOWHERE]
        return int(np.bincount(self.excerpts.group_of[rows], minlength=1).argmax())

    @property
    def band(self) -> Band:
        """The band that suits that group."""
        kind = self.excerpts.layout.groups[self.group].sensors.kind
        return choose_band(self.raw.info, kind == "scalp")

    @property
    def site(self) -> np.ndarray:
        """That group's rows: all on the scalp, or else those of the nearby shafts."""
        excerpts, rows = self.excerpts, np.unique(self.row[self.row != NOWHERE])
        near = np.isin(excerpts.regions, excerpts.regions[rows])
        near |= excerpts.neighbours[rows].any(axis=0)
        return np.flatnonzero(near & (excerpts.group_of == self.group))


def place_spikes(
    raw: mne.io.BaseRaw,
    spikes: Any,
    detector: Any = None,
    only: Any = None,
    excerpts: Excerpts | None = None,
    consequence: str = "they are not measured and count for no channel",
) -> Spikes:
    """Pick all spikes or only one from annotations, and put each on its peak."""
    marks, annotations, index = spike_indices(raw, spikes)
    if only is not None and len(marks):
        one = _one_of(len(marks), only)
        marks, index = marks.take(one), index[one]
    extras = np.fromiter(map(dict, annotations.extras), object, len(annotations))[index]
    ours = np.array([each.get("method") in ON_PEAK for each in extras], bool)
    used = _settings(raw, detector, extras, marks.ch_names[ours])
    settings = (used.picks, used.reject_by_annotation, used.montage)
    excerpts = excerpts or Excerpts(raw, *settings)
    named, unread = excerpts.rows_of_marks(marks.ch_names, consequence)
    time = marks.time.copy()
    row = np.array([rows[0] if rows else NOWHERE for rows in named], int)
    loose = np.flatnonzero(~unread & (~ours | (row == NOWHERE)))
    slack = np.where(ours, 0.01, marks.half_width + SLACK)
    peaks = excerpts.snap(time[loose], slack[loose], list(named[loose]))
    for k, peak in zip(loose, peaks, strict=True):
        if peak is not None:
            time[k], row[k] = time[k] if ours[k] else peak.time, peak.row
    reading = (used, detector is not None, excerpts, Cuts(excerpts, index, time))
    origin = np.fromiter(map(Origin.of, extras), int, len(extras))
    columns: Any = (
        index,
        extras,
        origin,
        time,
        row,
        named,
        marks.score,
        _labels(extras),
    )
    return Spikes(raw, *reading, annotations, *columns)


def _one_of(count: int, index: Any) -> np.ndarray:
    if not (isinstance(index, Integral) and -count <= int(index) < count):
        raise ValueError(
            f"index must be a spike's number, from 0 to {count - 1}; got {index!r}."
        )
    return np.array([index])


def spike_indices(
    raw: mne.io.BaseRaw, spikes: Any
) -> tuple[Marks, mne.Annotations, np.ndarray]:
    """Find the annotation behind each spike. At one time, spikes come first."""
    check_raw(raw)
    marks = read_marks(raw, spikes, "spikes")
    annotations = raw.annotations if spikes is None else spikes
    times = peak_times(raw, annotations)
    labels = annotations.description.tolist()
    is_other = {label: not is_spike_label(label) for label in set(labels)}
    order = np.lexsort((np.array([is_other[label] for label in labels]), times))
    among_equals = np.arange(len(marks)) - np.searchsorted(marks.time, marks.time)
    index = order[np.searchsorted(times[order], marks.time) + among_equals]
    return marks, annotations, index


def _settings(
    raw: mne.io.BaseRaw, detector: Any, extras: np.ndarray, detected_on: np.ndarray
) -> SpikeDetector:
    """Give the detector, or one that is set as the marks say, in the marks' montage."""
    montages = {each.get("montage") for each in extras} & {
        "recorded",
        "average",
        "bipolar",
    }
    montage = {"montage": montages.pop()} if len(montages) == 1 else {}
    montage = {"montage": "bipolar"} if "bipolar" in montages else montage
    if detector is not None:
        return copy.copy(as_detector(detector)).set_params(**montage)
    info = mended_info(raw)
    families, _ = choose(info, None, parse_labels(raw.ch_names), infer_types(info))
    brain = {raw.ch_names[row] for row in families}
    used = set().union(*set(detected_on)) & set(raw.ch_names) - set(raw.info["bads"])
    made: dict[str, Any] = next(
        (each for each in extras if each.get("method") in METHODS), {}
    )
    method, threshold = made.get("method", "auto"), as_number(made.get("threshold"))
    picks = None if used <= brain else sorted(brain | used)
    implied = SpikeDetector(method, picks=picks).set_params(**montage)
    return implied.set_params(threshold=threshold if 0 <= threshold <= 1 else None)


def _labels(extras: np.ndarray) -> np.ndarray | None:
    """Read the clusters, which some files turn into text or floats."""
    given = [each.get("cluster") for each in extras]
    try:
        labels = np.array([None if x in ("", "n/a") else x for x in given], float)
    except ValueError as error:
        raise ValueError(f"extras['cluster'] must be whole numbers: {error}.") from None
    if np.isnan(labels).all():
        return None
    return np.nan_to_num(labels, nan=OUTLIER).astype(int)
