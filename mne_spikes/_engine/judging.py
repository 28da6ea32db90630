"""Judge each merged event as a whole, on the window that it was found in."""

from typing import NamedTuple

import numpy as np

from .._signal.background import BROAD, CELL, curvature
from .._utils.jit import kernel
from ..features import _whole_head as whole_head
from ..features._head_patterns import head_patterns
from ..slots import Peaks, Window, workspace_of
from . import witnesses
from .merge import Event
from .pipeline import Merging, Pipeline

LOWEST_SCORE = 0.01  # of a peak whose event is judged
_TRUST = 0.5  # the weight of the event's network against that of its best peak's
_FRONTAL = 0.5  # the least forward part of the direction of a channel by the eyes
_EYE_PENALTY = 5.0  # in log-odds

# The rest are in samples at 200 Hz.
_SHIFT = round(
    Merging().simultaneous * 200
)  # as far as its members lie from its leader
_BASELINE = 80  # on each side
_SHAPE = np.arange(-24, 56, 2)
_DRIFT = 16  # half the width of what is too slow to be part of a shape


class Sightings(NamedTuple):
    """Judged events in order of time, before earlier ones have lent their support."""

    events: np.ndarray  # of Event
    time: np.ndarray  # of the leading candidate, so that every run has one order
    log_odds: np.ndarray
    place: np.ndarray  # the peak's row inside the skull, and 0 on the scalp
    size: np.ndarray  # the main peak's absolute amplitude
    shape: np.ndarray  # (n, channels, times), of unit length; zero for an artefact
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

    def __call__(self, window: Window, events: list[Event]) -> Sightings:
        """Judge some events."""
        pairs = [(e.channels[e.best], e.samples[e.best] - window.first) for e in events]
        rows, columns = np.array(pairs).T.copy()
        best = Peaks(rows, columns, np.array([event.score for event in events]))
        events, row, at = _on_main_peaks(window, events)
        log_odds, features = self._score(window, best, at)
        heartbeat, eye = self._ask_witnesses(window, row, at)
        log_odds = np.where(heartbeat, -np.inf, log_odds - _EYE_PENALTY * eye)
        time = np.array([event.led_at for event in events])
        return Sightings(
            np.fromiter(events, object, len(events)),
            time,
            log_odds,
            row * (not self._on_scalp),
            np.abs([event.amplitude for event in events]),
            self._shapes(window, row, at) * ~(heartbeat | eye)[:, None, None],
            features if self._pipeline.keep_features else features[:, :0],
        ).take(np.lexsort((row, time)))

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

    def _shapes(self, window: Window, row: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Cut each event from all scalp channels, or from its own contact."""
        every = np.arange(len(window.data))[None]
        rows = every if self._on_scalp else row[:, None]
        cells = workspace_of(window).levels
        level = cells.level[rows, BROAD, ((at - cells.origin) // CELL)[:, None]]

        def cut(lag: int) -> np.ndarray:
            return window.data[rows[..., None], (at + lag)[:, None, None] + _SHAPE]

        x = (cut(0) - (cut(-_DRIFT) + cut(_DRIFT)) / 2) / level[..., None]
        # Channels count by their part in it, or the others' noise would drown it.
        weight = np.abs(x).max(axis=2) * window.usable[rows, at[:, None]]
        x = (x * weight[..., None]).astype(float)
        return (x / (np.linalg.norm(x, axis=(1, 2), keepdims=True) + 1e-300)).astype(
            np.float32
        )


def _on_main_peaks(
    window: Window, events: list[Event]
) -> tuple[list[Event], np.ndarray, np.ndarray]:
    """Move events to their main peaks, and give those peaks' rows and columns."""
    counts = np.array([len(event.channels) for event in events])
    rows = np.array([row for event in events for row in event.channels])
    near = np.array([round(e.led_at * window.sfreq) for e in events]) - window.first
    members, at, amplitude = find_main_peaks(window.data, rows, counts, near)
    moved = []
    for event, n, column, volts in zip(
        events, members.tolist(), at.tolist(), amplitude.tolist(), strict=True
    ):
        channels, samples = (
            (each[n], *each[:n], *each[n + 1 :])
            for each in (event.channels, event.samples)
        )
        time = (column + window.first) / window.sfreq
        moved.append(
            event._replace(
                time=time, channels=channels, samples=samples, amplitude=volts
            )
        )
    return moved, np.array([event.channels[0] for event in moved]), at


@kernel
def find_main_peaks(
    data: np.ndarray, rows: np.ndarray, counts: np.ndarray, near: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each event's member, column and amplitude at its tallest sharp peak.

    Heights count from the median of 0.8 s, so the trough between two phases, which
    is sharp but lies on the baseline, is no peak.
    """
    members, columns = np.zeros(len(near), np.int64), near.copy()
    amplitudes, ranked = np.zeros(len(near)), np.empty(_BASELINE // 4 + 1, np.float32)
    first = 0
    for k in range(len(near)):
        best = -np.inf
        for member in range(counts[k]):
            row = data[rows[first + member]]
            for n in range(len(ranked)):
                value, i = row[near[k] - _BASELINE + 8 * n], n
                while i and ranked[i - 1] > value:
                    ranked[i], i = ranked[i - 1], i - 1
                ranked[i] = value
            baseline = ranked[len(ranked) // 2]
            for at in range(near[k] - _SHIFT, near[k] + _SHIFT + 1):
                height = np.float64(row[at] - baseline)
                sharp = curvature(row, at, 4) + curvature(row, at, 8)
                is_top = height * (row[at] - row[at - 1]) >= 0
                is_top &= height * (row[at] - row[at + 1]) >= 0
                merit = height**3 * sharp if is_top else -1e300
                if (is_top or at == near[k]) and merit > best:
                    best, members[k], columns[k] = merit, member, at
                    amplitudes[k] = height
        first += counts[k]
    return members, columns, amplitudes
