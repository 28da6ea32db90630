"""Give each recording a place of its own in the output."""

import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ._finding import bids_root, has_bids_name, is_folder


@dataclass(frozen=True)
class Recording:
    """A recording, and the names of its results within the output folder."""

    path: Path
    name: str
    marks: str
    report: str


def name_recordings(
    paths: list[Path], given: list[Path]
) -> tuple[list[Recording], bool]:
    """Name the results, and tell whether they make a BIDS derivative."""
    dataset = _shared_dataset(paths)
    folders = [path if is_folder(path) else path.parent for path in given]
    root = dataset or Path(os.path.commonpath(folders))
    names = [path.relative_to(root).as_posix() for path in paths]
    stems = Counter(map(_bids_stem, names))
    recordings = []
    for path, name in zip(paths, names, strict=True):
        if dataset and stems[stem := _bids_stem(name)] == 1:
            results = f"{stem}_events.tsv", f"{stem}_report.html"
        else:  # with its ending, which may be all that tells two recordings apart
            results = f"{name}_spikes.tsv", f"{name}_report.html"
        recordings.append(Recording(path, name, *results))
    return recordings, dataset is not None


def _shared_dataset(paths: list[Path]) -> Path | None:
    roots = {bids_root(path) if has_bids_name(path) else None for path in paths}
    return roots.pop() if len(roots) == 1 else None


def _bids_stem(name: str) -> str:
    """Put our description in the place of the suffix, and of any other description."""
    folder, _, file = name.rpartition("/")
    entities = file.split(".")[0].split("_")[:-1]
    kept = [entity for entity in entities if not entity.startswith(("desc-", "split-"))]
    return f"{folder}/{'_'.join(kept)}_desc-spikes"
