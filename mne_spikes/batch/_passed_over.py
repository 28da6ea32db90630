"""Name what a search did not take, apart from what nobody would expect it to."""

import os
import re
from collections import defaultdict
from pathlib import Path

from .._detection.job import logger
from .._recording.formats import header_of, is_recording
from .._utils.wording import abridge
from ._finding import Search, bids_root, is_dataset, is_folder
from ._output import PASSED_OVER, Output, is_result

_MOST_ON_SCREEN = 30
_FOLDER = "Such folders are not searched. To search one, give its own path"
_OTHER_DATATYPE = (
    "In BIDS, only files named _eeg or _ieeg are taken. To analyse another, such as "
    "MEG, give its own path"
)
_UNKNOWN = "Not known as recordings. If one is, 'mne-spikes info' says how to open it"
_NOT_FOR_RECORDINGS = ("code", "stimuli", "phenotype", "lost+found")
_SIDECAR = re.compile(r"\.(json|tsv|tsv\.gz)$")
# What Blackrock and Curry write beside a recording, under its name.
_VENDORS_ENDINGS = (".nev", ".ccf", ".dpa", ".dpo", ".ceo", ".cef")


def tell_passed_over(search: Search, given: list[Path], output: Output) -> None:
    """Log the names by reason, and keep the whole list with the results."""
    root = os.path.commonpath([p if is_folder(p) else p.parent for p in given])
    taken = {os.path.realpath(path) for path in search.recordings}
    stems = {_without_endings(path) for path in search.recordings}
    names = defaultdict(list)
    for path in search.others:
        belongs = os.path.realpath(header_of(path)) in taken or (
            path.suffix.lower() in _VENDORS_ENDINGS and _without_endings(path) in stems
        )
        is_ours = is_result(path) or output.folder.is_relative_to(path)
        if not (belongs or is_ours) and (reason := _reason(path)):
            names[reason].append(path.relative_to(root).as_posix())
    for reason, some in names.items():
        rest = f" {PASSED_OVER} lists them all." * (len(some) > _MOST_ON_SCREEN)
        listed = abridge(map(repr, some), _MOST_ON_SCREEN)
        logger.warning(f"Passed over {listed}. {reason}.{rest}")
    output.list_passed_over(sorted(name for some in names.values() for name in some))


def _without_endings(path: Path) -> Path:
    return path.with_name(path.name.split(".")[0])


def _reason(path: Path) -> str | None:
    """Give None for a file that describes a BIDS dataset, or is of another modality."""
    in_dataset = bids_root(path) or is_dataset(path.parent)
    if path.name in _NOT_FOR_RECORDINGS:
        return None
    if is_folder(path):
        return _FOLDER
    if is_recording(path):
        return _OTHER_DATATYPE
    if _SIDECAR.search(path.name) and (in_dataset or path.name.startswith("sub-")):
        return None
    if bids_root(path):
        return _UNKNOWN if path.parent.name in ("eeg", "ieeg") else None
    is_about = re.match("README|CHANGES|LICENSE|CITATION", path.name)
    return None if in_dataset and is_about else _UNKNOWN
