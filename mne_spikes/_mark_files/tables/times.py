"""Read a table's onsets and durations, in whatever unit they were typed."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import mne
import numpy as np

from ..cells import MISSING
from ..listing import Hints, setting
from ..origins import start_date
from . import clock
from .grid import Grid
from .header import PEAK_RANK, parse_heading
from .numbers import find_decimal, split_unit, to_number

_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
UNITS = (*_SECONDS_IN, "samples", "clock", "elapsed")
# MNE writes undated marks as dates soon after 1970 began.
_UNDATED_UNTIL = clock.EPOCH + timedelta(days=365)


class TimeReader:
    """Reads the columns of a grid that have the roles onset, duration and stop."""

    def __init__(self, grid: Grid, roles: dict[str, int], hints: Hints):
        self._grid, self._roles, self._hints = grid, roles, hints
        self._heading = parse_heading(grid.header[roles["onset"]])
        self._unit = hints.unit or self._heading.unit
        self.origin: datetime | None = None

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
            raise ValueError(f"The mark on line {line} ends before it starts. Mend it.")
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
        if ":" in cells[0]:
            return self._clock_times(cells)
        unit = self._stated_unit(role)
        if self._hints.unit == "clock":
            raise ValueError(f"{cells[0]!r} is not a time of day. Give another unit.")
        times = self._amounts(cells, unit)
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

    def _clock_times(self, cells: list[str]) -> np.ndarray:
        raw = self._hints.raw
        seconds = np.array(self._each(clock.clock_seconds, cells))
        has_days = "date" in self._roles and len(set(self._cells("date"))) > 1
        if self._unit not in ("clock", "elapsed"):
            self._unit = (
                "clock" if has_days else clock.clock_or_elapsed(seconds, cells, raw)
            )
            meaning = "of day" if self._unit == "clock" else "since the start"
            logging.getLogger("mne").info(f"Reading {cells[0]} as a time {meaning}.")
        if self._unit == "elapsed":
            return seconds
        is_long = raw is not None and raw.duration > clock.DAY
        if has_days or "date" in self._roles and is_long:
            # A spreadsheet's date comes with a midnight of its own.
            days = [cell.removesuffix(" 00:00:00") for cell in self._cells("date")]
            return self._dates([f"{d} {c}" for d, c in zip(days, cells, strict=True)])
        return clock.place_times_of_day(seconds, raw)

    def _dates(self, cells: list[str]) -> np.ndarray:
        start = start_date(self._hints.raw)
        dates = self._each(lambda cell: clock.parse_date(cell, start), cells)
        if max(dates) < _UNDATED_UNTIL and not (start and start < _UNDATED_UNTIL):
            return np.array([(date - clock.EPOCH).total_seconds() for date in dates])
        if self.origin is None:
            self.origin = start or min(dates)
            if self._hints.raw is None:
                mne.utils.warn(
                    "The file has dates but not the recording's start, so onsets count "
                    "from the first mark. Pass raw (--recording) to count from there."
                )
        return np.array([(date - self.origin).total_seconds() for date in dates])


def _plain_numbers(cells: list[str]) -> np.ndarray | None:
    """Read a clean column at once."""
    try:
        numbers = np.array(cells, float)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None
