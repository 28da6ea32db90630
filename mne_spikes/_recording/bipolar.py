"""Pair up channels for a bipolar montage. Pairs are indices into the labels."""

from collections import defaultdict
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
    contacts = [label.first for label in labels]
    stems = [contact.stem for contact in set(contacts)]
    lines = defaultdict(list)
    for row, contact in enumerate(contacts):
        if contact.number is not None:
            is_grid = stems.count(contact.stem) > LONGEST_SHAFT
            grid_row = (contact.ordinal - 1) // GRID_COLUMNS * is_grid
            copy = contacts[:row].count(contact)  # two shafts may have one name
            lines[contact.stem, grid_row, copy].append(row)
    return sorted(pair for rows in lines.values() for pair in pairwise(rows))
