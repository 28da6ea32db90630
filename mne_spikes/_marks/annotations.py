"""Marks to and from samples, in each of MNE's time bases.

Everywhere else a time is in seconds from the Raw's first sample. MNE has two more
origins. Dated annotations count from their ``orig_time``. Undated ones count from the
first sample when they are new, but ``raw.annotations`` adds ``raw.first_time``.
"""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._recording.bad_spans import BadSpan
from .._recording.checks import check_raw
from .._recording.gaps import Note, on_their_samples
from .._recording.mne_internals import as_checked
from .._recording.notes.episodes import Understood, understand
from .._recording.notes.meanings import ARTEFACT, STIMULATION

DESCRIPTION = "spike"
DURATION = 0.1
ORIGIN_EXTRAS = ("method", "model", "reviewer", "status")  # which say who made a mark


def make_marks(
    raw: mne.io.BaseRaw,
    times: Any,
    ch_names: Sequence[Sequence[str]],
    extras: list[dict[str, Any]],
) -> mne.Annotations:
    """Make marks whose middles are the samples nearest to these times."""
    onset, duration = _round_peaks(raw.info["sfreq"], raw.n_times - 1, times)
    extras = as_checked(extras)
    return annotations_for(raw, onset, duration, DESCRIPTION, ch_names, extras)


def undated_marks(
    sfreq: float,
    n_times: int,
    times: Any,
    ch_names: Sequence[Sequence[str]],
    extras: list[dict[str, Any]],
) -> mne.Annotations:
    """Do what `make_marks` does, for samples that are in no Raw."""
    onset, duration = _round_peaks(sfreq, n_times - 1, times)
    extras = as_checked(extras)
    return mne.Annotations(onset, duration, DESCRIPTION, None, ch_names, extras=extras)


def _round_peaks(sfreq: float, last: int, times: Any) -> tuple[np.ndarray, np.ndarray]:
    samples = np.clip(np.rint(np.asarray(times, float) * sfreq), 0, last)
    half = np.minimum(DURATION / 2, np.minimum(samples, last - samples) / sfreq)
    return samples / sfreq - half, 2 * half


def annotations_for(
    raw: mne.io.BaseRaw,
    onset: np.ndarray,
    duration: Any,
    description: Any,
    ch_names: Any = None,
    extras: Any = None,
) -> mne.Annotations:
    """Make annotations that ``raw.set_annotations`` puts at these onsets."""
    date = raw.info["meas_date"]
    onset = onset + (0.0 if date is None else raw.first_time)
    return mne.Annotations(onset, duration, description, date, ch_names, extras=extras)


def onsets(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Give the onsets of any annotations in seconds from the first sample."""
    if marks.orig_time is None:
        return marks.onset - (raw.first_time if _came_from(raw, marks) else 0.0)
    if raw.info["meas_date"] is None:
        raise ValueError(
            "The marks have a date and the recording has none, so they can't be "
            "aligned. Give it its date with raw.set_meas_date."
        )
    shift = (marks.orig_time - raw.info["meas_date"]).total_seconds()
    return marks.onset + shift - raw.first_time


def peak_times(raw: mne.io.BaseRaw, marks: mne.Annotations) -> np.ndarray:
    """Give the middles of any annotations in seconds from the first sample."""
    return onsets(raw, marks) + marks.duration / 2


def _came_from(raw: mne.io.BaseRaw, marks: mne.Annotations) -> bool:
    """Recognise undated marks that are ``raw.annotations``, a copy, or a part."""
    if marks is raw.annotations or raw.first_time == 0:
        return True
    own = set(zip(raw.annotations.onset, raw.annotations.description, strict=True))
    if not own.issuperset(zip(marks.onset, marks.description, strict=True)):
        return False
    # New marks that were attached have moved by first_time; in a periodic train
    # they could by chance land on each other, but then all of them are there moved.
    moved = zip(marks.onset + raw.first_time, marks.description, strict=True)
    return not own.issuperset(moved)


def notes_of(raw: mne.io.BaseRaw) -> list[Note]:
    """Give a recording's annotations, on the samples that they were meant for."""
    marks = raw.annotations
    columns = (
        marks.duration.tolist(),
        marks.description.tolist(),
        map(tuple, marks.ch_names),
    )
    return on_their_samples(raw, list(map(Note, onsets(raw, marks).tolist(), *columns)))


def understand_notes(raw: mne.io.BaseRaw) -> Understood:
    """Sort a recording's notes into seizures, artefacts, stimulation and states."""
    return understand(raw, notes_of(raw))


def bad_spans(raw: mne.io.BaseRaw, reject_by_annotation: bool) -> list[BadSpan]:
    """Find the joins, and if wanted the BAD spans, artefacts and stimulation."""
    sfreq, spans, notes = raw.info["sfreq"], [], notes_of(raw)
    if reject_by_annotation:
        noted = understand(raw, notes).of(ARTEFACT, STIMULATION)
        notes += [Note(x.start, x.stop - x.start, "bad", x.ch_names) for x in noted]
    for onset, duration, description, names in notes:
        # BrainVision puts a marker's type in front.
        text = description.lower().strip().removeprefix("comment/").lstrip()
        is_break = (
            text.startswith(("edge", "bad_acq_skip", "bad boundary", "new segment"))
            or text == "boundary"
        )
        if is_break or (reject_by_annotation and text.startswith("bad")):
            start = round(onset * sfreq)
            # EEGLAB's duration is the length that was cut out.
            length = 0.0 if text == "boundary" else duration
            stop = max(round((onset + length) * sfreq), start + 1)
            spans.append(BadSpan(start, stop, tuple(names)))
    return spans


def add_annotations(raw: mne.io.BaseRaw, spikes: mne.Annotations) -> mne.io.BaseRaw:
    """Attach marks to a recording, keeping the annotations that it has.

    Unlike ``raw.set_annotations(raw.annotations + spikes)``, this is right for
    cropped recordings with no date, and skips marks that are already there.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, changed in place.
    spikes : mne.Annotations
        The marks to add.

    Returns
    -------
    raw : mne.io.Raw
        The same recording.
    """
    check_raw(raw)
    check_marks(spikes, "spikes")
    old, sfreq = raw.annotations, raw.info["sfreq"]
    rows = _rows(raw, old)
    # Within half a sample, as marks that went through a file are a little off.
    present: dict[tuple[Any, ...], list[tuple[float, float]]] = {}
    for onset, duration, description, names, _ in rows:
        key = (round(onset * sfreq), description, frozenset(names))
        present.setdefault(key, []).append((onset, duration))
    for row in _rows(raw, spikes):
        onset, duration, description, names, _ = row
        keys = [
            (round(onset * sfreq) + d, description, frozenset(names))
            for d in (-1, 0, 1)
        ]
        twins = [twin for key in keys for twin in present.get(key, [])]
        if not any(
            max(abs(onset - o), abs(duration - d)) < 0.5 / sfreq for o, d in twins
        ):
            rows.append(row)
    if len(rows) > len(old):
        starts, durations, descriptions, ch_names, extras = map(
            list, zip(*rows, strict=True)
        )
        raw.set_annotations(
            annotations_for(
                raw, np.array(starts), durations, descriptions, ch_names, extras
            )
        )
    return raw


def _rows(raw: mne.io.BaseRaw, marks: mne.Annotations) -> list[tuple[Any, ...]]:
    columns = (
        marks.duration,
        marks.description,
        marks.ch_names,
        map(dict, marks.extras),
    )
    return list(zip(onsets(raw, marks), *columns, strict=True))


def check_marks(marks: Any, name: str) -> None:
    """Raise TypeError unless these are annotations."""
    if not isinstance(marks, mne.Annotations):
        raise TypeError(
            f"{name} must be mne.Annotations, got {type(marks).__name__}. "
            "Make them from times with mne.Annotations(times, 0, 'spike')."
        )
