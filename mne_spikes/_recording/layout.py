"""Choose the channels to analyse, group them by kind, and give each group a montage."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._signal.montage import Montage
from ..slots import Sensors
from .channel_types import infer_types
from .geometry import intracranial_sensors, scalp_sensors
from .labels import Label, parse_labels

_KINDS = {
    "eeg": "scalp",
    "seeg": "intracranial",
    "ecog": "intracranial",
    "dbs": "intracranial",
}
_MONTAGES = ("auto", "recorded", "average")
# With fewer channels, the average would copy a spike onto all of them.
_FEWEST_TO_AVERAGE = 8


@dataclass(frozen=True, eq=False)
class Group:
    """Channels that are analysed together.

    ``contacts`` gives, for each analysed row, its channels' names in the recording.
    """

    sensors: Sensors
    montage: Montage
    contacts: tuple[tuple[str, ...], ...]
    reference: str


@dataclass(frozen=True, eq=False)
class Layout:
    """The groups of a recording, and the channels left out, by reason."""

    groups: tuple[Group, ...]
    left_out: dict[str, list[str]]

    def describe(self) -> str:
        """Say in one line which channels are used as what, and which are not."""
        used = [
            f"{len(g.contacts)} {g.sensors.kind} channels, {g.reference} "
            f"({abridge(g.sensors.names)})"
            for g in self.groups
        ]
        return f"Analysing {' and '.join(used)}. Left out: {_reasons(self.left_out)}."


def abridge(names: Any, most: int = 12) -> str:
    """List names, with a count in place of the middle of a long list."""
    names = list(names)
    if len(names) > most:
        names[most - 3 : -2] = [f"{len(names) - most + 1} more"]
    return ", ".join(names)


def make_layout(info: mne.Info, picks: Any, montage: str) -> Layout:
    """Work out what to analyse. The montages' rows index the recording's channels."""
    if montage not in _MONTAGES:
        raise ValueError(f"montage must be one of {_MONTAGES}, got {montage!r}.")
    kinds, left_out = _choose(info, picks)
    if not kinds:
        raise ValueError(
            f"There are no brain channels to analyse. Left out: {_reasons(left_out)}. "
            "If some of these are EEG, name them in picks, or give them the type "
            "'eeg', 'seeg' or 'ecog' with raw.set_channel_types."
        )
    labels = parse_labels(info["ch_names"])
    groups = []
    for kind in sorted(set(kinds.values()), reverse=True):
        # A fixed order makes every sum round alike, whatever the file's order.
        rows = [row for row in kinds if kinds[row] == kind]
        rows.sort(key=lambda row: (*_natural_order(labels[row]), info["ch_names"][row]))
        groups.append(_group(info, kind, rows, [labels[row] for row in rows], montage))
    return Layout(tuple(groups), left_out)


def _natural_order(label: Label) -> tuple[str, int]:
    return label.first.stem, label.first.number or 0


def _reasons(left_out: dict[str, list[str]]) -> str:
    return (
        "; ".join(f"{abridge(names)} ({why})" for why, names in left_out.items())
        or "none"
    )


def _choose(info: mne.Info, picks: Any) -> tuple[dict[int, str], dict[str, list[str]]]:
    """Give the kind of each chosen channel by index, and the others by reason."""
    types = infer_types(info)
    picked, insisted = _resolve_picks(info, picks, types)
    brain = [_KINDS[kind] for kind in types.values() if kind in _KINDS]
    usual = max(sorted(set(brain)), key=brain.count, default="scalp")
    kinds, left_out = {}, defaultdict(list)
    for row, (name, kind) in enumerate(types.items()):
        if row not in picked:
            left_out["not picked"].append(name)
        elif insisted:
            kinds[row] = _KINDS.get(kind, usual)
        elif kind not in _KINDS:
            left_out["not brain" if kind == "misc" else kind].append(name)
        elif name in info["bads"]:
            left_out["marked bad"].append(name)
        else:
            kinds[row] = _KINDS[kind]
    return kinds, dict(left_out)


def _resolve_picks(
    info: mne.Info, picks: Any, types: dict[str, str]
) -> tuple[set[int], bool]:
    """Give the picked indices, and whether they were given by name or index."""
    if picks is None:
        return set(range(len(types))), False
    words = [picks] if isinstance(picks, str) else picks
    by_type = isinstance(words, list | tuple) and all(
        isinstance(word, str) and word not in types for word in words
    )
    inferred = {
        row for row, kind in enumerate(types.values()) if by_type and kind in words
    }
    if inferred:
        return inferred, False
    rows = mne.channel_indices_by_type(info, picks).values()
    return {int(row) for of_type in rows for row in of_type}, not by_type


def _group(
    info: mne.Info, kind: str, rows: list[int], labels: list[Label], montage: str
) -> Group:
    names = [info["ch_names"][row] for row in rows]
    positions = np.array([info["chs"][row]["loc"][:3] for row in rows])
    lay_out = scalp_sensors if kind == "scalp" else intracranial_sensors
    paired = 2 * sum(len(label.contacts) == 2 for label in labels) > len(labels)
    wanted = montage == "average" or (montage == "auto" and kind == "scalp")
    average = wanted and not paired and len(rows) >= _FEWEST_TO_AVERAGE
    reference = "average reference" if average else "as recorded"
    if wanted and not average:
        reference += " because they are " + (
            "bipolar" if paired else "too few to average"
        )
    contacts = tuple((name,) for name in names)
    sensors = replace(lay_out(names, labels, positions), line_freq=info["line_freq"])
    return Group(sensors, Montage(np.array(rows), average), contacts, reference)
