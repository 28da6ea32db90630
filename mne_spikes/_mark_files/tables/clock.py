"""Place times of day, elapsed times and dates in a recording."""

import re
from datetime import UTC, datetime, timedelta

import mne
import numpy as np

from ..listing import setting
from ..origins import start_date

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = 86400.0
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_CLOCK = re.compile(
    r"(?:(?P<h>\d+):(?=[0-5]?\d:))?(?P<m>\d+):(?P<s>[0-5]?\d)"
    r"(?:(?:[.,]|:(?=\d{3}$))(?P<fraction>\d+))?\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_DATED = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4}),?[ T]+(\d.*)")
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_NAMED_MONTH = re.compile(
    rf"^(\d\d?)\.?[ -]({'|'.join(MONTHS)})[a-z]*\.?[ -](\d{{4}})", re.IGNORECASE
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d")


def is_dated(cell: str) -> bool:
    """Tell whether a cell holds a date as well as a time."""
    return bool(_ISO.match(cell) or _DATED.fullmatch(cell) or _NAMED_MONTH.match(cell))


def clock_seconds(cell: str) -> float:
    """Read ``h:mm:ss.f`` or ``m:ss.f`` as seconds."""
    match = _CLOCK.fullmatch(cell)
    if match is None or match["half"] and not match["h"]:
        raise ValueError(f"{cell!r} is not a time.")
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    seconds = float(f"{match['s']}.{match['fraction'] or 0}")
    return 3600 * hours + 60 * int(match["m"]) + seconds


def parse_date(cell: str, near: datetime | None) -> datetime:
    """Read a date and time. Of 1 February and 2 January, take the nearer to `near`."""
    cell = _NAMED_MONTH.sub(
        lambda date: f"{date[3]}-{MONTHS.index(date[2].upper()) + 1}-{date[1]}", cell
    )
    try:
        date = datetime.fromisoformat(cell)
        return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    except ValueError:
        match = _DATED.fullmatch(cell)
        if match is None:
            raise
    days = _possible_days(*map(int, match.groups()[:3]))
    if not days or len(days) > 1 and near is None:
        raise ValueError(f"{cell!r} is not one date.")
    day = min(days, key=lambda each: abs(each - (near or each)))
    return day + timedelta(seconds=clock_seconds(match[4]))


def _possible_days(a: int, b: int, c: int) -> set[datetime]:
    years = [c] if c > 99 else [1900 + c, 2000 + c]
    orders = [(year, *rest) for year in years for rest in ((a, b), (b, a))]
    days = set()
    for year, month, day in [(a, b, c)] if a > 99 else orders:
        try:
            days.add(datetime(year, month, day, tzinfo=UTC))
        except ValueError:
            continue
    return days


def are_day_numbers(numbers: np.ndarray, raw: mne.io.BaseRaw) -> bool:
    """Tell whether numbers are dates in a recording, as a spreadsheet counts days."""
    start = start_date(raw)
    if start is None or numbers.max() <= raw.duration:
        return False
    seconds = numbers * DAY - (start - _SPREADSHEET_EPOCH).total_seconds()
    return bool(np.all((seconds > -1) & (seconds < raw.duration + 1)))


def since_start(seconds: np.ndarray, start: datetime) -> np.ndarray:
    """Count times of day from a start, going on past midnight."""
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    return np.round(seconds - (start - midnight).total_seconds(), 6) % DAY


def clock_or_elapsed(
    seconds: np.ndarray, cells: list[str], raw: mne.io.BaseRaw | None
) -> str:
    """Tell how ``h:mm:ss`` is meant, if just one reading fits the recording."""
    if any(cell[-1] in "mM." for cell in cells):
        return "clock"
    if seconds.max() >= DAY or any(cell.count(":") == 1 for cell in cells):
        return "elapsed"
    if raw is not None:
        start = start_date(raw)
        elapsed = np.mean(seconds <= raw.duration)
        times = None if start is None else since_start(seconds, start)
        if times is not None and np.allclose(times, seconds, rtol=0, atol=1e-6):
            return "elapsed"  # It began at midnight, so the two are the same.
        clock = 0 if times is None else np.mean(times <= raw.duration)
        if min(clock, elapsed) <= 0.5 < max(clock, elapsed):
            return "clock" if clock > elapsed else "elapsed"
    raise ValueError(
        f"{cells[0]!r} may be a time of day or the time since the start, and "
        f"{'no recording was given' if raw is None else 'the recording does not tell'}"
        f". Say which: {setting('unit', 'clock')} or {setting('unit', 'elapsed')}."
    )


def place_times_of_day(seconds: np.ndarray, raw: mne.io.BaseRaw | None) -> np.ndarray:
    """Give times of day in seconds from the first sample."""
    start = start_date(raw)
    if raw is None or start is None:
        raise ValueError(
            "Times of day need the time at which the recording began. Pass raw "
            "(--recording), with its date set by raw.set_meas_date if it has none."
        )
    times = since_start(seconds, start)
    if np.any(times + DAY <= raw.duration):
        raise ValueError(
            "The recording lasts more than a day, so a time of day occurs in it more "
            "than once. Add a column 'date' to the table."
        )
    return times
