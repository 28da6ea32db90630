"""Open a recording by its path."""

import warnings
from pathlib import Path

import mne
import numpy as np

from .._utils.files import PathLike
from . import bids, edf, formats
from .assumed_types import drop_assumed_types
from .neuralynx import DIFFERENT_RATES
from .readers import read_file
from .samples import Samples

_CONVERT = "Export it as EDF, or load it in Python and wrap it in mne.io.RawArray."
_NO_READER = {
    ".mat": "a MATLAB file opens only if it holds a FieldTrip structure named data, "
    "and pymatreader is installed",
    ".nwb": "MNE has no reader for NWB",
}
_NOISE = ("Number of records", "This filename", "Loading an EDF with")


def read_raw(path: PathLike) -> mne.io.BaseRaw:
    """Open a recording as the ``mne-spikes`` command does, without loading it.

    Unlike `mne.io.read_raw`, it also opens Micromed and Neuralynx recordings, every
    Blackrock rate and an EDF named ``.rec``. It gives a BIDS recording the types, bad
    channels, events and mains frequency of its sidecars.

    Parameters
    ----------
    path : path-like
        The recording's file or folder. Micromed and Neuralynx need neo, from the
        ``micromed`` extra.

    Returns
    -------
    raw : mne.io.Raw
        The recording.
    """
    return open_recording(Path(path).expanduser())


def open_recording(path: Path) -> mne.io.BaseRaw:
    """Open a recording without loading it, with what its BIDS sidecars say."""
    if path.is_symlink() and not path.exists():
        raise FileNotFoundError(
            f"{path} is a link to a file that is not there. In a DataLad dataset, "
            "fetch it with 'datalad get'."
        )
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    path = formats.header_of(path)
    # A reader's warnings about a file that it then can't read would only be noise.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            raw = read_file(path)
            Samples(raw, first := np.array([0]))(first, raw.n_times - 1, raw.n_times)
        except Exception as error:  # MNE's readers fail in many ways on a foreign file
            cause = _explain(path, error)
            raise ValueError(
                f"Could not read {path} as a recording: {cause}"
            ) from error
    noise = _NOISE + ("Invalid measurement date",) * bool(raw.info["meas_date"])
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if not message.startswith(noise):
            mne.utils.warn(message)
    drop_assumed_types(raw)
    _warn_if_truncated(path)
    bids.apply_sidecars(raw, path)
    return raw


def _explain(path: Path, error: Exception) -> str:
    """Name the cause. A file is called damaged only if that is known."""
    text, ending = " ".join(str(error).split()), path.suffix.lower()
    if isinstance(error, PermissionError):
        return "you have no permission to read it."
    if path.is_file() and not path.stat().st_size:
        return "it is empty. Copy it again."
    if formats.is_packed(path):
        return "it is compressed or an archive. Unpack it, and give what is in it."
    if ending == ".rec" and not formats.begins_with(path, b"|".join(edf.EDF_MAGIC)):
        return "it is not EDF. If it holds TUH's marks, give the .edf of the same name."
    if text == DIFFERENT_RATES or "Incompatible section structures" in text:
        return DIFFERENT_RATES
    if ending in _NO_READER:
        return f"{_NO_READER[ending]}. {_CONVERT}"
    if isinstance(error, ImportError) or "module" in text and "import" in text:
        return f"its reader needs another package. {text}"
    if isinstance(error, FileNotFoundError):
        return f"a file that belongs to it is missing. {text}"
    if text.startswith("Unsupported file type"):
        if path.is_dir():
            return "it is a folder, and not a recording. Give a recording in it."
        return f"no reader knows the ending {ending or '(none)'!r}. {_CONVERT}"
    if ending in (".edf", ".bdf", ".rec"):
        header = edf.recording_header(path)
        if header is None or (header.has_signals and header.n_whole < 1):
            return "it is cut short, damaged or of another kind. Copy it again."
        if not header.has_signals:
            return "it holds only annotations. Give it as the file of marks."
    if "multiple of element size" in text or "cannot reshape" in text:
        return "it is cut short, as its samples end too soon. Copy it again."
    if "trials" in text or path.name.lower().endswith(
        ("epo.fif", "ave.fif", "epo.fif.gz")
    ):
        return "it holds epochs or averages. Give the continuous recording."
    is_for_users = isinstance(error, ValueError | RuntimeError | OSError) and text
    said = f" It said: {text.rstrip('.')}." if is_for_users else ""
    return (
        f"the reader for {ending or 'such'} files does not understand it.{said} If it "
        "opens in the program that wrote it, export it from there as EDF; if not, copy "
        "it again."
    )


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
