"""Some of MNE's readers call every channel seeg, though the file says no such thing."""

import mne

from .labels import parse_labels
from .series import judge

_ASSUME_SEEG = ("RawMEF", "RawNeuralynx", "RawNSX")
# In info["description"], so that a type seeg that is given later counts as stated.
_DROPPED = "The channel types that MNE assumed were dropped."


def assumed_seeg(raw: mne.io.BaseRaw) -> list[str]:
    """List the channels that are seeg only by their reader, to be judged by name.

    Those whose names settle nothing stay seeg, as these systems are made for that.
    """
    if type(raw).__name__ not in _ASSUME_SEEG:
        return []
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    names = [name for name in types if types[name] != "stim"]
    if _DROPPED in (raw.info["description"] or "") or any(
        types[name] != "seeg" for name in names
    ):
        return []
    unsure = set(judge(dict(zip(names, parse_labels(names), strict=True))).unsure)
    return [name for name in names if name not in unsure]


def drop_assumed_types(raw: mne.io.BaseRaw) -> None:
    """Give those channels the type eeg, which says nothing in a clinical file."""
    if names := assumed_seeg(raw):
        raw.set_channel_types(dict.fromkeys(names, "eeg"), verbose="error")
        raw.info["description"] = f"{raw.info['description'] or ''} {_DROPPED}".strip()
