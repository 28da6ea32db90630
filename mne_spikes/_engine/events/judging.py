"""Judge each merged event alone, on the window that it was found in."""

import numpy as np

from ...classifiers._network import Network, outputs
from ...features import _whole_head as whole_head
from ...features._head_patterns import HeadPatterns
from ...slots import Peaks, Window, workspace_of
from ..feature_table import FeatureTable
from ..merge import Groups
from . import artefact_channels
from .main_peaks import find_main_peaks
from .model import EventStages
from .table import LOOKALIKES, ScoredEvents

_EVENT_WEIGHT = 0.5  # of the event's network, against the score of its best peak
_FRONTAL = 0.5  # the least forward part of the direction of a channel by the eyes
_EYE_PENALTY = 5.0  # in log-odds
HEARTBEAT, BLINK = LOOKALIKES.index("heartbeat"), LOOKALIKES.index("blinks")


class Judge:
    """Puts merged candidates on their main peaks, and scores them again."""

    def __init__(self, stages: EventStages, head: HeadPatterns | None, keep: bool):
        self._network, self._kinds = stages.network, stages.kinds
        self._head = head if self._network or keep else None
        self._table = FeatureTable(stages.extractors, None if keep else self._network)

    def __call__(self, window: Window, groups: Groups) -> ScoredEvents:
        """Judge some merged candidates."""
        best = groups.members.take(groups.best)
        peaks, at, amplitude = find_main_peaks(window, groups)
        row, score = peaks[groups.edges[:-1], 0], np.clip(best.score, 1e-6, 1 - 1e-6)
        shape = field = traits = features = np.empty((len(at), 0), np.float32)
        if self._kinds:
            shape, field, traits = self._kinds.describe(window, row, at)
        if self._head is not None:
            places = Peaks(best.channel, best.sample - window.first, best.score)
            level = window.background(places.channel, places.sample)
            own = self._table.scale_free(self._table.extract(window, places), level)
            features = np.hstack([own, whole_head.describe(window, at, self._head)])
        seen = ScoredEvents(
            np.fromiter(groups.split(peaks), object, len(at)),
            groups.led_at / window.sfreq,
            (at + window.first) / window.sfreq,
            amplitude,
            np.log(score / (1 - score)),
            row * (window.sensors.kind != "scalp"),
            _ask_artefact_channels(window, row, at),
            shape,
            field,
            traits,
            features,
        )
        if self._network:
            seen = rescored(seen, self._network)
        return _without_artefacts(seen).take(np.lexsort((row, groups.led_at)))


def rescored(seen: ScoredEvents, network: Network) -> ScoredEvents:
    """Weigh in the events' network, and keep what it saw in them among their traits."""
    second, hidden = outputs(network, seen.features)
    log_odds = seen.log_odds + _EVENT_WEIGHT * (second[:, 0] - seen.log_odds)
    return seen._replace(log_odds=log_odds, traits=np.hstack([seen.traits, hidden]))


def _ask_artefact_channels(
    window: Window, row: np.ndarray, at: np.ndarray
) -> np.ndarray:
    traces, where = workspace_of(window).traces, (window.data, row, at)
    artefact = np.zeros(len(row), int)
    if "eog" in traces:
        frontal = window.sensors.directions[row, 1] > _FRONTAL
        in_the_eyes = artefact_channels.are_in_the_eyes(*where, traces["eog"])
        artefact[frontal & in_the_eyes] = BLINK
    if "ecg" in traces:
        artefact[artefact_channels.are_heartbeats(*where, traces["ecg"])] = HEARTBEAT
    return artefact


def _without_artefacts(seen: ScoredEvents) -> ScoredEvents:
    """Lower the log-odds of known artefacts, and make them members of no kind."""
    seen.log_odds[seen.artefact == BLINK] -= _EYE_PENALTY
    seen.log_odds[seen.artefact == HEARTBEAT] = -np.inf
    seen.shape[seen.artefact > 0] = seen.field[seen.artefact > 0] = 0
    return seen
