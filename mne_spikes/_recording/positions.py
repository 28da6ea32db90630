"""Check electrode positions against a head's size, and where 10-20 names lie."""

from functools import lru_cache
from itertools import compress
from typing import Literal, NamedTuple

import mne
import numpy as np
import scipy
from mne.io.constants import FIFF

from .._utils.wording import abridge
from .cap_fit import fit_cap, is_cap
from .geometry import is_placed
from .labels import parse_labels
from .scalp_sites import head_sites
from .series import judge

# In "head" and "mni", x runs to the right from the midline.
Frame = Literal["head", "mni", "unknown"]
FRAME_CODES = {
    "head": FIFF.FIFFV_COORD_HEAD,
    "mni": FIFF.FIFFV_MNE_COORD_MNI_TAL,
    "unknown": FIFF.FIFFV_COORD_UNKNOWN,
}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
ELECTRODE_TYPES = ("eeg", "seeg", "ecog", "dbs")
_LOOSE_SITES = ("A1", "A2", "M1", "M2")  # templates put them in very different places
_WIDEST_HEAD = 0.25  # metres, as are those below
_HEAD_REACH = (0.1, 0.14, 0.16)  # from a frame's origin, along each axis
_CONTACT_SPACING = (0.0014, 0.014)  # a factor of ten, so that one unit fits
_LEAST_REACH = 0.012  # from the origin, of an implant's farthest contact


class Positions(NamedTuple):
    """Electrodes' places in metres, the frame of each, and what the user must know."""

    places: dict[str, np.ndarray]
    frames: dict[str, Frame]
    change: str = ""  # how the scalp's were moved, in a sentence
    refusal: str = ""  # why there are none, in a sentence

    def with_sides(self) -> dict[str, np.ndarray]:
        """Give the places that tell left from right."""
        return {n: xyz for n, xyz in self.places.items() if self.frames[n] != "unknown"}


def positions_of(info: mne.Info) -> Positions:
    """Give a recording's checked positions, or none and the reason."""
    points = (p for p in info["dig"] or () if p["kind"] == FIFF.FIFFV_POINT_EEG)
    digitised = {point["coord_frame"] for point in points}
    # set_montage calls every channel's frame the head's, but keeps the points' own.
    other = min(digitised - {FIFF.FIFFV_COORD_HEAD}, default=None)
    frames = {code: frame for frame, code in FRAME_CODES.items()}
    typed = zip(info["chs"], info.get_channel_types(), strict=True)
    has_place = is_placed(np.array([channel["loc"][:3] for channel in info["chs"]]))
    electrodes = [
        (
            channel["ch_name"],
            kind,
            frames.get(channel["coord_frame"] if other is None else other, "unknown"),
            tuple(channel["loc"][:3].tolist()),
        )
        for channel, kind in compress(typed, has_place)
        if kind in ELECTRODE_TYPES
    ]
    return _checked(tuple(electrodes))


@lru_cache(maxsize=8)
def _checked(electrodes: tuple[tuple[str, str, Frame, tuple], ...]) -> Positions:
    places = {name: np.array(xyz) for name, _, _, xyz in electrodes}
    types = {name: kind for name, kind, _, _ in electrodes}
    frames = {name: frame for name, _, frame, _ in electrodes}
    try:
        return check_positions(places, types, frames, "m")
    except ValueError as error:
        refusal = (
            f"The recording's electrode positions can't be used. {error} Set others "
            "with raw.set_montage (--positions), or remove them with "
            "raw.set_montage(None)."
        )
        return Positions({}, {}, refusal=refusal)


def check_positions(
    places: dict[str, np.ndarray],
    types: dict[str, str],
    frames: dict[str, Frame],
    unit: str,
) -> Positions:
    """Convert positions where that is certain, or raise an error with the cause.

    The frames and the unit are as stated, and the unit may be empty. Scalp electrodes
    end up in the head frame if their names or their frame allow.
    """
    on_scalp, sites = _find_cap({n: places[n] for n in places if types[n] == "eeg"})
    checked, change = Positions({}, {}), ""
    for names in (on_scalp, [name for name in places if name not in set(on_scalp)]):
        if not names:
            continue
        xyz, frame = np.array([places[name] for name in names]), frames[names[0]]
        if names is on_scalp:
            cap = fit_cap(names, xyz, sites, frame)
            xyz, frame, change = (
                cap.xyz,
                "head" if cap.has_axes else "unknown",
                cap.change,
            )
        else:
            xyz = xyz * _contact_unit(names, xyz, unit)
            # Such as voxels, which count from a corner of the image.
            frame = "unknown" if (np.abs(xyz) > _HEAD_REACH).any() else frame
        checked.places.update(zip(names, xyz, strict=True))
        checked.frames.update(dict.fromkeys(names, frame))
    return checked._replace(change=change)


def _find_cap(places: dict[str, np.ndarray]) -> tuple[list[str], dict[str, str]]:
    """Give the electrodes that are on the scalp, and the 10-05 site of any with one."""
    if not places:
        return [], {}
    labels = dict(zip(places, parse_labels(list(places)), strict=True))
    types = judge(labels).types
    by_name = [name for name in places if types.get(name, "eeg") == "eeg"]
    known = head_sites().keys() - _LOOSE_SITES
    sites = {
        name: labels[name].first.site
        for name in by_name
        if len(labels[name].contacts) == 1 and labels[name].first.site in known
    }
    # In a cap that counts from A1 to D32, C3 is no 10-20 name.
    is_named = len(sites) >= 4 and 2 * len(sites) > len(by_name)
    if is_cap(np.array(list(places.values()))):
        return list(places), sites if is_named and 2 * len(sites) > len(places) else {}
    return (by_name, sites) if is_named else ([], {})


def _contact_unit(names: list[str], xyz: np.ndarray, stated: str) -> float:
    """Give the unit in metres: that stated if it can be, or else the one that fits."""
    points = np.unique(xyz, axis=0)
    spacing = np.median(scipy.spatial.KDTree(points).query(points, 2)[0][:, 1])
    width, reach = np.ptp(xyz, axis=0).max(), np.abs(xyz).max()
    possible = [
        unit
        for unit in METRES.values()
        if width * unit < _WIDEST_HEAD and reach * unit > _LEAST_REACH
    ]
    least, most = _CONTACT_SPACING
    spaced = [unit for unit in METRES.values() if least <= spacing * unit < most]
    if stated in METRES and METRES[stated] in (possible or spaced):
        return METRES[stated]
    within = [unit for unit in possible if reach * unit < max(_HEAD_REACH)]
    if fitting := [unit for unit in possible if unit in spaced] or within:
        return fitting[-1]
    raise ValueError(
        f"{abridge(names)} span {width:.3g} and lie {spacing:.3g} apart, which fits no "
        "head in metres, centimetres or millimetres."
    )
