"""What MNE does not tell about an EDF or BDF file: its rates, gaps and true length."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

EDF_MAGIC = (b"0       ", b"\xffBIOSEMI")
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
TIME_AT = 176  # the byte at which the start time is
_PLAIN_TIME = re.compile(r"([01]\d|2[0-3])\.[0-5]\d\.[0-5]\d")
_ANY_TIME = re.compile(r"\s*(\d\d?)\D+(\d\d?)(?:\D+(\d\d?))?[\ss]*")
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_RECORD_START = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14[\x14\0]")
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
    start: datetime | None  # to the second
    time_field: str
    recording_field: str  # which names the program that wrote the file
    has_magic: bool  # whether the first bytes are those that the standard asks for

    @property
    def is_bdf(self) -> bool:
        """Whether a sample has three bytes."""
        return self.sample_bytes == 3

    @property
    def has_plain_time(self) -> bool:
        """Whether the start time is written as the standard says, and MNE needs."""
        return bool(_PLAIN_TIME.fullmatch(self.time_field))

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

    def first_onset(self) -> float:
        """Give the seconds from `start` to the first sample, mostly less than one."""
        return float(np.nan_to_num(self._onsets(1)[0]))

    def _onsets(self, n_records: int) -> np.ndarray:
        """Give the first records' times from `start`, or NaN where there is none."""
        onsets = np.full(n_records, np.nan)
        if spans := self.annotation_spans:
            with open(self.path, "rb", buffering=0) as file:
                for record in range(n_records):
                    file.seek(self.record_start(record) + spans[0][0])
                    if match := _RECORD_START.match(file.read(32)):
                        onsets[record] = float(match[1])
        return onsets

    def gaps(self) -> list[tuple[float, float]]:
        """Give each gap's time in the joined-up records, and its length, in seconds."""
        starts = self._onsets(self.n_whole if self.discontinuous else 0)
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
        time_field=fixed[TIME_AT:184],
        recording_field=fixed[88:168],
        has_magic=fixed.encode("latin-1").startswith(EDF_MAGIC),
    )


def recording_header(path: Path | None) -> Header | None:
    """Give the header of a recording's file, or None unless it is EDF or BDF."""
    ending = path.suffix.lower() if isinstance(path, Path) else ""
    if path is None or ending not in (".edf", ".bdf", ".rec"):
        return None
    try:
        header = read_header(path)
    except (OSError, ValueError):
        return None
    if ending != ".rec":  # MNE goes by the ending, whatever the first bytes say.
        header = header._replace(sample_bytes=3 if ending == ".bdf" else 2)
    return header if sum(header.counts) > 0 and header.record_seconds > 0 else None


def _text(data: bytes) -> str:
    return data.decode("latin-1").replace("\0", " ")  # some writers pad with NUL


def _start(header: str) -> datetime | None:
    with suppress(ValueError):
        return _day(header) + _time_of_day(header[TIME_AT:184])
    return None


def _day(header: str) -> datetime:
    # The short field holds only 1985 to 2084, so EDF+ gives the date in full.
    full = re.match(r"Startdate (\d\d)-(\w{3})-(\d{4})", header[88:168])
    with suppress(ValueError):
        if full:
            month = MONTHS.index(full[2].upper()) + 1
            return datetime(int(full[3]), month, int(full[1]), tzinfo=UTC)
    day, month, year = map(int, re.findall(r"\d\d?", header[168:TIME_AT]))
    return datetime(year + (1900 if year >= 85 else 2000), month, day, tzinfo=UTC)


def _time_of_day(field: str) -> timedelta:
    """Allow any separator or none, and the 60 or 24 of a writer that rounded up."""
    match = _ANY_TIME.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)", r"\1.\2.\3", field))
    if match:
        hours, minutes, seconds = map(int, match.groups("0"))
        if hours <= 24 and minutes <= 60 and seconds <= 60:
            return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    raise ValueError(f"{field!r} is not a time of day.")
