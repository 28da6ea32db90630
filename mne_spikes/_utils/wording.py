"""Numbers as a reader would say them."""

import math
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def length(seconds: float) -> str:
    """Write a length of time in the unit that suits it."""
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def number(value: float) -> str:
    """Write a rate or a size, with no more digits than mean anything."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 9.95 else f"{value:.2g}"


def joined(words: Iterable[str]) -> str:
    """List words with commas, and "and" before the last."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def abridge(names: Iterable[str], most: int = 12) -> str:
    """List names, with a count in place of the middle of a long list."""
    names = list(names)
    if len(names) > most:
        names[most - 3 : -2] = [f"{len(names) - most + 1} more"]
    return ", ".join(names)
