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
from .._signal.conditioning import FrontEnd, WithWitnesses
from .._signal.montage import Montage
from ..candidates._base import Needs, needs_of
from ..classifiers._network import Network
from ..classifiers._two_pass import TwoPass
from ..slots import (
    CandidateFinder,
    FeatureExtractor,
    Peaks,
    Sensors,
    Window,
    workspace_of,
)
from . import screening

# A peak this close to an unusable sample, in seconds, may be the edge's own doing.
_GUARD = 0.04
_SHARP = 0.04  # seconds on each side, over which a peak's sharpness is taken
_GUARD_TIMES = np.linspace(-_GUARD, _GUARD, 17)


class Candidates(NamedTuple):
    """Scored peaks in order of time. ``sample`` is on the pipeline's own grid."""

    channel: np.ndarray
    sample: np.ndarray
    score: np.ndarray
    amplitude: np.ndarray
    background: np.ndarray
    features: np.ndarray  # as the extractors gave them; no columns unless asked for
    prominence: np.ndarray  # by which the peaks of a complex are ranked

    @classmethod
    def join(cls, parts: list["Candidates"]) -> "Candidates":
        """Put several tables end to end."""
        if not parts:
            whole, real = np.empty(0, np.int64), np.empty(0)
            features = np.empty((0, 0), np.float32)
            return cls(whole, whole, real, real, real, features, real)
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: np.ndarray | slice) -> "Candidates":
        """Select rows."""
        return Candidates(*(column[rows] for column in self))


class Merging(NamedTuple):
    """When candidates are one discharge. See the module ``merge``."""

    simultaneous: float = 0.04  # seconds between its peaks on two channels
    refractory: float = 0.2  # seconds in which a polyspike or an after-wave is not new
    first_wins: bool = False  # the earliest leads, not the best, which spares the wait
    complexes: bool = False  # the largest likely peak leads, and reaches further

    @property
    def look_back(self) -> float:
        """Seconds before a mark's peak in which candidates decide it."""
        return self.simultaneous + self.refractory

    @property
    def look_ahead(self) -> float:
        """Seconds after it."""
        return self.simultaneous if self.first_wins else self.look_back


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
    witnesses: Mapping[str, np.ndarray] = field(default_factory=dict)  # rows, by type

    @property
    def judges_events(self) -> bool:
        """Whether merged events are scored again, and supported by earlier ones."""
        return isinstance(self.classifier, TwoPass)

    @property
    def needs(self) -> Needs:
        """The first level's filters, history and warm-up."""
        return needs_of(self.finder)

    def front_end(self, start: int) -> FrontEnd:
        """Make the filters for a stream that begins at this sample."""
        front = self.needs.front_end(self.sfreq, self.montage, start)
        if not self.witnesses:
            return front
        return WithWitnesses(front, self.sfreq, self.witnesses, start)

    @cached_property
    def filtering(self) -> Filtering:
        """What the front end gives and needs. Asking checks that it suits the rate."""
        front = self.front_end(0)
        return Filtering(front.sfreq, front.look_back, front.look_ahead)

    @property
    def slots_look_back(self) -> float:
        """Seconds of filtered signal needed before a peak."""
        finding = self.finder.look_back + self.needs.history
        return max(
            finding, waves.LOOK_BACK, *(each.look_back for each in self.extractors)
        )

    @property
    def slots_look_ahead(self) -> float:
        """Seconds of filtered signal needed after a peak."""
        slots: list[Any] = [self.finder, *self.extractors]
        own: tuple[float, ...] = (self.needs.level_ahead, waves.LOOK_AHEAD, _GUARD)
        own += (screening.LOOK_AHEAD,) * self.screened
        return max(*own, *(each.look_ahead for each in slots))

    @property
    def feature_units(self) -> dict[str, str]:
        """The unit of each feature, by name and in order; empty where it has none."""
        return {
            name: getattr(extractor, "units", {}).get(name, "")
            for extractor in self.extractors
            for name in extractor.names
        }

    def scale_free(self, features: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Divide the features that are in volts by the background level, in place."""
        for column in self._in_volts:
            features[:, column] /= level
        return features

    @cached_property
    def _in_volts(self) -> list[int]:
        units = self.feature_units.values()
        return [n for n, unit in enumerate(units) if unit in ("V", "V/s")]

    @cached_property
    def _columns(self) -> tuple[int, list[tuple[FeatureExtractor, slice]]]:
        """The number of features, and the columns of each extractor that is heeded."""
        edges = np.cumsum([0, *(len(each.names) for each in self.extractors)]).tolist()
        heeded = np.ones(edges[-1], bool)
        if type(self.classifier) in (Network, TwoPass) and not self.keep_features:
            networks = (self.classifier, getattr(self.classifier, "judge", None))
            firsts = [each.weights[0][: edges[-1]] for each in networks if each]
            if all(len(layer) == edges[-1] for layer in firsts):
                heeded[:] = np.hstack(firsts).any(axis=1)
        pairs = zip(self.extractors, map(slice, edges, edges[1:]), strict=True)
        return edges[-1], [pair for pair in pairs if heeded[pair[1]].any()]

    def classifier_inputs(self, window: Window, peaks: Peaks) -> np.ndarray:
        """Give the features of some peaks, as the classifier sees them."""
        level = window.background(peaks.channel, peaks.sample)
        return self.scale_free(self._extract(window, peaks), level)

    def scan(self, window: Window, watch: Stopwatch) -> Candidates:
        """Run the three slots on a window."""
        with watch.stage("candidates"):
            peaks = self._find(window)
        with watch.stage("features"):
            features = self._extract(window, peaks)
            level = np.ones(len(features), np.float32)
            if self.extractors or self.keep_features:
                level = window.background(peaks.channel, peaks.sample)
            kept = features.copy() if self.keep_features else features[:, :0].copy()
            where = (window.data, peaks.channel, peaks.sample, window.sfreq)
            amplitude = waves.amplitudes(*where)
        with watch.stage("classifier"):
            score = peaks.strength
            if self.classifier is not None and len(score):
                score = classify(self.classifier, self.scale_free(features, level))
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
        faulty = screening.are_faults(window, self.montage, *where, self.judges_events)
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

    def _extract(self, window: Window, peaks: Peaks) -> np.ndarray:
        n_peaks, (n_features, places) = len(peaks.sample), self._columns
        features = np.zeros((n_peaks, n_features), np.float32)
        for extractor, place in places if n_peaks else ():
            width = place.stop - place.start
            columns = np.asarray(extractor.extract(window, peaks))
            if columns.shape != (n_peaks, width):
                raise ValueError(
                    f"{type(extractor).__name__}.extract must return shape (n_peaks, "
                    f"len(names)) = {(n_peaks, width)}, but returned {columns.shape}."
                )
            features[:, place] = columns
        return features


def _prominence(window: Window, peaks: Peaks, size: np.ndarray) -> np.ndarray:
    """Weigh size and sharpness alike, so that a spike outranks its taller slow wave."""
    lag = round(_SHARP * window.sfreq)
    sharpness = waves.over_mean(window.data, peaks.channel, peaks.sample, [-lag, lag])
    return np.sqrt(size * np.abs(sharpness))


def classify(classifier: Any, features: np.ndarray) -> np.ndarray:
    """Get scores from 0 to 1 out of any scikit-learn classifier."""
    if hasattr(classifier, "predict_proba"):
        return np.asarray(classifier.predict_proba(features), float)[:, 1]
    if hasattr(classifier, "decision_function"):
        return 0.5 + 0.5 * np.tanh(
            np.asarray(classifier.decision_function(features), float) / 2
        )
    return np.asarray(classifier.predict(features), float)
