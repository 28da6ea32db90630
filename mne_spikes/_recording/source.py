"""Read a Raw in blocks, with the spans that must not be used blanked."""

from collections.abc import Iterator

import mne
import numpy as np

from .._annotations import BadSpan

# Samples of all channels in one block: large enough to hide the cost of a call,
# and small enough to stay in the processor's cache.
BLOCK_SAMPLES = 2_000_000
_LONGEST_BLOCK = 60.0


def _loaded_samples(raw: mne.io.BaseRaw) -> np.ndarray | None:
    """Get a preloaded Raw's samples without the copy that ``get_data`` makes.

    This is the only private name of MNE that we use.
    """
    samples = getattr(raw, "_data", None) if raw.preload else None
    fits = isinstance(samples, np.ndarray) and samples.shape == (
        len(raw.ch_names),
        raw.n_times,
    )
    return samples if fits and samples.dtype == np.float64 else None  # type: ignore[union-attr]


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
        self._raw, self._loaded = raw, _loaded_samples(raw)
        self.channels = (
            channels if self._loaded is None else np.arange(len(raw.ch_names))
        )
        self._names = np.array(raw.ch_names)[self.channels]
        self._bad_spans = bad_spans
        self._bad_edges = np.array([span[:2] for span in bad_spans]).reshape(-1, 2)

    def blocks(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """Yield consecutive blocks that cover the samples from start to stop."""
        step = min(
            BLOCK_SAMPLES // len(self.channels), int(_LONGEST_BLOCK * self.sfreq)
        )
        for first in range(start, stop, max(step, 1)):
            yield self.read(first, min(first + max(step, 1), stop))

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read one block. Don't write to it: it may be the Raw's own memory."""
        bad = np.flatnonzero(
            (self._bad_edges[:, 0] < stop) & (self._bad_edges[:, 1] > start)
        )
        if self._loaded is None:
            block = self._raw.get_data(self.channels, start, stop)
            if np.iscomplexobj(block):
                raise ValueError(
                    "The samples are complex. Use the Raw from before apply_hilbert."
                )
            block = np.asarray(block, np.float64)
        else:
            block = self._loaded[:, start:stop]
            block = block.copy() if len(bad) else block
        for first, last, names in (self._bad_spans[k] for k in bad):
            rows = np.isin(self._names, names) if names else slice(None)
            block[rows, max(first - start, 0) : last - start] = np.nan
        return block
