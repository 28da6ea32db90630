"""Give a recording the electrode positions in a file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .._recording.bids import find_sidecars
from .._recording.channel_types import infer_types
from .._recording.geometry import is_placed
from .._recording.labels import parse_labels
from .._recording.positions import (
    ELECTRODE_TYPES,
    FRAME_CODES,
    Frame,
    Positions,
    check_positions,
)
from .._utils.wording import abridge
from .contents import read_text
from .tables.coordinates import read_coordinates
from .tables.grid import NoHeaderError

# How the names of BIDS's coordinate systems begin. Any other has no known midline.
_STANDARD = ("MNI", "ICBM", "FSAVERAGE", "TALAIRACH", "IXI")
_RIGHT_FIRST = ("ACPC", "CAPTRAK", "ELEKTANEUROMAG", "NEUROMAG", "CHIETIITAB")
_FORWARD_FIRST = ("CTF", "EEGLAB", "4DBTI", "KITYOKOGAWA")  # x to the nose, y left
_FORWARD_TO_RIGHT = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
_LANDMARKS = {
    "nasion": ("NAS", "NASION", "NZ", "FIDNZ"),
    "lpa": ("LPA", "FIDT9"),
    "rpa": ("RPA", "FIDT10"),
}
_BY_ANGLES = (".loc", ".locs", ".eloc", ".txt")  # which have no size
_WITH_AXES = (*_BY_ANGLES, ".elp", ".bvef", ".csd")
_MONTAGES = (*_WITH_AXES, ".elc", ".fif")
_SAY_THE_FRAME = (
    "name the coordinate system in a BIDS coordsystem.json or in the file's name, as "
    "in sub-01_space-ACPC_electrodes.tsv, or add rows for NAS, LPA and RPA"
)


class _Stated(NamedTuple):
    """What a file says: points by name, landmarks among them, their frame and unit."""

    points: list[tuple[str, np.ndarray]]
    frame: Frame
    unit: str = ""


def set_positions(raw: mne.io.BaseRaw, path: Path) -> None:
    """Place channels by a table, or by any montage that MNE reads."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file of positions {path}.")
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    types = {name: kind for name, kind in kinds.items() if kind in ELECTRODE_TYPES}
    try:
        stated = _by_landmarks(_read(path, list(types)))
        places = _by_channel(stated.points, list(types))
        frames = dict.fromkeys(places, stated.frame)
        checked = check_positions(places, types, frames, stated.unit)
    except ValueError as error:
        raise ValueError(
            f"Could not use the positions in {path.name}. {error} Correct the file, or "
            "leave out --positions."
        ) from error
    montage = mne.channels.make_dig_montage(checked.places, coord_frame="head")
    raw.set_montage(montage, on_missing="ignore", verbose="error")
    for channel in raw.info["chs"]:
        if frame := checked.frames.get(channel["ch_name"]):
            channel["coord_frame"] = FRAME_CODES[frame]
    _warn(checked, raw.info)


def _warn(checked: Positions, info: mne.Info) -> None:
    brain = [
        name for name, kind in infer_types(info).items() if kind in ELECTRODE_TYPES
    ]
    if missing := [n for n in brain if n not in (*checked.places, *info["bads"])]:
        mne.utils.warn(f"The file of positions has none for {abridge(missing)}.")
    if checked.change:
        mne.utils.warn(checked.change)
    if "unknown" in checked.frames.values():
        mne.utils.warn(
            "The axes or the midline of the electrode positions are unknown, so they "
            f"give no side. To get one, {_SAY_THE_FRAME}."
        )


def _read(path: Path, channels: list[str]) -> _Stated:
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xls", ".mat"):
        raise ValueError("It is not text. Save it as CSV, with columns name, x, y, z.")
    if suffix in _MONTAGES and suffix != ".txt":
        return _read_montage(path)
    try:
        table = read_coordinates(read_text(path, None))
    except NoHeaderError:
        if suffix == ".txt":
            return _read_montage(path)
        raise ValueError(
            "No row near the top names the columns x, y and z. Add a header such as "
            "'name, x, y, z'."
        ) from None
    keys = set(_keys(channels))
    names = max(table.namings, key=lambda each: len(keys.intersection(_keys(each))))
    system, unit, landmarks = _coordinate_system(path)
    system = "MNI" if table.is_mni else system
    points = [*zip(names, table.xyz, strict=True), *landmarks]
    if system == "PIXELS" or unit == "pixels":
        raise ValueError("They are on a photograph, and not in the head.")
    if system.startswith(_FORWARD_FIRST):
        points = [(name, xyz @ _FORWARD_TO_RIGHT) for name, xyz in points]
    frame: Frame = "mni" if system.startswith(_STANDARD) else "unknown"
    frame = "head" if system.startswith(_RIGHT_FIRST + _FORWARD_FIRST) else frame
    return _Stated(points, frame, table.unit or unit)


def _read_montage(path: Path) -> _Stated:
    suffix = path.suffix.lower()
    # Given a size, MNE would rescale a measured head to it.
    size: dict[str, Any] = {} if suffix in _BY_ANGLES else {"head_size": None}
    try:
        if suffix == ".fif":
            montage = mne.channels.read_dig_fif(path, verbose="error")
        else:
            montage = mne.channels.read_custom_montage(path, **size, verbose="error")
        found = montage.get_positions()
    except Exception as error:  # MNE's readers fail in many ways on a foreign file
        raise ValueError(
            f"It is neither a table with the columns name, x, y and z, nor a montage "
            f"that mne.channels.read_custom_montage opens ({error})."
        ) from error
    landmarks = [(name, found[name]) for name in _LANDMARKS if found[name] is not None]
    frames: dict[str, Frame] = {"head": "head", "mni_tal": "mni"}
    frame = frames.get(found["coord_frame"], "unknown")
    points = [*found["ch_pos"].items(), *landmarks]
    return _Stated(points, "head" if suffix in _WITH_AXES else frame)


def _coordinate_system(path: Path) -> tuple[str, str, list[tuple[str, np.ndarray]]]:
    """Give the system, the unit and any landmarks, from sidecars or the file's name."""
    facts: dict[str, Any] = {}
    entities = path.name.split("_")[:-1]
    space = path.name.partition("space-")[2].partition("_")[0]
    is_bids = "electrodes" in path.name.lower()
    for sidecar in find_sidecars(path, entities, "coordsystem.json") if is_bids else ():
        if space and "space-" not in sidecar.name:
            continue  # it is of a table in another space
        try:
            facts = json.loads(read_text(sidecar, None)) | facts
        except (ValueError, TypeError):
            raise ValueError(f"{sidecar.name} is not a JSON object.") from None
    system, unit = (
        str(facts.get(f"iEEGCoordinate{key}") or facts.get(f"EEGCoordinate{key}") or "")
        for key in ("System", "Units")
    )
    own = [facts.get(f"AnatomicalLandmarkCoordinate{k}") for k in ("System", "Units")]
    landmarks = facts.get("AnatomicalLandmarkCoordinates")
    if own != [system, unit] or not isinstance(landmarks, dict):
        landmarks = {}
    points = [
        (name, np.array(xyz, float).reshape(3)) for name, xyz in landmarks.items()
    ]
    return (system or space).upper(), unit.lower(), points


def _by_landmarks(stated: _Stated) -> _Stated:
    """Go to the head frame if the nasion and both ears are there, except from MNI."""
    found = {
        landmark: xyz
        for name, xyz in stated.points
        for landmark, spellings in _LANDMARKS.items()
        if name.upper() in spellings and np.isfinite(xyz).all()
    }
    if len(found) < 3 or stated.frame == "mni":
        return stated
    if not np.cross(
        found["lpa"] - found["nasion"], found["rpa"] - found["nasion"]
    ).any():
        return stated
    landmarks = mne.channels.make_dig_montage(**found)
    to_head = mne.channels.compute_native_head_t(landmarks, verbose="error")
    points = [
        (name, mne.transforms.apply_trans(to_head, xyz))
        for name, xyz in stated.points
        if is_placed(xyz)
    ]
    return _Stated(points, "head", stated.unit)


def _keys(names: list[str]) -> list[tuple]:
    """Give what names share however they are written, as "EEG LA01-Ref" and "la1"."""
    labels = parse_labels(names)
    return [tuple((c.stem, c.number) for c in label.contacts) for label in labels]


def _by_channel(
    points: list[tuple[str, np.ndarray]], channels: list[str]
) -> dict[str, np.ndarray]:
    """Match names as they are, or without what vendors add, or as T3 is T7."""
    points = [(name, xyz) for name, xyz in points if name and is_placed(xyz)]
    names, own = [name for name, _ in points], _keys(channels)
    keys, found = _keys(names), {}
    sites, own_sites = (
        [tuple(contact.site for contact in label.contacts) for label in parse_labels(x)]
        for x in (names, channels)
    )
    for channel, key, site in zip(channels, own, own_sites, strict=True):
        rows = (
            [k for k, name in enumerate(names) if name == channel]
            or [k for k, each in enumerate(keys) if each == key]
            # On a shaft T, the contacts T3 and T7 are two.
            or [
                k for k, each in enumerate(sites) if each == site and keys[k] not in own
            ]
        )
        if any(not np.allclose(points[k][1], points[rows[0]][1]) for k in rows):
            raise ValueError(f"It gives {channel} more than one position.")
        if rows:
            found[channel] = points[rows[0]][1]
    if not found:
        raise ValueError(
            "It has a position for none of the recording's channels. It has "
            f"{abridge(names) or 'no positions'}, and the recording has "
            f"{abridge(channels)}."
        )
    return found
