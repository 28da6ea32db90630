"""A table of marks in an Excel workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from ..contents import check_size
from ..listing import Hints, Listing, name_some, setting
from ..tables.grid import Grid, NoHeaderError, Row, grid_from_rows
from . import any_table

_DAMAGED = "It is not a whole Excel workbook. Save it again as .xlsx or CSV."


def read(path: Path, hints: Hints) -> Listing:
    """Read the one sheet that has marks, or the one that was asked for."""
    _check_archive(path)
    grids = _read_sheets(path)
    filled = {name: grid for name, grid in grids.items() if grid.lines} or grids
    if not grids:
        raise NoHeaderError
    if hints.sheet is None and len(filled) == 1:
        (grid,) = filled.values()
        return any_table.read_grid(path, grid, hints)
    if hints.sheet not in grids:
        raise ValueError(
            f"Its sheets with marks are {name_some(map(repr, filled))}. Choose one, "
            f"as in {setting('sheet', next(iter(filled)))}."
        )
    return any_table.read_grid(path, grids[hints.sheet], hints)


def _check_archive(path: Path) -> None:
    check_size(path.stat().st_size)
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
    except zipfile.BadZipFile as error:
        raise ValueError(_DAMAGED) from error
    check_size(size, " once unzipped")


def _read_sheets(path: Path) -> dict[str, Grid]:
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError(
            "Reading .xlsx needs openpyxl. Install it with pip install openpyxl, "
            "or save the sheet as CSV."
        ) from error
    grids = {}
    try:
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and the like
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                for sheet in book.worksheets:
                    with suppress(NoHeaderError):
                        grids[sheet.title] = grid_from_rows(_rows(sheet))
    except Exception as error:  # openpyxl fails in many ways on a foreign archive
        raise ValueError(_DAMAGED) from error
    return grids


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value)
