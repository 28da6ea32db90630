"""Match the channels that a file names to those of a recording."""

import re
from collections import Counter
from functools import cached_property

import mne

from .._utils.wording import abridge
from .channel_types import infer_channel_types
from .labels import Label, parse_label, parse_labels

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_OTHER_NAME = _OLD_NAMES | {new: old for old, new in _OLD_NAMES.items()}
# Spaces part names, but not in "EEG Fp1", "F7 - T3" or "A 01".
_NAME = re.compile(
    r"(?:(?:S?EEG|POL|ECoG) +)?(?:[^\W\d]+'? +(?=\d))?[^\s|,;/]+?"
    r"(?: *- *(?:(?:EEG|POL) +)?[^\s|,;/]+?)*(?=[\s|,;/]|$)",
    re.IGNORECASE,
)
_FILLERS = frozenset({"and", "&", "+", "-", ">"})

Contacts = tuple[str, ...]


def split_names(cell: str) -> tuple[str, ...]:
    """Split a list of channels whose delimiter is not stated."""
    cell = re.sub(r"(?<=\w)\+(?=\w)", " ", cell)  # but not in ECG+
    names = (name.strip('[]()"') for name in _NAME.findall(cell))
    # Python prints a list's names in apostrophes; one alone is a prime.
    names = (re.sub(r"^'(.+)'$", r"\1", name) for name in names)
    return tuple(name for name in names if name and name.lower() not in _FILLERS)


def _contacts(label: Label) -> Contacts:
    return tuple(contact.name for contact in label.contacts)


def _contacts_in(name: str) -> Contacts:
    """Give the contacts of a name, a pair, or a chain such as ``F7-T3-T5``."""
    links = [parse_label(link).first for link in name.split("-") if link.strip()]
    if len(links) > 2 and all(
        c.stem and (c.number is not None or c.name[-1] == "Z") for c in links
    ):
        return tuple(contact.name for contact in links)
    return _contacts(parse_label(name))


class ChannelMatcher:
    """Finds a recording's channels by any spelling, and counts the names it can't."""

    def __init__(self, raw: mne.io.BaseRaw):
        self._raw = raw
        self._exact = set(raw.ch_names)
        self._by_contacts: dict[Contacts, str] = {}
        # A name is known both without a reference that all share, and with it.
        for labels in (parse_labels(raw.ch_names), map(parse_label, raw.ch_names)):
            for name, label in zip(raw.ch_names, labels, strict=True):
                self._by_contacts.setdefault(_contacts(label), name)
        self._seen: dict[str, tuple[list[str], list[str]]] = {}
        self._unknown: Counter[str] = Counter()

    def match(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Give the recording's names for a mark's channels, in the same order."""
        matched: list[str] = []
        for name in names:
            if name not in self._seen:
                self._seen[name] = self._look_up(name)
            found, unknown = self._seen[name]
            matched += found
            if unknown:
                self._unknown.update(unknown)
        return tuple(dict.fromkeys(matched))

    def warn(self, file_name: str) -> None:
        """Report the names that matched nothing."""
        if self._unknown:
            counts = (f"{name!r} ({n})" for name, n in self._unknown.most_common())
            mne.utils.warn(
                f"{len(self._unknown)} channel names in {file_name} are not in the "
                f"recording: {abridge(counts)}. Their marks are kept without them."
            )

    def _look_up(self, text: str) -> tuple[list[str], list[str]]:
        """Give the channels that a text names, and its parts that name none."""
        if text in self._exact:
            return [text], []
        parts = {part: self._find(part) for part in split_names(text)}
        if not any(found for found, _ in parts.values()):
            parts = {text: self._find(text)}  # It may be one name with spaces.
        return (
            [name for found, _ in parts.values() for name in found],
            [part for part, (_, is_whole) in parts.items() if not is_whole],
        )

    def _find(self, name: str) -> tuple[list[str], bool]:
        """Give the channels for one name or pair, and whether none is missing."""
        if name in self._exact:
            return [name], True
        contacts = tuple(map(self._as_recorded, _contacts_in(name)))
        for key in (contacts, contacts[::-1]):
            if key in self._by_contacts:
                return [self._by_contacts[key]], True
        found = [self._showing(contact) for contact in self._with_middle(contacts)]
        return [name for names in found for name in names], all(found)

    def _with_middle(self, contacts: Contacts) -> Contacts:
        """Read A1-3 on a shaft, where no such pair was recorded, as a range."""
        if len(contacts) != 2:
            return contacts
        first, last = (parse_label(contact).first for contact in contacts)
        on_scalp = any(self._types[n] == "eeg" for n in self._showing(first.name))
        if (
            first.stem != last.stem
            or first.number is None
            or last.number is None
            or on_scalp
        ):
            return contacts
        step = 1 if last.number > first.number else -1
        return tuple(
            f"{first.stem}{n}" for n in range(first.number, last.number + step, step)
        )

    def _showing(self, contact: str) -> list[str]:
        """Give a contact's own channel, or else the bipolar pairs that it is in."""
        if (contact,) in self._by_contacts:
            return [self._by_contacts[contact,]]
        return [name for key, name in self._by_contacts.items() if contact in key]

    def _as_recorded(self, contact: str) -> str:
        """Swap old and new temporal names; on a depth shaft, T3 is not T7."""
        if contact not in _OTHER_NAME or self._showing(contact):
            return contact
        others = self._showing(_OTHER_NAME[contact])
        on_scalp = others and self._types.get(others[0], "eeg") == "eeg"
        return _OTHER_NAME[contact] if on_scalp else contact

    @cached_property
    def _types(self) -> dict[str, str]:
        return infer_channel_types(self._raw)
