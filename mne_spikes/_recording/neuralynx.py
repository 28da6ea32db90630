"""Open a folder of Neuralynx .ncs files through neo, without loading it.

MNE's reader loads all of a channel for each read, refuses pauses and channels that
differ in their input range, and moves the start by this computer's time zone.
"""

import inspect
from datetime import UTC
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .lazy import LazyRaw

DIFFERENT_RATES = "its channels differ in rate. Put each rate's .ncs files in a folder."


class RawNeuralynx(LazyRaw):
    """Named as MNE's is, since it too calls every channel seeg."""


def read_neuralynx(folder: Path) -> mne.io.BaseRaw:
    """Give the recording. A pause is filled with zeros and marked BAD."""
    samples = _Samples(folder.absolute())
    info = mne.create_info(samples.channels["name"].tolist(), samples.sfreq, "seeg")
    raw = RawNeuralynx(info, samples, samples.stops[-1], path=folder.absolute())
    header = samples.file.file_headers[next(iter(samples.file.ncs_filenames.values()))]
    if opened := header.get("recording_opened"):
        raw.set_meas_date(opened.replace(tzinfo=UTC))
    onsets, lengths = samples.stops[:-1], samples.starts[1:] - samples.stops[:-1]
    pauses = np.array([onsets, lengths])[:, lengths > 0] / samples.sfreq
    return raw.set_annotations(mne.Annotations(*pauses, "BAD_ACQ_SKIP"))


class _Samples:
    """Reads volts, across neo's segments in time and its streams of channels."""

    def __init__(self, folder: Path):
        self._folder, self.file = folder, _parse(folder)
        self.channels = self.file.header["signal_channels"]
        if len(rates := np.unique(self.channels["sampling_rate"])) > 1:
            raise ValueError(DIFFERENT_RATES)
        self.sfreq, segments = float(rates[0]), range(self.file.segment_count(0))
        sizes = np.array([self.file.get_signal_size(0, k, 0) for k in segments])
        times = np.array([self.file.get_signal_t_start(0, k, 0) for k in segments])
        pauses = np.rint(np.diff(times) * self.sfreq - sizes[:-1]).clip(0).astype(int)
        self.stops = np.cumsum(sizes + np.r_[0, pauses])
        self.starts = self.stops - sizes

    def __reduce__(self) -> tuple[Any, ...]:  # neo's open files can't be copied
        return _Samples, (self._folder,)

    def __call__(self, channels: np.ndarray, start: int, stop: int) -> np.ndarray:
        wanted, x = self.channels[channels], np.zeros((len(channels), stop - start))
        for k in np.flatnonzero((self.starts < stop) & (self.stops > start)).tolist():
            first = int(self.starts[k])
            a, b = int(max(start, first)), int(min(stop, self.stops[k]))
            for stream, name in enumerate(self.file.header["signal_streams"]["id"]):
                if (rows := wanted["stream_id"] == name).any():
                    names = wanted["name"][rows].tolist()
                    x[rows, a - start : b - start] = self.file.get_analogsignal_chunk(
                        0, k, a - first, b - first, stream, channel_names=names
                    ).T
        return x * 1e-6 * wanted["gain"][:, None]


def _parse(folder: Path) -> Any:
    try:
        from neo.rawio import NeuralynxRawIO
    except ImportError:
        raise ImportError("Neuralynx is read with neo: pip install neo") from None
    # Later releases of neo refuse a pause unless they are told what counts as one.
    is_asked = "gap_tolerance_ms" in inspect.signature(NeuralynxRawIO).parameters
    options = {"gap_tolerance_ms": 1.0} if is_asked else {}
    (file := NeuralynxRawIO(str(folder), **options)).parse_header()
    return file
