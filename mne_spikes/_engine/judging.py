"""Judge each merged event as a whole, on the window that it was found in."""

from typing import NamedTuple

import numpy as np

from ..features import _whole_head as whole_head
from ..features._head_patterns import head_patterns
from ..slots import Peaks, Window, workspace_of
from . import outlines, witnesses
from .merge import Groups
from .pipeline import Pipeline

LOWEST_SCORE = 0.01  # of a peak whose event is judged
_TRUST = 0.5  # the weight of the event's network against that of its best peak's
_FRONTAL = 0.5  # the least forward part of the direction of a channel by the eyes
_EYE_PENALTY = 5.0  # in log-odds


class Sightings(NamedTuple):
    """Judged events in order of time, before earlier ones have lent their support."""

    peaks: np.ndarray  # of arrays with a row of channel and sample, the main one first
    time: np.ndarray  # of the leading candidate, so that every run has one order
    peak_time: np.ndarray
    amplitude: np.ndarray
    log_odds: np.ndarray
    place: np.ndarray  # the peak's row inside the skull, and 0 on the scalp
    shape: np.ndarray  # see `outlines.cut_shapes`; zero for an artefact
    field: np.ndarray
    features: np.ndarray  # what the judge saw; no columns unless asked for

    @classmethod
    def join(cls, parts: list["Sightings"]) -> "Sightings":
        """Put several tables end to end."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: np.ndarray | slice) -> "Sightings":
        """Select rows."""
        return Sightings(*(column[rows] for column in self))


class Judge:
    """Puts events on their main peaks, and scores them again."""

    def __init__(self, pipeline: Pipeline):
        self._pipeline, self._model = pipeline, pipeline.classifier
        self._on_scalp = pipeline.sensors.kind == "scalp"
        wanted = self._model.judge is not None or pipeline.keep_features
        self._patterns = None
        if wanted and pipeline.poles is not None:
            self._patterns = head_patterns(pipeline.poles)

    def __call__(self, window: Window, groups: Groups) -> Sightings:
        """Judge some merged candidates."""
        best = groups.members.take(groups.best)
        peaks, at, amplitude = outlines.find_main_peaks(window, groups)
        row = peaks[groups.edges[:-1], 0]
        best_peaks = Peaks(best.channel, best.sample - window.first, best.score)
        log_odds, features = self._score(window, best_peaks, at)
        heartbeat, eye = self._ask_witnesses(window, row, at)
        shape, field = outlines.cut_shapes(window, None if self._on_scalp else row, at)
        shape[heartbeat | eye] = field[heartbeat | eye] = 0
        return Sightings(
            np.fromiter(groups.split(peaks), object, len(at)),
            groups.led_at / window.sfreq,
            (at + window.first) / window.sfreq,
            amplitude,
            np.where(heartbeat, -np.inf, log_odds - _EYE_PENALTY * eye),
            row * (not self._on_scalp),
            shape,
            field,
            features if self._pipeline.keep_features else features[:, :0],
        ).take(np.lexsort((row, groups.led_at)))

    def _score(
        self, window: Window, best: Peaks, at: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        score = np.clip(best.strength, 1e-6, 1 - 1e-6)
        log_odds, features = np.log(score / (1 - score)), np.empty((len(at), 0))
        if self._patterns is not None:
            own = self._pipeline.classifier_inputs(window, best)
            features = np.hstack([own, whole_head.describe(window, at, self._patterns)])
        if self._model.judge is not None:
            second = self._model.judge.decision_function(features)
            log_odds += _TRUST * (second - log_odds)
        return log_odds, features

    def _ask_witnesses(
        self, window: Window, row: np.ndarray, at: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        traces, where = workspace_of(window).traces, (window.data, row, at)
        heartbeat = eye = np.zeros(len(row), bool)
        if "ecg" in traces:
            heartbeat = witnesses.are_heartbeats(*where, traces["ecg"])
        if "eog" in traces:
            frontal = window.sensors.directions[row, 1] > _FRONTAL
            eye = frontal & witnesses.are_in_the_eyes(*where, traces["eog"])
        return heartbeat, eye
