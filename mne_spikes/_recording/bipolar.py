"""Pair up channels for a bipolar montage. Pairs are indices into the labels."""

from collections.abc import Sequence
from itertools import pairwise

from .geometry import GRID_COLUMNS, LONGEST_SHAFT
from .labels import Label

_DOUBLE_BANANA = (
    "FP1 F7 T7 P7 O1",
    "FP1 F3 C3 P3 O1",
    "FZ CZ PZ",
    "FP2 F4 C4 P4 O2",
    "FP2 F8 T8 P8 O2",
)


def scalp_pairs(labels: Sequence[Label]) -> list[tuple[int, int]]:
    """Follow the double banana's chains, stepping over sites that are missing."""
    rows = {label.first.site: row for row, label in enumerate(labels)}
    chains = ([rows[s] for s in chain.split() if s in rows] for chain in _DOUBLE_BANANA)
    return list(dict.fromkeys(pair for chain in chains for pair in pairwise(chain)))


def intracranial_pairs(labels: Sequence[Label]) -> list[tuple[int, int]]:
    """Pair each contact with the next of its shaft or grid row, in sorted labels."""
    stems = [label.first.stem for label in labels]

    def line(row: int) -> tuple[str, int] | int:
        stem, number = stems[row], labels[row].first.number
        if number is None:
            return row
        is_grid = stems.count(stem) > LONGEST_SHAFT
        return stem, (number - 1) // GRID_COLUMNS * is_grid

    return [(a, b) for a, b in pairwise(range(len(labels))) if line(a) == line(b)]
