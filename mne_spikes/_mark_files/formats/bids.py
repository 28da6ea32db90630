"""Marks as a BIDS events.tsv, with its JSON sidecar."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from ... import __version__
from ..._marks.labels import is_spike_label, without_denied_wave
from ..._recording.bids import find_sidecars
from ..._utils.files import check_writable, replacing
from ..cells import CONTROLS, CellWriter
from ..contents import read_text
from ..listing import Export, Hints, Listing, extra_keys
from ..tables.grid import Grid
from ..tables.header import parse_heading
from ..tables.table import FIXED_ROLES, find_roles, read_table, split_channels
from .plain_csv import DELIMITER, rows_of

FORMAT_VERSION = 1
COLUMNS = ("onset", "duration", "trial_type", "channel")
ORIGIN = ("method", "model", "threshold", "montage")  # of a detector's marks
_PROGRAM = "mne-spikes"
HED_VERSION = "score_2.1.0"
_EXTRAS = {
    "score": {"Description": "The detector's score; higher is more certain."},
    "peak_channel": {"Description": "The channel on which the spike is largest."},
    "amplitude": {"Description": "Signed, from baseline to peak.", "Units": "V"},
    "method": {"Description": "The method that made the mark."},
    "model": {"Description": "What tells the detector from any other."},
    "threshold": {"Description": "The lowest score that got a mark."},
    "montage": {"Description": "The montage in which the mark was found."},
    "resembles": {"Description": "Something normal that the mark could also be."},
    "lsl_time": {"Description": "The peak, on the LSL clock.", "Units": "s"},
}
# The first pattern that a label fits gives its tag in the SCORE library.
_SHAPES = {
    r"poly.?(spike|spk).*wave|\bg?pswd?\b": "Polyspike-and-slow-wave",
    r"poly.?(spike|spk)": "Polyspikes",
    r"(spike|spk).*wave|\b(gsw|g?swd|spsw)\b": "Spike-and-slow-wave",
    r"sharp.*(slow|and.?wave)": "Sharp-and-slow-wave",
    r"sharp": "Sharp-wave",
    r"spike|spk": "Spike",
}
_HED_ACTIVITY = "Epileptiform-interictal-activity"
_HED_SHAPE = re.compile(r"(poly)?spikes?(-and-.*)?|sharp-(wave|and-.*)", re.IGNORECASE)


def read_grid(path: Path, grid: Grid, hints: Hints) -> Listing:
    """Read events with the help of their sidecar, if there is one."""
    sidecar = _read_sidecar(path)
    version = _entry(sidecar, "GeneratedBy", "FormatVersion")
    ours = _entry(sidecar, "GeneratedBy", "Name") == _PROGRAM
    if ours and version not in range(FORMAT_VERSION + 1):
        raise ValueError(
            f"It has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade mne-spikes."
        )
    ours = ours and tuple(grid.header[:4]) == COLUMNS
    roles = FIXED_ROLES if ours else find_roles(grid)
    if "label" not in roles and "value" in grid.header:
        roles["label"] = grid.header.index("value")
    unit = parse_heading(str(_entry(sidecar, "onset", "Units") or "")).unit
    hints = replace(hints, unit=hints.unit or unit)
    listing = read_table(grid, hints, roles)
    listing.row_per_channel = not ours
    entries = {role: grid.header[column] for role, column in roles.items()}
    listing.spike_labels = _tagged_as_spikes(
        listing, _entry(sidecar, entries.get("label"), "HED")
    )
    delimiter = _entry(sidecar, entries.get("channel"), "Delimiter")
    if delimiter and isinstance(delimiter, str):
        split_channels(listing, delimiter)
    return listing


def _sidecar_of(path: Path) -> Path:
    return path.with_name(path.name.removesuffix(".gz")).with_suffix(".json")


def _read_sidecar(path: Path) -> dict[str, Any]:
    """Merge the table's own sidecar with those that it inherits in a BIDS dataset."""
    *entities, suffix = _sidecar_of(path).stem.split("_")
    files = [_sidecar_of(path)]
    if entities and entities[0].startswith("sub-"):
        files = list(find_sidecars(path, entities, f"{suffix}.json"))
    merged: dict[str, Any] = {}
    for file in filter(Path.is_file, reversed(files)):
        try:
            content = json.loads(read_text(file, None))
            merged |= content if isinstance(content, dict) else {}
        except ValueError as error:
            mne.utils.warn(f"{file.name} is not valid JSON and is not used: {error}")
    return merged


def _entry(sidecar: Any, column: str | None, key: str) -> Any:
    entry = sidecar.get(column) if isinstance(sidecar, dict) else None
    return entry.get(key) if isinstance(entry, dict) else None


def _tagged_as_spikes(listing: Listing, levels: Any) -> set[str]:
    """Give the labels whose HED tags, in the sidecar or a column, say spike."""
    tagged = {
        (mark.label, mark.extras["HED"])
        for mark in listing.marks
        if "HED" in mark.extras
    }
    if isinstance(levels, dict):
        tagged |= {(label, str(tags)) for label, tags in levels.items()}
    verdicts = {(label, _says_spike(str(tags))) for label, tags in tagged}
    return {label for label, _ in verdicts if (label, False) not in verdicts}


def _says_spike(hed: str) -> bool:
    """Know the finding. A shape such as Spike counts only if nothing else is named."""
    tags = [
        tag.strip().split(":")[-1] for tag in re.split(r"[(),]", hed) if tag.strip()
    ]
    if any(_HED_ACTIVITY.lower() in tag.lower().split("/") for tag in tags):
        return True
    return bool(tags) and all(_HED_SHAPE.fullmatch(tag.split("/")[-1]) for tag in tags)


def check_sidecar(path: Path) -> None:
    """Raise an error if a JSON file that is not ours is in the way."""
    check_writable(_sidecar_of(path), overwrite=True)


def write(path: Path, export: Export) -> None:
    """Write the table and its sidecar."""
    # BIDS allows a quoted tab, but mne-bids then can't read the table.
    cells = CellWriter("A BIDS table", CONTROLS, escapes=True)
    rows = rows_of(export.marks, COLUMNS, cells, missing="n/a")
    extras = dict(zip(rows[0][4:], extra_keys(export.marks), strict=True))
    origins = [*export.origins, *(mark.extras for mark in export.marks)]
    sidecar = describe(sorted({row[2] for row in rows[1:]}), extras, origins)
    cells.warn()
    with replacing(path) as table_file, replacing(_sidecar_of(path)) as sidecar_file:
        table_file.write_bytes("".join("\t".join(r) + "\n" for r in rows).encode())
        sidecar_file.write_bytes(json.dumps(sidecar, indent=2).encode() + b"\n")


def describe(
    labels: list[str], extras: dict[str, str], origins: Iterable[Mapping[str, Any]]
) -> dict[str, Any]:
    """Give the sidecar for these labels, extras by their columns, and detectors."""
    named = {tuple(map(each.get, ORIGIN)) for each in origins if each.get("model")}
    detectors = [
        {key.title(): value for key, value in zip(ORIGIN, each, strict=True)}
        for each in sorted(named, key=str)
    ]
    tags = {label: _hed_tags(label) for label in labels if is_spike_label(label)}
    return {
        "onset": {
            "Description": "Start of the mark. The peak is at onset + duration / 2.",
            "Units": "s",
        },
        "trial_type": {"Description": "The kind of event."}
        | ({"HED": tags} if tags else {}),
        "channel": {
            "Description": "Channels involved, strongest first.",
            "Delimiter": DELIMITER,
        },
        **{
            column: _EXTRAS.get(key, {"Description": f"The mark's {key}."})
            for column, key in extras.items()
            if column != "HED"  # BIDS defines this column, and forbids an entry for it.
        },
        "GeneratedBy": {
            "Description": "The program that wrote this table.",
            "Name": _PROGRAM,
            "Version": __version__,
            "FormatVersion": FORMAT_VERSION,
            "HEDVersion": HED_VERSION,
        }
        | ({"Detectors": detectors} if detectors else {}),
    }


def _hed_tags(label: str) -> str:
    for pattern, shape in _SHAPES.items():
        if re.search(pattern, without_denied_wave(label), re.IGNORECASE):
            return f"({_HED_ACTIVITY}, {shape})"
    return _HED_ACTIVITY
