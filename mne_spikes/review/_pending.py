"""Marks that were handed to a review, and wait for a verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import mne
import numpy as np

from .._detection.excerpts import Excerpts
from .._signal.filters import SFREQ
from ..analysis._clusters.clusters import aligned
from ..analysis._reading.spikes import NOWHERE, ON_PEAK, place_spikes
from ._history import Verdict
from ._traces import APEX

_LENGTH = 100  # samples of a waveform


@dataclass(frozen=True)
class PendingMark:
    """A mark with no verdict yet. It has what a `Suggestion` has, and a cluster."""

    time: float
    channel: str
    score: float = field(compare=False)
    _excerpts: Excerpts = field(compare=False, repr=False)
    _clusters: Callable[[], dict] = field(compare=False, repr=False)
    distance = np.nan
    template = None

    @property
    def detector_score(self) -> float:
        """The score that the mark came with, or NaN."""
        return self.score

    @property
    def cluster(self) -> int:
        """Its kind, or -1. The first use sorts all marks, unless they came sorted."""
        return self._clusters().get((self.time, self.channel), -1)

    @cached_property
    def waveform(self) -> np.ndarray:
        """0.5 s on its channel, in volts at 200 Hz, with the peak at sample 30."""
        if self.channel not in self._excerpts.names:
            return np.zeros(_LENGTH)
        start = round(self.time * SFREQ) - APEX
        x = self._excerpts.read(start, start + _LENGTH)
        return np.nan_to_num(x[self._excerpts.names.index(self.channel)])


def as_unseen(
    raw: mne.io.BaseRaw, marks: mne.Annotations, excerpts: Excerpts
) -> list[Verdict]:
    """Turn marks into spikes that nobody has seen. A detector's stay as they are."""
    placed = place_spikes(
        raw, marks, excerpts=excerpts, consequence="they are left out"
    )
    every, unseen, n_lost = list(marks.extras), [], 0
    ours = np.array([every[k].get("method") in ON_PEAK for k in placed.index], bool)
    has_size = np.array(["amplitude" in every[k] for k in placed.index], bool)
    sizes = np.zeros(len(placed))
    loose = np.flatnonzero((placed.row != NOWHERE) & ~(ours & has_size))
    rows = [[row] for row in placed.row[loose]]
    for k, peak in zip(
        loose.tolist(),
        excerpts.snap(placed.time[loose], np.full(len(loose), 0.005), rows),
        strict=True,
    ):
        sizes[k] = np.nan if peak is None else peak.amplitude
    for k, index in enumerate(placed.index):
        if placed.row[k] == NOWHERE or np.isnan(sizes[k]):
            n_lost += bool(placed.named[k]) or not marks.ch_names[index]
            continue
        given = {key: _plain(value) for key, value in every[index].items()}
        names = (excerpts.names[row] for row in (placed.row[k], *placed.named[k]))
        size = float(given["amplitude"] if ours[k] and has_size[k] else sizes[k])
        channels = tuple(dict.fromkeys(names))
        unseen.append(
            Verdict(float(placed.time[k]), channels, True, size, False, False, given)
        )
    if n_lost:
        mne.utils.warn(f"{n_lost} marks lie on flat or BAD signal, and are left out.")
    return unseen


def _plain(value: Any) -> Any:
    """Give a value as JSON can hold it."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def find_clusters(
    raw: mne.io.BaseRaw,
    marks: mne.Annotations,
    excerpts: Excerpts,
    given: list[Verdict],
) -> dict[tuple[float, str], int]:
    """Give the cluster of each imported mark by its key. Both lists are by time."""
    with mne.use_log_level("error"):
        placed = place_spikes(raw, marks, excerpts=excerpts)
        placed = aligned(placed) if placed.cluster is None else placed
    return {
        given[k].key: int(c) for k, c in zip(placed.index, placed.labels, strict=True)
    }
