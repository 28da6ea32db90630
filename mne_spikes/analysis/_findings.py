"""Work out what a recording's marks allow to be said."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._marks.spans import Spans
from ._chance import Chance
from ._coverage import Coverage, find_coverage
from ._foci import Focus, find_foci
from ._seizures import Seizure, find_seizures
from ._spikes import NOWHERE, Spikes, place_spikes


@dataclass(frozen=True, eq=False)
class Findings:
    """The interictal spikes in the analysed time, and what they amount to."""

    spikes: Spikes
    log_odds: np.ndarray  # of each; infinite if a person stands behind it
    coverage: Coverage  # less the seizures
    seizures: list[Seizure]
    n_ictal: int  # marks in those
    n_outside: int  # other marks in time that was not analysed
    foci: list[Focus]
    verdict: str
    was_detected: bool  # whether a detector is known to have searched

    @property
    def minutes(self) -> float:
        """The analysed time between seizures."""
        return self.coverage.anywhere.seconds / 60


def gather_findings(
    raw: mne.io.BaseRaw, marks: Any, detector: Any, with_faults: bool = True
) -> Findings:
    """Weigh a recording's marks. Finding a detector's faults takes a pass over it."""
    every = place_spikes(raw, marks, detector)
    seizures = find_seizures(raw)
    ictal = Spans([each[:2] for each in seizures])
    coverage = find_coverage(every, detector if with_faults else None)
    rows = (
        [spans.without(ictal) for spans in coverage.rows] if seizures else coverage.rows
    )
    coverage = replace(coverage, rows=rows, anywhere=coverage.anywhere.without(ictal))
    spikes = every.take(coverage.anywhere.contains(every.time))
    n_ictal = int(ictal.contains(every.time).sum())
    chance, minutes = Chance(detector), coverage.anywhere.seconds / 60
    log_odds = chance.evidence(spikes)
    foci = find_foci(spikes, log_odds, minutes, chance)
    verdict = "doubtful" if len(spikes) else "none"
    if (
        foci
        or chance.is_beaten(log_odds[spikes.row == NOWHERE], minutes)
        or np.isposinf(log_odds).any()
    ):
        verdict = "spikes"
    n_outside = len(every) - len(spikes) - n_ictal
    was_detected = detector is not None or not np.isposinf(log_odds).all()
    return Findings(
        spikes,
        log_odds,
        coverage,
        seizures,
        n_ictal,
        n_outside,
        foci,
        verdict,
        was_detected,
    )
