"""Judge from a recording's names which channels are scalp, intracranial or neither."""

import re
from collections.abc import Iterable

import mne
import numpy as np

from .checks import check_raw
from .geometry import LONGEST_SHAFT
from .labels import Contact, Label, parse_labels
from .scalp_sites import scalp_directions

_NOT_BRAIN = {
    "ecg": r"(ECG|EKG|EGK)[A-Z]{0,2}\d*|[LR](ECG|EKG)\d*|HEART",
    "eog": r"[LRHV]?EOG\w*|[LR]OC|ORB\d*|[LR]?EYE\w*",
    "emg": r"[LR]?EMG\w*|CHIN\w*|SUBM\w*|[LR]?LEG\d?|[LR]?DELT?[DGLR]?\d?|MYO\w*",
    "resp": r"RESP\w*|THOR\w*|ABD\w*|CHEST\d?|(AIR)?FLOW|NASAL\w*|SNORE|BELT\d?",
    "misc": (
        r"DC\d+|TRIG\w*|STI\d*|STIM\w*|STATUS|EVENTS?\d*|MKR\d*|MK|MARK\w*|ANNOT\w*"
        r"|(PATIENT|PAT)( EVENT)?|PHO|PHOTIC.*|S[AP]O2|OSAT|PR|HR|BEAT|PULS\w*|PLETH"
        r"|(ET)?CO2\w*|IBI|BURSTS|SUPPR|VNS|REF\d*|GND|GROUND|AUX\d*|BP\d|TECH|RS"
        r"|N/?A|NC|NONE|EMPTY\d*|UNUSED\d*|XYZ|E|\$.*|[\W_]*"
    ),
}
# Stems that number the inputs of an amplifier, and say nothing of the electrode.
_ANONYMOUS = {"", "EEG", "CH", "CHAN", "CHANNEL", "EL", "ELEC", "IN", "INPUT"}
# Stems of spare inputs, when they stand beside a scalp montage.
_SPARE = {"X", "NR", "BN", "PG", "EXG"}
# Stems of sensors that, counted up as far as this, are rather electrodes in the brain.
_ALSO_SHAFTS, _SHORTEST_SHAFT = {"ORB", "BP", "STI", "LDEL", "RDEL", "ABD"}, 5


def infer_channel_types(raw: mne.io.BaseRaw) -> dict[str, str]:
    """Tell what each channel is taken to be.

    Clinical files type nearly every channel ``eeg``, so those are judged from
    their names, as a set: ``C3`` is scalp beside ``Cz``, and part of a grid among
    ``C1`` to ``C64``. Any other type that the recording already has is kept.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed.

    Returns
    -------
    types : dict
        An MNE channel type for each name, fit for ``raw.set_channel_types``.
    """
    check_raw(raw)
    return infer_types(raw.info)


def infer_types(info: mne.Info) -> dict[str, str]:
    """Do what `infer_channel_types` does, from the measurement info alone."""
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    labels = dict(zip(types, parse_labels(list(types)), strict=True))
    numbers, open_labels = _numbers(labels.values()), {}
    for name, label in labels.items():
        if types[name] == "eeg":
            types[name] = label.prefix_type or _not_brain(label, numbers) or "eeg"
            if types[name] == "eeg":
                open_labels[name] = label
    return types | _judge_together(open_labels)


def _numbers(labels: Iterable[Label]) -> dict[str, set[int]]:
    numbers: dict[str, set[int]] = {}
    for label in labels:
        for contact in label.contacts:
            if contact.number is not None:
                numbers.setdefault(contact.stem, set()).add(contact.number)
    return numbers


def _counts_up(numbers: set[int]) -> bool:
    return numbers >= set(range(1, _SHORTEST_SHAFT + 1))


def _is_unused_input(contact: Contact, numbers: dict[str, set[int]]) -> bool:
    """Know Natus's C65 and so on, which unlike a grid's don't count up from C1."""
    if contact.stem != "C" or (contact.number or 0) <= LONGEST_SHAFT:
        return False
    below = [n for n in numbers["C"] if n <= (contact.number or 0)]
    return np.diff([0, *sorted(below)]).max() > LONGEST_SHAFT // 2


def _not_brain(label: Label, numbers: dict[str, set[int]]) -> str | None:
    if label.first.stem in _ALSO_SHAFTS and _counts_up(
        numbers.get(label.first.stem, set())
    ):
        return None
    if _is_unused_input(label.first, numbers) and len(numbers) > 1:
        return "misc"
    text = label.first.name.rstrip("+-")
    for kind, pattern in _NOT_BRAIN.items():
        if re.fullmatch(pattern, text):
            return kind
    return None


def _judge_together(labels: dict[str, Label]) -> dict[str, str]:
    numbers = _numbers(labels.values())
    if _is_research_cap(numbers):
        return dict.fromkeys(labels, "eeg")
    sites = {label.first.name for label in labels.values()} & set(scalp_directions())
    midline = any(name.endswith("Z") for name in sites)
    implants = {stem for stem in numbers if _is_implant(stem, numbers[stem], midline)}
    lateral = {label.first.stem for label in labels.values() if label.on_scalp} & set(
        numbers
    )
    if implants - _SPARE and all(_counts_up(numbers[stem]) for stem in lateral):
        # Such as F1 to F8 among shafts, with at most Fz and Cz on the scalp.
        implants |= lateral
    on_scalp = {
        name
        for name, label in labels.items()
        if label.first.name in sites and label.first.stem not in implants
    }
    if not midline and implants and _are_stray_contacts([labels[n] for n in on_scalp]):
        implants |= {labels[name].first.stem for name in on_scalp}
        on_scalp = set()
    if on_scalp:
        implants = {s for s in implants - _SPARE if _is_shaft_beside_scalp(numbers[s])}
    else:
        implants |= set(numbers) - _ANONYMOUS if implants else set()
    grids = any(len(numbers[stem]) > LONGEST_SHAFT for stem in implants)
    types = {}
    for name, label in labels.items():
        stem = label.first.stem
        if name in on_scalp:
            types[name] = "misc" if label.text in ("A1-A2", "A2-A1") else "eeg"
        elif stem in implants:
            types[name] = "ecog" if grids and not stem.endswith("'") else "seeg"
        else:
            types[name] = "misc" if on_scalp or implants else "eeg"
    return types


def _is_research_cap(numbers: dict[str, set[int]]) -> bool:
    """Know EGI's E1 to E256, and BioSemi's banks A1 to A32, B1 to B32 and so on."""
    stems = sorted(set(numbers) - _SPARE)
    if stems == ["E"]:
        return len(numbers["E"]) >= 32
    banks = len(stems) > 1 and stems == list("ABCDEFGH"[: len(stems)])
    return banks and all(numbers[stem] == set(range(1, 33)) for stem in stems)


def _is_implant(stem: str, numbers: set[int], midline: bool) -> bool:
    """Tell whether the numbers of one stem count along a shaft, strip or grid."""
    if stem in _ANONYMOUS:
        return False
    off_scalp = {n for n in numbers if f"{stem}{n}" not in scalp_directions()}
    if off_scalp == numbers:
        return True
    if midline:  # Natus names its spare inputs C65 and up, beside the scalp's C3
        return len(off_scalp) >= 2 and min(off_scalp) < 12
    runs_from_one = set(range(1, 7)) <= numbers and stem != "T"
    return bool(off_scalp) and min(off_scalp) <= LONGEST_SHAFT or runs_from_one


def _is_shaft_beside_scalp(numbers: set[int]) -> bool:
    return len(numbers) >= 3 and min(numbers) <= LONGEST_SHAFT


def _are_stray_contacts(labels: list[Label]) -> bool:
    """Tell whether scalp-like names among implants, such as F1 to F4, count from 1."""
    names = {label.first.name for label in labels}
    return all(
        label.first.number == 1
        or f"{label.first.stem}{(label.first.number or 0) - 1}" in names
        for label in labels
    )
