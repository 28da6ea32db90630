"""Where each analysed channel is: in words, and in space."""

import re
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import mne
import numpy as np
import scipy

from ..._recording.channel_types import infer_types
from ..._recording.geometry import LONGEST_SHAFT, is_placed
from ..._recording.labels import parse_labels
from ..._recording.layout import Group, Layout
from ..._recording.positions import positions_of
from ..._recording.scalp_sites import NEAREST, scalp_directions
from ...slots import Sensors
from .spikes import Spikes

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
        for row, name in enumerate(group.sensors.names):
            if group.sensors.kind == "scalp":
                names.append(lobe(group.sensors.directions[row]) or name)
            else:
                names.append(
                    _electrode(group, row, types[group.contacts[row][0]]) or name
                )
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
    meg = (info["chs"][row] for row in mne.pick_types(info, meg=True, exclude=()))
    coils = {ch["ch_name"]: ch["loc"][:3] for ch in meg if is_placed(ch["loc"][:3])}
    places = coils | positions_of(info).places
    return {name: places[name] for name in names if name in places}


def scalp_montage(info: mne.Info, names: list[str]) -> mne.channels.DigMontage:
    """Place scalp channels as the recording does, or if it lacks most, by name."""
    checked = positions_of(info)
    if remark := checked.change or checked.refusal:
        mne.utils.warn(remark)
    if has_own_positions(info, names):
        places = own_positions(info, names)
        # The landmarks and the head's shape hold only beside positions as they were.
        known = info.get_montage() if info["dig"] and is_as_given(info, names) else None
        points = known.get_positions() if known else {}
        points |= {"ch_pos": places, "coord_frame": "head"}
        return mne.channels.make_dig_montage(**points)
    points = mne.channels.make_standard_montage("colin27_1005").get_positions()
    sites = {name.upper(): xyz for name, xyz in points["ch_pos"].items()}
    sites |= {name: sites[nearest] for name, nearest in NEAREST.items()}
    labels = dict(zip(info["ch_names"], parse_labels(info["ch_names"]), strict=True))
    points["ch_pos"] = {
        name: sites[labels[name].first.site] for name in names if labels[name].on_scalp
    }
    return mne.channels.make_dig_montage(**points)


def is_as_given(info: mne.Info, names: list[str]) -> bool:
    """Tell whether the check left these channels' positions where they were."""
    given = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    places = own_positions(info, names)
    return all(np.array_equal(xyz, given[name]) for name, xyz in places.items())


def has_sides(spikes: Spikes, row: int) -> bool:
    """Tell whether a row is placed in a frame whose axes and midline are known."""
    sided = positions_of(spikes.raw.info).with_sides()
    return sided.keys() >= set(spikes.excerpts.contacts[row])


def has_own_positions(info: mne.Info, names: list[str]) -> bool:
    """Tell whether the recording places most of these channels."""
    return 2 * len(own_positions(info, names)) > len(names)


def group_by_site(
    spikes: Spikes, weights: np.ndarray | None = None
) -> list[np.ndarray]:
    """Take the busiest contact with those beside it, then the next, and so on."""
    near = spikes.excerpts.neighbours
    busy = np.bincount(spikes.row, weights, len(near)) + 1e-9 * np.bincount(
        spikes.row, None, len(near)
    )
    sites = []
    while busy.any():
        rows = near[busy.argmax()].copy()
        own = spikes.named[spikes.row == busy.argmax()]
        named = np.bincount([r for each in own for r in each], minlength=len(near))
        rows = (rows | (named > len(own) / 2)) & (busy > 0)
        sites.append(np.flatnonzero(rows[spikes.row]))
        busy[rows] = 0
    return sites


def row_positions(spikes: Spikes) -> dict[str, np.ndarray]:
    """Give the rows' positions, if known. A pair lies between its contacts."""
    excerpts = spikes.excerpts
    places = own_positions(spikes.raw.info, list(set().union(*excerpts.contacts)))
    return {
        name: np.mean([places[each] for each in contacts], axis=0)
        for name, contacts in zip(excerpts.names, excerpts.contacts, strict=True)
        if places.keys() >= set(contacts)
    }


class Electrodes(NamedTuple):
    """The places at which a group's field is known, and how to get it from the rows."""

    sensors: Sensors
    from_pairs: np.ndarray | None
    sharing: list[np.ndarray]  # electrodes with one reference, whose median it becomes

    def field(self, x: np.ndarray) -> np.ndarray:
        """Turn (..., rows, times) into the same for electrodes. NaN counts as 0."""
        x = np.nan_to_num(x)
        x = x if self.from_pairs is None else self.from_pairs.astype(x.dtype) @ x
        for rows in self.sharing:  # the mean would copy a discharge to the far side
            ranked, n = np.sort(np.swapaxes(x[..., rows, :], -1, -2).copy()), len(rows)
            median = (ranked[..., (n - 1) // 2] + ranked[..., n // 2]) / 2
            x[..., rows, :] -= median[..., None, :]
        return x


@lru_cache(maxsize=4)
def electrodes_of(group: Group) -> Electrodes:
    """Give a group's electrodes. A chain's sum peaks where the phase reverses."""
    poles = group.poles
    if poles is None or not poles.any(axis=2).all():
        sharing = [np.arange(group.montage.n_out)] * group.montage.average
        return Electrodes(group.sensors, None, sharing if poles is not None else [])
    pairs = group.contacts
    if group.montage.pairs is None:
        labels = parse_labels(group.recorded)
        pairs = [
            tuple(c.name.replace("FP", "Fp").replace("Z", "z") for c in each.contacts)
            for each in labels
        ]
    names, first, index = np.unique(pairs, return_index=True, return_inverse=True)
    plus, minus = np.eye(len(names))[index.reshape(-1, 2).T]
    _, chain = scipy.sparse.csgraph.connected_components(plus.T @ minus, directed=False)
    directions = poles.swapaxes(0, 1).reshape(-1, 3)[first]
    sensors = replace(group.sensors, names=tuple(names.tolist()), directions=directions)
    chains = [np.flatnonzero(chain == n) for n in np.unique(chain)]
    return Electrodes(sensors, np.linalg.pinv(plus - minus), chains)
