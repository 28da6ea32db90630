"""The time that a recording spent in each state, such as a sleep stage."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from ..._marks.annotations import notes_of, onsets, understand_notes
from ..._marks.spans import Spans, spans_of
from ..._recording.gaps import Note
from ..._recording.notes.episodes import GAP
from ..._recording.notes.meanings import STATES, UNSCORED, meaning_of, state_named
from ..._utils.wording import abridge
from .hypnogram import is_file_name, read_hypnogram

_NREM = ("N1", "N2", "N3", "NREM")
_HOLDS = {"NREM": _NREM, "sleep": (*_NREM, "REM", "sleep")}


def given_or_noted(raw: mne.io.BaseRaw, states: Any) -> dict[str, Spans]:
    """Give the time of some states, or for None of those that the notes give."""
    if states is not None:
        return spans_of_states(raw, states)
    noted = understand_notes(raw)
    texts = {state: {each.text for each in noted.of(state)} for state in STATES}
    spans = spans_of_states(raw, [state for state in STATES if texts[state]])
    return {_spelling(state, texts[state]): spans[state] for state in spans}


def _spelling(state: str, texts: set[str]) -> str:
    """Name a state as the file does, if it has one way, and that says no more."""
    return min(texts) if len(texts) == 1 and state_named(min(texts)) == state else state


def awake_and_asleep(spans: dict[str, Spans]) -> dict[str, Spans]:
    """Gather states into wake and sleep, as far as those occur."""
    groups = {
        group: [
            interval
            for name in spans
            if state_named(name) in _HOLDS.get(group, [group])
            for interval in spans[name].intervals
        ]
        for group in ("wake", "sleep")
    }
    return {group: Spans(each) for group, each in groups.items() if each}


def are_names(states: Any) -> bool:
    """Tell the names of states from hypnograms, and from the paths of those."""
    given = [states] if isinstance(states, str) else states
    is_list = isinstance(given, Iterable) and not isinstance(given, mne.Annotations)
    return is_list and all(isinstance(x, str) and not is_file_name(x) for x in given)


def spans_of_states(raw: mne.io.BaseRaw, states: Any) -> dict[str, Spans]:
    """Give each state's time. States are names, annotations or a hypnogram."""
    if isinstance(states, dict):  # as joined recordings have them
        return states
    if not (are_names(states) or isinstance(states, mne.Annotations)):
        states = read_hypnogram(states, raw)
    if isinstance(states, mne.Annotations):
        columns = (onsets(raw, states), states.duration, states.description)
        notes = [Note(*each, ()) for each in zip(*columns, strict=True)]
        return _as_written(notes, states.description.tolist(), raw.duration)
    wanted, notes = [states] if isinstance(states, str) else list(states), notes_of(raw)
    texts = dict.fromkeys(note.description for note in notes)
    understood = understand_notes(raw)
    spans = _as_written(notes, wanted, raw.duration)
    for name in wanted:
        state = state_named(name)
        if state in _HOLDS or name == state or (state in STATES and name not in texts):
            spans[name] = spans_of(understood.of(*_HOLDS.get(state, [state])))
    if unknown := [
        name for name in spans if not (name in texts or spans[name].seconds)
    ]:
        message = (
            f"The recording has no annotation named {abridge(map(repr, unknown))}. "
            f"It has: {abridge(map(repr, texts)) or 'none'}."
        )
        if len(unknown) == len(wanted):
            raise ValueError(message)
        mne.utils.warn(message)
    return spans


def _as_written(
    notes: list[Note], names: Sequence[str], duration: float
) -> dict[str, Spans]:
    """Give the time of notes by their text. One with no length lasts until the next."""
    names = list(dict.fromkeys(names))
    # A stage that was not asked for still ends the one before it.
    stages = (*STATES, UNSCORED) * any(meaning_of(x).kind in STATES for x in names)
    notes = [
        note
        for note in notes
        if note.description in (*names, GAP)
        or meaning_of(note.description).kind in stages
    ]
    starts = np.array([note.onset for note in notes] + [duration])
    intervals: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    for (start, length, text, _), following in zip(notes, starts[1:], strict=True):
        is_bare = length <= (1 if meaning_of(text).kind in STATES else 0)
        intervals.get(text, []).append(
            (start, following if is_bare else start + length)
        )
    return {name: Spans(each) for name, each in intervals.items()}
