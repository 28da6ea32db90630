"""Merge the candidates of one discharge, on all its channels, into one event.

A candidate leads an event unless a better one belongs to the same discharge. That
test reads a fixed distance to either side and never asks what became of the other
candidate. So merging has a finite memory, and raising the threshold only ever
removes events. A method that must answer at once lets the earliest candidate above
the threshold count as the better one.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._signal.montage import LONGEST_SHAFT
from .._utils.jit import helper, kernel
from ..slots import Sensors
from .pipeline import Candidates, Merging

_INVOLVED = 0.1  # share of the leader's score that makes a channel part of its event
# For whole complexes: contacts of a shaft this far apart may show one discharge, and
_SHAFT_REACH = 5
_DWARFED = 2.0  # a peak beside one so many times its size is part of that one


class Event(NamedTuple):
    """One discharge. Its channels are rows of the pipeline, strongest first."""

    time: float
    channels: tuple[int, ...]
    samples: tuple[int, ...]  # the peak on each of them
    score: float
    amplitude: float
    best: int = 0  # which of the channels has that score
    led_at: float = 0.0  # the time of the candidate that led it, by which it is final


class Merger:
    """Turn candidates, given in order of time, into events once they are final."""

    def __init__(
        self, sensors: Sensors, sfreq: float, threshold: float, rules: Merging
    ):
        self._sfreq, self._threshold = sfreq, threshold
        self._near = sensors.neighbours | np.eye(len(sensors.names), dtype=bool)
        # Contacts that are missing or bad must not split a discharge in two.
        for row, (one, next_one) in enumerate(pairwise(sensors.electrodes)):
            if one == next_one:
                self._near[row, row + 1] = self._near[row + 1, row] = True
        # One source shows all over the scalp, at its far pole too.
        self._linked = self._near | (sensors.kind == "scalp")
        if rules.complexes:
            self._linked |= _on_one_shaft(sensors.electrodes, len(sensors.names))
        self._complexes = rules.complexes
        self._simultaneous = int(rules.simultaneous * sfreq + 1e-6)
        self._refractory = int(rules.refractory * sfreq + 1e-6)
        self._first_wins = rules.first_wins
        self._pending: list[Candidates] = []
        self._decided = -np.inf

    def push(self, parts: list[Candidates], done: float) -> list[Event]:
        """Take new candidates; all that lie before sample ``done`` are now known."""
        floor = self._threshold * (1 if self._first_wins else _INVOLVED)
        found = Candidates.join(
            self._pending + [p.take(p.score >= floor) for p in parts]
        )
        final = done - (self._simultaneous if self._first_wins else self._refractory)
        leaders = np.flatnonzero(
            (found.score >= self._threshold)
            & (found.sample >= self._decided)
            & (found.sample < final)
        )
        self._decided = final
        if self._pending or parts:
            self._pending = [found.take(found.sample >= final - self._refractory)]
        return self._events(found, leaders) if len(leaders) else []

    def _events(self, found: Candidates, leaders: np.ndarray) -> list[Event]:
        size = np.abs(found.amplitude)
        rank = np.empty(len(size), np.int64)
        keys = [-found.channel, -found.sample, size, found.score]
        if self._complexes:  # scores near 1 say little of which is the main peak
            keys.append(
                found.prominence * found.score**2 * (found.score >= self._threshold)
            )
        keys += [-found.sample] * self._first_wins  # the last key counts most
        rank[np.lexsort(keys)] = np.arange(len(size))
        columns = (found.channel, found.sample, found.score, size, rank)
        spans = (self._simultaneous, self._refractory)
        groups = group(
            *columns, leaders, self._linked, self._near, *spans, self._complexes
        )
        channel, sample = found.channel.tolist(), found.sample.tolist()
        score, amplitude = found.score.tolist(), found.amplitude.tolist()
        events = []
        for leader, count, row in zip(leaders.tolist(), *groups, strict=True):
            if count:
                members = row[:count].tolist()
                channels = tuple([channel[k] for k in members])
                samples = tuple([sample[k] for k in members])
                peak = members[0]
                time = sample[peak] / self._sfreq
                scores = [score[k] for k in members]
                best = scores.index(top := max(scores))
                led_at = sample[leader] / self._sfreq
                events.append(
                    Event(time, channels, samples, top, amplitude[peak], best, led_at)
                )
        return events


def _on_one_shaft(electrodes: tuple[str, ...], n_channels: int) -> np.ndarray:
    """Tell which rows are a few contacts apart on a shaft or strip, and not a grid."""
    if not electrodes:
        return np.zeros((n_channels, n_channels), bool)
    same = np.equal.outer(electrodes, electrodes) & (np.array(electrodes) != "")
    rows = np.arange(n_channels)
    is_shaft = same.sum(axis=1) <= LONGEST_SHAFT
    return same & is_shaft & (np.abs(rows[:, None] - rows) <= _SHAFT_REACH)


@kernel
def group(
    channel: np.ndarray,
    sample: np.ndarray,
    score: np.ndarray,
    size: np.ndarray,
    rank: np.ndarray,
    leaders: np.ndarray,
    linked: np.ndarray,
    near: np.ndarray,
    simultaneous: int,
    refractory: int,
    complexes: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Give the number of members of each leader, 0 if it yields, and their indices."""
    counts = np.zeros(len(leaders), np.int64)
    members = np.empty((len(leaders), 2 * len(near)), np.int32)
    for n in range(len(leaders)):
        leader, row = leaders[n], members[n]
        first, last = _around(sample, leader, simultaneous)
        floor = _INVOLVED * score[leader]
        count = _gather(channel, score, rank, leader, first, last, floor, linked, row)
        _sort_by_size(row[:count], size)
        first, last = _around(sample, leader, refractory)
        for other in range(first, last):
            if not count or rank[other] <= rank[leader]:
                continue
            tallest = size[row[0]]
            is_linked = linked[channel[row[0]], channel[other]]
            yields = complexes and is_linked and size[other] > _DWARFED * tallest
            # A complex is also wherever it is at least half as tall as this event.
            for part in range(first, last) if complexes else range(other, other + 1):
                if part == other or (
                    abs(sample[part] - sample[other]) <= simultaneous
                    and abs(sample[part] - sample[leader]) > simultaneous
                    and linked[channel[part], channel[other]]
                    and 2 * size[part] >= tallest
                ):
                    for member in row[:count]:
                        strong = member == leader or 2 * size[member] >= tallest
                        yields |= strong and near[channel[member], channel[part]]
            count *= not yields
        counts[n] = count
    return counts, members


@helper
def _around(sample: np.ndarray, centre: int, distance: int) -> tuple[int, int]:
    first = last = centre
    while first > 0 and sample[centre] - sample[first - 1] <= distance:
        first -= 1
    while last < len(sample) and sample[last] - sample[centre] <= distance:
        last += 1
    return first, last


@helper
def _gather(
    channel: np.ndarray,
    score: np.ndarray,
    rank: np.ndarray,
    leader: int,
    first: int,
    last: int,
    floor: float,
    linked: np.ndarray,
    out: np.ndarray,
) -> int:
    """Spread from the leader over linked channels; give 0 on meeting a better one."""
    taken = np.zeros(last - first, np.bool_)
    out[0], taken[leader - first] = leader, True
    count, visited = 1, 0
    while visited < count:
        for other in range(first, last):
            joins = score[other] >= floor or rank[other] > rank[leader]
            if (
                joins
                and not taken[other - first]
                and linked[channel[out[visited]], channel[other]]
            ):
                if rank[other] > rank[leader]:
                    return 0
                if count < len(out):
                    out[count], taken[other - first] = other, True
                    count += 1
        visited += 1
    return count


@helper
def _sort_by_size(indices: np.ndarray, size: np.ndarray) -> None:
    for i in range(1, len(indices)):
        while i > 0 and size[indices[i]] > size[indices[i - 1]]:
            indices[i], indices[i - 1] = indices[i - 1], indices[i]
            i -= 1
