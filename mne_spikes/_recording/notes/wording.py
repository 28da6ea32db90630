"""Say how a recording's notes were read."""

from collections import Counter

from ..._utils.wording import abridge, counted, length
from .episodes import Episode, Understood
from .meanings import ARTEFACT, EVENTS, SEIZURE, STATES, STIMULATION

_SUBJECTS = {SEIZURE: "a seizure", ARTEFACT: "an artefact", STIMULATION: "stimulation"}
_OVERRULE = (
    "'mne-spikes info' lists the notes. Say what they mean with --notes, or in Python "
    "with mne_spikes.declare_notes."
)


def describe_notes(notes: Understood, quotes: bool) -> list[str]:
    """Give a line for each kind. Notes may hold names, so quotes are optional."""
    lines = []
    for kind in (*EVENTS, *STATES):
        if some := notes.of(kind):
            first = f"{notes.say(some[0].start)} to {notes.say(some[0].stop)}"
            amount = f"{counted(len(some), 'span')}, {length(_seconds(some))}"
            if guessed := sum(bool(each.assumed) for each in some) * (kind == SEIZURE):
                amount += f", {guessed} with an assumed start or end"
            lines.append(
                f"Noted as {kind}: {amount}, {'the first ' * (len(some) > 1)}from "
                f"{first}{_quoted(some) * quotes}."
            )
    for kind, some in _by_kind(notes.unclear).items():
        lines.append(_not_understood(notes, kind, some, quotes))
    return lines


def describe_skipped(notes: Understood) -> list[str]:
    """Say how much time the notes of artefacts and stimulation take away."""
    lines = []
    if artefacts := notes.of(ARTEFACT):
        where = ", on the channels that it names" * any(x.ch_names for x in artefacts)
        lines.append(
            f"The file notes {counted(len(artefacts), 'artefact')}. That time, "
            f"{length(_seconds(artefacts))}, is left out{where}."
        )
    if pulses := notes.of(STIMULATION):
        lines.append(
            f"The file has {counted(len(pulses), 'note')} of stimulation, so "
            f"{length(_seconds(pulses))} are left out. Responses outside the noted "
            "times would be counted as spikes."
        )
    return lines


def doubts(notes: Understood) -> list[str]:
    """Name the unclear notes that could change what the marks mean."""
    return [
        _not_understood(notes, kind, some, quotes=False)
        for kind, some in _by_kind(notes.unclear).items()
        if kind in (SEIZURE, STIMULATION)
        or (kind == ARTEFACT and not all(each.assumed for each in some))
    ]


def warning(notes: Understood) -> str:
    """Give the doubts with their cure, or nothing."""
    return " ".join([*lines, _OVERRULE]) if (lines := doubts(notes)) else ""


def _by_kind(episodes: list[Episode]) -> dict[str, list[Episode]]:
    kinds = dict.fromkeys(each.kind for each in episodes)
    return {kind: [each for each in episodes if each.kind == kind] for kind in kinds}


def _not_understood(
    notes: Understood, kind: str, some: list[Episode], quotes: bool
) -> str:
    return (
        f"Not understood, and so not used: {counted(len(some), 'note')} that may be of "
        f"{_SUBJECTS.get(kind, 'a sleep stage')}, {'the first ' * (len(some) > 1)}at "
        f"{notes.say(some[0].start)}{_quoted(some) * quotes}."
    )


def _quoted(episodes: list[Episode]) -> str:
    return f" ({abridge(map(repr, Counter(each.text for each in episodes)), 8)})"


def _seconds(episodes: list[Episode]) -> float:
    """Add up the time of episodes in order, counting their overlaps once."""
    total = reached = 0.0
    for each in episodes:
        total += max(each.stop - max(each.start, reached), 0)
        reached = max(reached, each.stop)
    return total
