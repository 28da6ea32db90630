"""Group scalp discharges by their fields, and say where each field lies."""

import numpy as np
from scipy import ndimage

from ..._signal.filters import SFREQ
from .._clusters.shapes import unit_rows
from .._reading.cuts import MOST_HELD
from .._reading.sites import MIDLINE, Electrodes, electrodes_of, lobe
from .._reading.spikes import Spikes

_MOST_GROUPS = 320  # to start from; the marks of smaller ones join those
_REACH, _PEAK = round(0.35 * SFREQ), round(0.06 * SFREQ)
_ONE_FOCUS, _MEMBER = 0.6, 0.45  # cosines between maps of power
_LOPSIDED = 1.4  # the ratio of the two sides' sizes that gives a field a side
_MIRRORED = -0.1  # the least correlation of a generalized field with its mirror image
_FEWEST_A_SIDE = 2  # electrodes
# Power over that of the background. Nine in ten simulated spikes have over 11, and
# three in four marks at random times have under 4.
_STANDS_OUT = 5.0
_SIDE_PARTS = 16  # of the peak's length, on each side of it, that give its background


def group_by_field(spikes: Spikes) -> list[tuple[np.ndarray, str | None]]:
    """Give the spikes of each field, with its side. Some are of none."""
    sample, electrodes = spikes.sampled(MOST_HELD), _electrodes(spikes)
    maps, peak = _read_fields(spikes.take(sample))
    labels = _group(maps)
    places: dict[tuple, list[int]] = {}
    for label in np.unique(labels[labels >= 0]):
        side, region = _locate(maps[labels == label], peak[labels == label], electrodes)
        key = (side,) if side == "generalized" else (side, region)
        places.setdefault(key, []).append(label)
    every = _extend(labels, sample, spikes.row)
    return [
        (
            np.flatnonzero(np.isin(every, same)),
            _locate(maps[own], peak[own], electrodes)[0],
        )
        for same in places.values()
        for own in [np.isin(labels, same)]
    ]


def side_of(spikes: Spikes) -> str | None:
    """Give the side of some alike discharges in scalp EEG, if that can be told."""
    if spikes.excerpts.layout.groups[spikes.group].sensors.kind != "scalp":
        return None
    return _locate(*_read_fields(spikes.sample(300)), _electrodes(spikes))[0]


def stands_out(spikes: Spikes) -> np.ndarray:
    """Tell which marks have a field that is not just that of the EEG around them."""
    length, out = 2 * _PEAK + 1, np.zeros(len(spikes), bool)
    for batch, x in spikes.excerpts.windows(spikes.time, _SIDE_PARTS * length + _PEAK):
        x = _sharp_part(x, spikes)
        power = np.mean(x.reshape(*x.shape[:2], -1, length) ** 2, axis=3, dtype=float)
        own, usual = power[..., _SIDE_PARTS], np.median(power, axis=2)
        strongest = (np.arange(len(x)), (own - usual).argmax(axis=1))
        out[batch] = own[strongest] > _STANDS_OUT * usual[strongest]
    return out


def _electrodes(spikes: Spikes) -> Electrodes:
    return electrodes_of(spikes.excerpts.layout.groups[spikes.group])


def _sharp_part(x: np.ndarray, spikes: Spikes) -> np.ndarray:
    """Give the field in some windows, without its reference and its slow waves."""
    x = _electrodes(spikes).field(x[:, spikes.excerpts.group_of == spikes.group])
    return (x - ndimage.uniform_filter1d(x, round(0.2 * SFREQ) + 1)).astype(float)


def _read_fields(spikes: Spikes) -> tuple[np.ndarray, np.ndarray]:
    """Give each discharge's map of power above the background, and its signed peak."""
    n_electrodes = len(_electrodes(spikes).sensors.names)
    power, peak, usual = np.zeros((3, len(spikes), n_electrodes))
    for part, cut in spikes.cut():
        x = _sharp_part(cut.coarse(_REACH), spikes)
        power[part] = np.mean(x[..., _REACH - _PEAK : _REACH + _PEAK + 1] ** 2, axis=2)
        usual[part] = np.mean(x[..., : _REACH // 2] ** 2, axis=2)
        peak[part] = x[..., _REACH]
    # In a run most discharges have another before them, so the calmest count.
    above = np.maximum(power - np.quantile(usual, 0.3, axis=0), 0.25 * power)
    return unit_rows(above / (above.max(axis=1, keepdims=True) + 1e-300)), peak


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
    maps: np.ndarray, peak: np.ndarray, electrodes: Electrodes
) -> tuple[str | None, str | int | None]:
    """Give the side of some maps, and their lobe or else their largest electrode."""
    size, directions = np.sqrt(maps.mean(axis=0)), electrodes.sensors.directions
    if not directions[size.argmax()].any():
        return None, int(size.argmax())
    sign = (
        np.sign(np.sign(peak).mean(axis=0).round()) if electrodes.sharing else 0 * size
    )
    field = size * np.where(sign == 0, np.sign(sign[size.argmax()]) or -1, sign)
    return place_of(
        field, _side(size, peak, directions), electrodes, is_side_sure=False
    )[1:]


def place_of(
    field: np.ndarray,
    side: str | None,
    electrodes: Electrodes,
    is_side_sure: bool = True,
) -> tuple[int, str | None, str | None]:
    """Give the electrode at a field's maximum, and its side and lobe if known."""
    directions = electrodes.sensors.directions
    beyond = {"left": 1, "right": -1}.get(side or "", 0) * directions[:, 0] > MIDLINE
    size = np.abs(field) * ~(beyond & is_side_sure)
    at = int(size.argmax())
    if not directions[at].any():
        return at, None, None
    # A dipole has two poles. If they are of like size, the negative is the cortex's.
    rivals = (size > (0.5 if side == "generalized" else 0.75) * size[at]) & (field < 0)
    largest = lobe(directions[at]).split()[1]
    if field[at] > 0 and rivals.any() and electrodes.sharing:
        at = int(np.argmax(size * rivals))
    own_side, region = lobe(directions[at]).split()
    if side != "generalized":
        # A maximum on the midline may lean to one side, and still be of the midline.
        return at, "midline" if side == "midline" else own_side, region
    # Against any reference that we can compute, a frontal maximum looks occipital too.
    front = size[directions[:, 1] > 0.5].max(initial=0)
    is_unclear = directions[at, 1] < -0.3 and front > 0.5 * size[at]
    # Nor is a maximum named that the map would show in another lobe.
    is_unclear |= largest not in (region, "occipital", "parietal")
    return at, side, None if is_unclear else region


def best_row(at: int, peak: np.ndarray, electrodes: Electrodes) -> int:
    """Give the row of an electrode, which in a bipolar montage is its larger pair."""
    if electrodes.from_pairs is None:
        return at
    has_it = np.abs(np.linalg.pinv(electrodes.from_pairs)[:, at]) > 0.5
    return int(np.argmax(np.nan_to_num(np.abs(peak)) * has_it + has_it))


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
