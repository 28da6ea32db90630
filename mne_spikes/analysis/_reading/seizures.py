"""The seizures that a recording's own notes name."""

import re
from typing import NamedTuple

import mne
import numpy as np

from ..._marks.annotations import notes_of
from ..._utils.figures import clock

_ASSUMED = 300.0  # seconds; few seizures that stop by themselves last longer
_LONGEST = 3600.0  # an end later than this belongs to another seizure
RUN_GAP = 1.0  # seconds between two discharges that end a run
_NOTED_EARLY, _USUAL_ABSENCE = 3.0, 30.0  # seconds
_NO_END = ("end", "run", "absence")
_ABSENCE = re.compile(r"\b(absences?|absenz\w*|petit mal)\b(?! (of|de|d')\b)")
_SEIZURE = re.compile(
    r"\b(seiz(ure)?s?|sz|szs|szr|seizure\w+|sz(on|off|start|end|stop)\w*|ictal|ictus"
    r"|\w*anfall\w*|aanval|crise|crisi|crisis|napad|záchvat)\b"
)
_NOT_ONE = re.compile(
    r"\b(no|not|non|without|free|kein\w*|pas|sans|geen|false|history|hx|last|detector"
    r"|detection|probability|button|inter ?ictal|pre ?ictal|post|med\w*|drugs?)\b"
)
_END = re.compile(r"(end(s|ed|e)?|off(set)?|stop(s|ped)?|over|fin|fine|einde?)\b")


class Seizure(NamedTuple):
    """A seizure's span in seconds, and which end of it the notes leave open."""

    start: float
    stop: float
    assumed: str = ""  # "start", or one of `_NO_END`


def find_seizures(raw: mne.io.BaseRaw, marks: np.ndarray) -> list[Seizure]:
    """Pair the notes of seizures' starts and ends. The marks' times end an absence."""
    notes = notes_of(raw)
    roles = {text: _role(text) for text in {note.description for note in notes}}
    seizures: list[Seizure] = []
    for time, length, text, _ in notes:
        last = seizures[-1] if seizures else Seizure(-1e9, -1e9)
        if roles[text] == "end":
            if time - last.start < _LONGEST and (
                last.assumed in _NO_END or time < last.stop
            ):
                seizures[-1] = last._replace(stop=time, assumed="")
            elif time > last.stop + 30:  # a second note of one end is no new seizure
                seizures.append(
                    Seizure(max(time - _ASSUMED, last.stop, 0), time, "start")
                )
        elif roles[text] == "start":
            new = Seizure(time, time + length)
            if length <= 1:  # viewers give a bare note up to a second
                new = Seizure(time, time + _ASSUMED, "end")
                if _ABSENCE.search(text.lower()):
                    new = _absence(time, marks)
            if time > last.stop or (last.assumed and time > last.start + _ASSUMED / 2):
                seizures.append(new)
            elif not new.assumed:
                stop = new.stop if last.assumed else max(last.stop, new.stop)
                seizures[-1] = Seizure(last.start, stop)
    return [each._replace(stop=min(each.stop, raw.duration)) for each in seizures]


def _absence(start: float, marks: np.ndarray) -> Seizure:
    """End an absence with the run of discharges that is under way or about to start."""
    later = np.sort(marks[marks >= start])
    if not len(later) or later[0] > start + _NOTED_EARLY:
        return Seizure(start, start + _USUAL_ABSENCE, "absence")
    last = np.flatnonzero(np.diff(later, append=np.inf) >= RUN_GAP)[0]
    return Seizure(start, float(later[last]) + 0.5, "run")


def _role(text: str) -> str:
    words = re.sub(r"[\W\d_]+", " ", re.sub(r"([a-z])([A-Z])", r"\1 \2", text).lower())
    if not (_SEIZURE.search(words) or _ABSENCE.search(words)) or _NOT_ONE.search(words):
        return ""
    ends = any(
        _END.fullmatch(re.sub(r"^(sz|seizure|anfalls?)", "", w)) for w in words.split()
    )
    return "end" if ends else "start"


def describe_seizure(seizure: Seizure, duration: float) -> str:
    """Say when a seizure was, and what was assumed. Notes may hold names: no quotes."""
    start, stop = clock(seizure.start), clock(seizure.stop)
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
    until = "to the end of the recording" if seizure.stop >= duration else until
    return (
        f"The file notes a seizure at {start}, with no end, so it was assumed to last "
        f"{until}."
    )
