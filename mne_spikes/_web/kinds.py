"""Sort a review's marks into kinds, for a reader to judge a kind at a time."""

from collections import Counter
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._detection.excerpts import Excerpts
from .._detection.lookalikes import WORDS
from .._marks.annotations import annotations_for
from .._signal.filters import SFREQ
from ..analysis._clusters.clusters import Clusters, aligned
from ..analysis._clusters.phases import peak_field
from ..analysis._reading.spikes import NOWHERE, OUTLIER, Spikes, place_spikes
from ..review._history import Verdict, spikes_of
from .pictures import picture, sites

_SAMPLED = 500
_COMPARED = round(0.15 * SFREQ)  # samples on each side of the peak
_UNLIKE = 0.2  # how far a doubtful member's correlation lies below the median's
_RESEMBLING = 0.25  # the share of a kind that makes a look-alike worth naming
_ON_PEAK = {"method": "review"}  # a mark that is not to be moved to a sharper wave


class Kinds:
    """The clusters of a detector's marks, whatever has been decided of them."""

    def __init__(self, raw: mne.io.BaseRaw, excerpts: Excerpts, given: list[Verdict]):
        self._raw, self._excerpts, self._given = raw, excerpts, given
        marks = spikes_of(raw, [each._replace(is_spike=True) for each in given], "")
        self._spikes = place_spikes(raw, marks, excerpts=excerpts)
        self._clusters = Clusters(self._spikes)
        self._cards: list[dict[str, Any]] | None = None

    def cards(self) -> list[dict[str, Any]]:
        """Describe each kind, the largest first, and last the marks of none."""
        if self._cards is None:
            spikes, likeness = self._compared()
            groups = sorted(spikes.members().values(), key=len, reverse=True)
            self._cards = [self._card(spikes.take(k), likeness[k]) for k in groups]
            if len(others := spikes.take(spikes.labels == OUTLIER)):
                members = self._members(others, np.zeros(len(others), bool))
                self._cards.append({"members": members, "picture": None, "typical": []})
        return self._cards

    def _compared(self) -> tuple[Spikes, np.ndarray]:
        """Label and align all in one pass, and correlate each with its average."""
        spikes, averages = self._spikes, self._averages()
        labels, time = np.full(len(spikes), OUTLIER), spikes.time.copy()
        likeness = np.zeros(len(spikes))
        for part, own, cut in self._clusters.assign(spikes):
            labels[part], time[part], x = own, cut.time, _centred(cut.coarse(_COMPARED))
            for label, (rows, mean) in averages.items():
                likeness[part[own == label]] = _cosines(x[own == label][:, rows], mean)
        return replace(spikes, time=time, cluster=labels), likeness

    def _averages(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """Give each cluster's average on the rows with a third of its height."""
        sums: dict[int, Any] = {}
        for _, own, cut in self._clusters.assign(self._spikes.sample(_SAMPLED)):
            x = _centred(cut.coarse(_COMPARED))
            for label in set(own.tolist()) - {OUTLIER}:
                sums[label] = sums.get(label, 0) + x[own == label].sum(
                    axis=0, dtype=float
                )
        heights = {label: np.ptp(total, axis=1) for label, total in sums.items()}
        rows = {label: np.flatnonzero(3 * x >= x.max()) for label, x in heights.items()}
        return {label: (rows[label], sums[label][rows[label]]) for label in sums}

    def _card(self, spikes: Spikes, likeness: np.ndarray) -> dict[str, Any]:
        order = np.argsort(likeness, kind="stable")  # the least like come first
        is_doubtful = likeness[order] < np.median(likeness) - _UNLIKE
        counts = Counter(each.get("resembles") for each in spikes.extras)
        return {
            "members": self._members(spikes.take(order), is_doubtful),
            "picture": picture(spikes),
            "typical": spikes.time[order[-8:]].tolist(),
            "resembles": [
                words
                for name, words in WORDS.items()
                if counts[name] >= _RESEMBLING * len(spikes)
            ],
        }

    def _members(self, spikes: Spikes, is_doubtful: np.ndarray) -> list[dict[str, Any]]:
        keys = (self._given[k].key for k in spikes.index)
        return [
            {"time": time, "channel": channel, "doubtful": doubtful}
            for (time, channel), doubtful in zip(
                keys, is_doubtful.tolist(), strict=True
            )
        ]

    def field(self, time: float) -> list[dict[str, Any]]:
        """Give the scalp's voltages at the main peak of a mark's kind."""
        group = self._excerpts.layout.groups[0]
        if group.family != "scalp" or not 0 <= time <= self._raw.duration:
            return []
        mark = annotations_for(
            self._raw, np.array([time]), 0, "spike", extras=[_ON_PEAK]
        )
        one = aligned(
            place_spikes(self._raw, mark, excerpts=self._excerpts), self._clusters
        )
        if one.row[0] == NOWHERE:
            return []
        return [
            site for site in sites(one, 0, peak_field(one, 0)[1]) if site["direction"]
        ]


def _centred(x: np.ndarray) -> np.ndarray:
    x = np.nan_to_num(x)
    return x - x.mean(axis=-1, keepdims=True)


def _cosines(x: np.ndarray, mean: np.ndarray) -> np.ndarray:
    x = x.reshape(len(x), mean.size).astype(float)
    return (
        x @ mean.ravel() / (np.linalg.norm(x, axis=1) * np.linalg.norm(mean) + 1e-300)
    )
