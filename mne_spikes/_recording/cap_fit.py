"""Bring scalp positions into the head frame, by a head's size and by their names."""

from typing import NamedTuple

import numpy as np
import scipy

from .._utils.wording import abridge
from .scalp_sites import head_sites, mni_to_head, unit

_RADII = (0.04, 0.13)  # metres, from a preterm infant's head to beyond the largest
_USUAL_RADIUS = 0.095
_CENTRE = np.array([0.0, 0.015, 0.04])  # of an adult's skull, in the head frame
_CONTACTS_APART = 0.0105  # at most; scalp electrodes lie farther from each other
# MNE's caps lie up to 13 mm (median) and 30 mm (worst) from the template's sites.
_USUAL_MISS, _WORST_MISS = 0.02, 0.05
# How far a cap that is in the head frame may sit from the template.
_MOST_TILT, _MOST_TURN = np.radians(20), np.radians(12)
_MOST_SIDEWAYS, _MOST_SHIFT = 0.012, 0.032


class Cap(NamedTuple):
    """Positions in metres, whether they are in the head frame, and how they moved."""

    xyz: np.ndarray
    has_axes: bool
    change: str


def is_cap(xyz: np.ndarray) -> bool:
    """Tell whether points, in any unit, lie all round a ball and far apart."""
    points = np.unique(xyz, axis=0)
    if len(points) < 8:
        return False
    radii = _sphere(points)[1]
    radius = radii.mean()
    if radii.std() > 0.12 * radius or np.ptp(points, axis=0).min() < 0.8 * radius:
        return False
    spacing = np.median(scipy.spatial.KDTree(points).query(points, 2)[0][:, 1])
    return bool(spacing * _power_of_ten(radius) > _CONTACTS_APART)


def fit_cap(
    names: list[str], xyz: np.ndarray, sites: dict[str, str], frame: str
) -> Cap:
    """Size a cap, and turn and shift it if it is not in the head frame."""
    if not sites:
        xyz, changes = _sized(xyz, _sphere(xyz)[1].mean())
        return _unnamed(mni_to_head(xyz) if frame == "mni" else xyz, frame, changes)
    rows = [names.index(name) for name in sites]
    template = np.array([head_sites()[site] for site in sites.values()])
    size = _match(list(sites), xyz[rows], template)[1]
    xyz, changes = _sized(xyz, size * _USUAL_RADIUS)
    xyz = mni_to_head(xyz) if frame == "mni" else xyz
    turn, size = _match(list(sites), xyz[rows], template)
    if not _is_slight(turn):
        # Exchanging axes keeps what was measured of the cap's tilt.
        swap = np.round(turn)
        is_swap = np.allclose(swap @ swap.T, np.eye(3)) and _is_slight(swap.T @ turn)
        xyz = xyz @ (swap if is_swap else turn)
        changes.append("turned" if np.linalg.det(turn) > 0 else "mirrored")
    shift = size * template.mean(axis=0) - xyz[rows].mean(axis=0)
    is_far = abs(shift[0]) > _MOST_SIDEWAYS or np.linalg.norm(shift) > _MOST_SHIFT
    if is_far or "scaled" in changes:  # what has no size has no measured origin
        xyz = xyz + shift
        changes.append(f"shifted by {1e3 * np.linalg.norm(shift):.0f} mm")
    return Cap(xyz, True, _describe(changes, "a head and their 10-20 names"))


def _unnamed(xyz: np.ndarray, frame: str, changes: list[str]) -> Cap:
    """Believe a stated frame if the cap is upright, and centred as a head is."""
    centre = _sphere(xyz)[0]
    if np.linalg.norm(centre) < 0.005:  # a model's origin, and not between the ears
        xyz, centre = xyz + _CENTRE, centre + _CENTRE
        changes.append("raised")
    is_upright = unit(xyz.mean(axis=0) - centre)[2] > 0.5
    is_centred = abs(centre[0]) < _MOST_SIDEWAYS and np.linalg.norm(centre) < 0.08
    has_axes = bool(frame != "unknown" and is_upright and is_centred)
    return Cap(xyz, has_axes, _describe(changes, "a head"))


def _describe(changes: list[str], target: str) -> str:
    if not changes:
        return ""
    return (
        "The scalp positions were not in MNE's head frame, and were "
        f"{' and '.join(changes)} to fit {target}."
    )


def _sized(xyz: np.ndarray, radius: float) -> tuple[np.ndarray, list[str]]:
    """Put a cap into metres. One on a ball with no real size gets the usual one."""
    radii = _sphere(xyz)[1]
    # A few electrodes, or a ring of them, lie on some ball whatever the head is.
    is_ball = is_cap(xyz) and radii.std() < 0.01 * radii.mean()
    radius = radii.mean() if is_ball else radius
    factor = _power_of_ten(radius)
    is_head = _RADII[0] < radius * factor < _RADII[1]
    if is_head and factor in (1, 0.01, 0.001):
        return xyz * factor, []
    if is_ball or abs(radius * factor - 0.1) < 0.015:  # a radius of 1 in some unit
        return xyz * _USUAL_RADIUS / radius, ["scaled"]
    raise ValueError(
        f"They lie on a head of radius {radius:.3g}, which no head has in metres, "
        "centimetres or millimetres."
    )


def _power_of_ten(radius: float) -> float:
    return 10.0 ** round(np.log10(np.sqrt(np.prod(_RADII)) / radius))


def _sphere(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the centre of the nearest sphere, and each point's distance from it."""
    middle = xyz.mean(axis=0)
    design = np.column_stack([2 * (xyz - middle), np.ones(len(xyz))])
    centre = middle + np.linalg.lstsq(design, np.sum((xyz - middle) ** 2, 1))[0][:3]
    return centre, np.linalg.norm(xyz - centre, axis=1)


def _match(
    names: list[str], xyz: np.ndarray, template: np.ndarray
) -> tuple[np.ndarray, float]:
    """Give the turn that takes points to their sites, and their size against those."""
    own, usual = xyz - xyz.mean(axis=0), template - template.mean(axis=0)
    if np.linalg.matrix_rank(own) < 3 and len(own) >= 8:
        raise ValueError("They lie in one plane, as in a drawing, and not on a head.")
    size = max(float(np.linalg.norm(own) / np.linalg.norm(usual)), 1e-30)
    left, _, right = np.linalg.svd(own.T @ usual)
    hand = np.linalg.det(left @ right)
    fits = []
    for last in (hand, -hand):  # a mirror image only if no rotation will do
        turn = left * [1, 1, last] @ right
        miss = np.linalg.norm(own @ turn / size - usual, axis=1)
        if np.median(miss) < _USUAL_MISS and miss.max() < _WORST_MISS:
            return turn, size
        fits.append(miss)
    miss = min(fits, key=np.median)
    worst = [names[k] for k in np.argsort(-miss) if miss[k] > miss.max() / 2]
    raise ValueError(
        f"{abridge(worst)} lie up to {1e3 * miss.max():.0f} mm from where such names "
        "belong among the others, however the whole is turned or scaled."
    )


def _is_slight(turn: np.ndarray) -> bool:
    """Tell whether a turn is no more than a cap's seat on the head explains."""
    is_level = (np.trace(turn) - 1) / 2 > np.cos(_MOST_TILT)
    return bool(is_level and turn[0, 0] > np.cos(_MOST_TURN))
