"""Sort many files into the uploads that they make, by their names alone."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath as Name

from .._recording.formats import COMPANIONS, FILE_ENDINGS, FOLDER_ENDINGS, OTHER_FIF

# An .ahdr can name any file, and is not checked for that as the other headers are.
ENDINGS = tuple(ending for ending in (*FILE_ENDINGS, ".rec") if ending != ".ahdr")

# By the ending that opens a recording: the files that go with it, and those without
# which it is incomplete. Of each of the latter's tuples, one is enough.
_BELONGING = COMPANIONS | {
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".cnt": (".evt", ".seg", ".trg"),
    ".edf": (".rec",),  # TUH's marks, which are no recording
}
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    ".vhdr": [(".eeg", ".dat"), (".vmrk",)],
    ".lay": [(".dat",)],
    ".data": [(".head",)],
    ".dap": [(".dat",), (".rs3",)],
    ".cdt": [(".cdt.dpa", ".cdt.dpo")],
}
# The endings that show that a header is missing, with the header's.
_HEADERS = {
    ".vmrk": ".vhdr",
    ".fdt": ".set",
    ".head": ".data",
    ".rs3": ".dap",
    ".pnt": ".eeg",
    ".21e": ".eeg",
    ".cdt.dpa": ".cdt",
    ".cdt.dpo": ".cdt",
}
_NAMES_ITS_FILES = (".vhdr", ".lay", ".set")
_NOT_TAKEN = (*FOLDER_ENDINGS, ".ahdr", ".ncs")
_ENDING = re.compile(r"(\.fif\.gz|\.cdt\.\w+|\.[^.]*)?$", re.I)
_BIDS_PART = re.compile(r"(.*_split-)(\d{1,3})(_\w+\.fif(?:\.gz)?)", re.I)
_MNE_PART = re.compile(r"(.*)-([1-9]\d{0,2})(\.fif(?:\.gz)?)", re.I)
_MNE_STEM = re.compile(r"(raw|sss|_meg|_i?eeg)$")


def sort_files(paths: list[str]) -> dict:
    """Give the ``recordings``, each a list of paths, the ``problems`` and ``ignored``.

    A recording's first path opens it. A BIDS sidecar may be in several recordings.
    """
    given = {Name(path.replace("\\", "/")): path for path in paths}
    files = sorted(name for name in given if not name.name.startswith("."))
    foreign = {name: whole for name in files if (whole := _not_taken(name))}
    folders = defaultdict(list)
    for name in files:
        if name not in foreign:
            folders[name.parent].append(name)
    recordings, used = [], set(foreign)
    problems = [
        f"{whole} is in a format that can't be uploaded. Export it as EDF."
        for whole in dict.fromkeys(foreign.values())
    ]
    for names in folders.values():
        for group, missing in [*_fif_groups(names), *_header_groups(names)]:
            group += _sidecars(group[0], folders)
            used.update(group)
            if missing:
                problems.append(describe_missing(str(group[0]), missing))
            else:
                recordings.append([given[name] for name in group])
    ignored = [path for name, path in given.items() if name not in used]
    return {"recordings": sorted(recordings), "problems": problems, "ignored": ignored}


def describe_missing(name: str, missing: list[str]) -> str:
    """Say which files of a recording were not sent."""
    verb = "was" if len(missing) == 1 else "were"
    return f"{name} needs {' and '.join(missing)}, which {verb} not among the files."


def _split(name: Name) -> tuple[str, str]:
    """Give the stem, and the ending in lower case."""
    stem, ending, *_ = _ENDING.split(name.name)
    return stem, (ending or "").lower()


def _not_taken(name: Name) -> str | None:
    """Name the recording that a file is part of, if uploads don't take its format."""
    for each in (*reversed(name.parents), name):
        if (ending := each.suffix.lower()) in _NOT_TAKEN:
            return str(each.with_name("*.ncs") if ending == ".ncs" else each)
    return None


def _fif_groups(names: list[Name]) -> Iterable[tuple[list[Name], list[str]]]:
    """Yield each FIF recording's parts, and those missing before its last."""
    present = {name.name: name for name in names}
    parts: dict[Name, list[str]] = {}
    for name in names:
        if _split(name)[1] in (".fif", ".fif.gz") and not OTHER_FIF.search(
            name.name.lower()
        ):
            chain = _parts_up_to(name.name, present)
            first = name.with_name(chain[0])
            parts[first] = max(chain, parts.get(first, []), key=len)
    for chain in parts.values():
        yield (
            [present[part] for part in chain if part in present],
            [part for part in chain if part not in present],
        )


def _parts_up_to(name: str, present: dict[str, Name]) -> list[str]:
    if match := _BIDS_PART.fullmatch(name):
        start, number, end = match.groups()
        before = [f"{start}{n:0{len(number)}}{end}" for n in range(1, int(number))]
        return [*before, name]
    if match := _MNE_PART.fullmatch(name):
        stem, number, end = match.groups()
        if stem + end in present or _MNE_STEM.search(stem):  # unlike patient-2.fif
            later = [f"{stem}-{n}{end}" for n in range(1, int(number) + 1)]
            return [stem + end, *later]
    return [name]


def _header_groups(names: list[Name]) -> Iterable[tuple[list[Name], list[str]]]:
    """Yield the files of each recording that is no FIF, and those that it lacks."""
    by_stem = defaultdict(list)
    for name in names:
        by_stem[_split(name)[0]].append(name)
    groups, strays = [], []
    for same in by_stem.values():
        found = [[name, *_belonging(name, same)] for name in same if _opens(name, same)]
        groups += found
        strays += [name for name in same if not any(name in each for each in found)]
    for group in groups:
        ending = _split(group[0])[1]
        is_only = sum(_split(other[0])[1] == ending for other in groups) == 1
        # A header that was renamed still names its files as they were.
        if ending in _NAMES_ITS_FILES and len(group) == 1 and is_only:
            fitting = _belonging(group[0], strays)
            if len({_split(name)[0] for name in fitting}) == 1:
                group += fitting
                strays = [name for name in strays if name not in fitting]
        yield group, _lacking(group)
    headless = defaultdict(list)
    for name in strays:
        stem, ending = _split(name)
        if header := _HEADERS.get(ending):
            headless[stem + header].append(name)
    for header, own in headless.items():
        others = _belonging(Name(header), by_stem[_split(own[0])[0]])
        yield sorted({*own, *others}), [header]


def _opens(name: Name, same_stem: list[Name]) -> bool:
    ending, others = _split(name)[1], {_split(other)[1] for other in same_stem}
    others |= {_HEADERS[other] for other in others if other in _HEADERS}
    is_part = any(ending in _BELONGING.get(other, ()) for other in others)
    return ending in ENDINGS and not ending.startswith(".fif") and not is_part


def _belonging(header: Name, names: list[Name]) -> list[Name]:
    endings = _BELONGING.get(_split(header)[1], ())
    return [name for name in names if _split(name)[1] in endings]


def _lacking(group: list[Name]) -> list[str]:
    (stem, ending), present = _split(group[0]), {_split(name)[1] for name in group}
    needed = _NEEDED.get(ending, [])
    return [stem + choices[0] for choices in needed if not present & set(choices)]


def _sidecars(recording: Name, folders: dict[Name, list[Name]]) -> list[Name]:
    """Find the BIDS sidecars that opening reads, as it would in their own folders."""
    *entities, suffix = recording.name.split(".")[0].split("_")
    if not (entities and entities[0].startswith("sub-")):
        return []
    kinds = ("channels.tsv", "events.tsv", "events.json", f"{suffix}.json")
    found: dict[str, Name] = {}
    for folder in recording.parents:
        for name in sorted(folders.get(folder, []), key=lambda n: -len(n.name)):
            *own, kind = name.name.split("_")
            if kind in kinds and set(own) <= set(entities):
                # One table applies, but every JSON. An upload holds a name only once.
                found.setdefault(kind if kind.endswith(".tsv") else name.name, name)
    return list(found.values())
