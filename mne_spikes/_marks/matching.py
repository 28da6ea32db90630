"""Match found marks to true ones, one to one."""

from collections import defaultdict, deque
from typing import Any, NamedTuple

import mne
import numpy as np

from .._recording.checks import check_raw
from .._utils.params import check_range
from .spans import reviewed_spans
from .times import Marks, read_marks


class Matching(NamedTuple):
    """Each found mark's score and whether it matched, and what it was compared with."""

    score: np.ndarray
    matched: np.ndarray
    n_true: int
    minutes: float


def match_marks(
    raw: mne.io.BaseRaw,
    truth: Any,
    found: Any,
    tolerance: float,
    by: str,
    reviewed: Any,
) -> Matching:
    """Match the marks that lie in the reviewed time, by event or on each channel."""
    check_raw(raw)
    check_range("tolerance", tolerance, 0.0, unit="s")
    if by not in ("event", "channel"):
        raise ValueError(f"by must be 'event' or 'channel', got {by!r}.")
    spans = reviewed_spans(raw, reviewed)
    both = [read_marks(raw, truth, "truth"), read_marks(raw, found, "found")]
    truth, found = (marks.take(spans.contains(marks.time)) for marks in both)
    pairs = [(truth, found)] if by == "event" else _by_channel(truth, found)
    return Matching(
        np.concatenate([[], *(found.score for _, found in pairs)]),
        np.concatenate([[], *(match(a, b, tolerance) for a, b in pairs)]).astype(bool),
        sum(len(truth) for truth, _ in pairs),
        spans.seconds / 60,
    )


def _by_channel(truth: Marks, found: Marks) -> list[tuple[Marks, Marks]]:
    rows: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, marks in enumerate((truth, found)):
        for row, names in enumerate(marks.ch_names):
            if not names:
                raise ValueError(
                    f"The {('true', 'found')[side]} mark at {marks.time[row]:g} s "
                    "names no channel, so it can't be matched by channel. Use "
                    "by='event' (--by event)."
                )
            for name in names:
                rows[name][side].append(row)
    return [
        (truth.take(np.array(a, int)), found.take(np.array(b, int)))
        for a, b in rows.values()
    ]


def match(truth: Marks, found: Marks, tolerance: float) -> np.ndarray:
    """Tell which found marks have a true one of their own, making as many as can be.

    Marks are taken from the best score down, and never lose their match. So those
    above any threshold are matched just as well as they would be alone.
    """
    reach = np.maximum(truth.half_width, tolerance) + 1e-9
    first = np.searchsorted(found.time, truth.time - reach)
    last = np.searchsorted(found.time, truth.time + reach, side="right")
    options: list[list[int]] = [[] for _ in range(len(found))]
    for true, rows in enumerate(map(range, first, last)):
        for row in rows:
            options[row].append(true)
    owner: dict[int, int] = {}
    for row in np.argsort(-found.score, kind="stable").tolist():
        _make_room(row, options, owner)
    return np.isin(np.arange(len(found)), list(owner.values()))


def _make_room(start: int, options: list[list[int]], owner: dict[int, int]) -> None:
    """Give a found mark a true one, moving others along a shortest chain if needed."""
    # For each true mark, the found one that wants it and the true one that it holds.
    wanted_by: dict[int, tuple[int, int | None]] = {}
    queue: deque[tuple[int, int | None]] = deque([(start, None)])
    while queue:
        row, held = queue.popleft()
        for true in options[row]:
            if true in wanted_by:
                continue
            wanted_by[true] = (row, held)
            if true in owner:
                queue.append((owner[true], true))
                continue
            free: int | None = true
            while free is not None:
                owner[free] = wanted_by[free][0]
                free = wanted_by[free][1]
            return
