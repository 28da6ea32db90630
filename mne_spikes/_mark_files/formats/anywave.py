"""Marks in AnyWave's .mrk files, which Delphos writes too."""

import re
from pathlib import Path
from typing import Any

from ..._utils.files import write_text
from ..cells import CONTROLS, CellWriter, read_label, seconds, warn_of_losses
from ..contents import filled_lines, parse_lines
from ..listing import Export, Hints, Listing, Mark

HEADER = "// AnyWave Marker File"
_COLOUR = re.compile(r"#[0-9a-fA-F]{6}([0-9a-fA-F]{2})?")
_NO_VALUE = -1


def read(path: Path, text: str, hints: Hints) -> Listing:
    """Read the markers. A value and a colour become extras."""
    lines = (
        line for line in filled_lines(text) if not line[1].lstrip().startswith("//")
    )
    layout = "an AnyWave marker (label, value, onset and duration, parted by tabs)"
    return Listing(parse_lines(lines, _parse, layout))


def _parse(line: str) -> Mark:
    label, value, onset, *rest = (cell.strip() for cell in line.rstrip().split("\t"))
    duration, *rest = rest or [""]
    extras: dict[str, Any] = {}
    if _number(value or "-1") != _NO_VALUE:
        extras["value"] = _number(value)
    channels: list[str] = []
    for cell in rest:
        if _COLOUR.fullmatch(cell):
            extras["color"] = cell
        else:
            channels += filter(None, map(str.strip, read_label(cell).split(",")))
    times = _number(onset), _number(duration or "0")
    return Mark(*times, read_label(label), tuple(channels), extras)


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))


def write(path: Path, export: Export) -> None:
    """Write the markers."""
    cells = CellWriter("AnyWave's .mrk", CONTROLS)
    lines = [HEADER, *(_line(mark, cells) for mark in export.marks)]
    lost = [mark._replace(extras=_split_extras(mark)[2]) for mark in export.marks]
    warn_of_losses("AnyWave's .mrk", lost, channels=True)
    cells.warn()
    write_text(path, "\n".join(lines) + "\n")


def _split_extras(mark: Mark) -> tuple[Any, str, dict[str, Any]]:
    """Give the value, the colour, and the extras that have no place."""
    rest = dict(mark.extras)
    has_value = isinstance(rest.get("value"), int | float)
    value = float(rest.pop("value")) if has_value else _NO_VALUE
    colour = rest.pop("color") if _COLOUR.fullmatch(str(rest.get("color"))) else ""
    return value, colour, rest


def _line(mark: Mark, cells: CellWriter) -> str:
    value, colour, _ = _split_extras(mark)
    label = cells.label(mark.label)
    if label.startswith("//"):
        label = cells.changed(mark.label, f"_{label}")
    fields = [label, str(value), seconds(mark.onset), seconds(mark.duration)]
    return "\t".join(filter(None, [*fields, cells.names(mark.channels, ","), colour]))
