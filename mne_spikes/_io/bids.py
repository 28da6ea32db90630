"""Marks as a BIDS events.tsv, with its JSON sidecar."""

import csv
import io
import json
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import __version__
from .._annotations import annotations_for, onsets
from .files import PathLike, check_writable, write_text

FORMAT_VERSION = 1
_DELIMITER = "|"
_EXTRAS = {"score": float, "peak_channel": str, "amplitude": float, "method": str}
_SIDECAR = {
    "onset": {"Description": "Start of the mark. The peak is at onset + duration / 2."},
    "trial_type": {
        "Description": "The kind of event.",
        "HED": {"spike": "(Epileptiform-interictal-activity, Spike)"},
    },
    "channel": {
        "Description": "Channels involved, strongest first.",
        "Delimiter": _DELIMITER,
    },
    "score": {"Description": "The detector's score; higher is more certain."},
    "peak_channel": {"Description": "The channel on which the spike is largest."},
    "amplitude": {"Description": "Signed, from baseline to peak.", "Units": "V"},
    "method": {"Description": "The detector that made the mark."},
    "GeneratedBy": {
        "Description": "The program that wrote this table.",
        "Name": "mne-spikes",
        "Version": __version__,
        "FormatVersion": FORMAT_VERSION,
    },
}


def check_output(path: PathLike, overwrite: bool) -> Path:
    """Raise an error if the table, or a JSON file that is not ours, is in the way."""
    path = check_writable(path, overwrite)
    if path.suffix.lower() != ".tsv":
        raise ValueError(
            f"The output is a BIDS table, so {path.name} must end in .tsv."
        )
    sidecar = path.with_suffix(".json")
    ours = sidecar.is_file() and b'"mne-spikes"' in sidecar.read_bytes()
    check_writable(sidecar, overwrite or ours)
    return path


def write_events(path: Path, spikes: mne.Annotations, raw: mne.io.BaseRaw) -> None:
    """Write marks, with onsets in seconds from the recording's first sample."""
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(["onset", "duration", "trial_type", "channel", *_EXTRAS])
    columns = (spikes.duration, spikes.description, spikes.ch_names, spikes.extras)
    for onset, duration, label, names, extras in zip(
        onsets(raw, spikes), *columns, strict=True
    ):
        cells = [label, _DELIMITER.join(names), *(extras.get(key) for key in _EXTRAS)]
        table.writerow([f"{onset:.6f}", f"{duration:.6f}", *map(_cell, cells)])
    write_text(path.with_suffix(".json"), json.dumps(_SIDECAR, indent=2) + "\n")
    write_text(path, text.getvalue())


def _cell(value: Any) -> str:
    if value is None or value == "":
        return "n/a"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def read_events(path: PathLike, raw: mne.io.BaseRaw) -> mne.Annotations:
    """Read a BIDS table of events. Only ``onset`` is needed."""
    data = Path(path).read_bytes()
    utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeError:
        raise ValueError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    table = csv.DictReader(io.StringIO(text, newline=""), delimiter="\t")
    table.fieldnames = [name.strip().lower() for name in table.fieldnames or []]
    if "onset" not in table.fieldnames:
        raise ValueError(
            f"{path} is not a BIDS table: no tab-separated 'onset' column."
        )
    rows = []
    for row in table:
        cells = {
            k: v.strip()
            for k, v in row.items()
            if k and (v or "").strip() not in ("", "n/a")
        }
        try:
            rows += [_parse(cells)] if cells else []
        except (ValueError, KeyError):
            raise ValueError(
                f"{path}, line {table.line_num}: onset, duration, score and amplitude "
                "must be plain numbers, with times in seconds."
            ) from None
    onset, *rest = [list(column) for column in zip(*rows, strict=True)] or [[]] * 5
    return annotations_for(raw, np.array(onset, float), *rest)


def _parse(cells: dict[str, str]) -> tuple[Any, ...]:
    names = [
        name.strip() for name in cells.get("channel", "").split(_DELIMITER) if name
    ]
    extras = {key: kind(cells[key]) for key, kind in _EXTRAS.items() if key in cells}
    times = float(cells["onset"]), float(cells.get("duration", 0))
    return *times, cells.get("trial_type", "spike"), names, extras
