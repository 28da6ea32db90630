"""Let earlier discharges of the same shape and place support an event.

A patient's spikes repeat, and most false marks don't. What an event gains depends only
on the last ten minutes' events as they were judged, never on what those gained. So
the memory is finite, and a span can be settled once the span before it is known.
"""

import math
from typing import NamedTuple

import numpy as np

from .._utils.jit import bare_kernel
from .._utils.lanes import (
    count,
    first,
    full,
    item,
    largest,
    load,
    maximum,
    ramp,
    single,
    total,
    where,
)
from .judging import Sightings
from .likeness import Likeness
from .merge import Event
from .outlines import SHAPE_LENGTH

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
_BATCH = 48  # events that are compared with the past at once


class _Rules(NamedTuple):
    alike: float  # the correlation above which shapes begin to count as the same
    sure: float  # the log-odds at which a recent event gives half its support
    pull: float  # how far an event is drawn to the mean log-odds of its like
    tail_size: float  # how many times its after-waves' size a discharge is


# Any two peaks on one channel are much alike, so there it takes more.
_ON_MANY_CHANNELS = _Rules(alike=0.3, sure=-0.5, pull=0.3, tail_size=1.3)
_ON_ONE_CHANNEL = _Rules(alike=0.55, sure=1.0, pull=0.4, tail_size=5.0)


def final_scores(seen: Sightings, start: int, offset: float) -> np.ndarray:
    """Give the scores of the events from ``start`` on, with those before as memory."""
    has_field = seen.shape.shape[1] > SHAPE_LENGTH
    rules = _ON_MANY_CHANNELS if has_field else _ON_ONE_CHANNEL
    # Each place's events are put together, as only they bear on each other.
    order = np.argsort(seen.place, kind="stable")
    time, place, log_odds = seen.time[order], seen.place[order], seen.log_odds[order]
    keys = place + 1j * time  # which are in order by the one, then the other
    oldest = np.searchsorted(keys, keys - 1j * MEMORY)
    bounded = np.clip(log_odds, -_SUREST, _SUREST)
    columns = [
        time,
        bounded,
        np.abs(seen.amplitude[order]),
        np.exp(rules.sure - bounded),
    ]
    table = np.hstack(
        [columns, np.zeros((len(columns), 8))]
    )  # a last vector may run past the end
    moved = order if place.any() else slice(None)
    likeness, overlap = Likeness(seen.shape[moved]), Likeness(seen.field[moved])
    wanted, out = np.flatnonzero(order >= start), np.empty(len(time))
    for events in (wanted[n : n + _BATCH] for n in range(0, len(wanted), _BATCH)):
        compared = (each.of(events, oldest[events]) for each in (likeness, overlap))
        _support(events, oldest, table, log_odds, *compared, has_field, rules, out)
    scores = np.empty(len(time) - start)
    scores[order[wanted] - start] = 0.5 + 0.5 * np.tanh((out[wanted] + offset) / 2)
    return scores


@bare_kernel
def _support(
    events: np.ndarray,
    oldest: np.ndarray,
    table: np.ndarray,
    log_odds: np.ndarray,
    likeness: np.ndarray,
    overlap: np.ndarray,
    has_field: bool,
    rules: _Rules,
    out: np.ndarray,
) -> None:
    """Give the log-odds of some events, in the light of those before them.

    The table's rows are time, bounded log-odds, size, and the odds against support.
    """
    for n in range(len(events)):
        k = item(events, n)
        now, own, size = item(table, (0, k)), item(table, (1, k)), item(table, (2, k))
        n_alike = difference = full(0, 8)
        best = where(ramp(8) < _SUPPORTERS, 0, np.inf)
        weakest = np.float32(0)
        for j in range(item(oldest, k), k, 8):
            age = now - load(table, (0, j), 8)
            counts = (age >= _APART) & (ramp(8) < k - j)
            above = maximum(load(likeness, (n, j), 8) - rules.alike, 0)
            weight = where(counts, above * (1 / (1 - rules.alike)), 0)
            # Much smaller waves say nothing against it, however doubtful they are.
            surer = single(load(table, (1, j), 8) - own)
            pulls = where(
                (_SMALLER * load(table, (2, j), 8) > size) | (surer > 0), weight, 0
            )
            n_alike, difference = n_alike + pulls, difference + pulls * surer
            same_field = (load(overlap, (n, j), 8) - _SAME_FIELD) * (
                _FIELD_WORTH * has_field / (1 - _SAME_FIELD)
            )
            weight = maximum(weight, where(counts & (age > _TAIL), same_field, 0))
            doubt = single(load(table, (3, j), 8)) * (1 + single(age) * (1 / _RECENT))
            support = where(counts, weight / (1 + doubt), 0)
            while count(support > weakest):
                top = largest(support)
                best = where(ramp(8) == first(best == weakest), top, best)
                support = where(ramp(8) == first(support == top), 0, support)
                weakest = -largest(-best)
        gained = _GAIN * math.log1p(total(where(ramp(8) < _SUPPORTERS, best, 0)))
        result = (
            log_odds[k] + gained + rules.pull * total(difference) / (1 + total(n_alike))
        )
        is_tail, j = False, k - 1
        while j >= item(oldest, k) and now - item(table, (0, j)) < _TAIL:
            if (item(overlap, (n, j)) > _OVERLAP) & (item(log_odds, j) > 0):
                since, other = now - item(table, (0, j)), item(table, (2, j))
                is_part = other > rules.tail_size * size
                is_part &= (own < _SURE_OF_ITSELF) | (other > 2 * size)
                is_part |= has_field & (since < _SAME_COMPLEX)
                is_tail |= other > _DWARFS * rules.tail_size * size
                is_tail |= (since < _APART) | (
                    is_part & (item(likeness, (n, j)) < _REPEAT)
                )
            j -= 1
        out[k] = _TAIL_LOG_ODDS - maximum(-result, 0) if is_tail else result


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
        start = len(seen.time) - len(new.time) + n_waiting
        scores = final_scores(seen, start, self.offset)
        rows = np.flatnonzero(scores >= self.threshold)
        marks = seen.take(start + rows)
        columns = (marks.peak_time, marks.peaks, scores[rows], marks.amplitude)
        return list(map(Event.of, *(column.tolist() for column in columns)))

    def _remember(self, new: Sightings) -> Sightings:
        """Add events, and give them with all that was remembered before."""
        seen = Sightings.join([*self._recent, new])
        if len(new.time):
            forgotten = np.searchsorted(seen.time, seen.time[-1] - MEMORY - 1)
            self._recent = [seen.take(slice(forgotten, None))]
        return seen
