"""Tell what overwriting may replace: never what is, or may be, a recording."""

import gzip
import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path

_START = 65_536  # bytes that are looked at
_RECORDINGS = (
    ".vhdr .vmrk .ahdr .amrk .eeg .dat .lay .set .fdt .data .head .pnt .log .21e .trc "
    ".gdf .cnt .cdt .dap .rs3 .mat .nwb .h5 .npy .nedf .nxe .ns3 .sqd .con .raw .xdf .e"
).split()
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"%PDF")
_HEADERS = re.compile(
    rb"Brain ?Vision Data Exchange|\[FileInfo\]|\A.{176}\d\d\.\d\d\.\d\d\d", re.S
)
_FIF_MARKS = (92, (3810).to_bytes(4, "big"))  # its first block is of annotations
_EDF_MARKS = (252, b"1   EDF Annotations")  # its one signal is


def why_irreplaceable(path: Path) -> str:
    """Give the reason to keep an existing file, or nothing."""
    if not path.is_file() or not path.stat().st_size:
        return ""
    name, start = path.name.lower().removesuffix(".gz"), _start_of(path)
    if name.endswith(".json"):
        return (
            ""
            if _is_our_sidecar(path)
            else "already exists, and is not a sidecar that mne-spikes wrote"
        )
    if name.endswith((".edf", ".bdf", ".rec", ".fif")):
        is_result = any(
            start.startswith(sign, at) for at, sign in (_FIF_MARKS, _EDF_MARKS)
        )
    elif name.endswith(tuple(_RECORDINGS)) or name.endswith(
        ("_channels.tsv", "_electrodes.tsv")
    ):
        is_result = _is_detector(path)
    else:
        is_result = (
            start.startswith(_PICTURES)
            or _is_detector(path)
            or _is_prose_or_marks(start)
        )
    return "" if is_result else "is a recording, or may be one or a part of one"


def _start_of(path: Path) -> bytes:
    with suppress(OSError, EOFError), gzip.open(path) as file:
        return file.read(_START)
    with open(path, "rb") as plain:
        return plain.read(_START)


def _is_our_sidecar(path: Path) -> bool:
    with suppress(ValueError, LookupError, TypeError):
        return json.loads(path.read_bytes())["GeneratedBy"]["Name"] == "mne-spikes"
    return False


def _is_detector(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return "detector.npy" in archive.namelist()
    return False


def _is_prose_or_marks(start: bytes) -> bool:
    """Know text, unless it is a recording's header or its samples, row after row."""
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", "ignore").encode()
    if re.search(rb"[\x00-\x08]", start) or _HEADERS.search(start[:512]):
        return False
    first, *rows = start.splitlines()[:-1] or [b""]
    numeric = [row for row in rows if re.fullmatch(rb"[-+\d\s.,;:eE]+", row)]
    # Times are not negative, and samples soon are.
    signed = sum(bool(re.search(rb"(^|[\s,;])-\.?\d", row)) for row in numeric)
    is_wide = bool(numeric) and len(re.findall(rb"[\d.]+", numeric[0])) > 8
    looks_sampled = len(numeric) > 0.9 * len(rows) > 20 and (
        is_wide or signed > 0.1 * len(rows)
    )
    return b"onset" in first.lower() or not looks_sampled
