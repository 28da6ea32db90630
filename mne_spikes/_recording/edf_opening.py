"""Open an EDF or BDF file, even with an ending or a start that MNE refuses."""

import io
from pathlib import Path
from typing import Any

import mne

from . import edf
from .mne_internals import read_edf_lazily


def read_edf(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Give the recording, dated to the second as its header means it."""
    header = edf.recording_header(path)
    if header is None:
        return mne.io.read_raw(path, **options)
    if header.has_plain_time and path.suffix.lower() != ".rec":
        raw = mne.io.read_raw(path, **options)
    else:
        with _WithPlainTime(header) as file:
            raw = read_edf_lazily(file, header.is_bdf, options)
            raw = _read_whole(file, header, options) if raw is None else raw
    if header.start and not (header.has_plain_time and raw.info["meas_date"]):
        raw.set_meas_date(header.start)
    elif raw.info["meas_date"] and not header.has_plain_time:
        mne.utils.warn(
            f"The start time of {path.name}, {header.time_field.strip()!r}, can't be "
            "read, so midnight is used. Count marks from the start and not by the "
            "clock, or give the right time with raw.set_meas_date."
        )
    return raw


class _WithPlainTime(io.FileIO):
    """Reads as the file does, but with midnight for a start that is not hh.mm.ss."""

    def __init__(self, header: edf.Header):
        super().__init__(header.path.absolute())
        self._is_plain = header.has_plain_time

    def read(self, size: int | None = -1) -> bytes:
        is_time = (self.tell(), size) == (edf.TIME_AT, 8)
        data = super().read(size)
        return b"00.00.00" if is_time and not self._is_plain else data


def _read_whole(file: Any, header: edf.Header, options: dict[str, Any]) -> Any:
    """Load the samples, as MNE's public functions must for an open file."""
    read = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    loaded = read(file, preload=True, **options)
    raw = mne.io.RawArray(loaded.get_data(), loaded.info, verbose="error")
    raw.filenames = [header.path.absolute()]  # an open file could not be copied
    return raw.set_annotations(loaded.annotations)
