"""Group scalp discharges by their fields, and say where each field lies."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._recording.layout import Group
from .._signal.filters import SFREQ
from ._shapes import unit_rows
from ._sites import MIDLINE, lobe
from ._spikes import Spikes, spread

_MOST_TO_READ = 3000  # the others go by their strongest channel
_MOST_GROUPS = 320  # to start from; the marks of smaller ones join those
_REACH, _PEAK = round(0.35 * SFREQ), round(0.06 * SFREQ)
_ONE_FOCUS, _MEMBER = 0.6, 0.45  # cosines between maps of power
_LOPSIDED = 1.4  # the ratio of the two sides' sizes that gives a field a side
_MIRRORED = 0.1  # the least correlation of a generalized field with its mirror image
_FEWEST_A_SIDE = 2  # electrodes
# Power over that of the background. Nine in ten simulated spikes have over 11, and
# three in four marks at random times have under 4.
_STANDS_OUT = 5.0
_SIDE_PARTS = 16  # of the peak's length, on each side of it, that give its background


class ScalpFocus(NamedTuple):
    """Discharges with one field. Side and lobe are None where they can't be told."""

    members: np.ndarray
    side: str | None
    lobe: str | None
    row: int  # of the group, on which the field is largest


def scalp_foci(spikes: Spikes, group: Group, first_row: int) -> list[ScalpFocus]:
    """Group the spikes of one group of channels. Unlike the rest, some are in none."""
    sample = spread(np.arange(len(spikes)), _MOST_TO_READ)
    power, peak = _read_fields(spikes.take(sample), group, first_row)
    maps = unit_rows(power)
    labels = _group(maps)
    places: dict[tuple, list[int]] = {}
    for label in np.unique(labels[labels >= 0]):
        own = labels == label
        side, region, row = _locate(maps[own], peak[own], group)
        key = (side,) if side == "generalized" else (side, region or row)
        places.setdefault(key, []).append(label)
    every = _extend(labels, sample, spikes.row)
    return [
        ScalpFocus(
            np.flatnonzero(np.isin(every, same)), *_locate(maps[own], peak[own], group)
        )
        for same in places.values()
        for own in [np.isin(labels, same)]
    ]


def side_of(spikes: Spikes) -> str | None:
    """Give the side of some alike discharges in scalp EEG, if that can be told."""
    group = spikes.excerpts.layout.groups[0]
    if group.family != "scalp":
        return None
    some = spikes.take(spread(np.arange(len(spikes)), _MOST_TO_READ // 10))
    power, peak = _read_fields(some, group, 0)
    return _locate(unit_rows(power), peak, group)[0]


def stands_out(spikes: Spikes, group: Group, first_row: int) -> np.ndarray:
    """Tell which marks have a field that is not just that of the EEG around them."""
    length, out = 2 * _PEAK + 1, np.zeros(len(spikes), bool)
    for batch, x in spikes.excerpts.windows(spikes.time, _SIDE_PARTS * length + _PEAK):
        x = _sharp_part(x, group, first_row)
        power = np.mean(x.reshape(*x.shape[:2], -1, length) ** 2, axis=3)
        own, usual = power[..., _SIDE_PARTS], np.median(power, axis=2)
        strongest = (np.arange(len(x)), (own - usual).argmax(axis=1))
        out[batch] = own[strongest] > _STANDS_OUT * usual[strongest]
    return out


def _sharp_part(x: np.ndarray, group: Group, first_row: int) -> np.ndarray:
    """Take a group's rows of some windows, without their reference and slow waves."""
    x = np.nan_to_num(x[:, first_row : first_row + len(group.recorded)]).astype(float)
    if group.montage.average:  # the mean would copy a discharge to the far side
        x -= np.median(x, axis=1, keepdims=True)
    return x - ndimage.uniform_filter1d(x, round(0.2 * SFREQ) + 1)


def _read_fields(
    spikes: Spikes, group: Group, first_row: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give each discharge's power above the background, and its signed peak."""
    power, peak, usual = np.zeros((3, len(spikes), len(group.recorded)))
    for batch, x in spikes.excerpts.windows(spikes.time, _REACH):
        x = _sharp_part(x, group, first_row)
        power[batch] = np.mean(x[..., _REACH - _PEAK : _REACH + _PEAK + 1] ** 2, axis=2)
        usual[batch] = np.mean(x[..., : _REACH // 2] ** 2, axis=2)
        peak[batch] = x[..., _REACH]
    # In a run most discharges have another before them, so the calmest count.
    above = np.maximum(power - np.quantile(usual, 0.3, axis=0), 0.25 * power)
    return above / (above.max(axis=1, keepdims=True) + 1e-300), peak


def _group(maps: np.ndarray) -> np.ndarray:
    """Start with a group for each largest channel, and join those that are alike."""
    labels = maps.argmax(axis=1)
    for _ in range(2):
        found, counts = np.unique(labels[labels >= 0], return_counts=True)
        if not len(found):
            break
        largest = np.sort(found[np.argsort(-counts, kind="stable")[:_MOST_GROUPS]])
        totals = np.array([maps[labels == k].sum(axis=0) for k in largest])
        fit = maps @ _join(totals).T
        labels = np.where(fit.max(axis=1) > _MEMBER, fit.argmax(axis=1), -1)
    return labels


def _join(totals: np.ndarray) -> np.ndarray:
    """Add up the two most alike maps while any are of one focus, and normalise."""
    centres = unit_rows(totals)
    alike = np.triu(centres @ centres.T, 1)
    left = np.ones(len(totals), bool)
    while alike.max() >= _ONE_FOCUS:
        a, b = np.unravel_index(alike.argmax(), alike.shape)
        totals[a] += totals[b]
        centres[a], left[b] = unit_rows(totals[a]), False
        alike[b] = alike[:, b] = 0
        fit = centres @ centres[a] * left
        alike[:a, a], alike[a, a + 1 :] = fit[:a], fit[a + 1 :]
    return centres[left]


def _extend(labels: np.ndarray, sample: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Give the spikes that were not read the usual label of their strongest row."""
    votes = np.zeros((rows.max() + 1, labels.max() + 2))
    np.add.at(votes, (rows[sample], labels + 1), 1)
    every = votes.argmax(axis=1)[rows] - 1
    every[sample] = labels
    return every


def _locate(
    maps: np.ndarray, peak: np.ndarray, group: Group
) -> tuple[str | None, str | None, int]:
    """Give a mean field's side, lobe and largest row."""
    size, directions = np.sqrt(maps.mean(axis=0)), group.sensors.directions
    row = int(size.argmax())
    if not directions[row].any():
        return None, None, row
    side = _side(size, peak, directions)
    sign = np.sign(peak).mean(axis=0) if group.montage.average else np.zeros(len(size))
    # A dipole has two poles. If they are of like size, the negative is the cortex's.
    rivals = (size > (0.5 if side == "generalized" else 0.75) * size[row]) & (
        sign < -0.5
    )
    if sign[row] > 0.5 and rivals.any():
        row = int(np.argmax(size * rivals))
    own_side, region = lobe(directions[row]).split()
    if side != "generalized":
        # A maximum on the midline may lean to one side, and still be of the midline.
        return "midline" if side == "midline" else own_side, region, row
    # Against any reference that we can compute, a frontal maximum looks occipital too.
    front = size[directions[:, 1] > 0.5].max(initial=0)
    is_unclear = directions[row, 1] < -0.3 and front > 0.5 * size[row]
    return side, None if is_unclear else region, row


def _side(size: np.ndarray, peak: np.ndarray, directions: np.ndarray) -> str | None:
    """Compare the two sides; None leaves it to the largest electrode."""
    is_left, is_right = directions[:, 0] < -MIDLINE, directions[:, 0] > MIDLINE
    if min(is_left.sum(), is_right.sum()) < _FEWEST_A_SIDE:
        return None
    # The fourth power, so that the noise of many quiet channels evens nothing out.
    left, right = (np.mean(size[rows] ** 4) ** 0.25 for rows in (is_left, is_right))
    if max(left, right) > _LOPSIDED * min(left, right):
        return "left" if left > right else "right"
    # A tangential source is large on both sides too, but with opposite signs.
    mirror = np.argmax(directions * [-1, 1, 1] @ directions.T, axis=1)
    signed = unit_rows(peak) * (is_left | is_right)
    if np.sum(signed * signed[:, mirror]) < _MIRRORED * np.sum(signed**2):
        return None
    outwards = np.abs(directions[:, 0])
    is_narrow = size[outwards > 0.4].max(initial=0) < 0.55 * size.max()
    return "midline" if is_narrow and outwards[size.argmax()] < 0.25 else "generalized"
