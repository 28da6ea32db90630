"""Let earlier discharges of the same shape and place support an event.

A patient's spikes repeat, and most false marks don't. What an event gains depends only
on the last ten minutes' events as they were judged, never on what those gained. So
the memory is finite, and a span can be settled once the span before it is known.
"""

from typing import NamedTuple

import numpy as np

from .._utils.jit import helper, kernel, ordered_kernel
from .judging import Sightings
from .merge import Event

MEMORY = 600.0  # seconds
_APART = 0.17  # seconds; anything closer is the same discharge
_SUPPORTERS = 5  # only the best count, so that many weak ones add up to nothing
_GAIN = 2.0  # log-odds, for each e-fold of one plus their support
# Chance offers more look-alikes in a longer past, so older ones must be surer.
_RECENT = 10.0  # seconds
_SMALLER = 2.5
_SUREST = 9.0  # log-odds
# Polyspikes differ in shape from one to the next, but keep their field.
_SAME_FIELD, _FIELD_WORTH = 0.85, 0.5
# A wave soon after a discharge, in the same field, may be a part of it.
_SAME_COMPLEX, _TAIL = 0.25, 0.6  # seconds
_OVERLAP, _REPEAT = 0.5, 0.6  # the least correlation of fields, and of shapes in a run
_SURE_OF_ITSELF = 3.0  # log-odds at which a wave of like size is the next of a run
_DWARFS = 2.5  # times the usual ratio of sizes, at which even a like shape is a part
_TAIL_LOG_ODDS = -2.0


class _Rules(NamedTuple):
    alike: float  # the correlation above which shapes begin to count as the same
    sure: float  # the log-odds at which a recent event gives half its support
    pull: float  # how far an event is drawn to the mean log-odds of its like
    tail_size: float  # how many times its after-waves' size a discharge is


# Any two peaks on one channel are much alike, so there it takes more.
_ON_MANY_CHANNELS = _Rules(alike=0.3, sure=-0.5, pull=0.3, tail_size=1.3)
_ON_ONE_CHANNEL = _Rules(alike=0.55, sure=1.0, pull=0.4, tail_size=5.0)


def final_scores(seen: Sightings, first: int, offset: float) -> np.ndarray:
    """Give the scores of the events from ``first`` on, with those before as memory."""
    rules = _ON_MANY_CHANNELS if seen.shape.shape[1] > 1 else _ON_ONE_CHANNEL
    fields = np.sqrt(np.square(seen.shape).sum(axis=2))
    shapes = seen.shape.reshape(len(fields), -1)
    columns = (seen.time, seen.log_odds, seen.place, seen.size, shapes, fields)
    return 0.5 + 0.5 * np.tanh((supported(*columns, first, *rules) + offset) / 2)


@ordered_kernel
def supported(
    time: np.ndarray,
    log_odds: np.ndarray,
    place: np.ndarray,
    size: np.ndarray,
    shapes: np.ndarray,
    fields: np.ndarray,
    first: int,
    alike: float,
    sure: float,
    pull: float,
    tail_size: float,
) -> np.ndarray:
    """Give the log-odds of the later events, in the light of those before them."""
    out, best = np.empty(len(time) - first), np.empty(_SUPPORTERS)
    bounded = np.minimum(np.maximum(log_odds, -_SUREST), _SUREST)
    has_field = fields.shape[1] > 1
    for k in range(first, len(time)):
        best[:] = 0
        n_alike, difference, is_tail = 1.0, 0.0, False
        for j in range(k - 1, -1, -1):
            age = time[k] - time[j]
            if age > MEMORY:
                break
            if place[j] != place[k]:
                continue
            overlap = _dot(fields[j], fields[k])
            # Shapes can't correlate more than their fields do.
            likeness = _dot(shapes[j], shapes[k]) if overlap > alike else 0.0
            if age < _TAIL and overlap > _OVERLAP and log_odds[j] > 0:
                is_part = size[j] > tail_size * size[k]
                is_part &= bounded[k] < _SURE_OF_ITSELF or size[j] > 2 * size[k]
                is_part |= has_field and age < _SAME_COMPLEX
                is_tail |= size[j] > _DWARFS * tail_size * size[k]
                is_tail |= age < _APART or (is_part and likeness < _REPEAT)
            if age < _APART:
                continue
            weight = _above(likeness, alike)
            # Much smaller waves say nothing against it, however doubtful they are.
            if _SMALLER * size[j] > size[k] or bounded[j] > bounded[k]:
                n_alike += weight
                difference += weight * (bounded[j] - bounded[k])
            if has_field and age > _TAIL:
                weight = max(weight, _FIELD_WORTH * _above(overlap, _SAME_FIELD))
            if weight > 0:
                doubt = np.exp(sure - bounded[j]) * (1 + age / _RECENT)
                weakest = np.argmin(best)
                best[weakest] = max(best[weakest], weight / (1 + doubt))
        total = log_odds[k] + _GAIN * np.log1p(best.sum()) + pull * difference / n_alike
        out[k - first] = min(total, 0) + _TAIL_LOG_ODDS if is_tail else total
    return out


@helper
def _above(correlation: float, floor: float) -> float:
    return max(correlation - floor, 0.0) / (1 - floor)


@kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = np.float32(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return float(total)


class Memory:
    """Gives events their final scores, in order of time.

    Parameters
    ----------
    start : float
        The second from which it is shown every event. Unless that is the
        recording's start, events of the first minutes wait for `follow`.
    threshold : float
        The lowest score of an event that is given back.
    offset : float
        What the model adds to every event's log-odds.
    """

    def __init__(self, start: float, threshold: float, offset: float):
        self._complete_from = start + MEMORY if start > 0 else -np.inf
        self.threshold, self.offset = threshold, offset
        self._recent: list[Sightings] = []  # one table, once there is any
        self._waiting: list[Sightings] = []

    def push(self, new: Sightings) -> list[Event]:
        """Take the next events, and give those that are marks."""
        early = new.time < self._complete_from
        if early.any():
            self._waiting.append(new.take(early))
        return self._settle(new, int(early.sum()))

    def follow(self, later: "Memory") -> list[Event]:
        """Go on into the next span, and give the marks that waited for this one."""
        events = [event for part in later._waiting for event in self.push(part)]
        for part in later._recent:
            self._remember(part.take(part.time >= later._complete_from))
        return events

    def _settle(self, new: Sightings, n_waiting: int) -> list[Event]:
        if not len(new.time):
            return []
        seen = self._remember(new)
        first = len(seen.time) - len(new.time) + n_waiting
        scores = final_scores(seen, first, self.offset)
        return [
            event._replace(score=score)
            for event, score in zip(
                new.events[n_waiting:], scores.tolist(), strict=True
            )
            if score >= self.threshold
        ]

    def _remember(self, new: Sightings) -> Sightings:
        """Add events, and give them with all that was remembered before."""
        seen = Sightings.join([*self._recent, new])
        if len(new.time):
            forgotten = np.searchsorted(seen.time, seen.time[-1] - MEMORY - 1)
            self._recent = [seen.take(slice(forgotten, None))]
        return seen
