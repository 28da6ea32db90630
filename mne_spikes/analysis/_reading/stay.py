"""Join one patient's recordings, so that every analysis takes them as it takes one."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np

from ..._mark_files.read import read_spikes
from ..._marks.annotations import DESCRIPTION, notes_of, onsets
from ..._marks.labels import is_spike_label
from ..._marks.spans import Spans
from ..._marks.times import one_for_each
from ..._recording.checks import check_raw
from ..._recording.gaps import Note
from ..._recording.joined import Key, Part, channel_keys, join_samples, merge_channels
from ..._recording.notes.declare import declare_notes, declared_meanings
from ..._recording.notes.episodes import GAP
from ..._recording.opening import read_raw
from ..._recording.placing import Placing
from ..._recording.samples import is_held_whole
from ..._recording.timeline import Timeline
from .spikes import spike_indices
from .states import are_names, spans_of_states

_GOES_ON = 60.0  # seconds of gap across which a state or a seizure may last

Opener = Callable[[], mne.io.BaseRaw]


@dataclass(frozen=True, eq=False)
class _Contents:
    """What is kept of a recording beside its samples, in its own time and names."""

    part: Part
    notes: list[Note]
    marks: list[Note]
    extras: list[Any]
    states: dict[str, Spans]


def as_one(raw: Any, spikes: Any, states: Any = None) -> tuple[Any, Any, Any]:
    """Join a list of recordings or paths, with their marks and states. Leave one be."""
    if not isinstance(raw, list | tuple):
        return raw, spikes, states
    return join([partial(_opened, each) for each in raw], spikes, states)


def _opened(recording: Any) -> mne.io.BaseRaw:
    raw = read_raw(recording) if isinstance(recording, str | os.PathLike) else recording
    check_raw(raw)
    return raw


def join(openers: Sequence[Opener], spikes: Any, states: Any) -> tuple[Any, Any, Any]:
    """Open each recording in turn, and give the joined Raw, marks and states."""
    count, by_name = len(openers), states is None or are_names(states)
    is_shared = by_name or (isinstance(states, mne.Annotations) and states.orig_time)
    own_states = [None if by_name else states] * count if is_shared else states
    placing, contents = Placing(), []
    meanings: dict[str, str] = {}
    for open_it, marks, own in zip(
        openers,
        one_for_each(count, spikes, "spikes"),
        one_for_each(count, own_states, "states"),
        strict=True,
    ):
        placing.add(raw := open_it())
        meanings |= declared_meanings(raw)
        contents.append(_keep(raw, open_it, marks, own))
    timeline = placing.place([each.part for each in contents])
    for doubt in timeline.doubts:
        mne.utils.warn(doubt)
    contents = [contents[k] for k in dict.fromkeys(timeline.recording.tolist())]
    joined, marks = _joined(contents, timeline)
    with mne.use_log_level("error"):  # a note may have gone with an overlap
        declare_notes(joined, meanings)
    return joined, marks, states if by_name else _joined_states(contents)


def _keep(raw: mne.io.BaseRaw, open_it: Opener, marks: Any, states: Any) -> _Contents:
    if isinstance(marks, str | os.PathLike):
        marks = read_spikes(marks, raw)
    marks, index = spike_indices(raw, marks)[1:]
    starts = onsets(raw, marks)
    return _Contents(
        # A file that is not loaded stays open, since opening an EDF+ reads all of it.
        Part.of(raw, open_it if is_held_whole(raw) else lambda: raw),
        [note for note in notes_of(raw) if not is_spike_label(note.description)],
        [
            Note(starts[k], marks.duration[k], DESCRIPTION, marks.ch_names[k])
            for k in index
        ],
        [marks.extras[k] for k in index.tolist()],
        {} if states is None else spans_of_states(raw, states),
    )


def _joined(
    contents: list[_Contents], timeline: Timeline
) -> tuple[mne.io.BaseRaw, mne.Annotations]:
    info, keys = merge_channels([each.part for each in contents])
    names = dict(zip(keys, info["ch_names"], strict=True))
    notes, marks, extras = list(_joins(timeline)), [], []
    for each in contents:
        part, move = each.part, _mover(each.part, names)
        usable, stop = part.usable(), part.start + part.length
        if absent := tuple(name for key, name in names.items() if key not in usable):
            notes.append(Note(part.start, part.length, "BAD_absent", absent))
        for note in map(move, each.notes):
            start, end = (
                max(note.onset, part.start),
                min(note.onset + note.duration, stop),
            )
            if start <= end:
                notes.append(note._replace(onset=start, duration=end - start))
        for mark, own in zip(map(move, each.marks), each.extras, strict=True):
            if mark.onset + mark.duration / 2 >= part.start:
                marks.append(mark)
                extras.append(own)
    raw = join_samples([each.part for each in contents], info, keys)
    raw.set_annotations(_as_annotations(notes, None), emit_warning=False)
    raw.timeline = timeline
    return raw, _as_annotations(marks, extras)


def _mover(part: Part, names: dict[Key, str]) -> Callable[[Note], Note]:
    """Make what puts a recording's note into the joined time and channel names."""
    keys, shift = channel_keys(part.info), part.start - part.skipped
    spelt = dict(zip(part.info["ch_names"], map(names.get, keys), strict=True))
    return lambda note: note._replace(
        onset=note.onset + shift,
        ch_names=tuple(spelt.get(name) or name for name in note.ch_names),
    )


def _joins(timeline: Timeline) -> Iterator[Note]:
    gaps = timeline.elapsed[1:] - (timeline.elapsed + timeline.length)[:-1]
    for start, gap in zip(timeline.start[1:], gaps, strict=True):
        is_long = gap > _GOES_ON or not timeline.has_clock
        yield Note(start, 0.0, GAP if is_long else "EDGE boundary", ())


def _as_annotations(notes: list[Note], extras: Any) -> mne.Annotations:
    onset, duration, text, names = [*zip(*notes, strict=True)] or [()] * 4
    return mne.Annotations(
        onset, duration, list(text), None, list(names), extras=extras
    )


def _joined_states(contents: list[_Contents]) -> dict[str, Spans]:
    intervals: dict[str, list[Any]] = defaultdict(list)
    for each in contents:
        part = each.part
        for name, spans in each.states.items():
            own = np.clip(spans.intervals, part.skipped, part.duration)
            intervals[name] += (own + part.start - part.skipped).tolist()
    return {name: Spans(each) for name, each in intervals.items()}
