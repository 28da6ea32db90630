"""Public recordings of patients and healthy adults, ready to use."""

import logging
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._recording.channel_types import infer_channel_types
from .._recording.labels import parse_label
from .._utils.files import PathLike
from ._fetch import fetch_file

_MNE = "the MNE developers, BSD-3-Clause"


def fetch_seeg(
    *, path: PathLike | None = None, download: bool = True
) -> mne.io.BaseRaw:
    """Get 20 s of a patient's 88 depth contacts at 1 kHz, with spikes on shaft L'.

    Credit and licence: the MNE developers, BSD-3-Clause.

    Parameters
    ----------
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    raw = _read_edf(fetch_file("sample_seeg.edf", path=path, download=download), _MNE)
    return _place(
        raw,
        fetch_file("sample_seeg_electrodes.tsv", path=path, download=download),
        1e-3,
    )


def fetch_ecog(
    *, path: PathLike | None = None, download: bool = True
) -> mne.io.BaseRaw:
    """Get 22 s of a patient's grid and two strips, in which a seizure starts.

    Only the grid has positions.

    Credit and licence: the MNE developers, BSD-3-Clause.

    Parameters
    ----------
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    raw = _read_edf(fetch_file("sample_ecog.edf", path=path, download=download), _MNE)
    return _place(
        raw, fetch_file("sample_ecog_electrodes.tsv", path=path, download=download), 1.0
    )


def fetch_sleep_eeg(
    *, path: PathLike | None = None, download: bool = True
) -> mne.io.BaseRaw:
    """Get 10 minutes of a sleeping patient's scalp EEG, with right temporal spikes.

    Credit and licence: Nascimento et al. 2022, CC BY-ND 4.0.

    Parameters
    ----------
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    file = fetch_file("sampleInput.edf", path=path, download=download)
    raw = _read_edf(file, "Nascimento et al. 2022, CC BY-ND 4.0")
    raw.apply_function(lambda x: x / 1000, "all")  # the header says mV, and means µV
    return _on_scalp(raw)


def fetch_periodic_eeg(
    *, path: PathLike | None = None, download: bool = True
) -> mne.io.BaseRaw:
    """Get 3 minutes of a patient's scalp EEG, with periodic left temporal spikes.

    Credit and licence: Jing et al. 2020, CC BY-ND 4.0.

    Parameters
    ----------
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    with _open_mat(fetch_file("sample_eeg.mat", path=path, download=download)) as file:
        info = mne.create_info(_strings(file, "channels"), file["Fs"][0, 0], "eeg")
        raw = mne.io.RawArray(file["data"][()].T * 1e-6, info, verbose=False)
    return _on_scalp(credited(raw, "Jing et al. 2020, CC BY-ND 4.0"))


def fetch_ripplelab(
    number: int = 1, *, path: PathLike | None = None, download: bool = True
) -> mne.io.BaseRaw:
    """Get 5 minutes of three intracranial channels of a patient, with many spikes.

    Credit and licence: RIPPLELAB (Navarrete et al. 2016), GPL-3.0.

    Parameters
    ----------
    number : 1 | 3
        Which test file.
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    _check_choice("number", number, (1, 3))
    with _open_mat(
        fetch_file(f"TestFile_{number:02}.mat", path=path, download=download)
    ) as file:
        names, sfreq = _strings(file, "Header/Labels"), file["Header/Sampling"][0, 0]
        info = mne.create_info(names, sfreq, "seeg")
        raw = mne.io.RawArray(file["Data"][()] * 1e-6, info, verbose=False)
    return credited(raw, "RIPPLELAB (Navarrete et al. 2016), GPL-3.0")


def fetch_eegmat(
    subject: int = 9,
    run: int = 1,
    *,
    path: PathLike | None = None,
    download: bool = True,
) -> mne.io.BaseRaw:
    """Get a healthy adult's 19 scalp channels at 500 Hz. The end is nearly flat.

    Credit and licence: Zyma et al. 2019, ODC-By.

    Parameters
    ----------
    subject : int
        From 0 to 9. The shipped models were trained on all but 8 and 9.
    run : 1 | 2
        Three minutes of rest, or one of arithmetic.
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    _check_choice("subject", subject, range(10))
    _check_choice("run", run, (1, 2))
    file = fetch_file(
        f"eegmat/Subject{subject:02}_{run}.edf", path=path, download=download
    )
    return _on_scalp(_read_edf(file, "Zyma et al. 2019, ODC-By"))


def fetch_eegbci(
    run: int = 4, *, path: PathLike | None = None, download: bool = True
) -> mne.io.BaseRaw:
    """Get 2 minutes of a healthy adult's 64 scalp channels, with blinks and muscle.

    Credit and licence: Schalk et al. 2004, ODC-By.

    Parameters
    ----------
    run : 3 | 4
        Which run of subject 1. The shipped models were trained on both.
    path : path-like | None
        The data folder, as in `fetch_file`.
    download : bool
        Whether a missing file may be downloaded.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts and with its channels' types.
    """
    _check_choice("run", run, (3, 4))
    file = fetch_file(f"S001R{run:02}.edf", path=path, download=download)
    return _on_scalp(_read_edf(file, "Schalk et al. 2004, ODC-By"))


def credited(raw: mne.io.BaseRaw, credit: str) -> mne.io.BaseRaw:
    """Say whom to cite and under which licence, in the log and in the Raw."""
    raw.info["description"] = f"Credit and licence: {credit}."
    logging.getLogger("mne").info(raw.info["description"])
    return raw


def _check_choice(name: str, value: Any, options: Any) -> None:
    if value not in options:
        raise ValueError(f"{name} must be one of {list(options)}, got {value!r}.")


def _read_edf(file: Path, credit: str) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
    raw.set_channel_types(infer_channel_types(raw), on_unit_change="ignore")
    return credited(raw, credit)


def _open_mat(file: Path) -> Any:
    import h5py

    return h5py.File(file)


def _strings(file: Any, key: str) -> list[str]:
    cells = (file[reference][()].ravel() for reference in file[key][()].ravel())
    return ["".join(map(chr, codes)) for codes in cells]


def _on_scalp(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give the scalp channels their plain names and standard positions."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    spellings = {name.upper(): name for name in montage.ch_names}
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    scalp = [name for name in types if types[name] == "eeg"]
    raw.rename_channels({name: spellings[parse_label(name).text] for name in scalp})
    return raw.set_montage(montage)


def _place(raw: mne.io.BaseRaw, table: Path, metres: float) -> mne.io.BaseRaw:
    """Set the contacts' positions. The table has no fiducials, so its frame is kept."""
    rows = [line.split("\t") for line in table.read_text().splitlines()[1:] if line]
    places = {row[0]: metres * np.array(row[1:4], float) for row in rows}
    montage = mne.channels.make_dig_montage(places, coord_frame="head")
    return raw.set_montage(montage, on_missing="ignore", verbose="error")
