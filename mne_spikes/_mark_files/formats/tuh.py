"""The annotations of the Temple University Hospital corpora: csv, csv_bi and rec."""

from dataclasses import replace
from pathlib import Path

from ..contents import filled_lines, parse_lines
from ..listing import Hints, Listing, Mark
from ..tables.grid import Grid
from ..tables.table import read_table

COLUMNS = ("channel", "start_time", "stop_time", "label", "confidence")
_BACKGROUND = ("bckg",)
_LABELS = dict(enumerate("spsw gped pled eyem artf bckg".split(), 1))
_PAIRS = dict(
    enumerate(
        "FP1-F7 F7-T3 T3-T5 T5-O1 FP2-F8 F8-T4 T4-T6 T6-O2 A1-T3 T3-C3 C3-CZ CZ-C4 "
        "C4-T4 T4-A2 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2".split()
    )
)


def read_grid(grid: Grid, hints: Hints) -> Listing:
    """Read a csv file, in which the channel TERM stands for all."""
    listing = read_table(grid, replace(hints, unit=hints.unit or "s"))
    listing.marks = [
        mark._replace(channels=()) if mark.channels == ("TERM",) else mark
        for mark in listing.marks
    ]
    listing.background_labels = _BACKGROUND
    return listing


def read_rec(path: Path, text: str, hints: Hints) -> Listing:
    """Read a rec file."""
    layout = "a TUH event (channel 0 to 21, start, stop, code 1 to 6)"
    marks = parse_lines(filled_lines(text), _parse, layout)
    return Listing(marks, row_per_channel=True, background_labels=_BACKGROUND)


def _parse(line: str) -> Mark:
    pair, start, stop, code = line.split(",")
    duration = round(float(stop) - float(start), 9)
    return Mark(float(start), duration, _LABELS[int(code)], (_PAIRS[int(pair)],), {})
