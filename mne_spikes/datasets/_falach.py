"""The one public set whose spikes neurologists marked."""

import zipfile
from pathlib import Path, PurePosixPath

import mne

from .._mark_files.read import read_spikes
from .._recording.opening import open_recording
from .._utils.files import PathLike, replacing
from ._fetch import FALACH, fetch_file
from ._recordings import credited

N_PATIENTS = 25


def fetch_falach(
    subject: int, *, path: PathLike | None = None, download: bool = True
) -> tuple[mne.io.BaseRaw, mne.Annotations]:
    """Get a sleeping patient's depth EEG, with a neurologist's marks.

    Credit and licence: Falach et al. 2024 (doi:10.1038/s41597-024-04187-y),
    CC BY-NC. The first call downloads 272 MB. This function follows the archive's
    published layout, and has not been run against the real archive.

    Parameters
    ----------
    subject : int
        From 1 to 25.
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts.
    marks : mne.Annotations
        A mark for each discharge, with its channels.
    """
    if subject not in range(1, N_PATIENTS + 1):
        raise ValueError(f"subject must be from 1 to {N_PATIENTS}, got {subject!r}.")
    archive = fetch_file(FALACH, path=path, download=download)
    files = _unpack(archive, f"sub-{subject:02}_")
    recording, table = (
        _only(files, ending, archive) for ending in ("_ieeg.edf", "_interpretation.tsv")
    )
    raw = open_recording(recording)
    # Its names are all of depth contacts, whatever they look like.
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    raw.set_channel_types({name: "seeg" for name in types if types[name] == "eeg"})
    return credited(raw, "Falach et al. 2024, CC BY-NC"), read_spikes(table, raw)


def _unpack(archive: Path, start: str) -> list[Path]:
    """Put one patient's files side by side, in a folder beside the archive."""
    folder, files = archive.with_suffix(""), []
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(archive) as members:
        for member in members.namelist():
            file = folder / PurePosixPath(member).name
            if file.name.startswith(start) and not member.endswith("/"):
                files.append(file)
                if not file.exists():
                    with replacing(file) as part:
                        part.write_bytes(members.read(member))
    return files


def _only(files: list[Path], ending: str, archive: Path) -> Path:
    found = {file for file in files if file.name.endswith(ending)}
    if len(found) != 1:
        raise ValueError(
            f"{archive} has {len(found)} files of this patient that end in {ending}, "
            "not one. Unzip it, and use mne.io.read_raw and read_spikes."
        )
    return found.pop()
