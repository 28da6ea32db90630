"""Find each recording once, among headers, sidecars and other files."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import mne

from .._utils.files import PathLike

# The ending that opens a recording, and those of the files that belong to it.
_COMPANIONS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".ahdr": (".eeg", ".amrk"),
    ".lay": (".dat",),
    ".set": (".fdt",),
    ".eeg": (".pnt", ".log", ".21e"),
    ".data": (".head",),
    ".dap": (".dat", ".rs3", ".cef"),
}
_SINGLE = ".edf .bdf .gdf .fif .fif.gz .cnt .cdt .nedf .nxe .ns3 .sqd .con .trc".split()
_FOLDERS = (".mff", ".mefd", ".ds")
_NEVER_RECORDINGS = (".json", ".tsv", ".csv", ".md", ".html")
_PARTS = (
    *_NEVER_RECORDINGS,
    *sum(_COMPANIONS.values(), ()),
    ".txt",
    ".gz",
    ".mrk",
    "~",
)
_OTHER_FIF = re.compile(
    r"[-_](annot|ave|bem|cov|epo|eve|fwd|ica|inv|proj|sol|src|trans)(-\d+)?\.fif(\.gz)?$"
)
# An EDF whose one signal is annotations, and a FIF whose first block is.
_SIGNS_OF_MARKS = {
    ".edf": (252, b"1   EDF Annotations"),
    ".fif": (92, (3810).to_bytes(4, "big")),
}
_LATER_PARTS = {r"-\d+(?=\.fif(\.gz)?$)": "", r"(?<=_split-)\d+(?=_.*\.fif)": "01"}
_BIDS_NAME = re.compile(r"sub-[^.]+_i?eeg\..+")
_BIDS_DEPTH = 4


def find_recordings(given: list[Path]) -> list[Path]:
    """List the recordings among files and under folders, in a fixed order."""
    found: set[Path] = set()
    for path in given:
        if is_folder(path):
            found.update(filter(_is_recording, _walk(path, set())))
        elif not (path.suffix.lower() in _NEVER_RECORDINGS and path.exists()):
            found.add(path)
    found = set(map(_header_of, found))
    found -= _later_parts(found)
    # A link and its target are one recording, and the target gives the name.
    by_target = {os.path.realpath(p): p for p in sorted(found, key=_links_first)}
    if not by_target:
        raise FileNotFoundError(
            f"There is no recording in {given[0]}{' or the rest' * (len(given) > 1)}. "
            "Give files that MNE opens, such as EDF, or a folder that holds some."
        )
    return sorted(by_target.values())


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """Make one path or many absolute, for workers that start in another folder."""
    many = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not many:
        raise ValueError("paths is empty. Give recordings, or a folder of them.")
    for path in many:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(
                f"paths must be files or folders, got {type(path).__name__}. For a "
                "Raw, use detect_spikes."
            )
    absolute = [Path(os.path.abspath(Path(path).expanduser())) for path in many]
    if not any(map(os.path.lexists, absolute)):
        raise FileNotFoundError(f"There is no file or folder {many[0]}.")
    return absolute


def is_folder(path: Path) -> bool:
    """Tell a folder of recordings from a recording, which may be a folder itself."""
    return path.is_dir() and path.suffix.lower() not in _FOLDERS


def bids_root(path: Path) -> Path | None:
    """Give the dataset under one of whose subjects a path lies, if there is one."""
    for folder in [path, *path.parents][:_BIDS_DEPTH]:
        if folder.name.startswith("sub-") and _is_dataset(folder.parent):
            return folder.parent
    return None


def has_bids_name(path: Path) -> bool:
    """Tell whether a file is named as BIDS names an EEG or iEEG recording."""
    return bool(_BIDS_NAME.fullmatch(path.name))


def companions(path: Path) -> list[Path]:
    """List the files that belong to a recording by their names."""
    return _siblings(path, _COMPANIONS.get(path.suffix.lower(), ()))


def _siblings(path: Path, endings: Iterable[str]) -> list[Path]:
    spellings = ([path.with_suffix(e), path.with_suffix(e.upper())] for e in endings)
    return [file for pair in spellings for file in [*filter(os.path.lexists, pair)][:1]]


def _header_of(path: Path) -> Path:
    ending = path.suffix.lower()
    headers = _siblings(path, (h for h, ends in _COMPANIONS.items() if ending in ends))
    return headers[0] if headers else path


def _links_first(path: Path) -> tuple[bool, Path]:
    return not path.is_symlink(), path


def _is_dataset(folder: Path) -> bool:
    return (folder / "dataset_description.json").exists()


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    if folder.resolve() in visited:  # links can lead in a circle
        return
    visited.add(folder.resolve())
    paths = sorted(folder.iterdir())
    if _is_dataset(folder):
        paths = [path for path in paths if path.name.startswith("sub-")] or paths
    for path in paths:
        if path.name.startswith(".") or path.name in ("derivatives", "lost+found"):
            continue
        if is_folder(path):
            yield from _walk(path, visited)
        elif has_bids_name(path) or not bids_root(path):
            yield path
        elif re.search(r"_meg\.(fif|ds|sqd|con)$", path.name):
            logging.getLogger("mne").warning(
                f"{path.name} is MEG, and is passed over. To analyse it, give its own "
                "path instead of its folder's."
            )


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if has_bids_name(path) and not name.endswith(_PARTS):
        return not _holds_only_marks(path)  # if it can't be read, the summary says so
    if not name.endswith((*_COMPANIONS, *_SINGLE, *_FOLDERS)):
        return False
    return not (_OTHER_FIF.search(name) or _holds_only_marks(path))


def _holds_only_marks(path: Path) -> bool:
    """Know a file of marks by its start, which no damaged recording has."""
    try:
        with open(path, "rb") as file:
            start = file.read(272)
    except OSError:  # the worker that opens it will say what is wrong
        return False
    offset, sign = _SIGNS_OF_MARKS.get(path.suffix.lower(), (0, None))
    return sign is not None and start.startswith(sign, offset)


def _later_parts(paths: set[Path]) -> set[Path]:
    """Give the files that continue a split FIF. Their names alone could mislead."""
    firsts = {
        first
        for path in paths
        for pattern, start in _LATER_PARTS.items()
        if (first := path.with_name(re.sub(pattern, start, path.name))) != path
    }
    return {part for first in firsts & paths for part in _parts_after(first)}


def _parts_after(first: Path) -> list[Path]:
    try:
        raw = mne.io.read_raw_fif(first, verbose="error")
    except Exception:  # the worker that opens it will say what is wrong
        return []
    return [first.with_name(Path(part).name) for part in raw.filenames[1:]]
