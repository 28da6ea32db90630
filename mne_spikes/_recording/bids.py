"""Apply what a BIDS dataset says about a recording's channels."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne

from .channel_types import declare_scalp, infer_types
from .labels import parse_labels
from .notes.events_table import add_events

_TYPES = {
    **{name: name.lower() for name in "EEG SEEG ECOG DBS ECG EOG EMG RESP".split()},
    "VEOG": "eog",
    "HEOG": "eog",
    "TRIG": "stim",
    **dict.fromkeys(
        "MISC OTHER REF ADC DAC AUDIO EYEGAZE GSR HLU FITERR PD PPG PUPIL SYSCLOCK "
        "TEMP".split(),
        "misc",
    ),
}
_DEEPEST = 4  # the datatype's folder, the session's, the subject's and the root


def apply_sidecars(raw: mne.io.BaseRaw, path: Path) -> None:
    """Set types, bad channels and the mains frequency, if the path is a BIDS one."""
    *entities, suffix = path.name.split(".")[0].split("_")
    if not (entities and entities[0].startswith("sub-")):
        return
    if table := find_sidecar(path, entities, "channels.tsv"):
        _apply_channels(raw, table)
    _apply_datatype(raw, suffix)
    if table := find_sidecar(path, entities, "events.tsv"):
        codes = read_inherited(path, entities, "events.json")
        add_events(raw, read_rows(table, "onset"), codes, table.name)
    mains = read_inherited(path, entities, f"{suffix}.json").get("PowerLineFrequency")
    if isinstance(mains, int | float):
        raw.info["line_freq"] = float(mains)


def read_inherited(path: Path, entities: list[str], ending: str) -> dict[str, Any]:
    """Merge the JSON sidecars that apply to a path, of which the nearest wins."""
    merged: dict[str, Any] = {}
    for sidecar in find_sidecars(path, entities, ending):
        try:
            merged = json.loads(sidecar.read_bytes()) | merged
        except (ValueError, TypeError):
            raise ValueError(
                f"{sidecar} is not a JSON object. Correct that file."
            ) from None
    return merged


def sidecars_of(path: Path) -> Iterator[Path]:
    """Yield the sidecars that opening a recording reads."""
    *entities, suffix = path.name.split(".")[0].split("_")
    if entities and entities[0].startswith("sub-") and path.suffix.lower() != ".tsv":
        for ending in ("channels.tsv", "events.tsv", "events.json", f"{suffix}.json"):
            yield from find_sidecars(path, entities, ending)


def _apply_datatype(raw: mne.io.BaseRaw, suffix: str) -> None:
    """Settle by the file's suffix what the names leave open."""
    stated = set(raw.get_channel_types())
    if suffix == "eeg":
        declare_scalp(raw)
    elif suffix == "ieeg" and not stated & {"seeg", "ecog", "dbs"}:
        labels = dict(zip(raw.ch_names, parse_labels(raw.ch_names), strict=True))
        types = infer_types(raw.info)
        eeg = [name for name in types if types[name] == "eeg"]
        if 2 * sum(labels[name].on_scalp for name in eeg) < len(eeg):
            raw.set_channel_types(dict.fromkeys(eeg, "seeg"), on_unit_change="ignore")


def find_sidecars(path: Path, entities: list[str], ending: str) -> Iterator[Path]:
    """Yield the files that a path inherits from, nearest and most specific first."""
    for folder in list(path.absolute().parents)[:_DEEPEST]:
        options = [
            file
            for file in folder.glob(f"*{ending}")
            if file.name.split("_")[-1] == ending
            and set(file.name.split("_")[:-1]) <= set(entities)
        ]
        yield from sorted(options, key=lambda file: -len(file.name))
        if (folder / "dataset_description.json").exists():
            break


def find_sidecar(path: Path, entities: list[str], ending: str) -> Path | None:
    """Find the one table that applies: unlike JSON, tables are not merged."""
    return next(find_sidecars(path, entities, ending), None)


def read_rows(table: Path, needed: str = "name") -> list[dict[str, str]]:
    """Read a BIDS table that must have a column, with its headings in lower case."""
    data = table.read_bytes()
    utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16" if utf16 else "utf-8-sig", "replace")
    # Line by line, so that a quotation mark that is never closed swallows no row.
    lines = [_cells(line) for line in text.splitlines()]
    header, *rows = [cells for cells in lines if any(cells)] or [[]]
    header = [name.lower() for name in header]
    if needed not in header and (header or needed == "name"):
        raise ValueError(
            f"{table} has no tab-separated {needed!r} column, as BIDS asks."
        )
    return [dict(zip(header, cells, strict=False)) for cells in rows]


def _cells(line: str) -> list[str]:
    try:
        cells = next(csv.reader([line], "excel-tab", strict=True), [])
    except csv.Error:
        cells = [cell.strip('"') for cell in line.split("\t")]
    return [cell.strip() for cell in cells]


def _apply_channels(raw: mne.io.BaseRaw, table: Path) -> None:
    known = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    types, bads, unknown, odd = {}, set(raw.info["bads"]), [], set()
    for row in read_rows(table):
        name, kind = row.get("name", ""), row.get("type", "").upper()
        if name not in known:
            unknown.append(name)
            continue
        if kind in _TYPES:
            types[name] = _TYPES[kind]
        elif kind not in ("", "N/A") and not kind.startswith("MEG"):
            odd.add(kind)
        if row.get("status", "").lower() == "bad":
            bads.add(name)
    raw.set_channel_types(types, on_unit_change="ignore")
    raw.info["bads"] = [name for name in known if name in bads]
    if odd:
        mne.utils.warn(
            f"{table.name} has channel types that BIDS does not define: "
            f"{', '.join(sorted(odd))}. Those channels' types are inferred from their "
            "names."
        )
    if unknown:
        mne.utils.warn(
            f"{table.name} lists {len(unknown)} channels that the recording lacks, "
            f"such as {unknown[0]!r}. Their types and status are not used."
        )
