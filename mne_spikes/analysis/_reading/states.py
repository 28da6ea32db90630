"""The time that a recording spent in each state, such as a sleep stage."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._marks.annotations import notes_of, onsets, understand_notes
from ..._marks.spans import Spans, spans_of
from ..._recording.gaps import Note
from ..._recording.notes.meanings import STATES, UNSCORED, meaning_of
from ..._utils.wording import abridge

_NREM = ("N1", "N2", "N3", "NREM")
_HOLDS = {"NREM": _NREM, "sleep": (*_NREM, "REM", "sleep")}


def noted_states(raw: mne.io.BaseRaw) -> list[str]:
    """Name the states that a recording's notes give, from waking downwards."""
    noted = {each.kind for each in understand_notes(raw).episodes}
    return [state for state in STATES if state in noted]


def spans_of_states(raw: mne.io.BaseRaw, states: Any) -> dict[str, Spans]:
    """Give each state's time. States are annotations, or names among the Raw's own."""
    if isinstance(states, mne.Annotations):
        columns = (onsets(raw, states), states.duration, states.description)
        notes = [Note(*each, ()) for each in zip(*columns, strict=True)]
        return _as_written(notes, states.description.tolist(), raw.duration)
    wanted, notes = [states] if isinstance(states, str) else list(states), notes_of(raw)
    texts = dict.fromkeys(note.description for note in notes)
    understood = understand_notes(raw)
    spans = _as_written(notes, wanted, raw.duration)
    for name in wanted:
        state = meaning_of(f"stage {name}" if len(name) < 3 else name).kind
        if state in _HOLDS or (state in STATES and name not in texts):
            spans[name] = spans_of(understood.of(*_HOLDS.get(state, [state])))
    if not any(name in texts or spans[name].seconds for name in wanted):
        raise ValueError(
            f"The recording has no annotation named {abridge(map(repr, wanted))}. "
            f"It has: {abridge(map(repr, texts)) or 'none'}."
        )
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
        if note.description in names or meaning_of(note.description).kind in stages
    ]
    starts = np.array([note.onset for note in notes] + [duration])
    intervals: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    for (start, length, text, _), following in zip(notes, starts[1:], strict=True):
        is_bare = length <= (1 if meaning_of(text).kind in STATES else 0)
        intervals.get(text, []).append(
            (start, following if is_bare else start + length)
        )
    return {name: Spans(each) for name, each in intervals.items()}
