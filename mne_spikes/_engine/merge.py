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
from .._utils.jit import bare_kernel, helper
from .._utils.lanes import item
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

    @classmethod
    def of(
        cls, time: float, peaks: np.ndarray, score: float, amplitude: float
    ) -> "Event":
        """Make an event from the rows of channel and sample of its peaks."""
        channels, samples = peaks.T.tolist()
        return cls(time, tuple(channels), tuple(samples), score, amplitude)


class Groups(NamedTuple):
    """Merged candidates. Most will not become marks, so they are kept as arrays."""

    members: Candidates  # group after group, each with its largest first
    edges: np.ndarray  # where in those each group begins, and the last one ends
    led_at: np.ndarray  # the sample of the candidate that led it, by which it is final

    @property
    def best(self) -> np.ndarray:
        """Each group's first member with its highest score."""
        score, starts = self.members.score, self.edges[:-1]
        top = np.repeat(np.maximum.reduceat(score, starts), np.diff(self.edges))
        is_top = np.flatnonzero(score == top)
        return is_top[np.searchsorted(is_top, starts)]

    def split(self, peaks: np.ndarray) -> list[np.ndarray]:
        """Cut rows, one for each member, into those of each group."""
        return [peaks[start:stop] for start, stop in pairwise(self.edges.tolist())]

    def events(self, sfreq: float) -> list[Event]:
        """Make each group an event, at its largest member."""
        if not len(self.led_at):
            return []
        found, first = self.members, self.edges[:-1]
        peaks = self.split(np.column_stack([found.channel, found.sample]))
        times = (found.sample[first] / sfreq).tolist()
        scores = found.score[self.best].tolist()
        return list(
            map(Event.of, times, peaks, scores, found.amplitude[first].tolist())
        )


class Merger:
    """Turn candidates, given in order of time, into groups once they are final."""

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

    def push(self, parts: list[Candidates], done: float) -> Groups:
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
        if not len(leaders):
            return Groups(found.take(leaders), np.zeros(1, np.int64), leaders)
        return self._group(found, leaders)

    def _group(self, found: Candidates, leaders: np.ndarray) -> Groups:
        size = np.abs(found.amplitude)
        merits = [-found.sample] * self._first_wins  # the first counts most
        if self._complexes:  # scores near 1 say little of which is the main peak
            likely = found.score >= self._threshold
            merits.append(found.prominence * found.score**2 * likely)
        merit = np.column_stack([*merits, found.score, size])
        table = (found.channel, found.sample, found.score, size, merit)
        reach = [
            np.searchsorted(found.sample, found.sample[leaders] + lag)
            for span in (self._simultaneous, self._refractory)
            for lag in (-span, span + 1)
        ]
        counts = np.empty(len(leaders), np.int64)
        members = np.empty(np.sum(reach[1] - reach[0]), np.int64)
        rules = (self._linked, self._near, self._simultaneous, self._complexes)
        _find_groups(
            *table,
            leaders,
            np.column_stack(reach),
            *rules,
            np.full(len(size), -1),
            counts,
            members,
        )
        edges = np.cumsum(np.append(0, counts[counts > 0]))
        led_at = found.sample[leaders[counts > 0]]
        return Groups(found.take(members[: edges[-1]]), edges, led_at)


def _on_one_shaft(electrodes: tuple[str, ...], n_channels: int) -> np.ndarray:
    """Tell which rows are a few contacts apart on a shaft or strip, and not a grid."""
    if not electrodes:
        return np.zeros((n_channels, n_channels), bool)
    same = np.equal.outer(electrodes, electrodes) & (np.array(electrodes) != "")
    rows = np.arange(n_channels)
    is_shaft = same.sum(axis=1) <= LONGEST_SHAFT
    return same & is_shaft & (np.abs(rows[:, None] - rows) <= _SHAFT_REACH)


@bare_kernel
def _find_groups(
    channel: np.ndarray,
    sample: np.ndarray,
    score: np.ndarray,
    size: np.ndarray,
    merit: np.ndarray,
    leaders: np.ndarray,
    reach: np.ndarray,
    linked: np.ndarray,
    near: np.ndarray,
    simultaneous: int,
    complexes: bool,
    taken_by: np.ndarray,
    counts: np.ndarray,
    members: np.ndarray,
) -> None:
    """Give the number of members of each leader, 0 if it yields, and list them.

    ``reach`` has, for each, the range of the candidates that are simultaneous with it,
    and then of those within its refractory time.
    """
    start = 0
    for n in range(len(leaders)):
        leader, own = item(leaders, n), members[start : start + 2 * len(near)]
        first, last = item(reach, (n, 0)), item(reach, (n, 1))
        count = _gather(
            channel, score, size, merit, leader, first, last, linked, taken_by, own
        )
        tallest = item(size, own[0])
        first = item(reach, (n, 2))
        last = item(reach, (n, 3))
        for other in range(first, last if count else first):
            if not _beats(merit, other, leader):
                continue
            row, at = item(channel, other), item(sample, other)
            if complexes & item(linked, (item(channel, own[0]), row)):
                count *= item(size, other) <= _DWARFED * tallest
            # A complex is also wherever it is at least half as tall as this event.
            for part in range(
                first if complexes else other, last if complexes else other + 1
            ):
                is_part = abs(item(sample, part) - at) <= simultaneous
                is_part &= abs(item(sample, part) - item(sample, leader)) > simultaneous
                is_part &= item(linked, (item(channel, part), row))
                is_part &= 2 * item(size, part) >= tallest
                for m in range(count * (is_part | (part == other))):
                    member = item(own, m)
                    if (member == leader) | (2 * item(size, member) >= tallest):
                        count *= not item(
                            near, (item(channel, member), item(channel, part))
                        )
            if not count:
                break
        counts[n] = count
        start += count


@helper
def _beats(merit: np.ndarray, one: int, other: int) -> bool:
    """Compare two candidates' merits in turn. If all are equal, the earlier wins."""
    for n in range(merit.shape[1]):
        if item(merit, (one, n)) != item(merit, (other, n)):
            return item(merit, (one, n)) > item(merit, (other, n))
    return one < other


@helper
def _gather(
    channel: np.ndarray,
    score: np.ndarray,
    size: np.ndarray,
    merit: np.ndarray,
    leader: int,
    first: int,
    last: int,
    linked: np.ndarray,
    taken_by: np.ndarray,
    out: np.ndarray,
) -> int:
    """Spread from the leader over linked channels; give 0 on meeting a better one.

    The members are listed with the largest first.
    """
    out[0] = taken_by[leader] = leader
    count, visited, floor = 1, 0, _INVOLVED * item(score, leader)
    while visited < count:
        row = item(channel, item(out, visited))
        for other in range(first, last):
            if (item(taken_by, other) != leader) & item(
                linked, (row, item(channel, other))
            ):
                if _beats(merit, other, leader):
                    return 0
                taken_by[other] = leader
                if (item(score, other) >= floor) & (count < len(out)):
                    out[count] = other
                    count += 1
        visited += 1
    for i in range(1, count):
        while i > 0 and item(size, item(out, i)) > item(size, item(out, i - 1)):
            out[i], out[i - 1] = item(out, i - 1), item(out, i)
            i -= 1
    return count
