"""Get a file's bytes or text, within the limit on size."""

import codecs
import csv
import gzip
import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import mne

from .listing import Mark, setting

LIMIT = 100_000_000
# UTF-32 first, as its little-endian mark begins like that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY = re.compile(r"[\x00-\x08]")
_LINE_END = re.compile(r"\r\n|\r|\n")

Line = tuple[int, str]


def check_size(size: int, state: str = "") -> None:
    """Refuse more bytes than any list of marks needs."""
    if size > LIMIT:
        raise ValueError(
            f"It is over the limit of {LIMIT // 10**6} MB for a file of marks{state}. "
            "Check that it is the marks and not the recording, or split it."
        )


def read_bytes(path: Path) -> bytes:
    """Read a file, unzipping it if it is gzipped."""
    check_size(path.stat().st_size)
    with open(path, "rb") as file:
        if not file.peek(2).startswith(b"\x1f\x8b"):
            return file.read(LIMIT)
        try:
            data = gzip.GzipFile(fileobj=file).read(LIMIT + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError("It is damaged or cut short. Copy it again.") from error
    check_size(len(data), " once unzipped")
    return data


def read_text(path: Path, encoding: str | None) -> str:
    """Read text in the given encoding, or else in the one that its bytes show."""
    data = read_bytes(path)
    text, doubt = decode(data, encoding, _unicode_encoding(data))
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if _BINARY.search(text):
        raise ValueError(
            "It is not text, although its extension suggests a text file of marks. "
            "Export the marks again, as CSV for example."
        )
    if doubt:
        mne.utils.warn(f"{path.name} {doubt}")
    return text


def decode(data: bytes, encoding: str | None, expected: str) -> tuple[str, str]:
    """Give the text, and the end of a warning if its encoding had to be assumed."""
    try:
        return data.decode(encoding or expected), ""
    except UnicodeError:
        if encoding:
            raise ValueError(f"It is not {encoding}. Give another encoding.") from None
    text = data.decode(expected, errors="replace")
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - damaged
    if data.startswith(tuple(_BYTE_ORDER_MARKS)) or sound > damaged:
        doubt = f"has {damaged} damaged letters, which are read as U+FFFD."
    else:
        text = data.decode("cp1252", errors="replace")
        doubt = "is not UTF-8, and was read as Western European (cp1252)."
    cure = f"name the code page, such as {setting('encoding', 'cp1251')}"
    return text, f"{doubt} If letters look wrong, {cure}."


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of digits and ASCII.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return encoding
    return "utf-8"


def filled_lines(text: str) -> Iterator[Line]:
    """Give the lines that are not blank, with their numbers."""
    numbered = enumerate(_LINE_END.split(text), 1)
    return ((number, line) for number, line in numbered if line.strip())


def sections(text: str) -> dict[str, list[Line]]:
    """Give the lines under each ``[heading]``, which is put in lower case.

    configparser won't do, as these lines need not have keys and may repeat.
    """
    found: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in filled_lines(text):
        if heading := re.match(r"\s*\[(.+?)\]\s*([;#].*)?$", line):
            current = found.setdefault(heading[1].strip().lower(), [])
        elif not line.lstrip().startswith((";", "#")):
            current.append((number, line.strip()))
    return found


def parse_lines(
    lines: Iterable[Line], parse: Callable[[str], Mark], layout: str
) -> list[Mark]:
    """Make a mark of each line, or name the first that does not fit the layout."""
    marks = []
    for number, line in lines:
        try:
            mark = parse(line)
            if not math.isfinite(mark.onset + mark.duration) or mark.duration < 0:
                raise ValueError
        except (ValueError, LookupError, csv.Error):
            raise ValueError(
                f"Line {number}, {line[:60]!r}, is not {layout}. Correct it, or if "
                f"the file is of another kind, say which, as in "
                f"{setting('fmt', 'csv')}."
            ) from None
        marks.append(mark)
    return marks
