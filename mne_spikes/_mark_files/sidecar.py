"""Keep who made the marks beside a file whose format has no room for it."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import __version__
from .._marks.annotations import ORIGIN_EXTRAS
from .._utils.files import check_writable, write_text
from .listing import Export, Listing

FORMAT_VERSION = 1
NEEDED_BY = ("anywave", "brainstorm", "edf")
_PROGRAM = "mne-spikes"
_SAME_TIME = 0.005  # seconds; other programs round the times when they save again


def path_of(marks: Path) -> Path:
    """Give a file's sidecar, such as ``spikes.mrk.json``."""
    return marks.with_name(f"{marks.name}.json")


def check(path: Path) -> None:
    """Raise an error if a JSON file that is not ours is in the way."""
    check_writable(path_of(path), overwrite=True)


def write(path: Path, export: Export) -> None:
    """Write the extras of marks that have an origin, or else remove a stale file."""
    marks = [
        {"onset": mark.onset, "label": mark.label, "extras": mark.extras}
        for mark in export.marks
        if not mark.extras.keys().isdisjoint(ORIGIN_EXTRAS)
    ]
    if not marks:
        path_of(path).unlink(missing_ok=True)
        return
    program = {
        "Name": _PROGRAM,
        "Version": __version__,
        "FormatVersion": FORMAT_VERSION,
    }
    text = json.dumps({"GeneratedBy": program, "marks": marks}, default=_plain)
    write_text(path_of(path), text + "\n")


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else str(value)


def restore(path: Path, listing: Listing) -> None:
    """Give marks their extras again, unless they were moved, renamed or added since."""
    stored = defaultdict(list)
    for onset, label, extras in _read(path_of(path)):
        stored[round(onset / _SAME_TIME), label].append(extras)
    for mark in listing.marks if stored else ():
        step = round(mark.onset / _SAME_TIME)
        near = (stored[step + shift, mark.label] for shift in (0, -1, 1))
        if found := next(filter(None, near), None):
            mark.extras.update(found.pop(0) | mark.extras)


def _read(path: Path) -> list[tuple[float, str, dict[str, Any]]]:
    if not path.is_file():
        return []
    try:
        content = json.loads(path.read_bytes())
        if content.get("GeneratedBy", {}).get("Name") != _PROGRAM:
            return []
        is_newer = content["GeneratedBy"]["FormatVersion"] > FORMAT_VERSION
        marks = [] if is_newer else list(map(_checked, content["marks"]))
    except (ValueError, LookupError, TypeError, AttributeError):
        mne.utils.warn(f"{path.name} is damaged, so who made the marks is unknown.")
        return []
    if is_newer:
        raise ValueError(f"A newer release wrote {path.name}. Upgrade mne-spikes.")
    return marks


def _checked(mark: dict[str, Any]) -> tuple[float, str, dict[str, Any]]:
    onset, extras = float(mark["onset"]), dict(mark["extras"])
    is_plain = all(isinstance(x, str | int | float | None) for x in extras.values())
    if not (np.isfinite(onset) and is_plain):
        raise ValueError
    return onset, str(mark["label"]), extras
