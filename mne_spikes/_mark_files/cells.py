"""Values to and from the cells of a text file, so that text stays text.

A leading apostrophe marks text that would be taken for a formula or a number, as it
does in a spreadsheet.
"""

import math
import re
import unicodedata
from typing import Any

import mne

from .._marks.annotations import ORIGIN_EXTRAS
from .listing import Mark, extra_keys, name_some

CONTROLS = r"\x00-\x1f\x7f\x85\u2028\u2029"
MISSING = frozenset({"", "n/a", "N/A", "nan", "NaN", "NA"})
_FORMULA = re.compile(r"""'*[=+\-@"]""")
_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"-?((0|[1-9][0-9]*)(\.[0-9]+|(\.[0-9]+)?[eE][+-]\d+)|inf)")
_TRUTH = {"True": True, "False": False}


def read_label(cell: str) -> str:
    """Give the text of a cell that can only be text."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def read_value(cell: str) -> Any:
    """Give a cell's number, truth value or text, or None if it has none."""
    if cell in MISSING:
        return None
    if _INTEGER.fullmatch(cell):
        return int(cell)
    if _FLOAT.fullmatch(cell):
        return float(cell)
    if cell[0] == "'" and _looks_like_more_than_text(cell[1:]):
        return cell[1:]
    return _TRUTH.get(cell, cell)


def _looks_like_more_than_text(text: str) -> bool:
    bare = text.lstrip("'")
    return bool(_FORMULA.match(text)) or bare[:1] == "−" or read_value(bare) != bare


def seconds(value: float) -> str:
    """Spell a time to the microsecond, however late it is."""
    return f"{value:.6f}"


def quoted(cell: str) -> str:
    """Quote a CSV cell if a spreadsheet in any country would split it."""
    if re.search(r'[,;"\t\r\n]', cell):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _stand_in(match: re.Match[str]) -> str:
    """Give a letter without its accent, ``?`` for other letters, or else a space."""
    base = unicodedata.normalize("NFD", match[0])[0]
    if not base.isalnum():
        return " "
    return base if base.isascii() else "?"


class CellWriter:
    """Fits text to a format, and keeps count of what that changed.

    `forbidden` is the inside of a regular expression's character class. Where the
    format has no escapes of its own, the apostrophe counts as a change too.
    """

    def __init__(self, format_name: str, forbidden: str, escapes: bool = False):
        self._format_name = format_name
        self._forbidden = re.compile(f"[{forbidden}]")
        self._escapes = escapes
        self._changed: dict[str, str] = {}

    def changed(self, old: str, new: str) -> str:
        """Note a change for the warning, and give the new text."""
        if new != old:
            self._changed[old] = new
        return new

    def plain(self, text: str) -> str:
        """Replace the characters that the format can't hold."""
        return self.changed(text, self._forbidden.sub(_stand_in, text).strip())

    def filled(self, text: str) -> str:
        """Do as `plain` does, for a place that can't be left empty."""
        return self.plain(text) or self.changed(text, "n/a")

    def label(self, text: str) -> str:
        """Spell text for `read_label`."""
        cell = self.filled(text)
        if not _FORMULA.match(cell):
            return cell
        return f"'{cell}" if self._escapes else self.changed(text, f"'{cell}")

    def names(self, names: tuple[str, ...], delimiter: str) -> str:
        """Spell a list of channels."""
        safe = (self.changed(name, name.replace(delimiter, "_")) for name in names)
        return self.label(delimiter.join(safe)) if names else ""

    def value(self, value: Any, missing: str = "") -> str:
        """Spell an extra for `read_value`."""
        if value is None or isinstance(value, float) and math.isnan(value):
            return missing
        if not isinstance(value, str):
            return str(value)
        cell = self.plain(value)
        return f"'{cell}" if _looks_like_more_than_text(cell) else cell

    def header(self, fixed: tuple[str, ...], keys: list[str]) -> list[str]:
        """Name the columns, so that no extra has the name of another column."""
        names = list(fixed)
        for key in keys:
            name = self.label(key)
            while name in names:
                name = self.changed(key, f"{name}_")
            names.append(name)
        return names

    def warn(self) -> None:
        """Report the changes."""
        if self._changed:
            changes = (f"{old!r} as {new!r}" for old, new in self._changed.items())
            mne.utils.warn(
                f"{self._format_name} can't hold some text as it is. Written instead: "
                f"{name_some(changes)}. A plain .csv keeps more."
            )


def warn_of_losses(format_name: str, marks: list[Mark], channels: bool) -> None:
    """Report the extras, and the channels unless the format holds them."""
    lost = []
    if not channels and (count := sum(bool(mark.channels) for mark in marks)):
        lost.append(f"the channels of {count} marks")
    if keys := extra_keys(marks):
        lost.append(f"the extras {name_some(map(repr, keys))}")
    beside = " Keep the .json beside it, which tells mne-spikes who made the marks."
    if lost:
        mne.utils.warn(
            f"{format_name} can't hold {' or '.join(lost)}, which are left out. A "
            f".tsv keeps them.{beside * (not set(keys).isdisjoint(ORIGIN_EXTRAS))}"
        )
