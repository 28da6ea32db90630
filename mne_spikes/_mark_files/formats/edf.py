"""Marks as EDF+ annotations, in a recording or a file of their own.

The libraries won't do here. They misread Nihon Kohden's entries, ignore the gaps of
EDF+D, and sort a mark's channels by name, which loses the strongest.
"""

import re
from bisect import bisect_right
from datetime import datetime, timedelta
from pathlib import Path

import mne

from ..._recording.clock import clock_lead
from ..._recording.edf import MONTHS, Header, read_header
from ..._recording.edf_notes import ENTRY, annotation_bytes
from ..._utils.files import replacing
from ..cells import CONTROLS, CellWriter, seconds, warn_of_losses
from ..contents import check_size, decode
from ..listing import Export, Hints, Listing, Mark
from ..origins import is_read_from, own_offset, start_date

_PROGRAM = "mne-spikes"
_YEARS = range(1985, 2085)
# Nihon Kohden leaves out the zero byte that ends a record's time-keeping entry.
_UNENDED = re.compile(r"^([+-][\d.]+\x14\x14)(?=[+-][\d.]+(\x15[\d.]*)?\x14[^\0])")


def _header(path: Path) -> Header:
    header = read_header(path)
    if not header.has_magic:
        raise ValueError("It does not begin with an EDF header.")
    return header


def read(path: Path, hints: Hints) -> Listing:
    """Read the annotations, and none of the signals."""
    try:
        header = _header(path)
    except ValueError:
        check_size(path.stat().st_size)
        raise ValueError("It is not a whole EDF+ file. Export it again.") from None
    marks: list[Mark] = []
    starts = []
    for record in _decode(_read_records(path, header), hints.encoding, path.name):
        entries = ENTRY.findall(_UNENDED.sub("\\1\0", record))
        keeps_time = entries and entries[0][2].startswith("\x14")
        starts.append(float(entries[0][0]) if keeps_time else None)
        marks += [mark for entry in entries for mark in _marks(*entry)]
    first = starts[0] or 0.0
    listing = Listing(_from_first_sample(marks, starts, first, header))
    is_ours = _PROGRAM in header.recording_field
    listing.row_per_channel = not is_ours
    if header.has_signals and is_read_from(hints.raw, path):
        listing.offset = own_offset(hints.raw, path)
    elif header.start and start_date(hints.raw) and not _is_undated(header):
        start = header.start + timedelta(seconds=first)
        listing.origin = start if is_ours else _as_mne_dates(start, header, hints.raw)
    return listing


def _is_undated(header: Header) -> bool:
    return header.recording_field.startswith("Startdate X")


def _as_mne_dates(start: datetime, header: Header, raw: mne.io.BaseRaw) -> datetime:
    """Allow for the fraction of a second that MNE drops from a recording's start."""
    date, lead = raw.info["meas_date"], clock_lead(raw)
    # A copy of the recording that went through MNE has lost it too.
    is_lost = not lead or (header.has_signals and start == header.start)
    is_same = date.replace(microsecond=0) == header.start
    return date if is_same and is_lost else start - lead


def _read_records(path: Path, header: Header) -> list[bytes]:
    """Give the annotation bytes of each record."""
    spans = header.annotation_spans
    if not header.has_signals:
        check_size(path.stat().st_size)
    if not spans or min(length for _, length in spans) < 1:
        raise ValueError("It is plain EDF, with no annotations. Export it as EDF+.")
    present = header.n_whole
    if present < header.n_promised:
        raise ValueError(
            f"It is cut short, with {present} of its {header.n_promised} records. Copy "
            "it again."
        )
    check_size(sum(length for _, length in spans))
    records, total = [], 0
    n_records = present if header.n_promised < 0 else header.n_promised
    for record in annotation_bytes(header, n_records):
        check_size(total := total + len(record))
        records.append(record)
    return records


def _decode(records: list[bytes], encoding: str | None, name: str) -> list[str]:
    """Decode all records alike, parted meanwhile by two zero bytes."""
    packed = (re.sub(b"\0+", b"\0", record).strip(b"\0") for record in records)
    text, doubt = decode(b"\0\0".join(packed), encoding, "utf-8")
    if doubt:
        mne.utils.warn(f"{name} {doubt}")
    return text.split("\0\0")


def _marks(onset: str, duration: str, texts: str) -> list[Mark]:
    """Give a mark for each label of an entry, with the channels that follow ``@@``."""
    channels: dict[str, tuple[str, ...]] = {}
    for text in filter(None, texts.split("\x14")):
        label, _, name = text.partition("@@")
        channels[label] = channels.get(label, ()) + ((name,) if name else ())
    times = float(onset), float(duration or 0)
    return [Mark(*times, label, names, {}) for label, names in channels.items()]


def _from_first_sample(
    marks: list[Mark], starts: list[float | None], first: float, header: Header
) -> list[Mark]:
    """Count onsets in the samples as MNE joins them, which is without the gaps."""
    known = [start for start in starts if start is not None]
    if not (header.discontinuous and header.has_signals and known and known == starts):
        return [mark._replace(onset=round(mark.onset - first, 9)) for mark in marks]

    def joined(time: float) -> float:
        record = max(bisect_right(known, time) - 1, 0)
        within = time - known[record]
        if record < len(known) - 1:
            within = min(within, header.record_seconds)
        return round(record * header.record_seconds + within, 9)

    spans = ((joined(m.onset), joined(m.onset + m.duration), m) for m in marks)
    return [m._replace(onset=a, duration=round(b - a, 9)) for a, b, m in spans]


def write(path: Path, export: Export) -> None:
    """Write an EDF+ file with annotations only."""
    start = export.start if export.start and export.start.year in _YEARS else None
    fraction = start.microsecond / 1e6 if start else 0.0
    cells = CellWriter("EDF+", CONTROLS)
    entries = [f"{fraction:+.6f}\x14\x14\0"]
    entries += [_entry(mark, fraction, cells) for mark in export.marks]
    record = "".join(entries).encode()
    record += b"\0" * (len(record) % 2)
    warn_of_losses("EDF+", export.marks, channels=True)
    cells.warn()
    with replacing(path) as temporary:
        temporary.write_bytes(_header_bytes(start, len(record) // 2) + record)


def _entry(mark: Mark, fraction: float, cells: CellWriter) -> str:
    label = cells.filled(mark.label)
    # Neither "@@" nor a last "@" may be left, as the channel begins at the first two.
    label = cells.changed(label, re.sub(r"@(?=@|$)", "_", label))
    texts = [f"{label}@@{cells.plain(name)}" for name in mark.channels] or [label]
    times = f"{mark.onset + fraction:+.6f}\x15{seconds(mark.duration)}"
    return "\x14".join([times, *texts, "\0"])


def _header_bytes(start: datetime | None, n_samples: int) -> bytes:
    day = f"{start:%d}-{MONTHS[start.month - 1]}-{start.year}" if start else "X"
    fields = [
        ("0", 8),
        ("X X X X", 80),  # the patient
        (f"Startdate {day} X X {_PROGRAM}", 80),
        (f"{start or datetime(_YEARS[0], 1, 1):%d.%m.%y%H.%M.%S}", 16),
        ("512", 8),  # bytes in this header
        ("EDF+C", 44),
        ("1", 8),  # records
        ("0", 8),  # seconds in a record
        ("1", 4),  # signals
        ("EDF Annotations", 16 + 80 + 8),  # with no transducer or unit
        *((limit, 8) for limit in ("-32768", "32767") * 2),
        ("", 80),  # filters
        (str(n_samples), 8 + 32),
    ]
    return "".join(text.ljust(width) for text, width in fields).encode()
