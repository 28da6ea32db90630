"""Apply what a BIDS dataset says about a recording's channels."""

import csv
import json
from pathlib import Path

import mne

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
    if sidecar := find_sidecar(path, entities, f"{suffix}.json"):
        try:
            mains = json.loads(sidecar.read_bytes()).get("PowerLineFrequency")
        except (ValueError, AttributeError):
            raise ValueError(f"{sidecar} is not a JSON object. Mend it.") from None
        if isinstance(mains, int | float):
            raw.info["line_freq"] = float(mains)


def find_sidecar(path: Path, entities: list[str], ending: str) -> Path | None:
    """Find the nearest, most specific file that a path inherits from."""
    for folder in list(path.absolute().parents)[:_DEEPEST]:
        options = [
            file
            for file in folder.glob(f"*{ending}")
            if file.name.split("_")[-1] == ending
            and set(file.name.split("_")[:-1]) <= set(entities)
        ]
        if options:
            return max(options, key=lambda file: len(file.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def read_rows(table: Path) -> list[dict[str, str]]:
    """Read a BIDS table that has names, with its headings in lower case."""
    data = table.read_bytes()
    utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16" if utf16 else "utf-8-sig", "replace")
    lines = [
        [c.strip() for c in row] for row in csv.reader(text.splitlines(), "excel-tab")
    ]
    header, *rows = [cells for cells in lines if any(cells)] or [[]]
    header = [name.lower() for name in header]
    if "name" not in header:
        raise ValueError(f"{table} has no tab-separated 'name' column, as BIDS asks.")
    return [dict(zip(header, cells, strict=False)) for cells in rows]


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
            f"{table.name} has types that BIDS does not: {', '.join(sorted(odd))}. "
            "Those channels are judged by their names."
        )
    if unknown:
        mne.utils.warn(
            f"{table.name} lists {len(unknown)} channels that the recording lacks, "
            f"such as {unknown[0]!r}. Their types and status are not used."
        )
