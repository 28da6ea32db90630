"""Choose the reader or writer for a file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import mne

from .._recording.edf import EDF_MAGIC
from .._recording.formats import is_packed
from .._utils.files import PathLike, check_writable
from . import sidecar
from .contents import check_size, read_text
from .formats import (
    any_table,
    anywave,
    bids,
    brainstorm,
    brainvision,
    edf,
    fif,
    mne_text,
    persyst,
    plain_csv,
    recording,
    tuh,
    xlsx,
)
from .listing import Export, Hints, Listing, setting

Writer = Callable[[Path, Export], None]

_TEXT_READERS = {
    "bids": any_table.read,
    "csv": any_table.read,
    "mne-csv": any_table.read,
    "mne-txt": mne_text.read_txt,
    "anywave": anywave.read,
    "brainstorm": brainstorm.read,
    "persyst": persyst.read,
    "brainvision": brainvision.read,
    "tuh-rec": tuh.read_rec,
}
_BINARY_READERS = {
    "fif": fif.read,
    "edf": edf.read,
    "xlsx": xlsx.read,
    "recording": recording.read,
}
_TABLES = ("bids", "csv", "mne-csv", "mne-txt", "xlsx")
_READ_AS = {
    ".mrk": "anywave",
    ".lay": "persyst",
    ".vmrk": "brainvision",
    ".rec": "tuh-rec",
    ".fif": "fif",
    ".xlsx": "xlsx",
    **dict.fromkeys((".edf", ".bdf"), "edf"),
    **dict.fromkeys((".eeg", ".vhdr", ".set", ".gdf", ".trc"), "recording"),
}
_TABLE_SUFFIXES = (".tsv", ".csv", ".csv_bi", ".txt")
# Where formats share an ending, the first is what the ending means.
_WRITERS: dict[str, tuple[Writer, tuple[str, ...]]] = {
    "bids": (bids.write, (".tsv",)),
    "csv": (plain_csv.write, (".csv",)),
    "fif": (fif.write, (".fif", ".fif.gz")),
    "mne-txt": (mne_text.write_txt, (".txt",)),
    "mne-csv": (mne_text.write_csv, (".csv",)),
    "anywave": (anywave.write, (".mrk",)),
    "brainstorm": (brainstorm.write, (".csv",)),
    "edf": (edf.write, (".edf",)),
}


def read_listing(path: Path, fmt: str, hints: Hints) -> Listing:
    """Read a file in the given format, or in the one that its name and start show."""
    listing = _read_listing(path, fmt, hints)
    sidecar.restore(path, listing)
    return listing


def _read_listing(path: Path, fmt: str, hints: Hints) -> Listing:
    path = brainvision.marker_file(path) if fmt in ("auto", "brainvision") else path
    known = _format_by_name(path) if fmt == "auto" else fmt
    if known in _BINARY_READERS:
        _check_unit_applies(known, hints)
        return _BINARY_READERS[known](path, hints)
    text = read_text(path, hints.encoding)
    if not text and known is None and path.suffix.lower() == ".csv":
        mne.utils.warn(
            f"{path.name} is empty. It is read as a Brainstorm file with no marks."
        )
        known = "brainstorm"
    if not text.strip() and known != "brainstorm":
        raise ValueError("It is empty. Export the marks again.")
    known = known or _format_by_text(path, text)
    _check_unit_applies(known, hints)
    listing = _TEXT_READERS[known](path, text, hints)
    if known in ("brainstorm", "anywave"):
        _warn_if_coarse(listing, path.name)
    return listing


def _warn_if_coarse(listing: Listing, name: str) -> None:
    """Notice the six digits that these programs write, where they are too few."""
    late = [mark.onset for mark in listing.marks if mark.onset >= 10_000]
    if late and all(float(f"{onset:g}") == onset for onset in late):
        mne.utils.warn(
            f"The times in {name} have only six digits, so {len(late)} late marks may "
            f"be up to {0.5 if max(late) >= 100_000 else 0.05} s off. Check them "
            "against the signal, or export each few hours from their own start."
        )


def check_read_format(fmt: str) -> None:
    """Raise an error unless there is a reader of this name."""
    names = ["auto", *_TEXT_READERS, *_BINARY_READERS]
    if fmt not in names:
        raise ValueError(f"Unknown format {fmt!r}. Choose from {', '.join(names)}.")


def _format_by_name(path: Path) -> str | None:
    """Give the format, or None for the endings that many kinds of text share."""
    with open(path, "rb") as file:
        start = file.read(8)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in (".zip", ".edf", ".bdf") and is_packed(path):
        raise ValueError("It is compressed. Unpack it, and give what is in it.")
    if start.startswith(b"PK\3\4"):
        return "xlsx"
    if suffix == ".rec" and start in EDF_MAGIC:  # an old ending for EDF
        return "edf"
    if suffix in _READ_AS or suffix in _TABLE_SUFFIXES:
        return _READ_AS.get(suffix)
    check_size(path.stat().st_size)
    raise ValueError(
        f"Its ending is none of {', '.join([*_TABLE_SUFFIXES, *_READ_AS])}. Save it "
        f"as one of those, or name its format, as in {setting('fmt', 'csv')}."
    )


def _format_by_text(path: Path, text: str) -> str:
    if text.lstrip().startswith(anywave.HEADER):
        return "anywave"
    if mne_text.is_mne_txt(path, text):
        return "mne-txt"
    return "brainstorm" if brainstorm.is_brainstorm(text) else "csv"


def _check_unit_applies(fmt: str, hints: Hints) -> None:
    if hints.unit not in (None, "s") and fmt not in _TABLES:
        raise ValueError(
            f"The format {fmt} has a fixed unit of time. Leave out unit (--unit)."
        )


def choose_writer(path: PathLike, fmt: str, overwrite: bool) -> tuple[Path, Writer]:
    """Give the path and its writer, or raise now what writing would raise later."""
    if fmt not in ("auto", *_WRITERS):
        raise ValueError(
            f"The format {fmt!r} can't be written. Choose from {', '.join(_WRITERS)}."
        )
    path = Path(path).expanduser()
    allowed = {name: _WRITERS[name][1] for name in _WRITERS if fmt in ("auto", name)}
    fitting = [name for name in allowed if path.name.lower().endswith(allowed[name])]
    if not fitting:
        endings = dict.fromkeys(end for ends in allowed.values() for end in ends)
        raise ValueError(
            f"Marks can't be written as {path.name}. End the name in "
            f"{' or '.join(endings)}."
        )
    check_writable(path, overwrite)
    if fitting[0] == "bids":
        bids.check_sidecar(path)
    sidecar.check(path)
    return path, partial(_write, fitting[0])


def _write(fmt: str, path: Path, export: Export) -> None:
    _WRITERS[fmt][0](path, export)
    sidecar.write(
        path, export if fmt in sidecar.NEEDED_BY else export._replace(marks=[])
    )
