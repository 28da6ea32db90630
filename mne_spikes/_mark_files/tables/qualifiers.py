"""Columns beside the known ones that could change what a row means."""

import re

import mne

from ..._marks.labels import denies_a_spike, is_spike_label
from ..._recording.channel_matching import split_names
from ..._recording.labels import parse_label
from ..cells import MISSING
from .grid import Grid

DENIED = "not a spike"
_YES = frozenset(
    "1 1.0 yes y true x ✓ ja j oui si sí wahr vrai confirmed accepted unseen".split()
)
_NO = frozenset("0 0.0 no n false - nein non nee falsch faux rejected".split())
_AFFIRMING = re.compile(
    r"(confirm|accept|valid|verif|keep|include|agree|true|real|verdict)\w*", re.I
)
_REJECTING = re.compile(
    r"(reject|exclu|art[ei]fa[ck]t|false|delet|ignore|bad)\w*", re.I
)
_OUR_EXTRAS = {
    "score",
    "peak_channel",
    "amplitude",
    "method",
    "model",
    "threshold",
    "montage",
    "resembles",
    "cluster",
    "reviewer",
    "template",
    "status",
    "HED",
}


def apply_qualifiers(
    grid: Grid, roles: dict[str, int], labels: list[str], is_ours: bool
) -> list[str]:
    """Change the labels of rows that a yes-or-no column denies, and warn of doubts.

    A table laid out as ours holds marks' extras, so only a column named "spike" counts.
    """
    for i, heading in enumerate(grid.header):
        cells = [cell.lower() for cell in grid.columns[i]]
        if (
            i in roles.values()
            or heading in _OUR_EXTRAS
            or not (values := set(cells) - MISSING)
        ):
            continue
        question = re.sub(r"(?i)^is[ _]?|\?|\(.*\)", "", heading).strip()
        if is_ours and not is_spike_label(question):
            continue
        is_yes_or_no = values <= _YES | _NO
        if is_yes_or_no and _REJECTING.fullmatch(question):
            labels = [
                DENIED if c in _YES else x for c, x in zip(cells, labels, strict=True)
            ]
        elif is_yes_or_no and (
            is_spike_label(question) or _AFFIRMING.fullmatch(question)
        ):
            # A column of ticks says no by an empty cell.
            denying = _NO if values & _NO else MISSING
            labels = [
                DENIED if c in denying else x
                for c, x in zip(cells, labels, strict=True)
            ]
        elif doubt := _doubt(grid.columns[i], roles, labels):
            mne.utils.warn(f"The column {heading!r} was not used, but {doubt}")
    return labels


def _doubt(cells: list[str], roles: dict[str, int], labels: list[str]) -> str:
    pairs = set(zip(cells, labels, strict=True))
    values = {cell for cell, label in pairs if is_spike_label(label)} - MISSING
    lower = {value.lower() for value in values}
    if not values:
        return ""
    if lower <= _YES | _NO and lower & _NO and (lower & _YES or lower != {"0"}):
        return "says yes or no. If it tells which rows are spikes, name it 'spike'."
    if "channel" not in roles and all(map(_names_channels, values)):
        return "seems to hold channels. If so, name it 'channel'."
    cure = "If it tells what the rows are, name it 'label'; or delete those rows."
    if denied := sorted(filter(denies_a_spike, values)):
        return f"says {denied[0][:40]!r} of a row that was taken as a spike. {cure}"
    is_text = all(re.search(r"[^\W\d_]{3}", value) for value in values)
    if "label" not in roles and is_text and len(values) > 1 and all(cells):
        return f"has words on every row, and all rows were taken as spikes. {cure}"
    return ""


def _names_channels(cell: str) -> bool:
    labels = [parse_label(name) for name in split_names(cell)]
    return bool(labels) and all(
        label.on_scalp
        or (
            label.first.number is not None
            and re.fullmatch(r"[A-Z]{1,4}'?", label.first.stem)
        )
        for label in labels
    )
