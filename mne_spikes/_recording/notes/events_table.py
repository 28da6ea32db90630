"""Take a recording's notes from the rows of its BIDS events.tsv."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import mne

from ..channel_matching import ChannelMatcher
from .meanings import NOTHING, STATES, UNSCORED, is_bare_edge, meaning_of

_LABELS = """trial_type event_type eventtype annotation_type value description label
    annotation""".split()
_CHANNELS = re.compile(r"chan(nel)?s?|ch_names|electrodes?(_involved\w*)?")
_OUR_NUMBERS = ("score", "amplitude", "threshold", "cluster")
_OUR_TEXTS = "peak_channel method model montage resembles reviewer status".split()
_NO_NOTES = re.compile(r"onset|duration|sample|resembles|\w*(file|stimulation_)\w*")
_SAME_TIME = 0.005  # seconds between an event and its copy in the recording

Row = dict[str, str]


def add_events(
    raw: mne.io.BaseRaw, rows: list[Row], sidecar: Mapping[str, Any], name: str
) -> None:
    """Add the events that the recording lacks. The sidecar explains their codes."""
    notes, matcher = raw.annotations, ChannelMatcher(raw)
    held = defaultdict(list)
    for k, text in enumerate(notes.description.tolist()):
        held[round(notes.onset[k] / _SAME_TIME), text].append(k)
    levels = _levels(sidecar)
    new, untimed = [], 0
    for row in rows:
        row = {
            key: cell for key, cell in row.items() if cell.lower() not in ("", "n/a")
        }
        onset, length = _number(row.get("onset")) + raw.first_time, _duration(row)
        for text in _texts(row, levels):
            if math.isnan(onset):
                untimed += _matters(text)
                continue
            step, names = round(onset / _SAME_TIME), _channels(row, matcher)
            twins = [k for shift in (0, -1, 1) for k in held[step + shift, text]]
            for k in twins:
                notes.extras[k].update(_origin(row))
                notes.duration[k] = max(notes.duration[k], length * _matters(text))
                notes.ch_names[k] = notes.ch_names[k] or names
            is_new = not twins or text.lower().startswith("bad")
            if is_new and onset <= raw.first_time + raw.duration:
                new.append((onset, length, text, names, _origin(row)))
    if new:
        *columns, extras = map(list, zip(*new, strict=True))
        notes.append(*columns, extras=extras)
    if untimed:
        mne.utils.warn(
            f"{untimed} BAD rows or notes of {name} have no onset, and are not used."
        )


def _matters(text: str) -> bool:
    return text.lower().startswith("bad") or meaning_of(text) != NOTHING


def _levels(sidecar: Mapping[str, Any]) -> dict[tuple[str, str], str]:
    """Give the words for each column's codes."""
    return {
        (column.lower(), code): words
        for column, entry in sidecar.items()
        if isinstance(entry, dict) and isinstance(entry.get("Levels"), dict)
        for code, words in entry["Levels"].items()
        if isinstance(words, str)
    }


def _texts(row: Row, levels: Mapping[tuple[str, str], str]) -> Iterator[str]:
    """Yield a row's label, and what any other cell adds to its meaning."""
    labels = [row[key] for key in _LABELS if key in row]
    label = next((x for x in labels if x.lower().startswith("bad")), [*labels, ""][0])
    cells = [
        cell
        if meaning_of(cell).sure and _matters(cell)
        else levels.get((key, cell), cell)
        for key, cell in row.items()
        if not (_NO_NOTES.fullmatch(key) or _CHANNELS.fullmatch(key))
    ]
    edges = [cell for cell in cells if is_bare_edge(cell) and cell != label]
    if edges and meaning_of(label).kind:  # as in "seizure", "offset"
        label = f"{label} {edges[0]}"
    if label:
        yield label
    said = {meaning_of(label).kind} if meaning_of(label).sure else set()
    # The stage in which a spike or a trial fell is no hypnogram.
    is_epoch = _duration(row) > 1 or re.search(r"(?i)^$|sleep|sta[gt]e|epoch", label)
    said |= {"", *(() if is_epoch else (*STATES, UNSCORED))}
    for cell in cells:
        if meaning_of(cell).kind not in said and cell not in (label, *edges):
            said.add(meaning_of(cell).kind)
            yield cell


def _duration(row: Row) -> float:
    length = _number(row.get("duration"))
    if math.isnan(length):
        length = _number(row.get("offset")) - _number(row.get("onset"))
    return length if 0 < length < math.inf else 0.0


def _channels(row: Row, matcher: ChannelMatcher) -> tuple[str, ...]:
    cells = tuple(cell for key, cell in row.items() if _CHANNELS.fullmatch(key))
    return () if "all" in map(str.lower, cells) else matcher.match(cells)


def _origin(row: Row) -> dict[str, str | float]:
    """Give the extras of a mark of ours, which mne-bids writes as columns."""
    if "method" not in row and "reviewer" not in row:
        return {}
    numbers = {key: _number(row[key]) for key in _OUR_NUMBERS if key in row}
    return {key: row[key] for key in _OUR_TEXTS if key in row} | numbers


def _number(cell: str | None) -> float:
    try:
        number = float((cell or "").replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
