"""Find the groups in a sample of shapes: split too finely, then join the alike."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from .shapes import WIDTH, best_shifts, commonest, match, patterns, unit_rows

MOST_GROUPS = 24
FEWEST = 3  # spikes in a group
_ENOUGH_TO_SHIFT = 16  # members that show how a group fits another
_OVERLAP = 0.7  # the least cosine of two groups' sizes by row, to be worth comparing
_ALIKE = 0.9  # averages that correlate so well, their noise aside, are one cluster
# So are groups with fewer standard deviations between them, if they are related at
# all. The two halves of one normal cloud are 2.7 apart.
_APART, _RELATED = 4.0, 0.5


@dataclass(frozen=True, eq=False)
class Group:
    """Shapes that are alike, each cut where it fits the others best."""

    members: np.ndarray
    shifts: np.ndarray
    patterns: np.ndarray

    @cached_property
    def template(self) -> np.ndarray:
        """Their mean."""
        return self.patterns.mean(axis=0)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The length of the template on each row, scaled to 1 over all."""
        return unit_rows(np.linalg.norm(self.template.reshape(-1, WIDTH), axis=1))

    @cached_property
    def with_the_rest(self) -> np.ndarray:
        """Each member's mean cosine with the other members."""
        own = (self.patterns**2).sum(axis=1)
        return (self.patterns @ self.patterns.sum(axis=0) - own) / (len(own) - 1)

    def fits(self) -> np.ndarray:
        """Give each member's cosine with the average of the other members."""
        rest = unit_rows(self.patterns.sum(axis=0) - self.patterns)
        return (self.patterns * rest).sum(axis=1)


def find_groups(shapes: np.ndarray) -> list[Group]:
    """Find how many groups of shapes there are, and what each looks like."""
    if len(shapes) == 1:
        return [_group(shapes, np.zeros(1, int), np.zeros(1, int))]
    groups = _split(shapes)
    for _ in range(3):
        groups = _join(shapes, _reassign(shapes, groups))
    chance, fewest = _by_chance(shapes.shape[1]), min(FEWEST, len(shapes))
    groups = [g for g in groups if (g.fits() > chance).sum() >= fewest]
    return [g for g in groups if np.median(g.fits()) > chance]


def least_fit(group: Group, n_rows: int) -> float:
    """Give the least cosine with a group's template that makes a member."""
    return max(_by_chance(n_rows), float(np.median(group.fits())) / 2)


def _by_chance(n_rows: int) -> float:
    """Give how well unrelated shapes agree, which is the more the fewer their rows."""
    return min(1.6 / np.sqrt(n_rows), 0.6)


def _group(shapes: np.ndarray, members: np.ndarray, shifts: np.ndarray) -> Group:
    shifts = shifts - commonest(shifts)
    return Group(members, shifts, patterns(shapes[members], shifts))


def _split(shapes: np.ndarray) -> list[Group]:
    """Make many small groups, comparing each two shapes where they fit best."""
    fit, shift = match(shapes, patterns(shapes, np.zeros(len(shapes), int)))
    distances = np.sqrt(np.maximum(2 - 2 * np.maximum(fit, fit.T), 0))
    hierarchy, upper = scipy.cluster.hierarchy, np.triu_indices(len(distances), 1)
    tree = hierarchy.linkage(distances[upper], "ward")
    count = np.clip(len(shapes) // FEWEST, 1, MOST_GROUPS)
    labels = hierarchy.fcluster(tree, count, "maxclust")
    groups = []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        typical = members[fit[np.ix_(members, members)].sum(axis=0).argmax()]
        groups.append(_group(shapes, members, shift[members, typical]))
    return groups


def _reassign(shapes: np.ndarray, groups: list[Group]) -> list[Group]:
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


def _join(shapes: np.ndarray, groups: list[Group]) -> list[Group]:
    """Join the two most alike groups, for as long as any two are one cluster."""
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


def _likeness(shapes: np.ndarray, a: Group, b: Group) -> tuple[float, int]:
    """Give two groups' correlation, or 0 if they stay apart, and b's best shift."""
    if a.sizes @ b.sizes < _OVERLAP:
        return 0.0, 0
    template = a.template
    some = slice(None, None, 1 + len(b.members) // _ENOUGH_TO_SHIFT)
    own_shifts = np.rint(best_shifts(shapes[b.members[some]], template)).astype(int)
    shift = commonest(own_shifts - b.shifts[some])
    b = replace(b, patterns=patterns(shapes[b.members], b.shifts + shift))
    within_a, within_b = a.with_the_rest, b.with_the_rest
    a_with_b, b_with_a = a.patterns @ b.template, b.patterns @ template
    # Cosines between different spikes hold no noise, unlike those of two averages.
    signal = max(within_a.mean(), 1e-3) * max(within_b.mean(), 1e-3)
    correlation = float(a_with_b.mean() / np.sqrt(signal))
    side_a, side_b = within_a - a_with_b, b_with_a - within_b
    scatter = np.sqrt((side_a.var(ddof=1) + side_b.var(ddof=1)) / 2)
    overlap = side_a.mean() - side_b.mean() < _APART * scatter
    alike = correlation > (_RELATED if overlap else _ALIKE)
    return correlation * alike, shift
