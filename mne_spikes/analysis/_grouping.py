"""Find the kinds among a sample of shapes: split too finely, then join the alike."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from ._shapes import commonest, match, patterns, unit_rows

_MOST_GROUPS = 24
_FEWEST = 3  # spikes in a group
_ALIKE = 0.9  # averages that correlate so well, their noise aside, are of one kind
# So are groups with fewer standard deviations between them, if they are related at
# all. The two halves of one normal cloud are 2.7 apart.
_APART, _RELATED = 4.0, 0.5


class Kinds(NamedTuple):
    """A template for each kind, and the least cosine with it that makes a member."""

    templates: np.ndarray
    floors: np.ndarray


class _Group(NamedTuple):
    members: np.ndarray
    shifts: np.ndarray
    patterns: np.ndarray

    @property
    def template(self) -> np.ndarray:
        return self.patterns.mean(axis=0)

    def with_the_rest(self) -> np.ndarray:
        """Give each member's mean cosine with the other members."""
        own = (self.patterns**2).sum(axis=1)
        return (self.patterns @ self.patterns.sum(axis=0) - own) / (len(own) - 1)

    def fits(self) -> np.ndarray:
        """Give each member's cosine with the average of the other members."""
        rest = unit_rows(self.patterns.sum(axis=0) - self.patterns)
        return (self.patterns * rest).sum(axis=1)


def find_kinds(shapes: np.ndarray) -> Kinds:
    """Find how many kinds of shape there are, and what each looks like."""
    if len(shapes) == 1:
        return Kinds(patterns(shapes, np.zeros(1, int)), np.zeros(1))
    groups = _split(shapes)
    for _ in range(3):
        groups = _join(shapes, _reassign(shapes, groups))
    # Unrelated shapes agree by chance, and the more so the fewer their channels.
    chance = min(1.6 / np.sqrt(shapes.shape[1]), 0.6)
    fewest = min(_FEWEST, len(shapes))
    groups = [g for g in groups if (g.fits() > chance).sum() >= fewest]
    groups = [g for g in groups if np.median(g.fits()) > chance]
    floors = [max(chance, np.median(group.fits()) / 2) for group in groups]
    return Kinds(np.array([group.template for group in groups]), np.array(floors))


def _group(shapes: np.ndarray, members: np.ndarray, shifts: np.ndarray) -> _Group:
    shifts = shifts - commonest(shifts)
    return _Group(members, shifts, patterns(shapes[members], shifts))


def _split(shapes: np.ndarray) -> list[_Group]:
    """Make many small groups, comparing each two shapes where they fit best."""
    fit, shift = match(shapes, patterns(shapes, np.zeros(len(shapes), int)))
    distances = np.sqrt(np.maximum(2 - 2 * np.maximum(fit, fit.T), 0))
    tree = hierarchy.linkage(squareform(distances, checks=False), "ward")
    count = np.clip(len(shapes) // _FEWEST, 1, _MOST_GROUPS)
    labels = hierarchy.fcluster(tree, count, "maxclust")
    groups = []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        typical = members[fit[np.ix_(members, members)].sum(axis=0).argmax()]
        groups.append(_group(shapes, members, shift[members, typical]))
    return groups


def _reassign(shapes: np.ndarray, groups: list[_Group]) -> list[_Group]:
    """Move each shape to the group that it fits best, judged without itself."""
    groups = [group for group in groups if len(group.members) > 1]
    if not groups:
        return []
    fit, shift = match(shapes, np.array([group.template for group in groups]))
    for k, group in enumerate(groups):
        fit[group.members, k] = group.fits()
    best = fit.argmax(axis=1)
    members = [np.flatnonzero(best == k) for k in range(len(groups))]
    return [_group(shapes, m, shift[m, k]) for k, m in enumerate(members) if len(m) > 1]


def _join(shapes: np.ndarray, groups: list[_Group]) -> list[_Group]:
    """Join the two most alike groups, for as long as any two are of one kind."""
    alive = dict(enumerate(groups))
    pairs: dict[tuple[int, int], tuple[float, int]] = {}
    for label in itertools.count(len(groups)):
        for a, b in itertools.combinations(alive, 2):
            if (a, b) not in pairs:
                pairs[a, b] = _likeness(shapes, alive[a], alive[b])
        pairs = {ab: x for ab, x in pairs.items() if set(ab) <= set(alive)}
        if not pairs or max(pairs.values())[0] <= 0:
            break
        a, b = max(pairs, key=pairs.__getitem__)
        first, second = alive.pop(a), alive.pop(b)
        members = np.concatenate([first.members, second.members])
        shifts = np.concatenate([first.shifts, second.shifts + pairs[a, b][1]])
        alive[label] = _group(shapes, members, shifts)
    return list(alive.values())


def _likeness(shapes: np.ndarray, a: _Group, b: _Group) -> tuple[float, int]:
    """Give two groups' correlation, or 0 if they are two kinds, and b's best shift."""
    template = a.template
    own_shifts = match(shapes[b.members], template[None])[1][:, 0]
    shift = commonest(own_shifts - b.shifts)
    b = b._replace(patterns=patterns(shapes[b.members], b.shifts + shift))
    within_a, within_b = a.with_the_rest(), b.with_the_rest()
    a_with_b, b_with_a = a.patterns @ b.template, b.patterns @ template
    # Cosines between different spikes hold no noise, unlike those of two averages.
    signal = max(within_a.mean(), 1e-3) * max(within_b.mean(), 1e-3)
    correlation = float(a_with_b.mean() / np.sqrt(signal))
    side_a, side_b = within_a - a_with_b, b_with_a - within_b
    scatter = np.sqrt((side_a.var(ddof=1) + side_b.var(ddof=1)) / 2)
    overlap = side_a.mean() - side_b.mean() < _APART * scatter
    alike = correlation > (_RELATED if overlap else _ALIKE)
    return correlation * alike, shift
