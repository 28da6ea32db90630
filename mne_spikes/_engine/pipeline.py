"""The stages that one kind of channel passes through."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._signal import waves
from .._signal.conditioning import FrontEnd, WithArtefactChannels
from .._signal.montage import Montage
from ..candidates._base import Needs, needs_of
from ..classifiers._network import classify
from ..features._head_patterns import HeadPatterns, head_patterns
from ..slots import (
    CandidateFinder,
    FeatureExtractor,
    Peaks,
    Sensors,
    Window,
    workspace_of,
)
from . import screening
from .events.model import EventStages
from .feature_table import FeatureTable
from .merge import Candidates, Merging

# A peak this close to an unusable sample, in seconds, may be the edge's own doing.
_GUARD = 0.04
_SHARP = 0.04  # seconds on each side, over which a peak's sharpness is taken
_GUARD_TIMES = np.linspace(-_GUARD, _GUARD, 17)


class Filtering(NamedTuple):
    """A front end's rate, and the seconds that it reads round a sample."""

    sfreq: float
    look_back: float
    look_ahead: float


class Stopwatch(Counter[str]):
    """Seconds spent in each stage."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Add the time of a ``with`` block to a stage."""
        start = time.perf_counter()
        yield
        self[name] += time.perf_counter() - start  # type: ignore[assignment]


@dataclass(frozen=True, eq=False)
class Pipeline:
    """A method's three slots, bound to the channels of one kind. It has no state."""

    sfreq: float
    montage: Montage
    sensors: Sensors
    finder: CandidateFinder
    extractors: tuple[FeatureExtractor, ...]
    classifier: Any
    threshold: float
    keep_features: bool = False
    merging: Merging = Merging()
    screened: bool = False  # whether peaks that a fault explains score zero
    poles: np.ndarray | None = None  # where each scalp channel's two electrodes lie
    artefact_channels: Mapping[str, np.ndarray] = field(default_factory=dict)  # by type
    events: EventStages | None = None
    searches: bool = True  # or else only the filters run, to find the faults
    origin: Mapping[str, Any] = field(default_factory=dict)  # what its marks say of it

    @cached_property
    def head(self) -> HeadPatterns | None:
        """The maps that sources make on these channels, if they are on the scalp."""
        return None if self.poles is None else head_patterns(self.poles)

    @property
    def needs(self) -> Needs:
        """The first level's filters, history and warm-up."""
        return needs_of(self.finder)

    def front_end(self, start: int) -> FrontEnd:
        """Make the filters for a stream that begins at this sample."""
        front = self.needs.front_end(self.sfreq, self.montage, start)
        if not self.artefact_channels:
            return front
        return WithArtefactChannels(front, self.sfreq, self.artefact_channels, start)

    @cached_property
    def filtering(self) -> Filtering:
        """What the front end gives and needs. Asking checks that it suits the rate."""
        front = self.front_end(0)
        return Filtering(front.sfreq, front.look_back, front.look_ahead)

    @property
    def slots_look_back(self) -> float:
        """Seconds of filtered signal needed before a peak."""
        finding = self.finder.look_back + self.needs.history
        return max(finding, waves.LOOK_BACK, *(e.look_back for e in self._readers))

    @property
    def slots_look_ahead(self) -> float:
        """Seconds of filtered signal needed after a peak."""
        slots: list[Any] = [self.finder, *self._readers]
        own: tuple[float, ...] = (self.needs.level_ahead, waves.LOOK_AHEAD, _GUARD)
        own += (screening.LOOK_AHEAD,) * self.screened
        return max(*own, *(each.look_ahead for each in slots))

    @property
    def _readers(self) -> tuple[FeatureExtractor, ...]:
        return (*self.extractors, *(self.events.extractors if self.events else ()))

    @cached_property
    def features(self) -> FeatureTable:
        """What the classifier is shown."""
        classifier = None if self.keep_features else self.classifier
        return FeatureTable(self.extractors, classifier)

    def scan(self, window: Window, watch: Stopwatch) -> Candidates:
        """Run the three slots on a window."""
        with watch.stage("candidates"):
            peaks = self._find(window)
        with watch.stage("features"):
            features = self.features.extract(window, peaks)
            level = np.ones(len(features), np.float32)
            if self.extractors or self.keep_features:
                level = window.background(peaks.channel, peaks.sample)
            kept = features.copy() if self.keep_features else features[:, :0].copy()
            where = (window.data, peaks.channel, peaks.sample, window.sfreq)
            amplitude = waves.amplitudes(*where)
        with watch.stage("classifier"):
            score = peaks.strength
            if self.classifier is not None and len(score):
                inputs = self.features.scale_free(features, level)
                score = classify(self.classifier, inputs)
                if self.screened and workspace_of(window).standard:
                    self._screen(window, peaks, score)
        sample = peaks.sample + window.first
        prominence = np.abs(amplitude)
        if self.merging.complexes:
            prominence = _prominence(window, peaks, prominence)
        return Candidates(
            peaks.channel, sample, score, amplitude, level, kept, prominence
        )

    def _screen(self, window: Window, peaks: Peaks, score: np.ndarray) -> None:
        rows = np.flatnonzero(score >= screening.LOWEST_SCORE)
        where = (peaks.channel[rows], peaks.sample[rows])
        faulty = screening.are_faults(window, self.montage, *where, bool(self.events))
        score[rows[faulty]] = 0

    def _find(self, window: Window) -> Peaks:
        channel, sample, strength = map(np.asarray, self.finder.find(window))
        name = type(self.finder).__name__
        if not channel.shape == sample.shape == strength.shape == (len(channel),):
            raise ValueError(f"{name}.find must return three 1-D arrays of one length.")
        if np.any((channel < 0) | (channel >= len(window.data))):
            raise ValueError(f"{name}.find returned a channel that the window lacks.")
        channel, sample = channel.astype(np.int64), sample.astype(np.int64)
        inside = np.flatnonzero((sample >= window.start) & (sample < window.stop))
        guard = np.rint(_GUARD_TIMES * window.sfreq).astype(int)
        flat = channel[inside] * window.usable.shape[1] + sample[inside]
        kept = inside[window.usable.take(flat + guard[:, None]).all(axis=0)]
        key = sample[kept] * len(window.data) + channel[kept]
        kept = kept[np.argsort(key, kind="stable")]  # in order of time
        return Peaks(channel[kept], sample[kept], strength[kept].astype(float))


def _prominence(window: Window, peaks: Peaks, size: np.ndarray) -> np.ndarray:
    """Weigh size and sharpness alike, so that a spike outranks its taller slow wave."""
    lag = round(_SHARP * window.sfreq)
    sharpness = waves.over_mean(window.data, peaks.channel, peaks.sample, [-lag, lag])
    return np.sqrt(size * np.abs(sharpness))
