"""The gaps of an EDF+D or Micromed file, which are closed when it is opened."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from . import edf, edf_notes, micromed, mne_internals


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
    return micromed.clock_of(path).gaps if micromed.is_micromed(path) else _edf(path)[0]


def _edf(path: Path | None) -> tuple[list[tuple[float, float]], list[Note]]:
    """Give an EDF+D file's gaps, and if it has any, its notes by the clock."""
    header = edf.recording_header(path)
    if not (header and header.discontinuous):
        return [], []
    return _read_edf(header.path, header.path.stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _read_edf(path: Path, changed: int) -> tuple[list[tuple[float, float]], list[Note]]:
    header = edf.recording_header(path)
    if not (header and (gaps := header.gaps())):
        return [], []
    # As in MNE, "BAD@@F7" and "BAD@@T3" at one time are one note on two channels.
    channels: dict[tuple[float, float, str], tuple[str, ...]] = {}
    for onset, duration, text in edf_notes.read_notes(header):
        label, _, name = text.partition("@@")
        key = (onset, duration, label if name in header.labels else text)
        channels[key] = channels.get(key, ()) + (name,) * (name in header.labels)
    return gaps, [Note(*key, names) for key, names in channels.items()]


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


def clock_duration(raw: mne.io.BaseRaw) -> float:
    """Give the time by the clock that `close_gaps` puts at a recording's end."""
    part = mne_internals.parts(raw)[0]
    first = part.skipped / raw.info["sfreq"]
    cropped = [seconds for time, seconds in _gaps_of(part.path) if time <= first]
    return raw.duration + sum(cropped) + sum(seconds for _, seconds in find_gaps(raw))


def on_their_samples(raw: mne.io.BaseRaw, notes: list[Note]) -> list[Note]:
    """Move those of a Raw's notes that are its EDF+D file's, and leave the others.

    MNE also drops the notes whose clock time is past the samples' end, so those are
    added, unless the user has taken the file's notes away.
    """
    sfreq = raw.info["sfreq"]
    for part in mne_internals.parts(raw):
        gaps, own = _edf(part.path)
        if not own:
            continue
        spans = np.array([(note.onset, note.onset + note.duration) for note in own]).T
        zero, first, last = (
            (part.start - part.skipped) / sfreq,
            part.start / sfreq,
            part.stop / sfreq,
        )
        starts, stops = (_closed(spans, gaps) + zero).tolist()
        late = np.maximum(spans[0] + zero, first)
        is_held = (late <= last) & (spans[1] + zero >= first)
        keys = [_key(t, note.description) for t, note in zip(late, own, strict=True)]
        present = {_key(note.onset, note.description): note for note in notes}
        is_kept = not is_held.any() or any(key in present for key in keys)
        moved = {key for key, held in zip(keys, is_held, strict=True) if held}
        notes = [n for n in notes if _key(n.onset, n.description) not in moved]
        for key, held, start, stop, note in zip(
            keys, is_held, starts, stops, own, strict=True
        ):
            if (key in present if held else is_kept) and start < last and stop >= first:
                names = tuple(name for name in note.ch_names if name in raw.ch_names)
                twin = present.get(key, note._replace(ch_names=names))
                if twin.ch_names or not note.ch_names:  # else its channels were dropped
                    notes.append(twin._replace(onset=start, duration=stop - start))
    return sorted(notes)


def _key(onset: float, text: str) -> tuple[float, bytes]:
    # The file's text may have been read in another encoding.
    return round(float(onset), 3), text.encode("ascii", "ignore")
