"""Choose the channels to analyse, and keep the reason for each that is left out."""

from collections import defaultdict
from typing import Any

import mne

from .labels import Label

# What each type of channel is analysed as. Each family is one group of channels.
FAMILIES = {
    "eeg": "scalp",
    "seeg": "intracranial",
    "ecog": "intracranial",
    "dbs": "intracranial",
    "mag": "MEG magnetometer",
    "grad": "MEG gradiometer",
}


def is_meg(family: str) -> bool:
    """Tell whether a family's channels are MEG."""
    return family.startswith("MEG")


def choose(
    info: mne.Info, picks: Any, labels: list[Label], types: dict[str, str]
) -> tuple[dict[int, str], dict[str, list[str]]]:
    """Give the family of each chosen channel by index, and the others by reason."""
    picked, insisted = _resolve_picks(info, picks, types)
    brain = [FAMILIES[kind] for kind in types.values() if kind in FAMILIES]
    electric = [family for family in brain if not is_meg(family)]
    usual = max(sorted(set(electric)), key=electric.count, default="scalp")
    families, reasons = {}, {}
    for row, (name, kind) in enumerate(types.items()):
        if row not in picked:
            reasons[row] = "not picked"
        elif insisted:
            families[row] = FAMILIES.get(kind, usual)
        elif kind not in FAMILIES:
            reasons[row] = "not brain" if kind == "misc" else kind
        elif name in info["bads"]:
            reasons[row] = "marked bad"
        else:
            families[row] = FAMILIES[kind]
    if not insisted:
        reasons |= _spare_meg(families) | _duplicates(families, labels, list(types))
    left_out = defaultdict(list)
    for row in sorted(reasons):
        left_out[reasons[row]].append(info["ch_names"][row])
    return {r: families[r] for r in families if r not in reasons}, dict(left_out)


def _spare_meg(families: dict[int, str]) -> dict[int, str]:
    """Keep MEG only where there is no EEG, and one kind, or marks would double."""
    present = set(families.values())
    if not all(map(is_meg, present)):
        return {r: "MEG, unless picked alone" for r in families if is_meg(families[r])}
    return {
        row: "gradiometers, unless picked alone"
        for row in families
        if len(present) > 1 and families[row] == FAMILIES["grad"]
    }


def _duplicates(
    families: dict[int, str], labels: list[Label], names: list[str]
) -> dict[int, str]:
    """Find the scalp channels that repeat a site or a pair, either way round."""
    seen, repeats = set(), {}
    for row in sorted(families, key=names.__getitem__):
        sites = frozenset(contact.site for contact in labels[row].contacts)
        if families[row] == "scalp" and sites in seen and labels[row].on_scalp:
            repeats[row] = "duplicate"
        if families[row] == "scalp":
            seen.add(sites)
    return repeats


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
    if inferred and "meg" not in words:
        return inferred, False
    rows = mne.channel_indices_by_type(info, picks).values()
    return {int(row) for of_type in rows for row in of_type}, not by_type
