"""Download public files once, and check them against pinned hashes."""

import os
from pathlib import Path

import mne

_GITHUB = "https://raw.githubusercontent.com"
_MNE_MISC = (
    f"{_GITHUB}/mne-tools/mne-misc-data/40aa04501001bad0bfe6f66f19c01b045678a88c"
)
_SPIKENET = (
    f"{_GITHUB}/bdsp-core/SpikeNet1/6daeff7801db2622b7fd4ef70e768b2fd0b114a2/Data"
)
_EEGBCI = "https://physionet.org/files/eegmmidb/1.0.0"
_MUSE = (
    f"{_GITHUB}/NeuroTechX/eeg-notebooks_v0.1"
    "/5ee39e4f91080937ead13c208a65089cbb13b7f6/data/visual/cueing"
)
# The folder that each file is in, by the start of its name.
_FOLDERS = {
    "sample_seeg": f"{_MNE_MISC}/seeg",
    "sample_ecog": f"{_MNE_MISC}/ecog",
    "sampleInput": (
        f"{_GITHUB}/bdsp-core/IFCN6/8213090226e3b17a2f93acbe6ad0208f8f56d6c6/Data"
    ),
    "sample_eeg": f"{_SPIKENET}/raw",
    "SSD_sample_eeg": f"{_SPIKENET}/ssd",
    "TestFile": (
        f"{_GITHUB}/BSP-Uniandes/RIPPLELAB"
        "/18a4244c5ffbd429a5be8c014dede850180a2625/Signals"
    ),
    "eegmat": (
        f"{_GITHUB}/manel79/EEG-arithmetic-task-Manel-Mestre"
        "/4707c0b46c96d3a3cfc71363fb3ced6dc3cbc2da/data"
    ),
    "S001": f"{_EEGBCI}/S001",
    **{f"eegbci/S{n:03}": f"{_EEGBCI}/S{n:03}" for n in (2, 4, 5, 13, 88)},
    "sam40": (
        f"{_GITHUB}/itsprt07/eeg-stress-detection"
        "/85d51ecfb52a21ffa9863e448eeb49e8ad268d9c/sample_mat_files"
    ),
    "icu": (
        f"{_GITHUB}/bdsp-core/IIIC-SPaRCNet/09081b1698dce8e15b7944283079a38e4bf38dd5"
        "/code_for_figures/Data/Figure4to6/samples"
    ),
}
FALACH = "falach-2024.zip"
_WHOLE_URLS = {FALACH: "https://ndownloader.figshare.com/files/51412736"}
_VARIABLE = "MNE_DATASETS_SPIKES_PATH"


def known_files() -> dict[str, str]:
    """Give the hash of each file that can be fetched."""
    lines = Path(__file__).with_name("registry.txt").read_text().splitlines()
    return {name: digest for name, digest in map(str.split, lines)}


def _is_whole(file: Path, known: str) -> bool:
    import pooch

    algorithm, _, digest = known.rpartition(":")
    return (
        file.is_file() and pooch.file_hash(str(file), algorithm or "sha256") == digest
    )


def _url(name: str) -> str:
    if name in _WHOLE_URLS:
        return _WHOLE_URLS[name]
    if name.startswith("muse/"):
        subject, session, _ = Path(name).name.split("_", 2)
        return f"{_MUSE}/{subject}/{session}/{Path(name).name}"
    folder = next(url for start, url in _FOLDERS.items() if name.startswith(start))
    return f"{folder}/{Path(name).name}"


def fetch_file(
    name: str, *, path: str | os.PathLike | None = None, download: bool = True
) -> Path:
    """Get the path of a public file, downloading it on first use.

    Parameters
    ----------
    name : str
        The file, such as ``"sample_seeg.edf"``. An unknown name lists them all.
    path : path-like | None
        The folder that holds ``MNE-spikes-data``. None is the MNE setting or
        environment variable ``MNE_DATASETS_SPIKES_PATH``, then ``MNE_DATA``, then
        ``~/mne_data``.
    download : bool
        Whether a missing or damaged file may be downloaded.

    Returns
    -------
    file : pathlib.Path
        A file whose hash is the expected one.
    """
    import pooch

    hashes = known_files()
    if name not in hashes:
        raise ValueError(f"Unknown file {name!r}. There are: {', '.join(hashes)}.")
    root = (
        path or mne.get_config(_VARIABLE) or mne.get_config("MNE_DATA") or "~/mne_data"
    )
    file = Path(root).expanduser() / "MNE-spikes-data" / name
    if _is_whole(file, hashes[name]):
        return file
    cure = f"Save {_url(name)} as {file}."
    if not download:
        raise FileNotFoundError(f"{name} is missing or damaged. {cure}")
    try:
        pooch.retrieve(
            _url(name), hashes[name], file.name, file.parent, progressbar=True
        )
    except (OSError, ValueError) as error:
        raise OSError(
            f"Could not download {name} ({type(error).__name__}). {cure}"
        ) from error
    return file
