"""The gaps of an EDF+D file, which MNE closes without moving the file's notes."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from . import edf, mne_internals


class Note(NamedTuple):
    """An annotation, in seconds from the Raw's first sample."""

    onset: float
    duration: float
    description: str
    ch_names: tuple[str, ...]


def find_gaps(raw: mne.io.BaseRaw) -> list[tuple[int, float]]:
    """Give the first sample after each gap, and the seconds that it lasted."""
    sfreq, gaps = raw.info["sfreq"], []
    for part in mne_internals.parts(raw):
        for time, seconds in _gaps_of(part.path):
            sample = part.start + round(time * sfreq) - part.skipped
            if part.start < sample < part.stop:
                gaps.append((sample, seconds))
    return gaps


def _gaps_of(path: Path | None) -> list[tuple[float, float]]:
    header = edf.recording_header(path)
    if not (header and header.discontinuous):
        return []
    return _read(header.path, header.path.stat().st_mtime_ns)[0]


@lru_cache(maxsize=8)
def _read(
    path: Path, changed: int
) -> tuple[list[tuple[float, float]], mne.Annotations]:
    header = edf.recording_header(path)
    if not (header and (gaps := header.gaps())):
        return [], mne.Annotations([], [], [])
    with mne.use_log_level("error"):
        return gaps, mne.read_annotations(path, encoding="latin1")


def _closed(times: np.ndarray, gaps: list[tuple[float, float]]) -> np.ndarray:
    """Turn a file's clock into its samples' time. A time in a gap goes to its edge."""
    at, lengths = np.reshape(gaps, (-1, 2)).T
    begins = at + np.cumsum(lengths) - lengths
    into = np.subtract.outer(times, begins)
    return times - np.where(
        lengths > 0, np.clip(into, 0, np.abs(lengths)), lengths * (into > 0)
    ).sum(axis=-1)


def close_gaps(raw: mne.io.BaseRaw, times: np.ndarray) -> np.ndarray:
    """Put times by the clock, in seconds from the first sample, on their samples."""
    part = mne_internals.parts(raw)[0]
    skipped = part.skipped / raw.info["sfreq"]
    gaps = _gaps_of(part.path)
    return _closed(times + skipped, gaps) - skipped if gaps else times


def on_their_samples(raw: mne.io.BaseRaw, notes: list[Note]) -> list[Note]:
    """Move those of a Raw's notes that are its file's own, and leave the others.

    MNE also drops the notes whose clock time is past the samples' end, so those are
    added, unless the user has taken the file's notes away.
    """
    sfreq = raw.info["sfreq"]
    for part in mne_internals.parts(raw):
        if not (part.path and (gaps := _gaps_of(part.path))):
            continue
        own = _read(part.path, part.path.stat().st_mtime_ns)[1]
        zero, first, last = (
            (part.start - part.skipped) / sfreq,
            part.start / sfreq,
            part.stop / sfreq,
        )
        starts, stops = (
            _closed(t, gaps) + zero for t in (own.onset, own.onset + own.duration)
        )
        late = np.maximum(own.onset + zero, first)
        is_held = (late <= last) & (own.onset + own.duration + zero >= first)
        keys = [_key(t, text) for t, text in zip(late, own.description, strict=True)]
        present = {_key(note.onset, note.description): note for note in notes}
        is_kept = not is_held.any() or any(key in present for key in keys)
        moved = {key for key, held in zip(keys, is_held, strict=True) if held}
        notes = [n for n in notes if _key(n.onset, n.description) not in moved]
        for key, held, start, stop, text in zip(
            keys, is_held, starts, stops, own.description, strict=True
        ):
            if (key in present if held else is_kept) and start < last and stop >= first:
                twin = present.get(key, Note(0, 0, text, ()))
                notes.append(twin._replace(onset=start, duration=stop - start))
    return sorted(notes)


def _key(onset: float, text: str) -> tuple[float, bytes]:
    # The file's text may have been read in another encoding.
    return round(float(onset), 3), text.encode("ascii", "ignore")
