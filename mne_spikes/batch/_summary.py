"""The table with a row for each recording."""

from typing import TYPE_CHECKING, Any

from .._mark_files.cells import CONTROLS, CellWriter
from ._output import Record

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

_COLUMNS = {
    "recording": object,
    "status": object,
    "duration": float,
    "channels": "Int64",
    "spikes": "Int64",
    "spikes_per_minute": float,
    "marks": object,
    "reason": object,
    "warnings": object,
    "verdict": object,
    "focus": object,
    "spike_wave_index": float,
    "bursts": "Int64",
    "longest_burst": float,
    "burst_seconds_per_hour": float,
}
CONCLUSIONS = list(_COLUMNS)[list(_COLUMNS).index("verdict") :]  # drawn from the marks


def make_rows(records: dict[str, Record], reasons: dict[str, str]) -> list[Row]:
    """List finished and failed recordings, in the order of their names."""
    rows = {name: _finished(record) for name, record in records.items()}
    for name, reason in reasons.items():
        rows[name] = {"recording": name, "status": "failed", "reason": reason}
    return [{key: rows[name].get(key) for key in _COLUMNS} for name in sorted(rows)]


def _finished(record: Record) -> Row:
    return record | {
        "status": "done",
        "spikes_per_minute": round(60 * record["spikes"] / record["duration"], 3),
        "warnings": " ".join(record["warnings"]) or None,
    }


def as_tsv(rows: list[Row]) -> bytes:
    """Spell the table, so that no name splits a row or acts as a formula."""
    cells = CellWriter("The summary", CONTROLS, escapes=True)
    # A folder of an earlier release keeps the columns that it had.
    columns = list(_COLUMNS)
    for first in ("spike_wave_index", "verdict"):
        if all(row[first] is None for row in rows):
            columns = columns[: columns.index(first)]
    lines = [[cells.value(row[name], "n/a") for name in columns] for row in rows]
    text = "".join("\t".join(line) + "\n" for line in [columns, *lines])
    return text.encode(errors="backslashreplace")  # a file's name need not be UTF-8


def as_frame(rows: list[Row]) -> "pd.DataFrame":
    """Give the table with its numbers as numbers."""
    import pandas as pd

    return pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
