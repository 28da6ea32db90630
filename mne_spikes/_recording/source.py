"""Read a Raw in blocks, projected, and with the spans that must not be used blanked."""

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np

from .._signal.digital import Block
from . import mne_internals
from .bad_spans import BadSpan
from .projectors import idle_projector
from .samples import Samples

# Samples of all channels in one block: large enough to hide the cost of a call. What
# is read from a file should also stay in the processor's cache.
_READ_SAMPLES, _LOADED_SAMPLES = 1_000_000, 6_000_000
_FILTERED_SAMPLES = 500_000  # the same once they are at 200 Hz
_LONGEST_BLOCK = 60.0


class RawSource:
    """The engine's view of a Raw.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, which is never changed.
    channels : array of int
        The channels that are needed, in rising order.
    bad_spans : list of BadSpan
        What to replace by NaN.

    Attributes
    ----------
    channels : array of int
        The channel of each row of a block. It may hold more than was asked for.
    """

    def __init__(
        self, raw: mne.io.BaseRaw, channels: np.ndarray, bad_spans: list[BadSpan]
    ):
        self.sfreq, self.n_times = float(raw.info["sfreq"]), int(raw.n_times)
        self._raw, self._loaded = raw, mne_internals.loaded_samples(raw)
        self._projector = idle_projector(raw.info, channels)
        if self._projector:
            self._loaded = None
            channels = np.union1d(channels, self._projector.channels)
        self.channels = (
            channels if self._loaded is None else np.arange(len(raw.ch_names))
        )
        self._samples = Samples(raw, channels)
        if raw.preload and np.iscomplexobj(raw.get_data(channels[:1], 0, 1)):
            raise ValueError(
                "The samples are complex. Use the Raw from before apply_hilbert."
            )
        self._names = np.array(raw.ch_names)[self.channels]
        self._bad_spans = bad_spans
        self._bad_edges = np.array([span[:2] for span in bad_spans]).reshape(-1, 2)

    def blocks(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """Yield consecutive blocks that cover the samples from start to stop."""
        return (self.read(*span) for span in self._spans(start, stop))

    def stored_blocks(self, start: int, stop: int) -> Iterator[Block]:
        """Yield the same, but as the file stores them wherever that is possible."""
        if self._projector:
            yield from self.blocks(start, stop)
            return
        is_digital = self._samples.digital(self.channels, start, start + 1) is not None
        for span in self._spans(start, stop, 2 if is_digital else 1):
            is_clean = not len(self._bad_within(*span))
            digital = self._samples.digital(self.channels, *span) if is_clean else None
            yield digital or self.read(*span)

    def _bad_within(self, start: int, stop: int) -> np.ndarray:
        return np.flatnonzero(
            (self._bad_edges[:, 0] < stop) & (self._bad_edges[:, 1] > start)
        )

    def _spans(
        self, start: int, stop: int, packing: int = 1
    ) -> Iterator[tuple[int, int]]:
        plain_file = self._loaded is None and not self._samples.by_records
        size = packing * _READ_SAMPLES if plain_file else _LOADED_SAMPLES
        if self._loaded is None and mne_internals.is_by_frame(self._raw):
            size //= 2
        size = min(size, round(_FILTERED_SAMPLES * self.sfreq / 200))
        # Files are mostly stored by the second, and a cut one would be read twice.
        seconds = np.clip(size // (len(self.channels) * self.sfreq), 1, _LONGEST_BLOCK)
        step = min(round(seconds * self.sfreq), _LOADED_SAMPLES // len(self.channels))
        for first in range(start - start % step, stop, step):
            yield max(first, start), min(first + step, stop)

    def read(self, start: int, stop: int, rows: Any = slice(None)) -> np.ndarray:
        """Read one block. Don't write to it: it may be the Raw's own memory."""
        bad = self._bad_within(start, stop)
        if self._projector:
            block = np.array(self._samples(self.channels, start, stop), np.float64)
            own = np.searchsorted(self.channels, self._projector.channels)
            block[own] = self._projector.apply(block[own])
            block = block[rows]
        elif self._loaded is None:
            block = np.asarray(
                self._samples(self.channels[rows], start, stop), np.float64
            )
        else:
            block = self._loaded[rows, start:stop]
            block = block.copy("K") if len(bad) else block
        for first, last, names in (self._bad_spans[k] for k in bad):
            hit = np.isin(self._names[rows], names) if names else slice(None)
            block[hit, max(first - start, 0) : last - start] = np.nan
        return block
