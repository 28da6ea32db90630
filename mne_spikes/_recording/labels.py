"""Take a channel's name apart, however the vendor wrote it."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .._signal.montage import LONGEST_SHAFT
from .numbering import without_copy_numbers, without_input_numbers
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
_FIRST_WORD = re.compile(
    r"(?:(?i:ch|chan)[ _]?)?(?P<word>\d+|[A-Za-z]+)[ _:.-]+(?P<rest>[A-Za-z].*)"
)
_PRIMES = str.maketrans("’‘′´`", "'" * 5)
_LATE_PRIME = re.compile(r"(?<=[A-Za-z])([ _.-]?\d+)(?:'?(-\d+))?('+)")
_CONTACT = re.compile(r"(?P<stem>.*?)[ _.-]*(?P<number>\d+)[+]?")


class Contact(NamedTuple):
    """An electrode site in upper case: ``L'3`` has the stem ``L'`` and the number 3."""

    name: str
    stem: str
    number: int | None
    origin: int = 1  # the number of its grid's first contact

    @property
    def ordinal(self) -> int:
        """Its number, had its grid been counted from 1. It is 0 if it has none."""
        return 0 if self.number is None else self.number - self.origin + 1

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
    names = [_prime_first(name) for name in names]
    bare = without_input_numbers(_without_suffix(without_copy_numbers(names)))
    bare = _without_suffix(_without_first_word(bare))
    pairs = _pairs_of_long_names(names)
    labels = [pairs.get(n) or parse_label(b) for n, b in zip(names, bare, strict=True)]
    return _with_origins(_without_references(labels))


def _prime_first(name: str) -> str:
    """Write ``A1'`` as ``A'1``: the prime belongs to the shaft."""
    return _LATE_PRIME.sub(r"\3\1\2", name.translate(_PRIMES))


def _pairs_of_long_names(names: list[str]) -> dict[str, Label]:
    """Read pairs such as ``LA1_012-LA2_013``, whose halves are judged as a set too."""
    halves = {}
    for name in names:
        words = name.split("-")
        middle, is_odd = divmod(len(words), 2)
        both = "-".join(words[:middle]), "-".join(words[middle:])
        if not is_odd and all(re.match(r"[A-Za-z].*(-|\d\D+\d)", h) for h in both):
            halves[name] = both
    if not halves:
        return {}
    whole = sorted({half for both in halves.values() for half in both})
    labels = dict(zip(whole, parse_labels(whole), strict=True))
    return {
        name: pair
        for name, (first, second) in halves.items()
        if (pair := _joined(labels[first], labels[second]))
    }


def _with_origins(labels: list[Label]) -> list[Label]:
    """Mark the grids that count from 0, whose rows begin at 0, 8, 16 and so on."""
    contacts = {contact for label in labels for contact in label.contacts}
    sizes = Counter(contact.stem for contact in contacts)
    grids = {
        c.stem for c in contacts if c.number == 0 and sizes[c.stem] > LONGEST_SHAFT
    }
    if not grids:
        return labels
    return [
        label._replace(contacts=tuple(c._replace(origin=0) for c in label.contacts))
        if label.first.stem in grids
        else label
        for label in labels
    ]


def _without_references(labels: list[Label]) -> list[Label]:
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
    text = _prime_first(name).upper().strip()
    return _two_names(text) or _one_name(text)


def _two_names(text: str) -> Label | None:
    """Know MNE's name for a pair: two whole names, such as "EEG C3-Ref-EEG P3-Ref"."""
    hyphens = [at for at, letter in enumerate(text) if letter == "-"]
    for at in hyphens if len(hyphens) > 1 or " " in text else ():
        halves = _one_name(text[:at].strip()), _one_name(text[at + 1 :].strip())
        if pair := _joined(*halves):
            return pair
    return None


def _joined(first: Label, second: Label) -> Label | None:
    """Pair two electrodes. A reference that they share cancels out."""
    contacts = first.contacts + second.contacts
    if len(contacts) == 4 and contacts[1] == contacts[3]:
        contacts = contacts[::2]
    are_inputs = second.says_eeg and all(c.name.isdigit() for c in contacts)
    is_pair = len(contacts) == 2 and (are_inputs or all(map(_is_electrode, contacts)))
    return first._replace(contacts=contacts) if is_pair else None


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


def _without_first_word(names: list[str]) -> list[str]:
    """Drop a number or a word that most names begin with."""
    found = [split for name in names if (split := _FIRST_WORD.fullmatch(name))]
    if 2 * len(found) <= max(len(names), 6):
        return names
    words = Counter(split["word"].upper() for split in found)
    common, count = words.most_common(1)[0]
    is_shared, is_number = 2 * count > len(names), "".join(words).isdigit()
    if not is_number:  # in L_A1 the word is the stem's
        n_scalp = sum(parse_label(split["rest"]).on_scalp for split in found)
        is_shared &= n_scalp > 0.7 * len(found) and not set(words) & set(_PREFIXES)
    is_running = is_number and len(words) == len(found)
    brief = {
        split.string: split["rest"]
        for split in found
        if is_running or (is_shared and split["word"].upper() == common)
    }
    return [brief.get(name, name) for name in names]


def short_names(names: Sequence[str]) -> list[str]:
    """Turn ``EEG Fp1-Ref`` into ``Fp1``, unless two channels would then be alike."""
    short = []
    for name, label in zip(names, parse_labels(names), strict=True):
        at = _prime_first(name).upper().find(label.text)
        short.append(name[at : at + len(label.text)] if at >= 0 else name)
    counts = Counter(short)
    return [
        brief if brief and counts[brief] == 1 else name
        for brief, name in zip(short, names, strict=True)
    ]
