"""Read a table by the conventions that its header shows."""

from pathlib import Path

from ..listing import Hints, Listing
from ..tables.grid import Grid, grid_from_text
from ..tables.table import find_roles, read_table
from . import bids, mne_text, plain_csv, tuh

_FALACH_COLUMNS = {"time_in_sec", "annotation", "chans"}


def read(path: Path, text: str, hints: Hints) -> Listing:
    """Read delimited text."""
    return read_grid(path, grid_from_text(text), hints)


def read_grid(path: Path, grid: Grid, hints: Hints) -> Listing:
    """Read the cells of a text file or a sheet."""
    header = tuple(name.lower() for name in grid.header)
    if header[:4] == plain_csv.COLUMNS:
        return plain_csv.read_grid(grid, hints)
    if mne_text.is_mne_csv(grid):
        return mne_text.read_grid(grid, hints)
    if set(tuh.COLUMNS) <= set(header):
        return tuh.read_grid(grid, hints)
    if set(header) >= _FALACH_COLUMNS:
        # Every row is a discharge, and its annotation is free text about it.
        roles = {role: i for role, i in find_roles(grid).items() if role != "label"}
        return read_table(grid, hints, roles)
    if {"onset", "duration"} <= set(header) and ".tsv" in path.name.lower():
        return bids.read_grid(path, grid, hints)
    return read_table(grid, hints)
