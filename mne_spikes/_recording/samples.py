"""The one way to read samples: it gives what preloading would, for every format."""

import threading
import warnings
from itertools import pairwise

import mne
import numpy as np

from .._signal.digital import Digital
from . import edf, mne_internals, records
from .lazy import LazyRaw
from .unzipped import is_zipped, unzipped

_PADDING = 3.0  # seconds in which the error at the edge of an upsampled read dies away
_WARNING_FILTERS = threading.Lock()


class Samples:
    """Reads a Raw, making up for three things that MNE does only when it preloads.

    - It upsamples an EDF's slow channels anew in each read, and rightly only if that
      is of whole records. So those are read, with padding. One cut by a crop is NaN.
    - It fails on a read across two data blocks of a Nihon Kohden file.
    - It inflates a .fif.gz from its start for each read.
    """

    def __init__(self, raw: mne.io.BaseRaw, channels: np.ndarray):
        self._raw, self._records = raw, []
        names, sfreq = [raw.ch_names[k] for k in channels], raw.info["sfreq"]
        for part in [] if raw.preload else mne_internals.parts(raw):
            header = edf.recording_header(part.path)
            mixed = header and header.upsamples(names, sfreq)
            length = round(header.record_seconds * sfreq) if header and mixed else 1
            self._records.append((part, length))
        self.by_records = any(length > 1 for _, length in self._records)
        self._files = mne_internals.records(raw)
        self._cuts = [] if raw.preload else mne_internals.block_edges(raw)
        self._is_zipped = is_zipped(raw)
        self._inflated: mne.io.BaseRaw | None = None

    @property
    def needs_care(self) -> bool:
        """Whether ``raw.get_data`` would not do."""
        return self.by_records or bool(self._cuts) or self._is_zipped

    def __getstate__(self) -> dict:
        return vars(self) | {"_inflated": None}  # another process makes its own

    def __call__(self, channels: np.ndarray, start: int, stop: int) -> np.ndarray:
        """Read some of the channels from start to stop."""
        if self.by_records:
            return self._whole_records(channels, start, stop)
        raw = self._unzipped() if self._is_zipped else self._raw
        edges = [start, *(cut for cut in self._cuts if start < cut < stop), stop]
        parts = [mne_internals.read(raw, channels, *span) for span in pairwise(edges)]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def digital(self, channels: np.ndarray, start: int, stop: int) -> Digital | None:
        """Read the same as stored, if the format and the channels allow."""
        blocks = (records.read(file, channels, start, stop) for file in self._files)
        return next(filter(None, blocks), None)

    def _unzipped(self) -> mne.io.BaseRaw:
        if self._inflated is None:
            self._inflated = unzipped(self._raw)
        return self._inflated

    def _whole_records(self, channels: np.ndarray, start: int, stop: int) -> np.ndarray:
        block = np.full((len(channels), stop - start), np.nan)
        padding = round(_PADDING * self._raw.info["sfreq"])
        for part, record in self._records:
            origin = part.start - part.skipped
            first = max(start - padding - record + 1, part.start)
            last = min(stop + padding + record - 1, part.stop)
            first += (origin - first) % record
            last -= (last - origin) % record
            a, b = max(first, start), min(last, stop)
            if a < b:
                with _WARNING_FILTERS, warnings.catch_warnings():  # they are global
                    warnings.filterwarnings("ignore", "Loading an EDF with mixed")
                    x = self._raw.get_data(channels, first, last)
                block[:, a - start : b - start] = x[:, a - first : b - first]
        return block


def readable(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give a Raw that MNE's own functions can read in pieces: mostly this one."""
    samples = Samples(raw, np.arange(len(raw.ch_names)))
    if not samples.needs_care:
        return raw
    lazy = LazyRaw(raw.info, samples, raw.n_times, raw.first_samp)
    notes = raw.annotations.copy()
    notes.onset -= raw.first_time * (notes.orig_time is None)
    return lazy.set_annotations(notes, emit_warning=False)


def is_held_whole(raw: mne.io.BaseRaw) -> bool:
    """Tell whether opening a Raw loads or unzips it all, as for a one-file .set."""
    return raw.preload or any(
        str(name).lower().endswith((".set", ".fif.gz")) for name in raw.filenames
    )
