"""Work out what a recording's marks allow to be said."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import mne
import numpy as np

from ..._engine.stream import ScanResult
from ..._marks.spans import Spans, spans_of
from .._clusters.clusters import Clusters
from .._measures.index import free_time
from .._reading.coverage import Coverage, find_coverage
from .._reading.spikes import NOWHERE, Origin, Spikes, place_spikes
from .bursts import Burst, bursts_of
from .chance import Chance
from .foci import Focus, find_foci


@dataclass(frozen=True, eq=False)
class Findings:
    """The interictal spikes in the analysed time, and what they amount to."""

    spikes: Spikes
    log_odds: np.ndarray  # of each; infinite if it is taken as given
    coverage: Coverage
    clusters: Callable[[], Clusters]  # which are learned when first asked for
    n_ictal: int  # marks in noted seizures
    n_outside: int  # other marks in time that was not analysed
    foci: list[Focus]
    verdict: str

    @property
    def minutes(self) -> float:
        """The analysed time between seizures."""
        return self.coverage.anywhere.seconds / 60

    @cached_property
    def bursts(self) -> list[Burst]:
        """Those of all foci, in order of time."""
        members = (self.spikes.take(focus.members) for focus in self.foci)
        return sorted(b for k, each in enumerate(members) for b in bursts_of(each, k))

    @property
    def burst_seconds_per_hour(self) -> float:
        """The time in bursts, counted once where those of two foci overlap."""
        seconds = Spans([each[:2] for each in self.bursts]).seconds
        return 60 * seconds / self.minutes if self.minutes else np.nan

    @cached_property
    def index(self) -> float:
        """The spike-wave index of all marks, by the rule of seconds."""
        free = free_time(self.spikes.time, self.coverage.anywhere).seconds / 60
        return 100 * (1 - free / self.minutes) if self.minutes else np.nan

    @property
    def has_scalp_focus(self) -> bool:
        """Whether the spike-wave index means what it does in the clinic."""
        return any(self.spikes.excerpts.on_scalp[focus.row] for focus in self.foci)

    @property
    def was_detected(self) -> bool:
        """Whether a detector is known to have searched."""
        return self.spikes.has_detector or Origin.MODEL in self.spikes.origin


def gather_findings(
    raw: mne.io.BaseRaw,
    marks: Any,
    detector: Any,
    scans: Sequence[ScanResult] | None = None,
) -> Findings:
    """Weigh a recording's marks. Without the scans that found them, it takes a pass."""
    return weigh(place_spikes(raw, marks, detector), scans)


def weigh(every: Spikes, scans: Sequence[ScanResult] | None) -> Findings:
    """Do the same for marks that have been placed."""
    coverage = find_coverage(every, scans)
    spikes = every.take(coverage.anywhere.contains(every.time))
    n_ictal = int(spans_of(coverage.seizures).contains(every.time).sum())
    chance = Chance(every.detector)
    log_odds = chance.evidence(spikes)
    # Clusters of false marks would pull the true ones onto a wrong phase.
    believed = every.take(~np.isin(every.index, spikes.index[log_odds < 0]))
    clusters = cache(partial(Clusters, believed if len(believed) else every))
    beats_chance = partial(chance.is_beaten, minutes=coverage.anywhere.seconds / 60)
    foci = find_foci(spikes, log_odds, beats_chance, clusters)
    verdict = "doubtful" if len(spikes) else "none"
    is_given = np.isposinf(log_odds).any()
    if foci or is_given or beats_chance(log_odds[spikes.row == NOWHERE]):
        verdict = "spikes"
    counts = (n_ictal, len(every) - len(spikes) - n_ictal)
    return Findings(spikes, log_odds, coverage, clusters, *counts, foci, verdict)
