"""Turn a table with a header into marks."""

import logging
import re
from typing import Any

import mne

from ..._marks.labels import is_spike_label, names_a_spike
from ..cells import MISSING, read_label, read_value
from ..listing import Hints, Listing, Mark, name_some
from .grid import Grid
from .header import columns_for, parse_heading
from .qualifiers import apply_qualifiers
from .times import TimeReader

FIXED_ROLES = {"onset": 0, "duration": 1, "label": 2, "channel": 3}  # in our own tables
_RESERVED = ("onset", "duration", "description", "ch_names", "hed_string")  # by MNE
_TEXT_EXTRAS = ("peak_channel",)
_TYPED_NUMBER = re.compile(r"[-−]?\d+([.,]\d+)?([eE][+-]\d+)?")
_NO_TIME = re.compile(r"(?!.*\d:\d\d)[^\W\d_].*|", re.DOTALL)
_NO_CHANNEL = frozenset({"", "n/a", "nan", "-", "all", "none"})
_LONGEST_SPIKE = 10.0  # seconds


def read_table(
    grid: Grid, hints: Hints, roles: dict[str, int] | None = None
) -> Listing:
    """Read a grid, finding which column has which role unless that is given."""
    is_ours = roles is FIXED_ROLES or grid.header[:3] == [
        "onset",
        "duration",
        "description",
    ]
    roles = roles or find_roles(grid)
    for column, heading in enumerate(grid.header if hints.label_heading else ()):
        if re.search(str(hints.label_heading), heading):
            roles = roles | {"label": column}
    grid = _rows_with_times(grid, roles["onset"])
    times = TimeReader(grid, roles, hints)
    onsets, durations = times.read()
    labels = _labels(grid, roles)
    marks = list(
        map(
            Mark,
            onsets.tolist(),
            durations.tolist(),
            apply_qualifiers(grid, roles, labels, is_ours),
            _channels(grid, roles),
            _extras(grid, roles, times.decimal),
        )
    )
    if "duration" in roles:
        _check_durations(marks, grid, roles["duration"])
    return Listing(
        marks,
        times.origin,
        by_clock=times.by_clock,
        row_per_channel=True,
        channels_unsplit=True,
    )


def find_roles(grid: Grid) -> dict[str, int]:
    """Choose a column for each role that the header has."""
    roles = {}
    for role in ("onset", "duration", "stop", "channel", "date"):
        if columns := columns_for(role, grid.header):
            roles[role] = columns[0]
            _check_one(role, [grid.header[column] for column in columns[:2]])
    if "duration" in roles:
        roles.pop("stop", None)
    if (label := _label_column(grid, set(roles.values()))) is not None:
        roles["label"] = label
    used = ", ".join(f"{grid.header[i]!r} as {role}" for role, i in roles.items())
    rest = "" if "label" in roles else " With no labels, every row is a spike."
    logging.getLogger("mne").info(f"Reading {used}.{rest}")
    return roles


def _check_one(role: str, names: list[str]) -> None:
    if role == "onset" and names[1:] and len(set(map(parse_heading, names))) == 1:
        raise ValueError(
            f"Both {names[0]!r} and {names[1]!r} may hold the marks' times. Name the "
            "right column 'onset' and the other something else."
        )


def _label_column(grid: Grid, taken: set[int]) -> int | None:
    """Choose the column of labels by its heading, and then by whether it says spike."""
    named = [i for i in columns_for("label", grid.header) if any(grid.columns[i])]
    if named and (len(named) == 1 or parse_heading(grid.header[named[0]]).rank == 0):
        return named[0]
    # Remarks on a few rows are not labels, though they may well mention a spike.
    others = [
        i for i in range(len(grid.header)) if i not in taken and all(grid.columns[i])
    ]
    for i in named or others:
        if any(map(names_a_spike, set(grid.columns[i]))):
            return i
    return named[0] if named else None


def _rows_with_times(grid: Grid, column: int) -> Grid:
    """Leave out comments, rows with no time, and words under the table."""
    cells, first = grid.columns[column], grid.columns[0]
    end = len(cells)
    while end > 1 and _NO_TIME.fullmatch(cells[end - 1]):
        end -= 1
    comments = {
        row
        for row, cell in enumerate(first)
        if cell[:1] == "#" and (column == 0 or not cells[row])
    }
    timeless = {row for row, cell in enumerate(cells) if cell in MISSING or row >= end}
    if lines := [str(grid.lines[row]) for row in sorted(timeless - comments)]:
        mne.utils.warn(
            f"{len(lines)} rows have no time and are left out: line {name_some(lines)}."
        )
    skipped = comments | timeless
    return (
        grid.take([i for i in range(len(cells)) if i not in skipped])
        if skipped
        else grid
    )


def _labels(grid: Grid, roles: dict[str, int]) -> list[str]:
    if "label" not in roles:
        return ["spike"] * len(grid.lines)
    return [read_label(cell) or "n/a" for cell in grid.columns[roles["label"]]]


def _channels(grid: Grid, roles: dict[str, int]) -> list[tuple[str, ...]]:
    if "channel" not in roles:
        return [()] * len(grid.lines)
    cells = grid.columns[roles["channel"]]
    return [() if c.lower() in _NO_CHANNEL else (read_label(c),) for c in cells]


def _extras(grid: Grid, roles: dict[str, int], decimal: str) -> list[dict[str, Any]]:
    extras: list[dict[str, Any]] = [{} for _ in grid.lines]
    taken = {i for role, i in roles.items() if role != "date"}
    keys = list(_RESERVED)
    commas = decimal == "," or grid.delimiter == ";"
    for i, column in enumerate(grid.columns):
        if i in taken:
            continue
        key = read_label("".join(grid.header[i : i + 1])) or f"column_{i + 1}"
        while key in keys:
            key += "_"
        keys.append(key)
        for row, cell in zip(extras, column, strict=True):
            if (commas or cell[:1] == "−") and _TYPED_NUMBER.fullmatch(cell):
                cell = cell.replace(",", ".").replace("−", "-")
            if (value := read_value(cell)) is not None:
                row[key] = str(value) if key in _TEXT_EXTRAS else value
    return extras


def _check_durations(marks: list[Mark], grid: Grid, column: int) -> None:
    """Warn of spikes that last so long that milliseconds were surely meant."""
    if re.search(r"[:a-zA-Z]", "".join(set(grid.columns[column]) - MISSING)):
        return
    heading = grid.header[column]
    lengths = [mark.duration for mark in marks if is_spike_label(mark.label)]
    lengths = [length for length in lengths if length]
    if lengths and min(lengths) >= _LONGEST_SPIKE and not parse_heading(heading).unit:
        mne.utils.warn(
            f"The column {heading!r} has no unit, and as seconds every spike lasts "
            f"{min(lengths):g} s or more. If it is in ms, name it '{heading} (ms)'."
        )


def split_channels(listing: Listing, delimiter: str) -> Listing:
    """Split the cells of channels at the delimiter that the format states."""
    split = {
        cell: tuple(filter(None, map(str.strip, "".join(cell).split(delimiter))))
        for cell in {mark.channels for mark in listing.marks}
    }
    listing.marks = [m._replace(channels=split[m.channels]) for m in listing.marks]
    listing.channels_unsplit = False
    return listing
