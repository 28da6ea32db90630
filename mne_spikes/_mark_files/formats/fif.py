"""Marks in MNE's FIF files."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np

from ..._marks.annotations import annotations_for
from ..._utils.files import replacing
from ..cells import CellWriter
from ..contents import read_bytes
from ..listing import Export, Hints, Listing, columns_of, marks_of
from . import recording

# MNE writes letters outside Latin-1 so, and does not turn them back.
_ESCAPED = re.compile(r"&#([1-9]\d{2,5});")
_ASSUMED_RATE = 1000.0


def holds_recording(path: Path) -> bool:
    """Tell whether MNE opens a file as a Raw."""
    with suppress(Exception):
        return mne.io.read_raw_fif(path, verbose="error") is not None
    return False


def read(path: Path, hints: Hints) -> Listing:
    """Read a file of annotations, or those of a recording."""
    if path.suffix.lower() != ".gz" and holds_recording(path):
        return recording.read(path, hints)
    read_bytes(path)  # for its limits, which MNE's reader lacks
    if holds_recording(path):
        return recording.read(path, hints)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "error", RuntimeWarning
            )  # It only warns of a cut file.
            found = mne.read_annotations(path)
    except Exception as error:  # MNE fails in many ways on a foreign file
        raise ValueError(
            "It is not a whole FIF file with annotations. Save them again."
        ) from error
    marks = [
        mark._replace(label=_ESCAPED.sub(lambda code: chr(int(code[1])), mark.label))
        for mark in marks_of(found, found.onset)
    ]
    return Listing(marks, found.orig_time, from_mne=True)


def write(path: Path, export: Export) -> None:
    """Write annotations that ``raw.set_annotations`` puts in the right place."""
    cells = CellWriter("FIF", r"\x00")
    onsets, durations, labels, channels, extras = columns_of(export.marks)
    columns = np.array(onsets), durations, list(map(cells.filled, labels))
    if export.raw is None:
        marks = mne.Annotations(*columns, export.start, channels, extras=extras)
    else:
        marks = annotations_for(export.raw, *columns, channels, extras)
    cells.warn()
    _warn_of_rounding(marks, export.raw)
    with replacing(path) as temporary:
        marks.save(temporary, verbose="error")  # Any name will do for reading.


def _warn_of_rounding(marks: mne.Annotations, raw: mne.io.BaseRaw | None) -> None:
    times = np.concatenate([marks.onset, marks.onset + marks.duration])
    error = np.abs(times.astype(np.float32) - times).max(initial=0)
    if error > 0.5 / (_ASSUMED_RATE if raw is None else raw.info["sfreq"]):
        mne.utils.warn(
            f"FIF holds times to 7 digits, which moves marks by up to "
            f"{1000 * error:.2g} ms. A .tsv or .csv keeps them to the microsecond."
        )
