"""Open a recording by its path."""

import warnings
from pathlib import Path
from typing import Any

import mne

from . import bids, edf

# Files that hold only samples, and the headers that open them.
_HEADERS = {".eeg": ".vhdr", ".dat": ".lay", ".fdt": ".set"}


def open_recording(path: Path) -> mne.io.BaseRaw:
    """Open a recording without loading it, with what its BIDS sidecars say."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    header = path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))
    path = header if header.exists() else path
    # A reader's warnings about a file that it then can't read would only be noise.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = _read(path)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if not message.startswith(("Number of records", "This filename")):
            mne.utils.warn(message)
    _warn_if_truncated(path)
    bids.apply_sidecars(raw, path)
    return raw


def _read(path: Path) -> mne.io.BaseRaw:
    options: dict[str, Any] = {"verbose": "warning"}
    if path.suffix.lower() == ".data":
        options["ch_type"] = "eeg"
    try:
        try:
            raw = mne.io.read_raw(path, **options)
        except Exception as error:
            if "latin1" not in str(error):  # MNE's advice for notes that aren't UTF-8
                raise
            raw = mne.io.read_raw(path, encoding="latin1", **options)
        raw.get_data([0], raw.n_times - 1, verbose="error")
    except Exception as error:  # MNE's readers fail in many ways on a foreign file
        raise ValueError(
            f"Could not read {path} as a recording: it is cut short, damaged or of "
            f"another kind ({str(error) or type(error).__name__}). Give a whole file "
            "in a format that mne.io.read_raw opens, such as EDF."
        ) from error
    return raw


def _warn_if_truncated(path: Path) -> None:
    header = edf.recording_header(path)
    if header and header.n_whole < header.n_promised:
        there, promised = (
            n * header.record_seconds for n in (header.n_whole, header.n_promised)
        )
        mne.utils.warn(
            f"{path} is truncated: it holds {there:g} s of the {promised:g} s that its "
            "header promises, and only those are used. Copy it again if you can."
        )
