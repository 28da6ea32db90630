"""Anyone's marks as plain times."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .annotations import check_marks, peak_times
from .labels import choose_spikes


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
    scores = np.array(
        [as_number(extras.get("score")) for extras in marks.extras], float
    )
    every = Marks(peak_times(raw, marks), marks.duration / 2, marks.ch_names, scores)
    chosen = choose_spikes(marks, name, attached=marks is raw.annotations)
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


def scoring(
    marks: mne.Annotations, low: float, high: float = np.inf
) -> mne.Annotations:
    """Give the marks whose scores are from low to below high."""
    scores = np.array([as_number(extras.get("score")) for extras in marks.extras])
    return marks[np.flatnonzero((scores >= low) & (scores < high))]


def as_number(value: Any) -> float:
    """Give an extra as a number, or NaN."""
    try:
        return float(value)  # MNE reads scores back from some files as text
    except (TypeError, ValueError):
        return np.nan


def per_recording(raw: Any, marks: Any, reviewed: Any) -> list[tuple[Any, Any, Any]]:
    """Pair up one recording, or a list of them, with marks and reviewed spans."""
    if not isinstance(raw, list | tuple):
        return [(raw, marks, reviewed)]
    reviewed = one_for_each(len(raw), reviewed, "reviewed")
    marks = one_for_each(len(raw), marks, "marks")
    return list(zip(raw, marks, reviewed, strict=True))


def one_for_each(count: int, given: Any, name: str) -> list[Any]:
    """Check a list that goes with a list of recordings. None stands for all None."""
    if not count:
        raise ValueError("The list of recordings is empty.")
    given = [None] * count if given is None else given
    if not isinstance(given, list | tuple) or len(given) != count:
        got = (
            f"a list of {len(given)}" if isinstance(given, list | tuple) else "no list"
        )
        raise ValueError(
            f"There are {count} recordings, so {name} must be a list of the same "
            f"length, with an entry for each; got {got}."
        )
    return list(given)
