"""Read numbers with either decimal mark, and with or without thousands."""

import re
import unicodedata

from ..listing import setting

_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d?\d?([{other}]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][-+]?\d\d?)?"
    )
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")


def split_unit(cell: str) -> tuple[str, str]:
    """Give the number and the unit of a cell such as ``1 250 ms``."""
    cell = _SPACES.sub("", unicodedata.normalize("NFKC", cell).replace("−", "-"))
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def to_number(text: str, decimal: str) -> float:
    """Read a number. What can't be read with this decimal mark is tried with both."""
    for mark in (decimal, ".", ","):
        if _NUMBER[mark].fullmatch(text):
            thousands = "," if mark == "." else "."
            return float(text.replace(thousands, "").replace(mark, "."))
    raise ValueError(f"{text!r} is not a number.")


def find_decimal(cells: list[str], delimiter: str | None, counts: bool) -> str:
    """Find the decimal mark, or raise an error if ``1,234`` could be read both ways.

    `counts` says that the unit is so small that thousands are as likely as fractions.
    """
    certain: set[str] = set()
    doubtful: dict[str, str] = {}
    for cell in cells:
        number = split_unit(cell)[0]
        if _EITHER.fullmatch(number):
            doubtful.setdefault(number[-4], cell)
        elif len(marks := [m for m in ".," if _NUMBER[m].fullmatch(number)]) == 1:
            certain.add(marks[0])
    seen = certain | set(doubtful)
    if not doubtful or len(certain) == len(seen) == 1:
        return "," if certain == {","} else "."
    if seen == {"."} and not (counts and delimiter == ";"):
        return "."
    if seen == {","} and delimiter == ";":
        return ","
    if len(certain) == 1 and any("." in cell and "," in cell for cell in cells):
        return certain.pop()
    example = doubtful[min(doubtful, key=certain.__contains__)]
    raise ValueError(
        f"The separator in {example!r} may mean decimals or thousands. Say which is "
        f"the decimal separator: {setting('decimal', ',')} or "
        f"{setting('decimal', '.')}."
    )
