"""Tell a contact's number from another after it, by looking at all the names.

``LA1-2`` may be a pair, contact LA1 on the amplifier's second input, the third channel
that a file calls LA1, or the second contact of an electrode called LA1.
"""

import re
from collections import Counter

from .scalp_sites import scalp_directions

SHORTEST_SHAFT = 4
_WIDEST_PAIR = 3  # contacts apart
_NO_SHAFTS = ("EEG", "NC", "NONE", "OFF")  # which many inputs may share
_LAST_NUMBER = re.compile(r"(?P<rest>.*?)(?P<between>[ _:#(-]+)(?P<last>\d+)\)?")
_NUMBERED = re.compile(
    r".*[A-Za-z'][ _.-]?(?P<own>\d+)(?P<reference>-([A-Za-z']+\d+|(?i:ref|avg?|le)))?"
)


def without_copy_numbers(names: list[str]) -> list[str]:
    """Undo the ``-0``, ``-1`` that MNE adds to tell equal names apart."""
    bases = [re.sub(r"-\d+$", "", name) for name in names]
    given = set(names)
    doubled = {base for base in bases if {f"{base}-0", f"{base}-1"} <= given}
    doubled -= _hyphenated_shafts(bases)
    return [
        base if base in doubled else name
        for base, name in zip(bases, names, strict=True)
    ]


def _hyphenated_shafts(bases: list[str]) -> set[str]:
    """Know LA-0 to LA-7 as contacts, if that is how the recording writes them."""
    shafts = {
        base
        for base, count in Counter(bases).items()
        if count >= SHORTEST_SHAFT
        and re.fullmatch(r"(\w+ )?[A-Za-z][\w']*", base)
        and base.split()[-1].upper() not in _NO_SHAFTS
        and not _has_site(base)
    }
    n_contacts = sum(base in shafts for base in bases)
    n_others = sum(bool(_NUMBERED.match(b)) and not _has_site(b) for b in bases)
    is_habit = len(shafts) > 1 and n_contacts > n_others
    return shafts if is_habit or 2 * n_contacts > len(bases) else set()


def _has_site(name: str) -> bool:
    return any(word in scalp_directions() for word in re.split("[ -]", name.upper()))


def without_input_numbers(names: list[str]) -> list[str]:
    """Drop a number that follows each contact's own, as in ``LA1-12``."""
    splits = [split for name in names if (split := _LAST_NUMBER.fullmatch(name))]
    twice = [split for split in splits if _is_whole(split["rest"])]
    if len(twice) < SHORTEST_SHAFT or _are_pairs(twice):
        return names
    repeats = Counter(split["rest"] for split in splits)
    if 4 * len({split["rest"] for split in twice}) <= 3 * len(twice):
        # The last number tells the channels apart, so LA1 may be an electrode's name.
        contacts = [s for s in twice if repeats[s["rest"]] >= SHORTEST_SHAFT]
        brief = {s.string: f"{s['rest']}_{s['last']}" for s in contacts}
    else:
        shared = Counter(split["last"] for split in twice).most_common(1)[0][0]
        is_habit = 2 * len(twice) > len(names)  # and then the sensors have it too
        sensors = [s for s in splits if repeats[s["rest"]] == 1 or s["last"] == shared]
        brief = {s.string: s["rest"] for s in twice + sensors * is_habit}
    return [brief.get(name, name) for name in names]


def _is_whole(name: str) -> bool:
    """Tell whether a name needs no further number, as LA1 and Cz don't."""
    return bool(_NUMBERED.fullmatch(name) or re.fullmatch(r".*[A-Za-z][zZ]", name))


def _are_pairs(splits: list[re.Match[str]]) -> bool:
    """Tell whether the last numbers are those of the neighbouring contacts."""
    if any(not int(split["last"]) for split in splits):  # inputs, counted from 0
        return False
    return sum(map(_is_pair, splits)) > 0.75 * len(splits)


def _is_pair(split: re.Match[str]) -> bool:
    first = _NUMBERED.fullmatch(split["rest"])
    if not first or first["reference"] or split["between"].strip() != "-":
        return False
    is_padded = len(split["last"]) > len(first["own"]) and split["last"][0] == "0"
    step = abs(int(split["last"]) - int(first["own"]))
    return 0 < step <= _WIDEST_PAIR and not is_padded
