"""Find a table's delimiter, header and rows among titles and empty lines."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from .header import header_score, is_unit

_DELIMITERS = "\t;,| "
_TITLE_ROWS = 50
_SAMPLE = 20_000  # characters in which the header is looked for
_BARE_TIME = re.compile(r"\d[\d:]*([.,]\d+)?")

Row = tuple[int, list[str]]
Score = Callable[[Sequence[str]], int]  # how telling a row is as the header, or 0


class Grid(NamedTuple):
    """A table's text by column, with the line on which each row stands."""

    header: list[str]
    columns: list[list[str]]
    lines: list[int]
    delimiter: str | None

    def take(self, rows: list[int]) -> "Grid":
        """Select rows."""
        columns = [[column[row] for row in rows] for column in self.columns]
        return self._replace(columns=columns, lines=[self.lines[row] for row in rows])


class NoHeaderError(ValueError):
    """No row names a column of times."""

    def __init__(self) -> None:
        super().__init__(
            "It is not a table of marks: no row near the top names a column of times. "
            "Add a header such as 'onset, duration, label, channel'."
        )


def grid_from_text(text: str, score: Score = header_score) -> Grid:
    """Split text by the delimiter that gives the most telling header."""
    delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:_SAMPLE], each, score))
    try:
        return grid_from_rows(
            _rows(text, delimiter, csv.QUOTE_MINIMAL), delimiter, score
        )
    except csv.Error:
        pass  # A stray quotation mark, which would swallow the rows after it.
    try:
        return grid_from_rows(_rows(text, delimiter, csv.QUOTE_NONE), delimiter, score)
    except csv.Error:
        raise NoHeaderError from None


def _fit(sample: str, delimiter: str, score: Score) -> float:
    lines = islice(filter(str.strip, sample.splitlines()), _TITLE_ROWS)
    rows = (next(csv.reader([line], delimiter=delimiter)) for line in lines)
    best = max((_telling(_trim(row), delimiter, score) for row in rows), default=0)
    # Spaces also part the words of a title, so one word is no evidence for them.
    return best - 1 if delimiter == " " else best


def _telling(cells: list[str], delimiter: str, score: Score) -> float:
    """Score a header. "Time,IED" is two columns, though "Time, s" is one."""
    points = score(cells)
    are_whole = all(c.count("(") == c.count(")") and not is_unit(c) for c in cells)
    return points + 0.5 * (
        points > 0 and len(cells) > 1 and are_whole and delimiter != " "
    )


def _rows(text: str, delimiter: str, quoting: int) -> Iterator[Row]:
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
        quoting=quoting,  # type: ignore[arg-type]
    )
    for cells in reader:
        if quoting == csv.QUOTE_NONE:
            cells = [re.sub(r'^"([^"]*)"\s*$', r"\1", cell) for cell in cells]
        yield reader.line_num, cells


def _trim(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def grid_from_rows(
    rows: Iterable[Row], delimiter: str | None = None, score: Score = header_score
) -> Grid:
    """Take the rows under the header, less those that are empty or repeat it."""
    trimmed = ((line, _trim(cells)) for line, cells in rows)
    filled = (row for row in trimmed if row[1])
    top = list(islice(filled, _TITLE_ROWS))
    header, first = _find_header([cells for _, cells in top], score)
    grid = Grid(header, [[] for _ in header], [], delimiter)
    for line, cells in chain(top[first:], filled):
        if cells == header:
            continue
        if len(cells) > len(header):
            _widen(grid, line, cells)
        cells += [""] * (len(grid.columns) - len(cells))
        for column, cell in zip(grid.columns, cells, strict=True):
            column.append(cell)
        grid.lines.append(line)
    return grid


def _find_header(rows: list[list[str]], score: Score) -> tuple[list[str], int]:
    """Give the header, and the place of the row after it."""
    if any(map(score, rows)):
        # Of equals the last, as a title such as "Spike times" may stand above it.
        named = (cells for cells in reversed(rows) if not all(map(is_unit, cells)))
        header = max([*named, *rows], key=score)
        return _with_units(header, rows, rows.index(header) + 1)
    if rows and all(_BARE_TIME.fullmatch(" ".join(cells)) for cells in rows):
        return ["time"], 0
    raise NoHeaderError


def _with_units(
    header: list[str], rows: list[list[str]], after: int
) -> tuple[list[str], int]:
    """Add a row of units, if one follows, to the headings above it."""
    units = rows[after] if after < len(rows) else []
    if not any(map(is_unit, units)) or any(cell[:1].isdigit() for cell in units):
        return header, after
    pairs = zip_longest(header, units, fillvalue="")
    return [f"{name} ({u})" if is_unit(u) else name for name, u in pairs], after + 1


def _widen(grid: Grid, line: int, cells: list[str]) -> None:
    """Make room for notes beside a sheet's table; in text, the row has slipped."""
    if grid.delimiter is not None and not cells[0].startswith("#"):
        raise ValueError(
            f"Line {line} has {len(cells)} cells and the header has "
            f"{len(grid.header)}. Give each column a heading, and put quotation marks "
            f"around a cell that holds {grid.delimiter!r}."
        )
    while len(grid.columns) < len(cells):
        grid.columns.append([""] * len(grid.lines))
