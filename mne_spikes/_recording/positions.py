"""Give a recording the electrode positions in a file."""

import json
from pathlib import Path

import mne
import numpy as np

from .._utils.wording import abridge
from .bids import read_rows
from .labels import parse_labels

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_STANDARD = ("MNI", "ICBM", "FSAVERAGE", "TALAIRACH", "IXI")
_FORWARD_FIRST = (
    "CTF",
    "EEGLAB",
    "4DBTI",
    "KITYOKOGAWA",
)  # x to the nose, y to the left


def set_positions(raw: mne.io.BaseRaw, path: Path) -> None:
    """Place channels by BIDS's electrodes.tsv, or any montage that MNE reads."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file of positions {path}.")
    points = _read(path)
    named = _by_channel(points["ch_pos"], raw.ch_names)
    if not named:
        raise ValueError(
            f"{path.name} has a position for none of the recording's channels. It has "
            f"{abridge(points['ch_pos']) or 'no positions'}, and the recording has "
            f"{abridge(raw.ch_names)}."
        )
    frame = points["coord_frame"]
    if frame == "mni_tal" or points.get("nasion") is None:
        points = {"coord_frame": "head"}
    montage = mne.channels.make_dig_montage(**points | {"ch_pos": named})
    raw.set_montage(montage, on_missing="ignore", verbose="error")
    for channel in raw.info["chs"]:
        if frame == "mni_tal" and channel["ch_name"] in named:
            channel["coord_frame"] = mne.io.constants.FIFF.FIFFV_MNE_COORD_MNI_TAL


def _read(path: Path) -> dict:
    if path.suffix.lower() == ".tsv":
        return _read_electrodes(path)
    try:
        if path.suffix.lower() == ".fif":
            return mne.channels.read_dig_fif(path, verbose="error").get_positions()
        return mne.channels.read_custom_montage(path, verbose="error").get_positions()
    except Exception as error:  # MNE's readers fail in many ways on a foreign file
        raise ValueError(
            f"Could not read {path} as electrode positions ({error}). Give BIDS's "
            "electrodes.tsv, or a file that mne.channels.read_custom_montage opens."
        ) from error


def _read_electrodes(path: Path) -> dict:
    places = {}
    for row in read_rows(path):
        cells = [row.get(axis, "").replace(",", ".") for axis in "xyz"]
        if all(cell.lower() not in ("", "n/a", "nan") for cell in cells):
            try:
                places[row["name"]] = np.array(cells, float)
            except ValueError:
                raise ValueError(
                    f"{path.name}: the position of {row['name']!r} is not three "
                    "numbers."
                ) from None
    system, unit = _coordinate_system(path)
    largest = max((np.abs(xyz).max() for xyz in places.values()), default=0)
    scale = _METRES.get(unit) or (
        1.0 if largest < 0.3 else 0.01 if largest < 20 else 0.001
    )
    turn = (
        [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
        if system.startswith(_FORWARD_FIRST)
        else np.eye(3)
    )
    is_standard = system.startswith(_STANDARD)
    return {
        "ch_pos": {name: scale * xyz @ turn for name, xyz in places.items()},
        "coord_frame": "mni_tal" if is_standard else "head",
    }


def _coordinate_system(path: Path) -> tuple[str, str]:
    """Give the system and the unit, from the sidecar or the file's name, or nothing."""
    sidecar = path.with_name(path.name.replace("electrodes.tsv", "coordsystem.json"))
    system, unit = path.name.partition("space-")[2].partition("_")[0], ""
    if sidecar != path and sidecar.is_file():
        try:
            facts = json.loads(sidecar.read_bytes())
            system, unit = (
                str(facts.get(f"iEEG{key}") or facts.get(f"EEG{key}") or "")
                for key in ("CoordinateSystem", "CoordinateUnits")
            )
        except (ValueError, AttributeError):
            raise ValueError(
                f"{sidecar} is not a JSON object. Correct that file."
            ) from None
    if system.upper() == "PIXELS":
        raise ValueError(
            f"{path.name} has positions on a photograph, not in the head. Give a file "
            "with 3D coordinates."
        )
    return system.upper(), unit


def _by_channel(
    places: dict[str, np.ndarray], names: list[str]
) -> dict[str, np.ndarray]:
    """Match names as they are, or else without vendors' prefixes and references."""
    labels = parse_labels(list(places))
    by_label = dict(zip(labels, places.values(), strict=True))
    found = {
        name: places.get(name, by_label.get(label))
        for name, label in zip(names, parse_labels(names), strict=True)
    }
    return {name: xyz for name, xyz in found.items() if xyz is not None}
