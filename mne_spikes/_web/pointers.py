"""Refuse a header that names a file outside its own upload, before it is followed."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from .._recording.edf_notes import as_utf8
from .._recording.mne_internals import files_named_in_fif
from .sets import describe_missing

_LARGEST_HEADER = 20_000_000
_NAMING_LINE = re.compile(r"^\s*(?:data|marker)?file\s*[=:](.*)$", re.I | re.M)
_SAMPLES_LINE = re.compile(r"^\s*(?:data)?file\s*[=:](.*)$", re.I | re.M)
_OUTSIDE = re.compile(r"[/\\:\0]|^\s*\.\.?\s*$")


def check_text_headers(folder: Path) -> None:
    """Check the headers that are safe to read in the server itself."""
    for path in folder.iterdir():
        if path.suffix.lower() in (".vhdr", ".vmrk", ".lay"):
            _check(path, _named_in_text(path))


def check_all_headers(folder: Path) -> None:
    """Check binary ones too. This is for a worker, since a bad file may hang it."""
    check_text_headers(folder)
    for path in folder.iterdir():
        if path.name.lower().endswith((".fif", ".fif.gz")):
            _check(path, parts := list(files_named_in_fif(path)))
            if missing := [name for name in parts if not (folder / name).exists()]:
                raise ValueError(describe_missing(path.name, missing))
        elif path.suffix.lower() == ".set":
            _check(path, _named_in_set(path))


def missing_samples(header: Path) -> list[str]:
    """Give the file of samples that a text header names, if it is not beside it."""
    present = {path.name.lower() for path in header.parent.iterdir()}
    # Only the first counts, since comments may follow.
    name = next(_named_in_text(header, _SAMPLES_LINE), "")
    spellings = as_utf8(name), name.encode("latin-1").decode("cp1252", "replace"), name
    if not name or _OUTSIDE.search(name):  # a path is for the check that refuses it
        return []
    return [] if present & {each.lower() for each in spellings} else [spellings[0]]


def _check(header: Path, names: Iterable[str]) -> None:
    for name in names:
        # Persyst writes the path on the recording PC, of which MNE takes the last part.
        if (
            header.suffix.lower() == ".lay"
            and (header.parent / Path(name).name).is_file()
        ):
            continue
        if _OUTSIDE.search(name):
            raise ValueError(
                f"{header.name} points to a file outside its upload. It may name only "
                "files that are sent with it, with no folder."
            )


def _named_in_text(path: Path, line: re.Pattern = _NAMING_LINE) -> Iterator[str]:
    if path.stat().st_size > _LARGEST_HEADER:
        raise ValueError(f"{path.name} is too large to be a header.")
    # An indented line goes on with the one before, as configparser reads it.
    text = re.sub(r"[\r\n]+[ \t]+(?![^\r\n]*=)", " ", path.read_text("latin-1"))
    return (name.strip() for name in line.findall(text.replace("\r", "\n")))


def _named_in_set(path: Path) -> Iterator[str]:
    """Give the file of samples, if EEGLAB's ``data`` is text and not the samples."""
    import h5py
    from scipy import io

    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            for key in ("data", "EEG/data", "EEG/EEG/data"):
                if key in file and file[key].attrs.get("MATLAB_class") == b"char":
                    yield "".join(map(chr, file[key][()].ravel()))
        return
    try:
        level = io.loadmat(path, simplify_cells=True)
    except Exception:  # MNE will say that it can't read it either
        return
    while isinstance(level, dict):
        if (data := np.asarray(level.get("data", 0))).dtype.kind in "UO":
            yield from map(str, data.ravel())
        level = level.get("EEG")
