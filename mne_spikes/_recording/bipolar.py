"""Pair up channels for a bipolar montage. Pairs are indices into the labels."""

from collections.abc import Sequence
from itertools import pairwise

from .geometry import GRID_COLUMNS, LONGEST_SHAFT
from .labels import Label
from .scalp_sites import DOUBLE_BANANA


def scalp_pairs(labels: Sequence[Label]) -> list[tuple[int, int]]:
    """Follow the double banana's chains, stepping over sites that are missing."""
    rows = {label.first.site: row for row, label in enumerate(labels)}
    chains = (
        [rows[s] for s in chain.upper().split() if s in rows] for chain in DOUBLE_BANANA
    )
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
