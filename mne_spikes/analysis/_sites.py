"""Where each analysed channel is: in words, and in space."""

import re
from functools import cache

import mne
import numpy as np

from .._recording.channel_types import infer_types
from .._recording.geometry import LONGEST_SHAFT
from .._recording.labels import parse_labels
from .._recording.layout import Group, Layout
from .._recording.scalp_sites import NEAREST, scalp_directions

# The 10-10 sites over each lobe. F7 and F8 count as anterior temporal, as is usual.
_LOBES = {
    "temporal": r"(F|FT|T|TP|P)(7|8|9|10)|[AM][12]",
    "frontal": r"(FP|AF)(Z|\d+)|F[Z1-6]",
    "central": r"(FC|C|CP)[Z1-6]",
    "parietal": r"P[Z1-6]",
    "occipital": r"(PO|O|I)(Z|\d+)",
}
MIDLINE = 0.1  # of the head's radius, to each side


def region_names(info: mne.Info, layout: Layout) -> list[str]:
    """Name each row's region, such as "left temporal" or "shaft A"; or else itself."""
    types = infer_types(info)
    names = []
    for group in layout.groups:
        for row, name in enumerate(group.recorded):
            if group.sensors.kind == "scalp":
                names.append(lobe(group.sensors.directions[row]) or name)
            else:
                names.append(_electrode(group, row, types[name]) or name)
    return names


def lobe(direction: np.ndarray) -> str:
    """Name the part of the scalp in a direction from the head's centre, if any."""
    if not direction.any():
        return ""
    names, directions = _lobe_sites()
    right = direction[0]
    side = "midline" if abs(right) < MIDLINE else "right" if right > 0 else "left"
    return f"{side} {names[np.argmax(directions @ direction)]}"


@cache
def _lobe_sites() -> tuple[list[str], np.ndarray]:
    sites = [
        (name, direction)
        for site, direction in scalp_directions().items()
        for name, pattern in _LOBES.items()
        if re.fullmatch(pattern, site)
    ]
    return [name for name, _ in sites], np.array([each for _, each in sites])


def _electrode(group: Group, row: int, kind: str) -> str:
    stems = group.sensors.electrodes
    if not stems or not stems[row]:
        return ""
    if stems.count(stems[row]) > LONGEST_SHAFT:
        return f"{'grid' if kind == 'ecog' else 'electrode'} {stems[row]}"
    return f"{'strip' if kind == 'ecog' else 'shaft'} {stems[row]}"


def own_positions(info: mne.Info, names: list[str]) -> dict[str, np.ndarray]:
    """Give the positions that the recording has for these channels, in metres."""
    places = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    return {
        name: places[name]
        for name in names
        if np.isfinite(places[name]).all() and places[name].any()
    }


def scalp_montage(info: mne.Info, names: list[str]) -> mne.channels.DigMontage:
    """Place scalp channels as the recording does, or if it lacks most, by name."""
    if has_own_positions(info, names):
        known = info.get_montage() if info["dig"] else None
        points = known.get_positions() if known else {}
        points |= {"ch_pos": own_positions(info, names), "coord_frame": "head"}
        return mne.channels.make_dig_montage(**points)
    points = mne.channels.make_standard_montage("colin27_1005").get_positions()
    sites = {name.upper(): xyz for name, xyz in points["ch_pos"].items()}
    sites |= {name: sites[nearest] for name, nearest in NEAREST.items()}
    labels = dict(zip(info["ch_names"], parse_labels(info["ch_names"]), strict=True))
    points["ch_pos"] = {
        name: sites[labels[name].first.site] for name in names if labels[name].on_scalp
    }
    return mne.channels.make_dig_montage(**points)


def has_own_positions(info: mne.Info, names: list[str]) -> bool:
    """Tell whether the recording places most of these channels."""
    return 2 * len(own_positions(info, names)) > len(names)
