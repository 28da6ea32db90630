"""Open a Micromed .TRC file through neo, without loading it."""

import struct
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import mne
import numpy as np

from .lazy import LazyRaw

_VOLTS = {"nV": 1e-9, "uV": 1e-6, "mV": 1e-3, "1": 1.0}
_PARTS_ZONE = 248  # the byte that gives the place and size of the table of parts


class Clock(NamedTuple):
    """When a file's parts were recorded."""

    dates: tuple[datetime, datetime]  # the header's, and the first sample's
    gaps: list[tuple[float, float]]  # the time in the samples, and the length


def is_micromed(path: Path | None) -> TypeGuard[Path]:
    """Tell whether a Raw's file is a .TRC that is still there."""
    return isinstance(path, Path) and path.suffix.lower() == ".trc" and path.exists()


def read_micromed(path: Path) -> mne.io.BaseRaw:
    """Give the recording with its notes. Parts that were cut apart are joined."""
    file = _parse(path)
    channels, sfreq = file.header["signal_channels"], file.get_signal_sampling_rate(0)
    types = ["eeg" if unit in _VOLTS else "misc" for unit in channels["units"]]
    info = mne.create_info([name.strip() for name in channels["name"]], sfreq, types)
    samples = _Samples(file)
    raw = LazyRaw(info, samples, samples.edges[-1], path=path)
    raw.set_meas_date(clock_of(path).dates[1])
    return raw.set_annotations(_notes(file, samples.edges, sfreq))


def clock_of(path: Path) -> Clock:
    """Give the start and the gaps. An excerpt has the header of the whole recording."""
    return _clock(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _clock(path: Path, changed: int) -> Clock:
    file = _parse(path)
    date = file.raw_annotations["blocks"][0]["rec_datetime"].replace(tzinfo=UTC)
    sfreq, parts = file.get_signal_sampling_rate(0), _parts(path)
    starts, edges = (parts - [0, parts[0, 1]]).T
    lengths = np.diff(starts - edges)
    pairs = np.column_stack([edges[1:], lengths])[lengths > 0] / sfreq
    gaps = [(time, length) for time, length in pairs.tolist()]
    return Clock((date, date + timedelta(seconds=starts[0] / sfreq)), gaps)


def _parts(path: Path) -> np.ndarray:
    """Give each part's first sample by the clock, and in the file.

    Zeros end the table. neo also stops at those of a part that begins at the start.
    """
    with open(path, "rb") as file:
        file.seek(_PARTS_ZONE)
        place, size = struct.unpack("<II", file.read(8))
        file.seek(place)
        table = file.read(size - size % 8) + bytes(16)
    rows = np.frombuffer(table, "<u4").reshape(-1, 2).astype(np.int64)
    return rows[: 1 + np.argmin(rows[1:].any(axis=1))]


def _parse(path: Path | str) -> Any:
    try:
        from neo.rawio import MicromedRawIO
    except ImportError:
        raise ImportError("Micromed files are read with neo: pip install neo") from None
    (file := MicromedRawIO(str(path))).parse_header()
    return file


class _Samples:
    """Reads volts, across the file's parts."""

    def __init__(self, file: Any):
        self._file, channels = file, file.header["signal_channels"]
        sizes = [file.get_signal_size(0, k, 0) for k in range(file.segment_count(0))]
        self.edges = np.cumsum([0, *sizes])
        volts = np.array([_VOLTS.get(unit, 1.0) for unit in channels["units"]])
        self._gain, self._offset = (volts * channels[key] for key in ("gain", "offset"))

    def __reduce__(self) -> tuple[Any, ...]:  # neo's open files can't be copied
        return _reopen, (self._file.filename,)

    def __call__(self, channels: np.ndarray, start: int, stop: int) -> np.ndarray:
        parts = []
        for k, (first, last) in enumerate(
            zip(self.edges, self.edges[1:], strict=False)
        ):
            if first < stop and start < last:
                span = int(max(start, first) - first), int(min(stop, last) - first)
                parts.append(
                    self._file.get_analogsignal_chunk(0, k, *span, 0)[:, channels]
                )
        return (np.vstack(parts) * self._gain[channels] + self._offset[channels]).T


def _reopen(filename: str) -> _Samples:
    return _Samples(_parse(filename))


def _notes(file: Any, edges: np.ndarray, sfreq: float) -> mne.Annotations:
    rows = [
        (at, 0, text)
        for at in edges[1:-1]
        for text in ("BAD boundary", "EDGE boundary")
    ]
    first = file.segment_t_start(0, 0) * sfreq  # which neo adds to every note's sample
    for part in range(len(edges) - 1):
        for k, kind in enumerate(file.header["event_channels"]["name"]):
            starts, lengths, texts = file.get_event_timestamps(0, part, k)
            lengths = np.zeros(len(starts)) if lengths is None else lengths
            texts = [
                t.split("\0")[0].strip() if kind == "Note" else f"{kind} {t}"
                for t in texts
            ]
            rows += zip(starts - first, lengths, texts, strict=True)
    rows = [row for row in rows if row[0] < edges[-1] and row[2]]
    starts, lengths, texts = zip(*rows, strict=True) if rows else ((), (), ())
    return mne.Annotations(
        np.array(starts) / sfreq, np.array(lengths) / sfreq, list(texts)
    )
