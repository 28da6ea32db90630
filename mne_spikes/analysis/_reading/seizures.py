"""The noted seizures, of which an absence ends with its run of discharges."""

import mne
import numpy as np

from ..._recording.notes.episodes import Episode, Understood
from ..._recording.notes.meanings import SEIZURE, is_absence
from ..._recording.timeline import timeline_of

RUN_GAP = 1.0  # seconds between two discharges that end a run
_NOTED_EARLY, _USUAL_ABSENCE = 3.0, 30.0  # seconds


def find_seizures(notes: Understood, marks: np.ndarray) -> list[Episode]:
    """Give the noted seizures. The marks' times end an absence."""
    return [
        _absence(each, marks)
        if each.assumed == "end" and is_absence(each.text)
        else each
        for each in notes.of(SEIZURE)
    ]


def _absence(noted: Episode, marks: np.ndarray) -> Episode:
    """End an absence with the run of discharges that is under way or about to start."""
    later = np.sort(marks[marks >= noted.start])
    if not len(later) or later[0] > noted.start + _NOTED_EARLY:
        stop = min(noted.start + _USUAL_ABSENCE, noted.stop)
        return noted._replace(stop=stop, assumed="absence")
    last = np.flatnonzero(np.diff(later, append=np.inf) >= RUN_GAP)[0]
    return noted._replace(stop=float(later[last]) + 0.5, assumed="run")


def describe_seizure(seizure: Episode, raw: mne.io.BaseRaw) -> str:
    """Say when a seizure was, and what was assumed. Notes may hold names: no quotes."""
    start, stop = map(timeline_of(raw).say, (seizure.start, seizure.stop))
    if seizure.assumed == "start":
        return (
            f"The file notes the end of a seizure at {stop}, but no start, so it was "
            f"assumed to begin at {start}."
        )
    if not seizure.assumed:
        return f"The file notes a seizure from {start} to {stop}."
    if seizure.assumed == "run":
        return (
            f"The file notes an absence at {start}, with no end, so it was taken to "
            f"end with its run of discharges, at {stop}."
        )
    until = "5 minutes" if seizure.assumed == "end" else "30 s"
    until = "to the end of the recording" if seizure.stop >= raw.duration else until
    return (
        f"The file notes a seizure at {start}, with no end, so it was assumed to last "
        f"{until}."
    )
