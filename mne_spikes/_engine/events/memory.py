"""Give events their final scores, with the last ten minutes' events as the memory."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...features._head_patterns import HeadPatterns
from ..merge import Event
from .model import EventStages
from .table import LOOKALIKES, MEMORY, ScoredEvents, Verdicts

# The probability of a look-alike at which a mark notes it, and at which an event that
# got no mark is counted as one.
_POSSIBLE, _PROBABLE = 0.1, 0.8


class Settled(NamedTuple):
    """The marks among some events, and how many of the others each look-alike took."""

    marks: list[Event]
    set_aside: Counter[str]


class Memory:
    """Settles events in order of time.

    Parameters
    ----------
    stages : EventStages
        What judges them.
    head : HeadPatterns | None
        The scalp channels' maps.
    threshold : float
        The lowest score of a mark.
    start : float
        The second from which it is shown every event. Unless that is the
        recording's start, events of the first minutes wait for `follow`.
    """

    def __init__(
        self,
        stages: EventStages,
        head: HeadPatterns | None,
        threshold: float,
        start: float = 0.0,
    ):
        self._kinds, self._offset, self._head = stages.kinds, stages.offset, head
        self._threshold = threshold
        self._complete_from = start + MEMORY if start > 0 else -np.inf
        self._recent: list[ScoredEvents] = []  # one table, once there is any
        self._waiting: list[ScoredEvents] = []

    def push(self, new: ScoredEvents) -> Settled:
        """Take the next events."""
        n_waiting = int(np.sum(new.time < self._complete_from))
        if n_waiting:
            self._waiting.append(new.take(slice(n_waiting)))
        seen = self._remember(new)
        return self._settle(seen, len(seen.time) - len(new.time) + n_waiting)

    def follow(self, later: "Memory") -> Settled:
        """Go on into the next span, and settle the events that waited for this one."""
        settled = Settled([], Counter())
        if later._waiting:
            settled = self.push(ScoredEvents.join(later._waiting))
        for part in later._recent:
            self._remember(part.take(part.time >= later._complete_from))
        return settled

    def settle_as_first(self) -> Settled:
        """Settle the events that waited, as if none had come before them."""
        if not self._waiting:
            return Settled([], Counter())
        return self._settle(ScoredEvents.join(self._waiting), 0)

    def scores(self, seen: ScoredEvents, start: int = 0) -> tuple[np.ndarray, Verdicts]:
        """Give the final scores of events from ``start`` on, and what they rest on."""
        artefact = seen.artefact[start:]
        verdicts = Verdicts(seen.log_odds[start:], artefact, np.zeros(len(artefact)))
        if self._kinds:
            verdicts = self._kinds.revise(seen, start, self._head)
        # What an ECG or EOG channel shows, no kind can overrule.
        own = np.minimum(verdicts.log_odds, seen.log_odds[start:])
        verdicts = Verdicts(
            np.where(artefact > 0, own, verdicts.log_odds),
            np.where(artefact > 0, artefact, verdicts.lookalike),
            np.where(artefact > 0, 1, verdicts.resemblance),
        )
        return 0.5 + 0.5 * np.tanh((verdicts.log_odds + self._offset) / 2), verdicts

    def _settle(self, seen: ScoredEvents, start: int) -> Settled:
        if start == len(seen.time):
            return Settled([], Counter())
        scores, (_, lookalike, resemblance) = self.scores(seen, start)
        is_mark, names = scores >= self._threshold, np.array(LOOKALIKES)[lookalike]
        set_aside = Counter(names[~is_mark & (resemblance >= _PROBABLE)].tolist())
        names[resemblance < _POSSIBLE] = ""
        own = (x[start:] for x in (seen.peak_time, seen.peaks, seen.amplitude))
        columns = (x[is_mark].tolist() for x in (*own, scores, names))
        return Settled(list(map(Event.of, *columns)), set_aside)

    def _remember(self, new: ScoredEvents) -> ScoredEvents:
        """Add events, and give them with all that was remembered before."""
        seen = ScoredEvents.join([*self._recent, new])
        if len(new.time):
            forgotten = np.searchsorted(seen.time, seen.time[-1] - MEMORY - 1)
            self._recent = [seen.take(slice(forgotten, None))]
        return seen
