"""Read one patient's recordings as one Raw, from one file at a time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import mne
import numpy as np

from .channel_types import infer_channel_types
from .labels import parse_labels
from .lazy import LazyRaw
from .source import RawSource

_SPLINE = 8  # samples on each side, in which an interpolation's edge dies away

Key = tuple[str | int, ...]


def channel_keys(info: mne.Info) -> list[Key]:
    """Give what a channel is known by in every file, however that spells it."""
    keys: list[Key] = []
    for label in parse_labels(info["ch_names"]):
        key = tuple(contact.name for contact in label.contacts)
        keys.append((*key, sum(each[:-1] == key for each in keys)))
    return keys


@dataclass(eq=False)
class Part:
    """A recording, of which the time from `skipped` on is used, from `start` on."""

    open: Callable[[], mne.io.BaseRaw]
    info: mne.Info
    types: list[str]
    duration: float
    skipped: float = 0.0
    start: float = 0.0

    @classmethod
    def of(cls, raw: mne.io.BaseRaw, open: Callable[[], mne.io.BaseRaw]) -> "Part":
        """Describe a recording that `open` gives again."""
        return cls(open, raw.info, [*infer_channel_types(raw).values()], raw.duration)

    @property
    def length(self) -> float:
        """The seconds that are used."""
        return self.duration - self.skipped

    def usable(self) -> dict[Key, int]:
        """Give the index of each channel that is not bad."""
        is_good = [name not in self.info["bads"] for name in self.info["ch_names"]]
        return {key: k for k, key in enumerate(channel_keys(self.info)) if is_good[k]}


def merge_channels(parts: list[Part]) -> tuple[mne.Info, list[Key]]:
    """List every channel once, at the highest rate. It is bad if it is never good."""
    widest = max(parts, key=lambda part: (part.info["sfreq"], part.info["nchan"]))
    first: dict[Key, tuple[dict, str]] = {}
    for part in [widest, *parts]:
        described = zip(part.info["chs"], part.types, strict=True)
        first = (
            first | dict(zip(channel_keys(part.info), described, strict=True)) | first
        )
    channels, types = zip(*first.values(), strict=True)
    names = [channel["ch_name"] for channel in channels]
    with mne.use_log_level("error"):
        info = mne.create_info(names, widest.info["sfreq"], list(types))
        if (montage := _montage(widest.info)) is not None:
            info.set_montage(montage, on_missing="ignore")
    for new, old in zip(info["chs"], channels, strict=True):
        new.update(loc=old["loc"].copy(), coord_frame=old["coord_frame"])
    for fact in ("description", "line_freq", "subject_info", "dev_head_t"):
        info[fact] = widest.info[fact]
    good = set().union(*(part.usable() for part in parts))
    info["bads"] = [
        n for n, key in zip(info["ch_names"], first, strict=True) if key not in good
    ]
    return info, list(first)


def _montage(info: mne.Info) -> mne.channels.DigMontage | None:
    try:
        return info.get_montage()
    except ValueError:  # its points and its channels don't agree
        return None


def join_samples(parts: list[Part], info: mne.Info, keys: list[Key]) -> mne.io.BaseRaw:
    """Give a Raw that is NaN where a file lacks a channel, or has it as bad."""
    read = _Reader(parts, keys, info["sfreq"])
    return LazyRaw(info, read, read.edges[-1])


class _Reader:
    def __init__(self, parts: list[Part], keys: list[Key], sfreq: float):
        self._parts, self._sfreq = parts, sfreq
        times = [*(part.start for part in parts), parts[-1].start + parts[-1].length]
        self.edges = np.rint(np.multiply(times, sfreq)).astype(int)
        usable = (part.usable() for part in parts)
        self._rows = np.array([[own.get(key, -1) for key in keys] for own in usable])
        self._current: tuple[int, RawSource] | None = None
        self._lock = threading.Lock()

    def __call__(self, channels: np.ndarray, start: int, stop: int) -> np.ndarray:
        block = np.full((len(channels), stop - start), np.nan)
        for k in np.flatnonzero((self.edges[:-1] < stop) & (self.edges[1:] > start)):
            first, last = max(start, self.edges[k]), min(stop, self.edges[k + 1])
            rows = self._rows[k, channels]
            if (rows >= 0).any():
                at = np.arange(first, last) - self.edges[k]
                x = self._read(int(k), rows[rows >= 0], at)
                block[rows >= 0, first - start : last - start] = x
        return block

    def _source(self, k: int) -> RawSource:
        with self._lock:
            if self._current is None or self._current[0] != k:
                self._current = None  # so that the last one goes before the next comes
                raw = self._parts[k].open()
                self._current = k, RawSource(raw, np.arange(len(raw.ch_names)), [])
            return self._current[1]

    def _read(self, k: int, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
        source = self._source(k)
        at = samples * (source.sfreq / self._sfreq)
        at += round(self._parts[k].skipped * source.sfreq)
        if source.sfreq == self._sfreq and at[-1] < source.n_times:
            return source.read(int(at[0]), int(at[-1]) + 1, rows)
        from scipy.interpolate import make_interp_spline

        first = max(int(at[0]) - _SPLINE, 0)
        x = source.read(first, min(int(at[-1]) + _SPLINE, source.n_times), rows)
        at = np.minimum(at - first, x.shape[1] - 1)
        curve = make_interp_spline(range(x.shape[1]), np.nan_to_num(x), axis=1)
        return np.where(np.isfinite(x[:, at.astype(int)]), curve(at), np.nan)
