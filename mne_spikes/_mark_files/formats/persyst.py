"""The comments of a Persyst .lay file."""

import re
from pathlib import Path

from ..contents import parse_lines, sections
from ..listing import Hints, Listing, Mark
from ..origins import own_offset

_DETECTION = re.compile(r"@?Spike(?:Gen)? +([a-z]+'?(?:\d+|z)(?:-\w+)?)(?: |$)", re.I)


def read(path: Path, text: str, hints: Hints) -> Listing:
    """Read the comments, and nothing about the patient."""
    found = sections(text)
    if not {"fileinfo", "comments"} & set(found):
        raise ValueError(
            "It is not a Persyst layout, as it has no [FileInfo] or [Comments]. Give "
            "the .lay file that Persyst saved with the recording."
        )
    layout = "a Persyst comment (onset, duration, state, type, text)"
    marks = parse_lines(found.get("comments", []), _parse, layout)
    return Listing(marks, offset=own_offset(hints.raw, path))


def _parse(line: str) -> Mark:
    onset, duration, _, _, text = map(str.strip, line.split(",", 4))
    detection = _DETECTION.match(text)
    channels = (detection[1],) if detection else ()
    return Mark(float(onset), float(duration), text, channels, {})
