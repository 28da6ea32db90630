"""Find where a file's time zero lies in a recording."""

from datetime import datetime, timedelta
from pathlib import Path

import mne
import numpy as np

from .._marks.annotations import onsets
from .._recording.clock import clock_lead, other_date
from .listing import Listing


def time_of(raw: mne.io.BaseRaw, date: datetime) -> float:
    """Give a date in seconds from the first sample."""
    return float(onsets(raw, mne.Annotations([0.0], 0, "", date))[0])


def start_date(raw: mne.io.BaseRaw | None) -> datetime | None:
    """Give the date of the first sample, if there is one."""
    date = None if raw is None else raw.info["meas_date"]
    return date and date - timedelta(seconds=time_of(raw, date))


def clock_start(raw: mne.io.BaseRaw | None) -> datetime | None:
    """Give the same as the clock showed it, with any fraction that MNE's date lacks."""
    start = start_date(raw)
    return start and start + clock_lead(raw)


def is_read_from(raw: mne.io.BaseRaw | None, path: Path) -> bool:
    """Tell whether a Raw came from this file, or from the data file of its name."""
    first = None if raw is None else next(iter(raw.filenames), None)
    return first is not None and Path(first).stem == path.stem


def own_offset(raw: mne.io.BaseRaw | None, path: Path) -> float:
    """Give the start of a recording's own file, which cropping leaves behind."""
    return -raw.first_time if raw is not None and is_read_from(raw, path) else 0.0


def time_zero(raw: mne.io.BaseRaw, listing: Listing) -> float:
    """Give a listing's time zero in seconds from the first sample."""
    if listing.origin is not None:
        return _dated_zero(raw, listing, listing.origin)
    if listing.from_mne and raw.first_time and listing.marks and len(raw.annotations):
        return _zero_if_attached(raw, listing)
    return listing.offset


def _dated_zero(raw: mne.io.BaseRaw, listing: Listing, origin: datetime) -> float:
    """Recognise marks that were saved when the recording had its other date."""
    zero = time_of(raw, origin)
    if listing.by_clock or not listing.marks or not (other := other_date(raw)):
        return zero
    moved = zero + (raw.info["meas_date"] - other).total_seconds()
    times = np.array([mark.onset for mark in listing.marks])
    fits, fits_moved = (
        np.all(np.abs(times + each - raw.duration / 2) <= raw.duration / 2 + 1e-3)
        for each in (zero, moved)
    )
    if not fits_moved or (fits and origin != other):
        return zero
    mne.utils.warn(
        f"The marks are read as if the recording began at {other:%H:%M:%S}, as it does "
        "for another reader of its file. Check a mark against the signal."
    )
    return moved


def _zero_if_attached(raw: mne.io.BaseRaw, listing: Listing) -> float:
    """Recognise a saved ``raw.annotations``, although the file rounded its times."""
    times = np.array([mark.onset for mark in listing.marks])
    own = raw.annotations.onset
    nearest = own[np.searchsorted((own[1:] + own[:-1]) / 2, times)]
    if not np.allclose(times, nearest, rtol=2e-7, atol=2e-6):
        return 0.0
    marks = mne.Annotations(nearest, 0, [mark.label for mark in listing.marks])
    return float(onsets(raw, marks)[0] - marks.onset[0])
