"""What a recording's file knows of its start, beyond ``info["meas_date"]``.

That date keeps MNE's whole second. Marks that were saved with a date count from it,
and so fit a Raw whether MNE opened it or we did.
"""

from datetime import datetime, timedelta
from pathlib import Path

import mne

from . import edf, formats, micromed

_IN_UTC = (*formats.BLACKROCK, ".fif", ".fif.gz", ".mefd", ".mff", ".cdt", ".dap")


def clock_lead(raw: mne.io.BaseRaw) -> timedelta:
    """Give how much later than its ``meas_date`` a recording's file really begins."""
    date, path = raw.info["meas_date"], _first_file(raw)
    if date and path and formats.ending_of(path) in formats.BLACKROCK:
        # MNE takes the header's milliseconds for microseconds.
        return timedelta(microseconds=999 * date.microsecond * (date.microsecond < 1e3))
    header = edf.recording_header(path)
    if not (date and header and header.start):
        return timedelta()
    fraction = timedelta(seconds=header.first_onset())
    if date.time() == header.start.time():
        return fraction
    # Any other date than MNE's is the user's, and stands.
    return header.start + fraction - date if other_date(raw) else timedelta()


def other_date(raw: mne.io.BaseRaw) -> datetime | None:
    """Give the other ``meas_date`` that a recording can have, if there is one.

    MNE puts an oddly written start at midnight, and earlier releases dated a Micromed
    excerpt as the recording that it was cut from.
    """
    path, dates = _first_file(raw), set()
    if micromed.is_micromed(path):
        dates = set(micromed.clock_of(path).dates)
    elif (header := edf.recording_header(path)) and not header.has_plain_time:
        start = header.start
        dates = {start, start.replace(hour=0, minute=0, second=0)} if start else set()
    others = dates - {raw.info["meas_date"]}
    return others.pop() if len(dates) == 2 and len(others) == 1 else None


def has_local_clock(raw: mne.io.BaseRaw) -> bool:
    """Tell whether a recording's format has the ward's time, which MNE calls UTC."""
    path = _first_file(raw)
    return path is not None and formats.ending_of(path) not in _IN_UTC


def _first_file(raw: mne.io.BaseRaw) -> Path | None:
    first = next(iter(raw.filenames), None)
    return first and Path(first)
