"""Place times of day, elapsed times and dates in a recording."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
from dateutil import parser

from ..._recording.clock import has_local_clock
from ..._recording.gaps import clock_duration
from ..listing import setting
from ..origins import clock_start

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = 86400.0
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_CLOCK = re.compile(
    r"(?:(?P<h>\d+):(?=[0-5]?\d:))?(?P<m>\d+):(?P<s>[0-5]?\d|(?(h)60|(?!)))"
    r"(?:(?:[.,]|:(?=\d{3}$))(?P<fraction>\d+))?\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_WITH_LETTERS = re.compile(
    r"(?:(\d+) ?h ?)?(?:(\d+) ?(?:m(?:in|n)?|'|$) ?)?"
    r"(?:([\d.,]+) ?(?:s(?:ec)?|\"|'')?)?",
    re.IGNORECASE,
)
_DATED = re.compile(
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?\.?[ -][a-z]{3,9}\.?[ -]\d{2,4}"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4}),?(?:[ T]+(\d.*))?",
    re.IGNORECASE,
)


def is_dated(cell: str) -> bool:
    """Tell whether a cell holds a date as well as a time."""
    match = _DATED.fullmatch(cell)
    return bool(match and (match[2] or re.match(r"\d{4}-", cell)))


def with_colons(cell: str) -> str:
    """Spell ``12h03m15s``, ``3'15"``, ``12.03.15`` and ``1:03 PM`` as ``h:mm:ss``."""
    cell = re.sub(r"(?i) ?uhr$", "", cell)
    if (match := _WITH_LETTERS.fullmatch(cell)) and sum(map(bool, match.groups())) > 1:
        hours, minutes, seconds = (part or "0" for part in match.groups())
        return f"{hours}:{minutes}:{seconds}" if match[1] else f"{minutes}:{seconds}"
    cell = re.sub(r"^(\d\d?)\.(\d\d)\.(\d\d)(?!\d)", r"\1:\2:\3", cell)
    return re.sub(r"(?i)^(\d\d?:\d\d)(?= ?[ap]\.?m)", r"\1:00", cell)


def clock_seconds(cell: str, hours_first: bool = False) -> float:
    """Read ``h:mm:ss.f`` as seconds, and two fields as ``m:ss.f`` or as ``h:mm``."""
    if hours_first and cell.count(":") == 1:
        cell += ":00"
    match = _CLOCK.fullmatch(cell)
    if match is None:
        raise ValueError(f"{cell!r} is not a time.")
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    seconds = float(f"{match['s']}.{match['fraction'] or 0}")
    return 3600 * hours + 60 * int(match["m"]) + seconds


def parse_date(cell: str, near: datetime | None) -> datetime:
    """Read a date and time. Of 1 February and 2 January, take the nearer to `near`."""
    with suppress(ValueError):
        date = datetime.fromisoformat(cell)
        return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    if not (match := _DATED.fullmatch(cell)):
        raise ValueError(f"{cell!r} is not a date.")
    orders = [False] if re.match(r"\d{4}", cell) else [False, True]
    days = {
        parser.parse(match[1], dayfirst=first).replace(tzinfo=UTC) for first in orders
    }
    if not re.search(r"\d{4}", match[1]) and near:  # a short year may be last century's
        days |= {day.replace(year=day.year - 100) for day in days}
    if len(days) > 1 and near is None:
        raise ValueError(f"{cell!r} is not one date.")
    day = min(days, key=lambda each: abs(each - (near or each)))
    return day + timedelta(
        seconds=clock_seconds(with_colons(match[2] or "0:0:0"), True)
    )


def zone_of(cell: str) -> timedelta | None:
    """Give the offset from UTC that a date states."""
    with suppress(ValueError):
        return datetime.fromisoformat(cell).utcoffset()
    return None


def zone_shift(times: np.ndarray, zone: timedelta, raw: mne.io.BaseRaw) -> float:
    """Give the seconds that put times in UTC on a recording's clock, which has no zone.

    The format says whether that clock is local, unless the times fit only otherwise.
    """
    is_local, local, length = (
        has_local_clock(raw),
        zone.total_seconds(),
        clock_duration(raw),
    )
    usual, other = (local, 0.0) if is_local else (0.0, local)
    fits, other_fits = (
        np.any((times + shift >= 0) & (times + shift <= length))
        for shift in (usual, other)
    )
    shift = other if other_fits and not fits else usual
    if is_local or (local and other_fits):
        taken = "as they are written" if shift == local else "in UTC"
        mne.utils.warn(
            f"The times have a zone, and the recording's clock may be in another. They "
            f"were taken {taken}. If that is wrong, write them as its clock showed "
            "them, with no zone."
        )
    return shift


def are_day_numbers(numbers: np.ndarray, raw: mne.io.BaseRaw) -> bool:
    """Tell whether numbers are dates in a recording, as a spreadsheet counts days."""
    start = clock_start(raw)
    if start is None or numbers.max() <= raw.duration:
        return False
    seconds = numbers * DAY - (start - _SPREADSHEET_EPOCH).total_seconds()
    return bool(np.all((seconds > -1) & (seconds < raw.duration + 1)))


def start_of_day(raw: mne.io.BaseRaw | None) -> float:
    """Give the time of day at which a recording began, in seconds."""
    if (start := clock_start(raw)) is None:
        raise ValueError(
            "Times of day need the time at which the recording began. Pass raw "
            "(--recording), with its date set by raw.set_meas_date if it has none."
        )
    return (
        start - start.replace(hour=0, minute=0, second=0, microsecond=0)
    ).total_seconds()


def since_start(seconds: np.ndarray, raw: mne.io.BaseRaw | None) -> np.ndarray:
    """Count times of day from a recording's start, going on past midnight."""
    return np.round(seconds - start_of_day(raw), 6) % DAY


def clock_or_elapsed(
    elapsed: np.ndarray,
    of_day: np.ndarray | None,
    cells: list[str],
    raw: mne.io.BaseRaw | None,
) -> str:
    """Tell which of two readings is meant, if just one fits the recording."""
    if any(cell[-1] in "mM." for cell in cells):
        return "clock"
    is_short = all(cell.count(":") == 1 for cell in cells)
    if of_day is None or of_day.max() >= DAY or (is_short and not clock_start(raw)):
        return "elapsed"
    if raw is not None:
        length = clock_duration(raw)
        times = since_start(of_day, raw) if clock_start(raw) else np.array([np.inf])
        if np.allclose(times, elapsed, rtol=0, atol=1e-6):
            return "elapsed"  # It began at midnight, so the two are the same.
        by_clock, since = np.mean(times <= length), np.mean(elapsed <= length)
        worse, better = sorted((by_clock, since))
        if worse <= 0.5 < better or worse < better == 1:
            return "clock" if by_clock > since else "elapsed"
        if is_short and by_clock < 1 and since >= by_clock:
            return "elapsed"
    raise ValueError(
        f"{cells[0]!r} may be a time of day or the time since the start, and "
        f"{'no recording was given' if raw is None else 'the recording does not tell'}"
        f". Say which: {setting('unit', 'clock')} or {setting('unit', 'elapsed')}."
    )


def place_times_of_day(seconds: np.ndarray, raw: mne.io.BaseRaw | None) -> np.ndarray:
    """Give times of day in seconds from the first sample."""
    times = since_start(seconds, raw)
    if raw is not None and np.any(times + DAY <= clock_duration(raw)):
        raise ValueError(
            "The recording lasts more than a day, so a time of day occurs in it more "
            "than once. Add a column 'date' or 'day' to the table."
        )
    return times
