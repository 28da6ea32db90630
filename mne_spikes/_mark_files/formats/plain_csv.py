"""Marks as a plain CSV table, whose first four columns never change."""

from pathlib import Path

from ..._utils.files import write_text
from ..cells import CellWriter, quoted, seconds
from ..listing import Export, Hints, Listing, Mark, extra_keys
from ..tables.grid import Grid
from ..tables.table import FIXED_ROLES, read_table, split_channels

COLUMNS = ("onset", "duration", "description", "channels")
DELIMITER = "|"
# All that quoting can't protect: a file with these is not taken for text.
UNQUOTABLE = r"\x00-\x08"


def read_grid(grid: Grid, hints: Hints) -> Listing:
    """Read a table that has these columns."""
    listing = read_table(grid, hints, FIXED_ROLES)
    listing.row_per_channel = False
    return split_channels(listing, DELIMITER)


def rows_of(
    marks: list[Mark],
    columns: tuple[str, ...],
    cells: CellWriter,
    missing: str = "",
    delimiter: str = DELIMITER,
) -> list[list[str]]:
    """Give a header and the rows: times, label, channels, and then the extras."""
    keys = extra_keys(marks)
    return [cells.header(columns, keys)] + [
        [
            seconds(mark.onset),
            seconds(mark.duration),
            cells.label(mark.label),
            cells.names(mark.channels, delimiter) or missing,
            *(cells.value(mark.extras.get(key), missing) for key in keys),
        ]
        for mark in marks
    ]


def csv_text(rows: list[list[str]]) -> str:
    """Join cells with commas, quoting where needed."""
    return "".join(",".join(map(quoted, row)) + "\n" for row in rows)


def write(path: Path, export: Export) -> None:
    """Write the table."""
    cells = CellWriter("CSV", UNQUOTABLE, escapes=True)
    text = csv_text(rows_of(export.marks, COLUMNS, cells))
    cells.warn()
    write_text(path, text)
