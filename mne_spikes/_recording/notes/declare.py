"""Let the user say what a recording's notes mean."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

import mne

from ..._utils.wording import abridge
from ..checks import check_raw
from .meanings import EVENTS, NOTHING, STATES, Meaning

MEANINGS = {
    **{kind: Meaning(kind) for kind in (*EVENTS, *STATES)},
    **{f"{kind}-end": Meaning(kind, ends=True) for kind in EVENTS},
    "nothing": NOTHING,
}
_KEY = "meaning"  # in an annotation's extras, so that it is copied and saved with it


def declare_notes(raw: mne.io.BaseRaw, meanings: Mapping[str, str]) -> mne.io.BaseRaw:
    """Say what some of a recording's notes mean, where they were not understood.

    The log of a detection, and ``mne-spikes info``, show how the notes were read.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, changed in place. The notes keep their text.
    meanings : dict
        The meaning of each text, or of each pattern such as ``"stim*"``:
        ``"seizure"``, ``"artefact"`` or ``"stimulation"``; one of those with
        ``"-end"``; ``"wake"``, ``"drowsy"``, ``"N1"``, ``"N2"``, ``"N3"``,
        ``"NREM"``, ``"REM"`` or ``"sleep"``; or ``"nothing"``.

    Returns
    -------
    raw : mne.io.Raw
        The same recording.
    """
    check_raw(raw)
    notes = raw.annotations
    texts = dict.fromkeys(notes.description.tolist())
    chosen: dict[str, str] = {}
    for pattern, meaning in check_meanings(meanings).items():
        like = [text for text in texts if fnmatchcase(text.lower(), pattern.lower())]
        fitting = [pattern] if pattern in texts else like
        if not fitting:
            mne.utils.warn(f"The recording has no note {pattern!r}.")
        chosen |= dict.fromkeys(fitting, meaning)
    for text, extras in zip(notes.description.tolist(), notes.extras, strict=True):
        if text in chosen:
            extras[_KEY] = chosen[text]
    return raw


def check_meanings(meanings: Mapping[str, str]) -> dict[str, str]:
    """Give the meanings as `MEANINGS` spells them, or raise an error."""
    if not isinstance(meanings, Mapping):
        raise TypeError(
            "The meanings of notes must be a dict, such as {'EEC': 'seizure'}; got "
            f"{meanings!r}."
        )
    spelt = {name.lower(): name for name in MEANINGS}
    given = {
        str(text): str(meaning).lower().replace("artifact", "artefact")
        for text, meaning in meanings.items()
    }
    if unknown := [repr(name) for name in given.values() if name not in spelt]:
        raise ValueError(
            f"A note can't mean {abridge(unknown)}. Choose from {', '.join(MEANINGS)}."
        )
    return {text: spelt[name] for text, name in given.items()}


def declared_meanings(raw: mne.io.BaseRaw) -> dict[str, str]:
    """Give what the user has said, by text."""
    notes = raw.annotations
    return {
        text: extras[_KEY]
        for text, extras in zip(notes.description.tolist(), notes.extras, strict=True)
        if extras.get(_KEY) in MEANINGS
    }
