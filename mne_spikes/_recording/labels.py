"""Take a channel's name apart, however the vendor wrote it."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .scalp_sites import scalp_directions

# A leading word that says what the channel is; None where it says nothing.
_PREFIXES = {
    "EEG": None,
    "POL": None,
    "SEEG": "seeg",
    "DEPTH": "seeg",
    "ECOG": "ecog",
    "DBS": "dbs",
    "ECG": "ecg",
    "EKG": "ecg",
    "EOG": "eog",
    "EMG": "emg",
    "RESP": "resp",
    "SAO2": "misc",
    "SPO2": "misc",
    "TEMP": "misc",
    "MISC": "misc",
    "BIO": "misc",
    "EVENT": "misc",
    "DIG": "misc",
}
_REFERENCE = re.compile(
    r"[-_ :(]+(REF\w*|LE|AR|AV|AVG|AV\d+|CAR|ORG|GND|CREF|VREF)\)?$"
)
_NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_AFFIXES = (
    re.compile(
        r"(?P<rest>.*[A-Za-z'][ _]?\d+(?:-[A-Za-z]+\d*)?|.*[A-Za-z][zZ])"
        r"(?P<between>[ _:#(-]+)(?P<affix>\d+)\)?"
    ),
    re.compile(
        r"(?:(?i:ch|chan)[ _]?)?(?P<affix>\d+|[A-Za-z]+)[ _:.-]+(?P<rest>[A-Za-z].*)"
    ),
)
_CONTACT = re.compile(r"(?P<stem>.*?)[ _.-]*(?P<number>\d+)[+]?")


class Contact(NamedTuple):
    """An electrode site in upper case: ``L'3`` has the stem ``L'`` and the number 3."""

    name: str
    stem: str
    number: int | None

    @property
    def site(self) -> str:
        """The name as a scalp site, in which the old temporal names are the new."""
        return _NEW_NAMES.get(self.name, self.name)


class Label(NamedTuple):
    """A channel's contact, or the two of a bipolar pair, and the type of its prefix."""

    contacts: tuple[Contact, ...]
    prefix_type: str | None = None
    says_eeg: bool = False  # whether the name begins with that word

    @property
    def first(self) -> Contact:
        """The contact that the channel is named after."""
        return self.contacts[0]

    @property
    def on_scalp(self) -> bool:
        """Whether the name could be that of a scalp site."""
        return self.first.name in scalp_directions()

    @property
    def text(self) -> str:
        """The name without what the vendor added."""
        return "-".join(contact.name for contact in self.contacts)


def parse_labels(names: Sequence[str]) -> list[Label]:
    """Parse a recording's names, judging their endings as a set."""
    bare = _without_affixes(_without_running_numbers(names))
    labels = [parse_label(name) for name in _without_suffix(bare)]
    seconds = [label.contacts[1].name for label in labels if len(label.contacts) == 2]
    # What many channels are measured against is their reference, not half of a pair.
    references = {name for name, count in Counter(seconds).items() if count > 3}
    references |= (
        {"A1", "A2", "M1", "M2"} if references & {"A1", "A2", "M1", "M2"} else set()
    )
    return [
        label._replace(contacts=label.contacts[:1])
        if label.contacts[-1].name in references
        else label
        for label in labels
    ]


@lru_cache(maxsize=4096)
def parse_label(name: str) -> Label:
    """Parse one name."""
    text = name.upper().replace("’", "'").replace("′", "'").strip()
    return _two_names(text) or _one_name(text)


def _two_names(text: str) -> Label | None:
    """Know MNE's name for a pair: two whole names, such as "EEG C3-Ref-EEG P3-Ref"."""
    hyphens = [at for at, letter in enumerate(text) if letter == "-"]
    for at in hyphens if len(hyphens) > 1 or " " in text else ():
        halves = _one_name(text[:at].strip()), _one_name(text[at + 1 :].strip())
        contacts = halves[0].contacts + halves[1].contacts
        if len(contacts) == 2 and all(map(_is_electrode, contacts)):
            return halves[0]._replace(contacts=contacts)
    return None


def _is_electrode(contact: Contact) -> bool:
    is_plain = re.fullmatch(r"[A-Z][A-Z0-9'_]*", contact.stem)
    return (
        bool(is_plain and contact.number is not None)
        or contact.name in scalp_directions()
    )


def _one_name(text: str) -> Label:
    prefix_type = None
    word, rest = [*re.split(r"[ _:-]+", text, maxsplit=1), ""][:2]
    if word in _PREFIXES and rest:
        prefix_type = _PREFIXES[word]
        # In "Temp_3" the word is the stem, and may as well be that of a shaft.
        text = text if prefix_type and rest[0].isdigit() else rest
    text = _REFERENCE.sub("", text.rstrip(". ")).rstrip(". ")
    return Label(
        _pair(text) or (_contact(_site_within(text)),), prefix_type, word == "EEG"
    )


def _pair(text: str) -> tuple[Contact, Contact] | None:
    halves = [half.strip(". ") for half in re.split(r" ?[-–] ?(?:EEG |POL )?", text)]
    if len(halves) != 2 or not all(halves):
        joined = re.fullmatch(r"([A-Z]+(?:\d+|Z))([A-Z]+(?:\d+|Z))", text)  # C3A2
        halves = list(joined.groups()) if joined else re.split(r"[_:/]", text)
        if len(halves) != 2 or not set(halves) <= set(scalp_directions()):
            return None
    first, second = map(_contact, halves)
    if first.number is not None and first.stem and not second.stem:  # HL2-3
        return first, _contact(f"{first.stem}{second.number}")
    named = (
        c.stem and (c.number is not None or c.name[-1] == "Z") for c in (first, second)
    )
    return (first, second) if all(named) else None


def _site_within(text: str) -> str:
    """Find a scalp site behind an input's number, or before any kind of reference."""
    rest = re.sub(r"^(EEG|(EEG|CH)?[ _]?\d+[ _:-]+)", "", text)
    first, *others = re.split(r"[ _:/(,-]+", rest)
    numbered = any(word.isdigit() for word in others[:1])
    return first if first in scalp_directions() and not numbered else text


def _contact(text: str) -> Contact:
    match = _CONTACT.fullmatch(text)
    if match is None:
        return Contact(text, text, None)
    stem, number = match["stem"], int(match["number"])
    return Contact(f"{stem}{number}", stem, number)


def _without_suffix(names: list[str]) -> list[str]:
    """Drop a last word that most numbered names end in, such as a reference's."""
    splits = [re.fullmatch(r"(.*\d)[ _:-]+([A-Za-z]+)", name) for name in names]
    counts = Counter(split[2] for split in splits if split)
    return [
        split[1] if split and 2 * counts[split[2]] > max(len(names), 6) else name
        for split, name in zip(splits, names, strict=True)
    ]


def _without_affixes(names: list[str]) -> list[str]:
    """Drop a number or a word that most names begin or end in."""
    for pattern in _AFFIXES:
        splits = [pattern.fullmatch(name) for name in names]
        found = [split for split in splits if split]
        affixes = Counter(split["affix"].upper() for split in found)
        if 2 * len(found) <= max(len(names), 6):
            continue
        is_shared = 2 * max(affixes.values()) > len(names)
        is_running = len(affixes) == len(found) and "".join(affixes).isdigit()
        # In LA1-2 the last number is a contact's, and in L_A1 the word is the stem's.
        if pattern is _AFFIXES[0]:
            is_running &= not all(s["between"] == "-" for s in found[:3])
        elif not "".join(affixes).isdigit():
            is_shared &= sum(
                parse_label(s["rest"]).on_scalp for s in found
            ) > 0.7 * len(found)
            is_shared &= not set(affixes) & set(_PREFIXES)
        if is_shared or is_running:
            common = affixes.most_common(1)[0][0]
            names = [
                s["rest"]
                if s and (is_running or s["affix"].upper() == common)
                else name
                for s, name in zip(splits, names, strict=True)
            ]
            if pattern is _AFFIXES[0] and is_shared:  # sensors have it too
                names = [re.sub(rf"[ _:#-]{common}$", "", name) for name in names]
    return names


def _without_running_numbers(names: Sequence[str]) -> list[str]:
    """Undo the ``-0``, ``-1`` that MNE adds to tell equal names apart."""
    doubled = {
        name[:-2] for name in names if name.endswith("-0") and f"{name[:-1]}1" in names
    }
    bases = [re.sub(r"-\d+$", "", name) for name in names]
    return [
        base if base in doubled else name
        for base, name in zip(bases, names, strict=True)
    ]


def short_names(names: Sequence[str]) -> list[str]:
    """Turn ``EEG Fp1-Ref`` into ``Fp1``, unless two channels would then be alike."""
    short = []
    for name, label in zip(names, parse_labels(names), strict=True):
        at = name.upper().find(label.text)
        short.append(name[at : at + len(label.text)] if at >= 0 else name)
    counts = Counter(short)
    return [
        brief if brief and counts[brief] == 1 else name
        for brief, name in zip(short, names, strict=True)
    ]
