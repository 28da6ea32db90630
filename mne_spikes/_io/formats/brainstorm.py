"""Marks in Brainstorm's CSV: label, onset and duration, with no header."""

import re
from itertools import islice
from pathlib import Path

from ..cells import CONTROLS, CellWriter, read_label, seconds, warn_of_losses
from ..contents import filled_lines, parse_lines
from ..files import write_text
from ..listing import Export, Hints, Listing, Mark

_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?"
_ROW = re.compile(rf"(.*?),\s*({_NUMBER})\s*(?:,\s*({_NUMBER})?)?\s*", re.IGNORECASE)


def is_brainstorm(text: str) -> bool:
    """Recognise the rows. Three bare numbers count only with Brainstorm's spacing."""
    lines = [line for _, line in islice(filled_lines(text[:20_000]), 20)]
    rows = [_ROW.fullmatch(line) for line in lines]
    return bool(rows) and all(
        row and (re.search(r"[^\d\s.,:;+-]", row[1]) or row[0].count(", ") == 2)
        for row in rows
    )


def read(path: Path, text: str, hints: Hints) -> Listing:
    """Read the events."""
    layout = "a Brainstorm event (label, onset, duration)"
    return Listing(parse_lines(filled_lines(text), _parse, layout))


def _parse(line: str) -> Mark:
    row = _ROW.fullmatch(line)
    if row is None:
        raise ValueError
    label = re.sub(r'^"(.*)"$', r"\1", row[1].strip())
    return Mark(float(row[2]), float(row[3] or 0), read_label(label), (), {})


def write(path: Path, export: Export) -> None:
    """Write the events."""
    cells = CellWriter("Brainstorm's CSV", CONTROLS + ",;")
    lines = [
        f"{cells.label(label)}, {seconds(onset)}, {seconds(duration)}\n"
        for onset, duration, label, _, _ in export.marks
    ]
    warn_of_losses("Brainstorm's CSV", export.marks, channels=False)
    cells.warn()
    write_text(path, "".join(lines))
