"""Pair notes' starts with their ends."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np

from ..channel_matching import ChannelMatcher, split_names
from ..gaps import Note
from ..timeline import timeline_of
from .declare import MEANINGS, declared_meanings
from .meanings import (
    ARTEFACT,
    EVENTS,
    NOTHING,
    SEIZURE,
    STATES,
    STIMULATION,
    UNSCORED,
    Meaning,
    is_bare_onset,
    meaning_of,
)

GAP = "EDGE gap"  # between joined recordings; nothing is taken to last across it
_BARE = 1.0  # seconds; viewers give a note with no duration up to this
SEIZURE_SECONDS = 300.0  # few seizures that stop by themselves last longer
_LONGEST = 3600.0  # an end later than this belongs to something else
_SAME_END = 60.0  # between the end of a seizure in the EEG and in the patient
_AFTERWORD = 5.0  # after a seizure's end, in which a note may sum it up
_FEW_ONSETS, _SHORTEST_SEIZURE = 3, 5.0  # which tell a bare "onset" from a trial's
_AROUND_ARTEFACT = 1.0  # on each side of a note with no duration
_BEFORE_PULSE, _RESPONSE = 0.1, 1.0  # delayed responses come within a second
_TRAIN = 30.0  # seconds of stimulation at a stated rate, for a time that is not


class Episode(NamedTuple):
    """A span in seconds from the first sample, and which end the notes leave open."""

    kind: str
    start: float
    stop: float
    text: str  # of its first note
    ch_names: tuple[str, ...] = ()
    assumed: str = ""  # "start" or "end"


@dataclass(frozen=True, eq=False)
class Understood:
    """What a recording's notes say, and those that may matter but were not used."""

    episodes: list[Episode]
    unclear: list[Episode]
    say: Callable[[float], str]  # writes a time

    def of(self, *kinds: str) -> list[Episode]:
        """Give the episodes of some kinds, in order of their starts."""
        return [each for each in self.episodes if each.kind in kinds]


def understand(raw: mne.io.BaseRaw, notes: list[Note]) -> Understood:
    """Sort a recording's notes, which are in order of time, into episodes."""
    meanings = {text: meaning_of(text) for text in {x.description for x in notes}}
    meanings |= {text: MEANINGS[name] for text, name in declared_meanings(raw).items()}
    meant = [(x, meanings[x.description]) for x in notes]
    meant = [each for each in meant if each[1] != NOTHING]
    edges = [0, *(x.onset for x in notes if x.description == GAP), raw.duration]
    cuts = np.searchsorted([note.onset for note, _ in meant], edges[1:-1]).tolist()
    episodes: list[Episode] = []
    unclear: list[Episode] = []
    for span, (a, b) in zip(pairwise(edges), pairwise([0, *cuts, None]), strict=True):
        some, others = _pair(meant[a:b], *span)
        episodes, unclear = episodes + some, unclear + others
    if any(each.kind == ARTEFACT for each in episodes):
        matcher = ChannelMatcher(raw)
        episodes = [_on_its_channels(each, matcher) for each in episodes]
    return Understood(
        sorted(episodes, key=_start), sorted(unclear, key=_start), timeline_of(raw).say
    )


def _pair(
    notes: list[tuple[Note, Meaning]], start: float, stop: float
) -> tuple[list[Episode], list[Episode]]:
    """Give the episodes and the unclear notes of an unbroken stretch."""
    (states, unclear), events = _states(notes, stop), _Events()
    for note, meaning in _with_bare_onsets(notes):
        if meaning.kind in ("", *EVENTS):
            events.add(note, meaning)
    clipped = [
        each._replace(start=max(each.start, start), stop=min(each.stop, stop))
        for each in [*map(_widened, events.episodes), *states]
    ]
    return [x for x in clipped if x.stop > x.start], unclear + events.unexplained()


def _start(episode: Episode) -> float:
    return episode.start


def _as_episode(note: Note, kind: str) -> Episode:
    start, length, text, ch_names = note
    return Episode(
        kind, start, start + length, text, ch_names, "end" * (length <= _BARE)
    )


def _states(
    notes: list[tuple[Note, Meaning]], duration: float
) -> tuple[list[Episode], list[Episode]]:
    """Let a state with no duration last until the next. Also give the unclear ones."""
    notes = [each for each in notes if each[1].kind in (*STATES, UNSCORED)]
    is_scored = any(meaning.sure for _, meaning in notes)
    states, unclear, following = [], [], duration
    for note, (kind, ends, sure) in reversed(notes):
        episode = _as_episode(note, kind)
        if kind == "sleep" and not sure:
            unclear.append(episode)
            continue
        if kind != UNSCORED and not ends and (sure or is_scored):
            stop = following if episode.assumed else episode.stop
            states.append(episode._replace(stop=stop, assumed=""))
        following = note.onset
    return states, unclear


def _with_bare_onsets(notes: list[tuple[Note, Meaning]]) -> list[tuple[Note, Meaning]]:
    """Take "onset" for a seizure's if it is rare, and an end follows in good time."""
    bare = [k for k, (note, _) in enumerate(notes) if is_bare_onset(note.description)]
    notes = notes.copy()
    for k in bare if len(bare) <= _FEW_ONSETS else ():
        note, meaning = notes[k]
        ends = [later.onset for later, each in notes[k:] if each.ends]
        if ends and _SHORTEST_SEIZURE <= ends[0] - note.onset < _LONGEST:
            notes[k] = note, meaning if meaning.sure else Meaning(SEIZURE)
    return notes


class _Events:
    """Seizures, artefacts and stimulation, built up note by note."""

    def __init__(self) -> None:
        self.episodes: list[Episode] = []
        self._last: dict[str, int] = {}  # the latest episode of each kind
        self._unclear: list[Episode] = []

    def add(self, note: Note, meaning: Meaning) -> None:
        new = _as_episode(note, meaning.kind)
        if meaning.ends:
            self._end(new, meaning.sure)
        elif not meaning.sure:
            self._unclear.append(new)
        elif not (new.kind == SEIZURE and self._continues_a_seizure(new)):
            self._append(new)

    def unexplained(self) -> list[Episode]:
        """Give the unclear notes, but for those beside an episode of their kind."""
        return [
            note
            for note in self._unclear
            if not any(
                each.start == note.start
                if each.kind == ARTEFACT
                else each.start - _SAME_END
                <= note.start
                <= _widened(each).stop + _SAME_END
                for each in self.episodes
                if each.kind == note.kind
            )
        ]

    def _append(self, episode: Episode) -> None:
        self._last[episode.kind] = len(self.episodes)
        self.episodes.append(episode)

    def _continues_a_seizure(self, new: Episode) -> bool:
        """Merge a further note, such as the clinical onset, into the seizure."""
        if SEIZURE not in self._last:
            return False
        last = self.episodes[k := self._last[SEIZURE]]
        is_open = last.assumed == "end"
        until = last.stop + _AFTERWORD * bool(new.assumed)
        if new.start > (last.start + SEIZURE_SECONDS / 2 if is_open else until):
            return False
        if not new.assumed:
            stop = max(last.stop, new.stop)
            self.episodes[k] = last._replace(stop=stop, assumed="")
        return True

    def _end(self, note: Episode, sure: bool) -> None:
        """Close the latest episode of the note's kind; with no kind, a seizure."""
        kind = note.kind or SEIZURE
        if not note.kind and self.episodes and not self._is_open(SEIZURE, note):
            says_start = re.search(r"(?i)start|begin|on$", self.episodes[-1].text)
            kind = self.episodes[-1].kind if says_start else kind
        last = self.episodes[self._last[kind]] if kind in self._last else None
        is_edge = kind == SEIZURE and (sure or not note.kind)  # unlike "post-ictal"
        is_second = last and is_edge and note.start < last.stop + _SAME_END
        if last and (self._is_open(kind, note) or is_second):
            stop = max(last.stop, note.stop if not note.assumed else note.start)
            assumed = last.assumed * (last.assumed == "start")
            self.episodes[self._last[kind]] = last._replace(stop=stop, assumed=assumed)
        elif kind == SEIZURE and sure:
            start = max(note.start - SEIZURE_SECONDS, last.stop if last else 0)
            self._append(note._replace(start=start, stop=note.start, assumed="start"))
        elif sure or note.kind == STIMULATION or "offset" in note.text.lower():
            self._unclear.append(note._replace(kind=kind))

    def _is_open(self, kind: str, note: Episode) -> bool:
        last = self.episodes[self._last[kind]] if kind in self._last else note
        return (
            last is not note
            and last.assumed == "end"
            and note.start - last.start < _LONGEST
        )


def _widened(episode: Episode) -> Episode:
    """Give an open episode its assumed length, and stimulation its responses."""
    kind, start, stop, text, _, assumed = episode
    if kind == STIMULATION:
        is_train = assumed and stop == start and re.search(r"(?i)\d ?hz", text)
        stop += _RESPONSE + _TRAIN * bool(is_train)
        return episode._replace(start=start - _BEFORE_PULSE, stop=stop, ch_names=())
    if kind == SEIZURE and assumed == "end":
        return episode._replace(stop=start + SEIZURE_SECONDS)
    if kind == ARTEFACT and assumed and stop - start < 0.01:  # a sample at most
        around = _AROUND_ARTEFACT
        return episode._replace(start=start - around, stop=stop + around)
    return episode._replace(assumed="") if kind == ARTEFACT else episode


def _on_its_channels(episode: Episode, matcher: ChannelMatcher) -> Episode:
    """Keep an artefact to the channels that its text names, as in "T3 artefact"."""
    if episode.kind != ARTEFACT or episode.ch_names:
        return episode
    words = split_names(re.sub(r"[_():]", " ", episode.text))
    names = (word for word in words if re.search(r"[^\W\d]'? ?\d|[zZ]$", word))
    return episode._replace(ch_names=matcher.match(tuple(names)))
