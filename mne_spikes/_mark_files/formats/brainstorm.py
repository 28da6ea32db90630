"""Marks in Brainstorm's CSV: label, onset and duration, with no header."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..._utils.files import write_text
from ..cells import CONTROLS, CellWriter, read_label, seconds, warn_of_losses
from ..contents import Line, filled_lines, parse_lines
from ..listing import Export, Hints, Listing, Mark


def is_brainstorm(text: str) -> bool:
    """Recognise the rows. Three bare numbers count only with Brainstorm's spacing."""
    lines = [line for _, line in islice(_rows(text[:20_000]), 20)]
    try:
        labels = [_parse(line).label for line in lines]
    except (ValueError, csv.Error):
        return False
    return bool(lines) and all(
        re.search(r"[^\d\s.,:;+-]", label) or line.count(", ") == 2
        for label, line in zip(labels, lines, strict=True)
    )


def read(path: Path, text: str, hints: Hints) -> Listing:
    """Read the events."""
    layout = "a Brainstorm event (label, onset, duration)"
    return Listing(parse_lines(_rows(text), _parse, layout))


def _rows(text: str) -> Iterator[Line]:
    return (line for line in filled_lines(text) if line[1].strip(",;\t "))


def _parse(line: str) -> Mark:
    """Read a row, also as a spreadsheet saves it again."""
    line = line.rstrip(",;\t ")
    delimiter = next((each for each in "\t;" if each in line), ",")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # Brainstorm does not protect the commas in a label.
    n_times = 2 if len(cells) > 2 and not re.search(r"[a-df-z]", cells[-2], re.I) else 1
    if len(cells) < 2 or len(cells) > 3 and not re.search(r"[a-z]", cells[-3], re.I):
        raise ValueError
    onset, duration, *_ = [*(float(c.replace(",", ".")) for c in cells[-n_times:]), 0.0]
    label = f"{delimiter} ".join(cells[:-n_times]).strip()
    return Mark(onset, duration, read_label(label), (), {})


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
