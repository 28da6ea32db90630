"""Read the annotation signals of an EDF+ or BDF+ file, and none of its samples."""

import re
from collections.abc import Iterator

from .edf import Header

# An onset, perhaps a duration, and texts that each end in byte 20.
ENTRY = re.compile(r"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")


def annotation_bytes(header: Header, n_records: int) -> Iterator[bytes]:
    """Yield what the annotation signals hold in each record."""
    spans = header.annotation_spans
    with open(header.path, "rb", buffering=0) as file:
        for record in range(n_records):
            start, parts = header.record_start(record), []
            for place, length in spans:
                file.seek(start + place)
                parts.append(file.read(length).rstrip(b"\0"))
            yield b"\0".join(parts)


def read_notes(header: Header) -> list[tuple[float, float, str]]:
    """Give onsets by the clock from the first sample, durations and texts."""
    first = header.first_onset()
    return [
        (float(onset) - first, float(duration or 0), as_utf8(text))
        for record in annotation_bytes(header, header.n_whole)
        for onset, duration, texts in ENTRY.findall(record.decode("latin-1"))
        for text in texts.split("\x14")
        if text
    ]


def as_utf8(latin: str) -> str:
    """Read a Latin-1 text again as UTF-8, as the standard says, if it is that."""
    try:
        return latin.encode("latin-1").decode()
    except UnicodeError:
        return latin
