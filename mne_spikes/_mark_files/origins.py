"""Find where a file's time zero lies in a recording."""

from datetime import datetime, timedelta
from pathlib import Path

import mne
import numpy as np

from .._marks.annotations import onsets
from .listing import Listing


def time_of(raw: mne.io.BaseRaw, date: datetime) -> float:
    """Give a date in seconds from the first sample."""
    return float(onsets(raw, mne.Annotations([0.0], 0, "", date))[0])


def start_date(raw: mne.io.BaseRaw | None) -> datetime | None:
    """Give the date of the first sample, if there is one."""
    date = None if raw is None else raw.info["meas_date"]
    return date and date - timedelta(seconds=time_of(raw, date))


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
        return time_of(raw, listing.origin)
    if listing.from_mne and raw.first_time and listing.marks and len(raw.annotations):
        return _zero_if_attached(raw, listing)
    return listing.offset


def _zero_if_attached(raw: mne.io.BaseRaw, listing: Listing) -> float:
    """Recognise a saved ``raw.annotations``, although the file rounded its times."""
    times = np.array([mark.onset for mark in listing.marks])
    own = raw.annotations.onset
    nearest = own[np.searchsorted((own[1:] + own[:-1]) / 2, times)]
    if not np.allclose(times, nearest, rtol=2e-7, atol=2e-6):
        return 0.0
    marks = mne.Annotations(nearest, 0, [mark.label for mark in listing.marks])
    return float(onsets(raw, marks)[0] - marks.onset[0])
