"""Apply what a BIDS dataset says about a recording's channels."""

import csv
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import mne

from .channel_types import declare_scalp, infer_types
from .labels import parse_labels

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
_LABEL_COLUMNS = ("trial_type", "event_type", "value", "description", "label")
_OUR_NUMBERS = ("score", "amplitude", "threshold", "cluster")
_OUR_TEXTS = "peak_channel method model montage resembles reviewer status".split()
_SAME_TIME = 0.005  # seconds between an event and its copy in the recording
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
        _apply_events(raw, table)
    for sidecar in find_sidecars(path, entities, f"{suffix}.json"):
        try:
            mains = json.loads(sidecar.read_bytes()).get("PowerLineFrequency")
        except (ValueError, AttributeError):
            raise ValueError(
                f"{sidecar} is not a JSON object. Correct that file."
            ) from None
        if isinstance(mains, int | float):
            raw.info["line_freq"] = float(mains)
        if mains is not None:
            break


def sidecars_of(path: Path) -> Iterator[Path]:
    """Yield the sidecars that opening a recording reads."""
    *entities, suffix = path.name.split(".")[0].split("_")
    if entities and entities[0].startswith("sub-") and path.suffix.lower() != ".tsv":
        for ending in ("channels.tsv", "events.tsv", f"{suffix}.json"):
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


def _apply_events(raw: mne.io.BaseRaw, table: Path) -> None:
    """Add the events that the recording lacks: BAD spans, seizures and sleep stages."""
    notes = raw.annotations
    held = defaultdict(list)
    for k, (onset, text) in enumerate(
        zip(notes.onset, notes.description.tolist(), strict=True)
    ):
        held[round(onset / _SAME_TIME), text].append(k)
    rows, unread = [], 0
    for row in read_rows(table, "onset"):
        cells = [row.get(key, "") for key in _LABEL_COLUMNS]
        texts = [cell for cell in cells if cell.lower() not in ("", "n/a")]
        text = next(
            (t for t in texts if t.lower().startswith("bad")), texts[0] if texts else ""
        )
        onset, length = (_number(row.get(key, "")) for key in ("onset", "duration"))
        unread += math.isnan(onset) and text.lower().startswith("bad")
        cell = row.get("channel") or row.get("channels") or row.get("ch_names") or ""
        names = [n for n in map(str.strip, re.split("[,;]", cell)) if n in raw.ch_names]
        onset += raw.first_time
        step = round(onset / _SAME_TIME) if math.isfinite(onset) else 0
        twins = [k for shift in (0, -1, 1) for k in held[step + shift, text]]
        for k in twins:
            notes.extras[k].update(_origin(row))
        is_new = not twins or text.lower().startswith("bad")
        if text and is_new and onset <= raw.first_time + raw.duration:
            rows.append(
                (onset, length if length > 0 else 0.0, text, names, _origin(row))
            )
    if rows:
        *columns, extras = map(list, zip(*rows, strict=True))
        notes.append(*columns, extras=extras)
    if unread:
        mne.utils.warn(
            f"{unread} BAD rows of {table.name} have no onset, and are not used."
        )


def _origin(row: dict[str, str]) -> dict[str, str | float]:
    """Give the extras of a mark of ours, which mne-bids writes as columns."""
    cells = {key: cell for key, cell in row.items() if cell not in ("", "n/a")}
    if "method" not in cells and "reviewer" not in cells:
        return {}
    numbers = {key: _number(cells[key]) for key in _OUR_NUMBERS if key in cells}
    return {key: cells[key] for key in _OUR_TEXTS if key in cells} | numbers


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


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
