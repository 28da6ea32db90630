"""The markers of a BrainVision .vmrk file."""

import logging
from functools import partial
from pathlib import Path

from ..contents import Line, parse_lines, read_bytes, sections
from ..listing import Hints, Listing, Mark, setting
from ..origins import own_offset


def marker_file(path: Path) -> Path:
    """Give the .vmrk that a recording's .vhdr or .eeg goes with, or else the path."""
    header = path.with_suffix(".vhdr")
    if path.suffix.lower() not in (".vhdr", ".eeg") or not header.is_file():
        return path
    found = sections(read_bytes(header).decode(errors="replace"))
    named = _values(found.get("common infos", [])).get("markerfile", "")
    options = [path.with_suffix(".vmrk"), path.parent / Path(named).name]
    return next((file for file in options if file.is_file()), path)


def read(path: Path, text: str, hints: Hints) -> Listing:
    """Read the markers, labelled ``type/description`` as MNE does."""
    found = sections(text)
    if "marker infos" not in found:
        raise ValueError(
            "It is not a BrainVision marker file, as it has no [Marker Infos]. Give "
            "the .vmrk file that was saved with the recording."
        )
    sfreq, names = _rate_and_names(path, hints)
    layout = "a BrainVision marker (Mk1=type,description,position,size,channel)"
    parse = partial(_parse, sfreq=sfreq, names=names)
    marks = parse_lines(found["marker infos"], parse, layout)
    # Every file opens with a segment; only later ones are events.
    marks = [m for m in marks if m.onset > 0 or not m.label.startswith("New Segment/")]
    return Listing(marks, offset=own_offset(hints.raw, path), row_per_channel=True)


def _parse(line: str, sfreq: float, names: list[str]) -> Mark:
    fields = [*map(str.strip, line.partition("=")[2].split(",")), "", ""]
    kind, description, position, size, channel = fields[:5]
    label = f"{kind}/{description}".replace(r"\1", ",")
    number = int(channel or 0)
    channels = tuple(names[number - 1 : number] or [channel]) if number > 0 else ()
    return Mark(
        (int(position) - 1) / sfreq, int(size or 0) / sfreq, label, channels, {}
    )


def _rate_and_names(path: Path, hints: Hints) -> tuple[float, list[str]]:
    """Take them from the header beside the file, or else from the recording."""
    sfreq, names = _read_header(path.with_suffix(".vhdr"))
    sfreq = hints.sfreq or sfreq
    if hints.raw is not None:
        names = names or hints.raw.ch_names
        if not sfreq:
            sfreq = hints.raw.info["sfreq"]
            logging.getLogger("mne").info(f"Counting positions at {sfreq:g} Hz.")
    if not sfreq:
        raise ValueError(
            "Its positions are in samples, and no .vhdr beside it gives the sampling "
            f"rate. Pass raw (--recording), or the rate: {setting('sfreq', 1000)}."
        )
    return sfreq, names


def _read_header(path: Path) -> tuple[float | None, list[str]]:
    if not path.is_file():
        return None, []
    found = sections(read_bytes(path).decode(errors="replace"))
    interval = float(_values(found.get("common infos", [])).get("samplinginterval", 0))
    channels = _values(found.get("channel infos", [])).values()
    names = [entry.split(",")[0].replace(r"\1", ",") for entry in channels]
    return 1e6 / interval if interval > 0 else None, names


def _values(lines: list[Line]) -> dict[str, str]:
    entries = (line.partition("=") for _, line in lines)
    return {key.strip().lower(): value.strip() for key, _, value in entries}
