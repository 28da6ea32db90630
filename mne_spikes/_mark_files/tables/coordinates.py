"""Read a table of electrodes' names and coordinates."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._recording.positions import METRES
from ..contents import filled_lines
from .grid import Grid, NoHeaderError, grid_from_rows, grid_from_text
from .numbers import split_unit, to_number

_MISSING = ("", "n/a", "na", "nan", "#n/a", "none", "null", "-", "?")
_NAME = re.compile(r"name|label|chan|contact|electrode", re.IGNORECASE)
_NUMBER = re.compile(r'"?[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?"?')
# The columns of a table with no header, by which of its cells are numbers or text.
_BARE_HEADERS = {
    "tnnn": "name x y z",
    "nnnn": "name x y z",
    "nnnt": "x y z name",
    "nnnnt": "number x y z name",
}


class Coordinates(NamedTuple):
    """Each row's point, NaN if it has none, and the ways to name the rows."""

    xyz: np.ndarray
    namings: list[list[str]]  # the likeliest first
    unit: str
    is_mni: bool


def read_coordinates(text: str) -> Coordinates:
    """Read a table with the columns x, y and z, or just names and three numbers."""
    grid = _grid(text)
    words, columns = _axes(grid.header)
    units, rows, points = {word for word in words if word in METRES}, [], []
    for row, line in enumerate(grid.lines):
        cells = [grid.columns[column][row] for column in columns]
        if grid.columns[0][row].startswith("#"):
            continue
        if (unit := cells[0].strip("()[]").lower()) in METRES:
            units.add(unit)
        elif not all(cell.lower() in _MISSING for cell in cells):
            numbers = [split_unit(cell) for cell in cells]
            units.update(unit.lower() for _, unit in numbers if unit)
            points.append(_point([number for number, _ in numbers], line))
            rows.append(row)
    if len(units) > 1:
        raise ValueError(f"It mixes the units {' and '.join(sorted(units))}.")
    namings = _namings(grid.take(rows), columns)
    xyz = np.reshape(points, (-1, 3))
    return Coordinates(xyz, namings, "".join(units), "mni" in words)


def _grid(text: str) -> Grid:
    try:
        grid = grid_from_text(text, _score)
    except NoHeaderError:
        grid = _bare_grid(text)
    if not _axes(grid.header)[1]:
        raise NoHeaderError
    return grid


def _bare_grid(text: str) -> Grid:
    """Read a table with no header, as .sfp and .xyz files are."""
    for delimiter in (";", ",", None, "\t"):
        rows = [(n, line.split(delimiter)) for n, line in filled_lines(text)]
        first = rows[0][1] if rows else []
        kinds = "".join("n" if _NUMBER.fullmatch(c.strip()) else "t" for c in first)
        if header := _BARE_HEADERS.get(kinds):
            rows.insert(0, (0, header.split()))
            return grid_from_rows(rows, delimiter or " ", _score)
    raise NoHeaderError


def _score(cells: Sequence[str]) -> int:
    return len(_axes(cells)[1])


def _axes(header: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
    """Give the columns of x, y and z, if any, and their headings' other words."""
    sets: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for column, heading in enumerate(header):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?<=mni)|(?=mni))", " ", heading)
        words = re.findall(r"[a-z]+", spaced.lower())
        if len(axes := [word for word in words if word in tuple("xyzras")]) == 1:
            others = tuple(word for word in words if word != axes[0])
            sets[others].setdefault(axes[0], column)
    whole = [
        (words, [found[axis] for axis in axes])
        for axes in ("xyz", "ras")
        for words, found in sets.items()
        if found.keys() >= set(axes)
    ]
    # Of several, the plain one is what a sidecar describes, and MNI describes itself.
    whole.sort(
        key=lambda each: (bool(set(each[0]) - set(METRES)), "mni" not in each[0])
    )
    return whole[0] if whole else ((), [])


def _point(numbers: list[str], line: int) -> list[float]:
    if any(number.lower() in _MISSING for number in numbers):
        return [np.nan] * 3
    try:
        # No coordinate has thousands, so a comma is a decimal mark.
        return [to_number(number.replace(",", "."), ".") for number in numbers]
    except ValueError as error:
        raise ValueError(f"Line {line}: {error}") from None


def _namings(grid: Grid, axes: list[int]) -> list[list[str]]:
    """Give each other column, and then each joined to the next, as "LA" and "1"."""
    others = [k for k in range(len(grid.header)) if k not in axes]
    if not others:
        raise ValueError("It has no column of the electrodes' names.")
    likely = sorted(others, key=lambda k: not _NAME.search(grid.header[k]))
    joined = [
        list(map(str.__add__, grid.columns[k], grid.columns[k + 1]))
        for k in others
        if k + 1 in others
    ]
    return [grid.columns[k] for k in likely] + joined
