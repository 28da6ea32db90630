"""Tell what each column of a table holds from its heading."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

_UNIT_WORDS = {
    "s": "s seg segs sec secs second seconds sek sekunden "
    "secondes segundos secondi seconden",
    "ms": "ms msec msecs millisec millisecond milliseconds millis millisekunden",
    "us": "us μs usec microseconds",
    "min": "min mins minute minutes minuten",
    "h": "h hours",
    "samples": "sample samples samp smp",
    "clock": "clock wall wallclock uhrzeit tageszeit klok horario heure hora ora",
    "elapsed": "elapsed relative",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_FILLERS = frozenset("in of the en de del spike spikes ied discharge eeg".split())
# Each role's headings, without spaces, in groups from the most to the least telling.
_HEADINGS = {
    "onset": (
        "onset onsets onsettime timeonset eventonset",
        "start starttime timestart begin begintime beginning tstart eventstart from "
        "beginn anfang startzeit debut inicio inizio",
        "time times t eventtime timestamp datetime timepoint latency timefromstart "
        "zeit zeitpunkt temps tiempo tempo tijd tid czas",
        "peak peaktime timepeak peaklatency",
        "position pos index number",
    ),
    "duration": ("duration durations dur length dauer duree duracion durata duur",),
    "stop": ("stop end stoptime endtime timeend tend offset to ende fin fine einde",),
    "label": (
        "trialtype",
        "description label labels type event events eventtype eventname eventlabel "
        "annotation annotations annotationtype stimtype marker markertype mark class "
        "category finding morphology typ ereignis bezeichnung beschreibung befund "
        "evenement evento tipo",
        "title titel titre",
    ),
    "channel": (
        "channel channels chan chans ch chs chname chnames channelname channelnames "
        "channellabel electrode electrodes contact contacts lead leads derivation "
        "kanal kanale elektrode elektroden canal canaux canales canale kanaal voie "
        "voies derivations ableitung ableitungen electrodo electrodos derivacion "
        "derivaciones derivazione elettrodo elettrodi canali kanalen kontakt kontakte",
    ),
    "date": ("date datum fecha data day tag jour dia giorno dag recordingday",),
}
_ROLES = {
    heading: (role, rank)
    for role, groups in _HEADINGS.items()
    for rank, group in enumerate(groups)
    for heading in group.split()
}
# A bare "peak" may be an amplitude, and a bare "number" a count.
_TIMES_ONLY_WITH_UNIT = frozenset("peak position pos index number".split())
PEAK_RANK = _ROLES["peak"][1]
_LAST_RANK = _ROLES["position"][1]
_CLOCK_PATTERN = re.compile(
    r"\b(h+:)?m+(?:in)?([:.])s+(?:ec)?(?:[.,:]\w+)?\b|\bh+:m+(?:in)?\b"
)


class Heading(NamedTuple):
    """A column's role, how surely it has it (0 is best), and its unit if stated."""

    role: str | None
    rank: int = 0
    unit: str | None = None
    fields: str = ""  # "h:m", "m:s" or "m.s", if it says that times have these two


@lru_cache(maxsize=1024)
def parse_heading(text: str) -> Heading:
    """Understand a heading such as ``Start time [ms]`` or ``time_in_sec``."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    text = "".join(c for c in text.lower() if not unicodedata.combining(c))
    text = text.replace("time of day", "clock")
    fields = ""
    if (match := _CLOCK_PATTERN.search(text)) and not match[1]:
        fields = f"m{match[2]}s" if match[2] else "h:m"
    text = _CLOCK_PATTERN.sub("elapsed" * fields.startswith("m"), text)
    words = [word for word in re.findall(r"[^\W_]+", text) if word not in _FILLERS]
    units = [_UNITS[word] for word in words if word in _UNITS]
    # In "Elapsed time (s)" the last word counts.
    unit = units[-1] if units else None
    name = "".join(word for word in words if word not in _UNITS)
    if unit and not name:
        return Heading("onset", _LAST_RANK, unit, fields)
    if name in _TIMES_ONLY_WITH_UNIT and not unit:
        return Heading(None)
    role, rank = _ROLES.get(name, (None, 0))
    return Heading(role, rank, unit, fields)


def is_unit(text: str) -> bool:
    """Tell whether a cell holds just a unit of time."""
    return text.strip("()[] ").lower() in _UNITS


def header_score(cells: Sequence[str]) -> int:
    """Count the roles that a row names; 0 unless it can be a header with a time."""
    if any(re.fullmatch(r"[-+]?\d[\d.,:/ -]*", cell) for cell in cells):
        return 0
    roles = {parse_heading(cell).role for cell in cells if len(cell) < 80} - {None}
    return len(roles) if "onset" in roles else 0


def columns_for(role: str, header: Sequence[str]) -> list[int]:
    """Give the columns that may have a role, the likeliest first."""
    headings = {i: parse_heading(name) for i, name in enumerate(header)}
    found = [i for i, heading in headings.items() if heading.role == role]
    return sorted(found, key=lambda i: (headings[i].rank, headings[i].unit is None))
