"""What a reader may correct or choose for a recording before it is analysed again."""

import shlex
from typing import Any

from .._recording.corrections import UNITS, Corrections
from .._recording.notes.declare import check_meanings

# "method", "montage", "unit", "notes" by text, and "types" by name, where "bad" is one.
Settings = dict[str, Any]

TYPES = ("eeg", "seeg", "ecog", "ecg", "eog", "emg", "misc", "bad")
MONTAGES = ("auto", "recorded", "average", "bipolar")
PURPOSES = {
    "auto": "Recommended. It has models for scalp and intracranial EEG, and sets aside "
    "what repeats in healthy people.",
    "kesner": "A published detector for intracranial EEG. Use it to compare.",
    "barkmeier": "A published detector for intracranial EEG, with many false marks. "
    "Use it to match studies that used it.",
    "janca": "A widely used detector for intracranial EEG. Use it to match studies "
    "that used it.",
    "occo": "A published shape filter for children's scalp EEG. Use it to compare.",
    "threshold": "It marks any large wave. It is a baseline for comparisons.",
    "glm": "A simple statistical model. It is a baseline for comparisons.",
}


def merged(old: Settings, new: Settings, channels: Any) -> Settings:
    """Check new choices, and add them to the earlier ones. None leaves one as it is."""
    new = {name: value for name, value in new.items() if value is not None}
    choices = {"method": PURPOSES, "montage": MONTAGES, "unit": UNITS}
    for name in choices.keys() & new.keys():
        if new[name] not in choices[name]:
            raise ValueError(f"The {name} must be one of {', '.join(choices[name])}.")
    types = new.get("types", {})
    if any(name not in channels or kind not in TYPES for name, kind in types.items()):
        raise ValueError("There is no such channel, or no such type.")
    notes = old.get("notes", {}) | check_meanings(new.get("notes", {}))
    return old | new | {"types": old.get("types", {}) | types, "notes": notes}


def corrections_of(settings: Settings) -> Corrections:
    """Give the same corrections as the command and a batch take."""
    types, unit = settings.get("types", {}), settings.get("unit")
    return Corrections.of(
        {name: kind for name, kind in types.items() if kind != "bad"},
        [name for name, kind in types.items() if kind == "bad"],
        None if unit == "V" else unit,
        settings.get("notes"),
    )


def as_options(settings: Settings) -> str:
    """Spell the corrections as the command's options, or give "" if there are none."""
    made = corrections_of(settings)
    options = {
        "--types": ["=".join(pair) for pair in made.types],
        "--bads": made.bads,
        "--signal-unit": [made.signal_unit] if made.signal_unit else [],
        "--notes": ["=".join(pair) for pair in made.notes],
    }
    return shlex.join(
        x for flag, given in options.items() if given for x in (flag, *given)
    )
