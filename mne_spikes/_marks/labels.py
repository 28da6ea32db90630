"""Which descriptions name a spike."""

import logging
import re
import unicodedata
from collections import Counter

import mne
import numpy as np

_SPIKE_LABEL = re.compile(
    r"spike|spk|sharp|(?<![a-z])ieds?(?![a-z])|epileptiform|discharge|spsw", re.I
)
_DENIED = re.compile(
    r"(?<![a-z])(no[nt]?|without)[\s_-]*(an? |clear |definite )?"
    f"({_SPIKE_LABEL.pattern})",
    re.I,
)
_NEVER = re.compile(r"bad|edge|boundary", re.I)


def is_spike_label(label: str) -> bool:
    """Tell whether a description names an epileptiform discharge."""
    label = unicodedata.normalize("NFKC", label)
    is_denied = _NEVER.match(label) or _DENIED.search(label)
    return bool(_SPIKE_LABEL.search(label)) and not is_denied


def choose_spikes(marks: mne.Annotations, name: str, attached: bool) -> np.ndarray:
    """Take the labels that say spike. A list that has none of those is all spikes."""
    counts = Counter(
        label for label in marks.description.tolist() if not _NEVER.match(label)
    )
    taken = set(filter(is_spike_label, counts))
    if not taken and not attached:
        taken = {label for label in counts if not _DENIED.search(label)}
    if others := [
        f"{label!r} ({n})" for label, n in counts.items() if label not in taken
    ]:
        logging.getLogger("mne").info(
            f"Not taken as spikes in {name}: {', '.join(others[:10])}."
        )
    return np.array([label in taken for label in marks.description.tolist()], bool)
