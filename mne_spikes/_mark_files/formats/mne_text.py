"""Marks in MNE's txt and csv layouts.

MNE's own functions won't do here: they lose the time origin of a csv, and of a txt
whose date is a whole second, and they write text that they can't read back.
"""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ..._utils.files import write_text
from ..cells import CONTROLS, CellWriter
from ..contents import filled_lines
from ..listing import Export, Hints, Listing, Mark
from ..origins import clock_start
from ..tables.clock import EPOCH, is_dated
from ..tables.grid import Grid, grid_from_rows
from ..tables.header import columns_for
from ..tables.table import FIXED_ROLES, read_table, split_channels
from .plain_csv import UNQUOTABLE, csv_text, rows_of

_COLUMNS = ("onset", "duration", "description", "ch_names")
_COLON = "{COLON}"
_TXT_START = re.compile(r"\s*# ?(MNE-Annotations|onset, duration, description)")
_BARE_ROW = re.compile(r"\s*[\d.e+-]+, ?[\d.e+-]+, ?[^\d\s]")
# MNE's reader takes # for a comment, and fails on anything but ASCII.
_NOT_IN_TXT = CONTROLS + r",#\x80-\U0010ffff"


def is_mne_txt(path: Path, text: str) -> bool:
    """Recognise the header, or the rows that MNE also reads without one."""
    is_txt = path.suffix.lower() == ".txt"
    return bool(_TXT_START.match(text) or is_txt and _BARE_ROW.match(text))


def is_mne_csv(grid: Grid) -> bool:
    """Recognise the header, with dates for onsets."""
    onsets = grid.columns[0][:1]
    return tuple(grid.header[:3]) == _COLUMNS[:3] and all(map(is_dated, onsets))


def read_grid(grid: Grid, hints: Hints) -> Listing:
    """Read the cells of either layout."""
    has_channels = 3 in columns_for("channel", grid.header)
    roles = {r: i for r, i in FIXED_ROLES.items() if has_channels or r != "channel"}
    listing = split_channels(read_table(grid, hints, roles), ":")
    listing.marks = [_with_names(mark, _COLON, ":") for mark in listing.marks]
    if listing.by_clock and listing.origin:
        # These dates count samples from MNE's date, with no gaps and no fraction.
        listing.origin = clock_start(hints.raw) or listing.origin
        listing.by_clock = False
    listing.from_mne, listing.row_per_channel = True, False
    return listing


def _with_names(mark: Mark, old: str, new: str) -> Mark:
    if not any(old in name for name in mark.channels):
        return mark
    return mark._replace(channels=tuple(n.replace(old, new) for n in mark.channels))


def read_txt(path: Path, text: str, hints: Hints) -> Listing:
    """Read a txt file."""
    header, origin, rows = None, None, []
    for number, line in filled_lines(text):
        comment = line.strip().removeprefix("#").strip()
        if not line.lstrip().startswith("#"):
            rows.append((number, line))
        elif comment.startswith("orig_time"):
            origin = datetime.fromisoformat(comment.partition(":")[2].strip())
        elif comment.startswith("onset"):
            header = comment.split(",")
    header = header or list(_COLUMNS)
    cells = [(number, _split(line, len(header))) for number, line in rows]
    listing = read_grid(grid_from_rows([(0, header), *cells], ","), hints)
    listing.origin = origin and origin.replace(tzinfo=origin.tzinfo or UTC)
    return listing


def _split(line: str, n_columns: int) -> list[str]:
    """Split a row. MNE writes a description's commas unprotected."""
    cells = line.split(",")
    end = 3 + max(len(cells) - n_columns, 0)
    return [*cells[:2], ",".join(cells[2:end]), *cells[end:]]


def _rows(export: Export, cells: CellWriter) -> list[list[str]]:
    marks = [_with_names(mark, ":", _COLON) for mark in export.marks]
    return rows_of(marks, _COLUMNS, cells, delimiter=":")


def _stamp(date: datetime) -> str:
    return date.replace(tzinfo=None).isoformat(" ", "microseconds")


def write_csv(path: Path, export: Export) -> None:
    """Write a csv file, whose onsets are dates."""
    cells = CellWriter("MNE's csv", UNQUOTABLE, escapes=True)
    rows = _rows(export, cells)
    for row, mark in zip(rows[1:], export.marks, strict=True):
        row[0] = _stamp((export.start or EPOCH) + timedelta(seconds=mark.onset))
    cells.warn()
    write_text(path, csv_text(rows))


def write_txt(path: Path, export: Export) -> None:
    """Write a txt file."""
    cells = CellWriter("MNE's txt", _NOT_IN_TXT)
    header, *rows = _rows(export, cells)
    lines = ["# MNE-Annotations"]
    if export.start:
        lines.append(f"# orig_time : {_stamp(export.start)}")
    lines += [f"# {', '.join(header)}", *map(",".join, rows)]
    cells.warn()
    write_text(path, "\n".join(lines) + "\n")
