"""Word warnings and errors for a reader of the page, who has no Python and no shell."""

import re
from pathlib import Path

_CODE = re.compile(
    r"Python|\braw\.|\bmne[._-]\w|\w=\S|\s--\w|\bpicks\b|\w+_\w+\(|info\["
)
# The first that fits names the control that a warning offers.
_CONTROLS = {
    "unit": r"\bunits?\b|microvolt",
    "notes": r"\bnotes? that may be\b",
    "montage": r"\bmontage|\breference\b|bipolar",
    "channels": r"channel|electrode|contact",
}


def notice(text: str) -> dict[str, str | None]:
    """Drop the sentences that give code, and name a control in their place."""
    sentences = re.split(r"(?<=[.!?])\s+(?=[A-Z'(])", text)
    plain = [each for each in sentences if not _CODE.search(each)] or sentences[:1]
    fitting = (
        name for name, words in _CONTROLS.items() if re.search(words, text, re.I)
    )
    return {"text": " ".join(plain), "control": next(fitting, None)}


def without_folders(text: str, folder: Path) -> str:
    """Take the server's folder out of a message, however a system spells it."""
    parts = (re.escape(part) for part in re.split(r"[/\\]", str(folder)))
    inside = r"(?:[/\\]+[\w.-]*[0-9a-f]{16}(?:[/\\]+files)?)?[/\\]*"
    return re.sub(r"[/\\]+".join(parts) + inside, "", text, flags=re.I)
