"""Find each recording once, among headers, sidecars and other files."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import mne

from .._recording.formats import FILE_ENDINGS, header_of, is_recording
from .._utils.files import PathLike
from .._utils.wording import abridge

_NEVER_RECORDINGS = (".json", ".tsv", ".csv", ".md", ".html")
_PARTS = (*_NEVER_RECORDINGS, ".txt", ".gz", ".mrk", ".vmrk", ".fdt", "~")
_LATER_PARTS = {r"-\d+(?=\.fif(\.gz)?$)": "", r"(?<=_split-)\d+(?=_.*\.fif)": "01"}
_BIDS_NAME = re.compile(r"sub-[^.]+_i?eeg\..+")
_BIDS_DEPTH = 4


class Search(NamedTuple):
    """The recordings among some paths, and the other files and folders that it met."""

    recordings: list[Path]
    others: list[Path]


def find_recordings(given: list[Path]) -> list[Path]:
    """List the recordings among files and under folders, in a fixed order."""
    return search(given).recordings


def search(given: list[Path]) -> Search:
    """Find the recordings, or raise an error if there are none."""
    found: set[Path] = set()
    met = set(given)
    for path in given:
        if is_folder(path):
            met.update(below := list(_walk(path, set())))
            found.update(filter(_is_taken, below))
        elif not (path.suffix.lower() in _NEVER_RECORDINGS and path.exists()):
            found.add(path)
    found = set(map(header_of, found))
    others = sorted(met - found - {path for path in given if is_folder(path)})
    found -= _later_parts(found)
    # A link and its target are one recording, and the target gives the name.
    by_target = {os.path.realpath(p): p for p in sorted(found, key=_links_first)}
    if not by_target:
        only = f", only {abridge(repr(path.name) for path in others)}" * bool(others)
        raise FileNotFoundError(
            f"There is no recording in {given[0]}{' or the rest' * (len(given) > 1)}"
            f"{only}. Give files that MNE opens, such as EDF, or a folder that holds "
            "some."
        )
    return Search(sorted(by_target.values()), others)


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
    return path.is_dir() and not is_recording(path)


def bids_root(path: Path) -> Path | None:
    """Give the dataset under one of whose subjects a path lies, if there is one."""
    for folder in [path, *path.parents][:_BIDS_DEPTH]:
        if folder.name.startswith("sub-") and is_dataset(folder.parent):
            return folder.parent
    return None


def has_bids_name(path: Path) -> bool:
    """Tell whether a file is named as BIDS names an EEG or iEEG recording."""
    return bool(_BIDS_NAME.fullmatch(path.name))


def _links_first(path: Path) -> tuple[bool, Path]:
    return not path.is_symlink(), path


def is_dataset(folder: Path) -> bool:
    """Tell whether a folder is the root of a BIDS dataset."""
    return (folder / "dataset_description.json").exists()


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Yield files, recordings that are folders, and the folders not gone into."""
    if folder.resolve() in visited:  # links can lead in a circle
        return
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if not _is_left_alone(path) and is_folder(path):
            yield from _walk(path, visited)
        else:
            yield path


def _is_left_alone(path: Path) -> bool:
    """Know derivatives, and what lies beside the subjects of a dataset."""
    return path.name in ("derivatives", "lost+found") or (
        not path.name.startswith("sub-")
        and is_dataset(path.parent)
        and any(path.parent.glob("sub-*"))
    )


def _is_taken(path: Path) -> bool:
    if not has_bids_name(path):
        return not (bids_root(path) or _is_left_alone(path)) and is_recording(path)
    # BIDS says that it is a recording, so if it can't be read, the summary says why.
    is_known = path.name.lower().endswith((*_PARTS, *FILE_ENDINGS))
    return is_recording(path) or not is_known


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
