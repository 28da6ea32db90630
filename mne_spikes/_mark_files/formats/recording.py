"""The annotations of a recording, as MNE reads them."""

import warnings
from pathlib import Path

from ..._marks.annotations import onsets
from ..._recording.readers import read_file
from ..listing import Hints, Listing, marks_of
from ..origins import is_read_from, start_date


def read(path: Path, hints: Hints) -> Listing:
    """Read the annotations, and leave the samples on the disk."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about the samples
            source = read_file(path)
    except Exception as error:  # MNE's readers fail in many ways on a foreign file
        raise ValueError(
            "It is neither a file of marks nor a whole recording that MNE opens. "
            "Export the marks, as CSV for example."
        ) from error
    listing = Listing(marks_of(source.annotations, onsets(source, source.annotations)))
    if hints.raw is not None and is_read_from(hints.raw, path):
        listing.offset = source.first_time - hints.raw.first_time
    elif start_date(hints.raw):
        listing.origin = start_date(source)
    return listing
