"""What MNE does not tell about an EDF or BDF file: its rates, gaps and true length."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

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

    @property
    def n_whole(self) -> int:
        """The number of records that are really there."""
        n_bytes = self.path.stat().st_size - self._offset(0, 0)
        return n_bytes // (sum(self.counts) * self.sample_bytes)

    def _offset(self, record: int, signal: int) -> int:
        samples = record * sum(self.counts) + sum(self.counts[:signal])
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
        timing = [n for n, label in enumerate(self.labels) if label in _ANNOTATIONS]
        if not (self.discontinuous and timing):
            return []
        starts = np.full(self.n_whole, np.nan)
        with open(self.path, "rb", buffering=0) as file:
            for record in range(len(starts)):
                file.seek(self._offset(record, timing[0]))
                if match := _RECORD_START.match(file.read(32)):
                    starts[record] = float(match[0])
        lengths = np.diff(starts) - self.record_seconds
        return [
            ((record + 1) * self.record_seconds, lengths[record])
            for record in np.flatnonzero(np.abs(lengths) > _SHORTEST_GAP).tolist()
        ]


def read_header(path: Path | None) -> Header | None:
    """Read a header, or give None if there is no such EDF or BDF file."""
    if not isinstance(path, Path) or path.suffix.lower() not in (".edf", ".bdf"):
        return None
    try:
        with open(path, "rb") as file:
            fixed = file.read(256).decode("latin-1").replace("\0", " ")
            n = int(fixed[252:])
            fields = file.read(256 * max(n, 0)).decode("latin-1").replace("\0", " ")
        counts = [int(fields[216 * n + 8 * k :][:8]) for k in range(n)]
        seconds, n_promised = float(fixed[244:252]), int(fixed[236:244])
    except (OSError, ValueError):
        return None
    if sum(counts) <= 0 or not seconds > 0:
        return None
    labels = [fields[16 * k :][:16].strip() for k in range(n)]
    sample_bytes = 3 if path.suffix.lower() == ".bdf" else 2
    discontinuous = fixed[192:197] in ("EDF+D", "BDF+D")
    return Header(
        path, labels, counts, sample_bytes, seconds, n_promised, discontinuous
    )
