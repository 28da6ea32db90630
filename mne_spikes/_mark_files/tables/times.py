"""Read a table's onsets and durations, in whatever unit they were typed."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, cached_property, partial
from typing import Any

import mne
import numpy as np

from ..._recording.gaps import clock_duration
from ..cells import MISSING
from ..listing import Hints, setting
from ..origins import clock_start, start_date
from . import clock
from .grid import Grid
from .header import PEAK_RANK, parse_heading
from .numbers import find_decimal, split_unit, to_number

_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
UNITS = (*_SECONDS_IN, "samples", "clock", "elapsed")
# MNE writes undated marks as dates soon after 1970 began.
_UNDATED_UNTIL = clock.EPOCH + timedelta(days=365)
_DAY_FIRST = re.compile(r"((?:d|day ?|j|tag ?)\d+),? +(\d.*)", re.IGNORECASE)
_DAY_NUMBER = re.compile(r"(?:d|day|j|tag)? ?(\d{1,3})", re.IGNORECASE)
_TYPED_INTO_EXCEL = re.compile(r"(?!0?0:00)\d+:\d\d:00(\.0+)?")


class TimeReader:
    """Reads the columns of a grid that have the roles onset, duration and stop."""

    def __init__(self, grid: Grid, roles: dict[str, int], hints: Hints):
        self._grid, self._roles, self._hints = grid, roles, hints
        self._heading = parse_heading(grid.header[roles["onset"]])
        self._unit = hints.unit or self._heading.unit
        self.origin: datetime | None = None
        self.by_clock = False
        self._zone_shift: float | None = None

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the onsets, which count from `origin` if that is set, and durations."""
        if not self._grid.lines:
            return np.empty(0), np.empty(0)
        onsets = self._points("onset", self._cells("onset"))
        if "duration" in self._roles:
            durations = self._durations()
        elif "stop" in self._roles:
            pairs = zip(self._cells("stop"), self._cells("onset"), strict=True)
            stops = [onset if stop in MISSING else stop for stop, onset in pairs]
            durations = np.round(self._points("stop", stops) - onsets, 9)
            durations[[cell in MISSING for cell in self._cells("stop")]] = 0
        else:
            durations = np.zeros(len(onsets))
        if np.any(durations < 0):
            line = self._grid.lines[np.argmax(durations < 0)]
            raise ValueError(
                f"The mark on line {line} ends before it starts. Correct that line."
            )
        is_peak = self._heading.rank == PEAK_RANK
        return onsets - is_peak * durations / 2, durations

    @cached_property
    def decimal(self) -> str:
        """The decimal mark, judged from all the times."""
        roles = {"onset", "duration", "stop"} & set(self._roles)
        cells = [cell for role in sorted(roles) for cell in self._cells(role)]
        delimiter = self._grid.delimiter
        if self._hints.decimal or delimiter != ";" and "," not in "".join(cells):
            return self._hints.decimal or "."
        return find_decimal(cells, delimiter, self._unit in ("ms", "us", "samples"))

    def _cells(self, role: str) -> list[str]:
        return self._grid.columns[self._roles[role]]

    def _stated_unit(self, role: str) -> str | None:
        if role == "onset":
            return self._unit
        return parse_heading(self._grid.header[self._roles[role]]).unit or self._unit

    def _each(self, parse: Callable[[str], Any], cells: list[str]) -> list[Any]:
        values = []
        for line, cell in zip(self._grid.lines, cells, strict=True):
            try:
                values.append(parse(cell))
            except (ValueError, KeyError, OverflowError):
                raise ValueError(
                    f"Line {line}: {cell[:40]!r} can't be read as a time. Write a "
                    "column's times alike, as 12.5, 0:00:12.5 or 2024-01-31 09:00:12.5."
                ) from None
        return values

    def _points(self, role: str, cells: list[str]) -> np.ndarray:
        """Read points in time, all written like the first."""
        if clock.is_dated(cells[0]):
            return self._dates(cells)
        days, spelled = self._as_colons(cells)
        if ":" in spelled[0]:
            return self._clock_times(spelled, days)
        if role == "onset" and "date" in self._roles and len(set(self._days())) > 1:
            mne.utils.warn(
                "The table has several days or dates, which were not used, since its "
                "times are plain numbers. They were read as counting from the start."
            )
        unit = self._stated_unit(role)
        times = self._amounts(cells, unit)
        if unit == "clock" and times.max() < 1:  # a spreadsheet's share of a day
            return self._on_the_clock(np.round(times * clock.DAY, 3), days)
        if unit == "clock":
            raise ValueError(
                f"{cells[0]!r} is not a time of day. Write it as 12:03:15, or give "
                f"another unit, such as {setting('unit', 's')}."
            )
        if role == "onset" and unit is None:
            self._check_seconds(times, cells)
        return times

    def _amounts(self, cells: list[str], unit: str | None) -> np.ndarray:
        scale, decimal = self._seconds_in(unit), self.decimal

        def parse(cell: str) -> float:
            number, word = split_unit(cell)
            own = _SECONDS_IN[parse_heading(word).unit or ""] if word else scale
            return to_number(number, decimal) * own

        if decimal == "." and (plain := _plain_numbers(cells)) is not None:
            return plain * scale
        return np.array(self._each(parse, cells))

    def _seconds_in(self, unit: str | None) -> float:
        if unit != "samples":
            return _SECONDS_IN.get(unit or "s", 1.0)
        if self._hints.sfreq:
            return 1 / self._hints.sfreq
        if self._hints.raw is not None:
            return 1 / self._hints.raw.info["sfreq"]
        raise ValueError(
            "Its times are in samples. Pass raw (--recording), or the sampling rate, "
            f"such as {setting('sfreq', 256)}."
        )

    def _check_seconds(self, times: np.ndarray, cells: list[str]) -> None:
        """Refuse bare numbers that miss the recording as seconds and fit it as ms."""
        raw = self._hints.raw
        # In BIDS and our own CSV, "onset" is in seconds and has decimals.
        by_convention = self._grid.header[self._roles["onset"]] == "onset"
        if raw is None or by_convention and any("." in cell for cell in cells):
            return
        if clock.are_day_numbers(times, raw):
            raise ValueError(
                f"{cells[0]} is a spreadsheet's number for a date. Format the column "
                "as a date and time with decimals of a second, and save it again."
            )
        if np.mean(times > raw.duration) > 0.5 and times.max() <= 1000 * raw.duration:
            raise ValueError(
                f"Its times have no unit, and as seconds most lie past the recording's "
                f"{raw.duration:g} s (the last is {times.max():g}). Give the unit: "
                f"{setting('unit', 'ms')}, 'samples' or 's'."
            )

    def _durations(self) -> np.ndarray:
        cells = [
            "0" if c in MISSING or c == "-" else c for c in self._cells("duration")
        ]
        if any(":" in cell for cell in cells):
            padded = ["0:00" if cell == "0" else cell for cell in cells]
            return np.array(self._each(clock.clock_seconds, padded))
        return self._amounts(cells, self._stated_unit("duration"))

    def _days(self) -> list[str]:
        """Give each row's date or day, which people often type only when it changes."""
        cells = self._cells("date") if "date" in self._roles else []
        # A spreadsheet's date comes with a midnight of its own.
        cells = [cell.removesuffix(" 00:00:00") for cell in cells]
        for row in range(1, len(cells)):
            cells[row] = cells[row - 1] if cells[row] in MISSING else cells[row]
        return [] if set(cells) <= MISSING else cells

    def _as_colons(self, cells: list[str]) -> tuple[list[str], list[str]]:
        """Give the days, from a column or as in "d2 10:00:00", and the times."""
        days, split = self._days(), [_DAY_FIRST.fullmatch(cell) for cell in cells]
        if all(split):
            days, cells = ([m[k] for m in split if m] for k in (1, 2))
        if self._heading.fields == "m.s" and not self._hints.unit:
            parts = [[*re.split("[.,]", cell), ""] for cell in cells]
            return days, [f"{minutes}:{rest:0<2}" for minutes, rest, *_ in parts]
        if self._heading.fields == "m:s" and all(
            map(_TYPED_INTO_EXCEL.fullmatch, cells)
        ):
            mne.utils.warn(
                f"Reading {cells[0]} as minutes and seconds, as the heading says. A "
                "spreadsheet takes such times for hours and minutes."
            )
            return days, [cell[: cell.rindex(":")] for cell in cells]
        return days, list(map(clock.with_colons, cells))

    def _clock_times(self, cells: list[str], days: list[str]) -> np.ndarray:
        """Read times with colons. Two fields of a time of day are hours and minutes."""
        in_hours = partial(clock.clock_seconds, hours_first=True)
        says_hours = self._heading.fields == "h:m"
        elapsed = np.array(
            self._each(in_hours if says_hours else clock.clock_seconds, cells)
        )
        if self._unit not in ("clock", "elapsed"):
            of_day = None
            with suppress(ValueError):  # as for 3:15.5
                of_day = np.array(list(map(in_hours, cells)))
            # In a recording of several days, even one date is there to place a time.
            is_long = (
                self._hints.raw is not None and self._hints.raw.duration > clock.DAY
            )
            self._unit = (
                "clock"
                if len(set(days)) > 1 or (days and is_long)
                else clock.clock_or_elapsed(elapsed, of_day, cells, self._hints.raw)
            )
        meaning = "of day" if self._unit == "clock" else "since the start"
        logging.getLogger("mne").info(f"Reading {cells[0]} as a time {meaning}.")
        if self._unit == "clock":
            return self._on_the_clock(np.array(self._each(in_hours, cells)), days)
        if len(set(days)) > 1:
            mne.utils.warn(
                "The table has several days or dates, which were not used, since its "
                f"times count from the start. If not, give {setting('unit', 'clock')}."
            )
        return elapsed

    def _on_the_clock(self, seconds: np.ndarray, days: list[str]) -> np.ndarray:
        raw, self.by_clock = self._hints.raw, True
        numbers = [_DAY_NUMBER.fullmatch(day) for day in days]
        if days and all(numbers):  # the recording begins on day 1
            whole = np.array([int(number[1]) for number in numbers if number])
            whole -= min(whole.min(), 1)
            return whole * clock.DAY + seconds - clock.start_of_day(raw)
        if not days or (len(set(days)) == 1 and start_date(raw) is None):
            return clock.place_times_of_day(seconds, raw)
        times = self._dates(
            [f"{day} 12:00:00" for day in days], seconds - clock.DAY / 2
        )
        length = np.inf if raw is None else clock_duration(raw)
        if len(set(days)) > 1 or np.any((times >= 0) & (times <= length)):
            return times
        mne.utils.warn(
            f"The table's date, {days[0]}, is not the recording's. Only its times of "
            "day were used, in case one was anonymised. Check that they match."
        )
        return clock.place_times_of_day(seconds, raw)

    def _dates(self, cells: list[str], later: Any = 0.0) -> np.ndarray:
        raw = self._hints.raw
        start = clock_start(raw)
        dates = self._each(cache(lambda cell: clock.parse_date(cell, start)), cells)
        later = np.broadcast_to(later, len(dates)).tolist()
        dates = [d + timedelta(seconds=s) for d, s in zip(dates, later, strict=True)]
        if max(dates) < _UNDATED_UNTIL and not (start and start < _UNDATED_UNTIL):
            return np.array([(date - clock.EPOCH).total_seconds() for date in dates])
        self.by_clock = True
        if self.origin is None:
            self.origin = start_date(raw) or min(dates)
            if raw is None:
                mne.utils.warn(
                    "The file has dates but not the recording's start, so onsets count "
                    "from the first mark. Pass raw (--recording) to count from there."
                )
        times = np.array([(d - (start or self.origin)).total_seconds() for d in dates])
        if self._zone_shift is None:
            # The first mark's zone holds for all, as samples know no summer time.
            zone = clock.zone_of(cells[np.argmin(times)])
            self._zone_shift = (
                clock.zone_shift(times, zone, raw) if start and zone is not None else 0
            )
        return times + self._zone_shift


def _plain_numbers(cells: list[str]) -> np.ndarray | None:
    """Read a clean column at once."""
    try:
        numbers = np.array(cells, float)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None
