"""Anyone's marks as plain times, and the spans of a recording that they cover."""

import logging
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ._annotations import bad_spans, check_marks, onsets, peak_times

_SPIKE_LABEL = re.compile(
    r"spike|spk|sharp|(?<![a-z])ieds?(?![a-z])|epileptiform|discharge|spsw", re.I
)
_DENIED = re.compile(
    r"(?<![a-z])(no[nt]?|without)[\s_-]*(an? |clear |definite )?"
    f"({_SPIKE_LABEL.pattern})",
    re.I,
)
_NEVER = re.compile(r"bad|edge|boundary", re.I)


def is_spike_label(label: str) -> bool:
    """Tell whether a description names an epileptiform discharge."""
    label = unicodedata.normalize("NFKC", label)
    is_denied = _NEVER.match(label) or _DENIED.search(label)
    return bool(_SPIKE_LABEL.search(label)) and not is_denied


@dataclass(frozen=True, eq=False)
class Marks:
    """Spikes in order of their middles, in seconds from the first sample."""

    time: np.ndarray
    half_width: np.ndarray
    ch_names: np.ndarray  # of tuples
    score: np.ndarray  # NaN where a mark has none

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: np.ndarray) -> "Marks":
        """Select marks."""
        return Marks(
            self.time[rows],
            self.half_width[rows],
            self.ch_names[rows],
            self.score[rows],
        )


def read_marks(
    raw: mne.io.BaseRaw, marks: Any, name: str, strict: bool = False
) -> Marks:
    """Pick the spikes out of annotations; None means those attached to the Raw.

    Marks outside the recording are left out with a warning, or if strict, refused.
    """
    marks = raw.annotations if marks is None else marks
    check_marks(marks, name)
    scores = np.array([_number(extras.get("score")) for extras in marks.extras], float)
    every = Marks(peak_times(raw, marks), marks.duration / 2, marks.ch_names, scores)
    chosen = _choose(marks, name, attached=marks is raw.annotations)
    outside = chosen & ~((every.time > -1e-6) & (every.time <= raw.duration))
    if outside.any():
        cause = (
            f"{outside.sum()} of {chosen.sum()} in {name} lie outside the recording, "
            f"which lasts {raw.duration:g} s; the first is at "
            f"{every.time[outside][0]:g} s."
        )
        if strict:
            raise ValueError(
                f"{cause} Check that they are this recording's, in seconds."
            )
        mne.utils.warn(f"{cause} They are left out.")
    rows = np.flatnonzero(chosen & ~outside)
    return every.take(rows[np.argsort(every.time[rows], kind="stable")])


def _number(value: Any) -> float:
    try:
        return float(value)  # MNE reads scores back from some files as text
    except (TypeError, ValueError):
        return np.nan


def _choose(marks: mne.Annotations, name: str, attached: bool) -> np.ndarray:
    """Take the labels that say spike. A list that has none of those is all spikes."""
    counts = Counter(
        label for label in marks.description.tolist() if not _NEVER.match(label)
    )
    taken = set(filter(is_spike_label, counts))
    if not taken and not attached:
        taken = {label for label in counts if not _DENIED.search(label)}
    if others := [
        f"{label!r} ({n})" for label, n in counts.items() if label not in taken
    ]:
        logging.getLogger("mne").info(
            f"Not taken as spikes in {name}: {', '.join(others[:10])}."
        )
    return np.array([label in taken for label in marks.description.tolist()], bool)


class Spans:
    """A set of times, as sorted intervals that don't overlap."""

    def __init__(self, intervals: Any):
        joined: list[list[float]] = []
        for start, stop in sorted(map(tuple, intervals)):
            if joined and start <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], stop)
            elif stop > start:
                joined.append([start, stop])
        self.intervals = np.array(joined, float).reshape(-1, 2)

    @property
    def seconds(self) -> float:
        """The total length."""
        return float(np.diff(self.intervals).sum())

    def contains(self, times: np.ndarray) -> np.ndarray:
        """Tell which times are in the set."""
        return np.searchsorted(self.intervals.ravel(), times, side="right") % 2 == 1

    def without(self, other: "Spans") -> "Spans":
        """Give the times that are not in another set."""
        edges = np.union1d(self.intervals, other.intervals)
        kept = self.contains(edges[:-1]) & ~other.contains(edges[:-1])
        return Spans(np.column_stack([edges[:-1], edges[1:]])[kept])


def reviewed_spans(raw: mne.io.BaseRaw, reviewed: Any) -> Spans:
    """Give the reviewed time (None is all), less what is BAD on all channels."""
    if reviewed is None:
        intervals = np.array([[0, raw.duration]])
    elif isinstance(reviewed, mne.Annotations):
        intervals = onsets(raw, reviewed)[:, None] + np.outer(reviewed.duration, [0, 1])
    else:
        intervals = np.atleast_2d(np.asarray(reviewed, float))
    if (
        intervals.ndim != 2
        or intervals.shape[1] != 2
        or not np.all(np.diff(intervals) > 0)
    ):
        raise ValueError(
            "reviewed must be (start, stop) in seconds, a list of those, or "
            f"Annotations with durations; got {reviewed!r}."
        )
    bad = [span[:2] for span in bad_spans(raw, True) if not span.ch_names]
    spans = Spans(np.clip(intervals, 0, raw.duration))
    spans = spans.without(Spans(np.array(bad) / raw.info["sfreq"]))
    if not spans.seconds:
        raise ValueError(
            f"Nothing of the recording's {raw.duration:g} s is both reviewed and free "
            "of BAD spans."
        )
    return spans


def per_recording(raw: Any, marks: Any, reviewed: Any) -> list[tuple[Any, Any, Any]]:
    """Pair up one recording, or a list of them, with marks and reviewed spans."""
    if not isinstance(raw, list | tuple):
        return [(raw, marks, reviewed)]
    reviewed = [None] * len(raw) if reviewed is None else reviewed
    for name, given in (("marks", marks), ("reviewed", reviewed)):
        if not isinstance(given, list | tuple) or len(given) != len(raw):
            got = (
                f"a list of {len(given)}"
                if isinstance(given, list | tuple)
                else "no list"
            )
            raise ValueError(
                f"There are {len(raw)} recordings, so {name} must be a list of the "
                f"same length, with an entry for each; got {got}."
            )
    if not raw:
        raise ValueError("The list of recordings is empty.")
    return list(zip(raw, marks, reviewed, strict=True))
