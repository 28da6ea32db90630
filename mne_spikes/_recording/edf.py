"""What MNE does not tell about an EDF or BDF file: its rates, gaps and true length."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

EDF_MAGIC = (b"0       ", b"\xffBIOSEMI")
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_RECORD_START = re.compile(rb"[+-]\d+(\.\d*)?")
_SHORTEST_GAP = 0.004  # seconds; writers round the records' starts


class Header(NamedTuple):
    """How a file is laid out."""

    path: Path
    labels: list[str]
    counts: list[int]  # samples of each signal in a record
    sample_bytes: int
    record_seconds: float
    n_promised: int  # records; -1 if the writer did not know
    discontinuous: bool
    start: datetime | None
    recording_field: str  # which names the program that wrote the file
    has_magic: bool  # whether the first bytes are those that the standard asks for

    @property
    def n_whole(self) -> int:
        """The number of records that are really there."""
        n_bytes = self.path.stat().st_size - self.record_start(0)
        return n_bytes // max(sum(self.counts) * self.sample_bytes, 1)

    @property
    def annotation_spans(self) -> list[tuple[int, int]]:
        """The place and length in a record of each annotation signal, in bytes."""
        return [
            (sum(self.counts[:k]) * self.sample_bytes, count * self.sample_bytes)
            for k, count in enumerate(self.counts)
            if self.labels[k] in _ANNOTATIONS
        ]

    @property
    def has_signals(self) -> bool:
        """Whether there is more than annotations."""
        return not set(self.labels).issubset(_ANNOTATIONS)

    def record_start(self, record: int) -> int:
        """Give the byte at which a record begins."""
        samples = record * sum(self.counts)
        return 256 * (1 + len(self.labels)) + samples * self.sample_bytes

    def upsamples(self, names: list[str], sfreq: float) -> bool:
        """Tell whether MNE may have to upsample any of these channels to this rate."""
        full = round(sfreq * self.record_seconds)
        signals = list(zip(self.labels, self.counts, strict=True))
        fast = {label for label, count in signals if count >= full}
        slow = {label for label, count in signals if count < full}
        return bool(slow - set(_ANNOTATIONS)) and not (fast - slow).issuperset(names)

    def gaps(self) -> list[tuple[float, float]]:
        """Give each gap's time in the joined-up records, and its length, in seconds."""
        timing = self.annotation_spans
        if not (self.discontinuous and timing):
            return []
        starts = np.full(self.n_whole, np.nan)
        with open(self.path, "rb", buffering=0) as file:
            for record in range(len(starts)):
                file.seek(self.record_start(record) + timing[0][0])
                if match := _RECORD_START.match(file.read(32)):
                    starts[record] = float(match[0])
        lengths = np.diff(starts) - self.record_seconds
        return [
            ((record + 1) * self.record_seconds, lengths[record])
            for record in np.flatnonzero(np.abs(lengths) > _SHORTEST_GAP).tolist()
        ]


def read_header(path: Path) -> Header:
    """Read the header of an EDF or BDF file, or raise ValueError if it has none."""
    with open(path, "rb") as file:
        fixed = _text(file.read(256))
        n = int(fixed[252:])
        fields = _text(file.read(256 * max(n, 0)))
    if n < 1:
        raise ValueError("It has no signals.")
    return Header(
        path,
        labels=[fields[16 * k :][:16].strip() for k in range(n)],
        counts=[int(fields[216 * n + 8 * k :][:8]) for k in range(n)],
        sample_bytes=3 if fixed[0] == "\xff" else 2,
        record_seconds=float(fixed[244:252]),
        n_promised=int(fixed[236:244]),
        discontinuous=fixed[193:197] == "DF+D",
        start=_start(fixed),
        recording_field=fixed[88:168],
        has_magic=fixed.encode("latin-1").startswith(EDF_MAGIC),
    )


def recording_header(path: Path | None) -> Header | None:
    """Give the header of a recording's file, or None unless it is EDF or BDF."""
    if not isinstance(path, Path) or path.suffix.lower() not in (".edf", ".bdf"):
        return None
    try:
        header = read_header(path)
    except (OSError, ValueError):
        return None
    # MNE goes by the ending, whatever the first bytes say.
    header = header._replace(sample_bytes=3 if path.suffix.lower() == ".bdf" else 2)
    return header if sum(header.counts) > 0 and header.record_seconds > 0 else None


def _text(data: bytes) -> str:
    return data.decode("latin-1").replace("\0", " ")  # some writers pad with NUL


def _start(header: str) -> datetime | None:
    if header[88:168].startswith("Startdate X"):
        return None
    with suppress(ValueError):
        numbers = re.findall(r"\d\d", header[168:184])
        day, month, year, hour, minute, second = map(int, numbers)
        year += 1900 if year >= 85 else 2000
        # The short field holds only 1985 to 2084, so EDF+ gives the date in full.
        full = re.match(r"Startdate (\d\d)-(\w{3})-(\d{4})", header[88:168])
        if full and full[2].upper() in MONTHS:
            day, month, year = (
                int(full[1]),
                MONTHS.index(full[2].upper()) + 1,
                int(full[3]),
            )
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    return None
