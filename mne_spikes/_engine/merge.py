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
from ..slots import Sensors

_INVOLVED = 0.1  # share of the leader's score that makes a channel part of its event
# For whole complexes: contacts of a shaft this far apart may show one discharge, and
_SHAFT_REACH = 5
_DWARFED = 2.0  # a peak beside one so many times its size is part of that one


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
    """When candidates are one discharge."""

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


class Event(NamedTuple):
    """One discharge. Its channels are rows of the pipeline, strongest first."""

    time: float
    channels: tuple[int, ...]
    samples: tuple[int, ...]  # the peak on each of them
    score: float
    amplitude: float
    resembles: str = ""  # a look-alike that it may also be

    @classmethod
    def of(
        cls,
        time: float,
        peaks: np.ndarray,
        amplitude: float,
        score: float,
        resembles: str = "",
    ) -> "Event":
        """Make an event from the rows of channel and sample of its peaks."""
        channels, samples = peaks.T.tolist()
        return cls(time, tuple(channels), tuple(samples), score, amplitude, resembles)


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
            map(Event.of, times, peaks, found.amplitude[first].tolist(), scores)
        )


class _Table(NamedTuple):
    channel: np.ndarray
    sample: np.ndarray
    score: np.ndarray
    size: np.ndarray
    merit: np.ndarray  # columns that rank candidates; the first counts most


class _Rules(NamedTuple):
    linked: np.ndarray  # which channels can show one discharge
    near: np.ndarray  # which lie side by side
    simultaneous: int
    complexes: bool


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
        table = _Table(found.channel, found.sample, found.score, size, merit)
        reach = [
            np.searchsorted(found.sample, found.sample[leaders] + lag)
            for span in (self._simultaneous, self._refractory)
            for lag in (-span, span + 1)
        ]
        counts = np.empty(len(leaders), np.int64)
        members = np.empty(np.sum(reach[1] - reach[0]), np.int64)
        rules = _Rules(self._linked, self._near, self._simultaneous, self._complexes)
        room = (np.full(len(size), -1), counts, members)
        _find_groups(table, leaders, np.column_stack(reach), rules, *room)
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
    found: _Table,
    leaders: np.ndarray,
    reach: np.ndarray,
    rules: _Rules,
    taken_by: np.ndarray,
    counts: np.ndarray,
    members: np.ndarray,
) -> None:
    """Give the number of members of each leader, 0 if it yields, and list them.

    ``reach`` has, for each, the range of the candidates that are simultaneous with it,
    and then of those within its refractory time.
    """
    start = 0
    for n, leader in enumerate(leaders):
        own = members[start : start + 2 * len(rules.near)]
        count = _gather(found, leader, reach[n, 0], reach[n, 1], rules, taken_by, own)
        for other in range(reach[n, 2], reach[n, 3]):
            if count and _beats(found.merit, other, leader):
                span = (reach[n, 2], reach[n, 3])
                if _yields(found, leader, own[:count], other, span, rules):
                    count = 0
        counts[n] = count
        start += count


@helper
def _yields(
    found: _Table,
    leader: int,
    members: np.ndarray,
    other: int,
    span: tuple[int, int],
    rules: _Rules,
) -> bool:
    """Tell whether a group is a part of a better peak's discharge."""
    channel, sample, size = found.channel, found.sample, found.size
    if _touches(found, leader, members, channel[other], rules):
        return True
    if not rules.complexes:
        return False
    tallest = size[members[0]]
    is_linked = rules.linked[channel[members[0]], channel[other]]
    if is_linked and size[other] > _DWARFED * tallest:
        return True
    # A complex is also wherever it is at least half as tall as this event.
    for part in range(span[0], span[1]):
        if (
            abs(sample[part] - sample[other]) <= rules.simultaneous
            and abs(sample[part] - sample[leader]) > rules.simultaneous
            and rules.linked[channel[part], channel[other]]
            and 2 * size[part] >= tallest
            and _touches(found, leader, members, channel[part], rules)
        ):
            return True
    return False


@helper
def _touches(
    found: _Table, leader: int, members: np.ndarray, row: int, rules: _Rules
) -> bool:
    """Tell whether a row lies by the leader, or by a large member of its group."""
    for member in members:
        is_large = member == leader or 2 * found.size[member] >= found.size[members[0]]
        if is_large and rules.near[found.channel[member], row]:
            return True
    return False


@helper
def _beats(merit: np.ndarray, one: int, other: int) -> bool:
    """Compare two candidates' merits in turn. If all are equal, the earlier wins."""
    for n in range(merit.shape[1]):
        if merit[one, n] != merit[other, n]:
            return merit[one, n] > merit[other, n]
    return one < other


@helper
def _gather(
    found: _Table,
    leader: int,
    first: int,
    last: int,
    rules: _Rules,
    taken_by: np.ndarray,
    out: np.ndarray,
) -> int:
    """Spread from the leader over linked channels; give 0 on meeting a better one.

    The members are listed with the largest first.
    """
    out[0] = taken_by[leader] = leader
    count, visited, floor = 1, 0, _INVOLVED * found.score[leader]
    while visited < count:
        linked = rules.linked[found.channel[out[visited]]]
        for other in range(first, last):
            if taken_by[other] != leader and linked[found.channel[other]]:
                if _beats(found.merit, other, leader):
                    return 0
                taken_by[other] = leader
                if found.score[other] >= floor and count < len(out):
                    out[count] = other
                    count += 1
        visited += 1
    for i in range(1, count):
        while i > 0 and found.size[out[i]] > found.size[out[i - 1]]:
            out[i], out[i - 1] = out[i - 1], out[i]
            i -= 1
    return count
