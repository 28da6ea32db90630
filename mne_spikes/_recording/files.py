"""Make up for what MNE passes over in a Raw's files: gaps and mixed rates."""

import threading
import warnings

import mne
import numpy as np

from . import edf, mne_internals

_PADDING = 3.0  # seconds in which the error at the edge of an upsampled read dies away
_WARNING_FILTERS = threading.Lock()  # they are global


def find_gaps(raw: mne.io.BaseRaw) -> list[tuple[int, float]]:
    """Give the first sample after each EDF+D gap, and the seconds that it lasted."""
    sfreq, gaps = raw.info["sfreq"], []
    for part in mne_internals.parts(raw):
        header = edf.recording_header(part.path)
        for time, seconds in header.gaps() if header else []:
            sample = part.start + round(time * sfreq) - part.skipped
            if part.start < sample < part.stop:
                gaps.append((sample, seconds))
    return gaps


class WholeRecords:
    """Read an EDF of mixed rates as preloading would.

    MNE upsamples slow channels anew in each read, and rightly only if that is of
    whole records. So those are read, with padding. A record cut by a crop is NaN.
    """

    def __init__(self, raw: mne.io.BaseRaw, channels: np.ndarray):
        self._raw, self._channels = raw, channels
        names, sfreq = [raw.ch_names[k] for k in channels], raw.info["sfreq"]
        self._parts = []
        for part in [] if raw.preload else mne_internals.parts(raw):
            header = edf.recording_header(part.path)
            record = 1
            if header and header.upsamples(names, sfreq):
                record = round(header.record_seconds * sfreq)
            self._parts.append((part, record))
        self.needed = any(record > 1 for _, record in self._parts)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read the samples from start to stop."""
        block = np.full((len(self._channels), stop - start), np.nan)
        padding = round(_PADDING * self._raw.info["sfreq"])
        for part, record in self._parts:
            origin = part.start - part.skipped
            first = max(start - padding - record + 1, part.start)
            last = min(stop + padding + record - 1, part.stop)
            first, last = (
                first + (origin - first) % record,
                last - (last - origin) % record,
            )
            a, b = max(first, start), min(last, stop)
            if a < b:
                x = self._quietly(first, last)
                block[:, a - start : b - start] = x[:, a - first : b - first]
        return block

    def _quietly(self, start: int, stop: int) -> np.ndarray:
        with _WARNING_FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Loading an EDF with mixed")
            return self._raw.get_data(self._channels, start, stop)
