"""Sleep stages that were scored elsewhere: by a person, or by yasa."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._mark_files.contents import read_text
from ..._mark_files.listing import Hints
from ..._mark_files.read import read_hinted
from ..._marks.annotations import annotations_for, onsets
from ..._recording.checks import check_raw
from ..._recording.gaps import clock_duration, close_gaps
from ..._recording.notes.meanings import STATES, state_named
from ..._utils.params import check_range
from ..._utils.wording import abridge, length

_HEADING = r"(?i)sta[gt]e|stadium|hypno"
_TIMED = re.compile(r"onset|duration|start|\d:\d\d", re.I)
_UNSCORED = re.compile(r"-\d|[6-9]|art\w*|uns\w*|\?|m|mt|mov\w*|n/?a|none|nan", re.I)


def is_file_name(text: str) -> bool:
    """Tell a path from the name of a state."""
    return bool(re.search(r"\.[A-Za-z]{3,4}$", text))


def read_hypnogram(
    source: Any, raw: mne.io.BaseRaw, *, epoch: float = 30.0
) -> mne.Annotations:
    """Read sleep stages, for ``states`` or for `~mne_spikes.add_annotations`.

    Parameters
    ----------
    source : path-like | yasa.Hypnogram
        A file with a stage on each line, from the recording's first sample; or a table
        or EDF+ file with onsets, as `~mne_spikes.read_spikes` reads them. Numbers are
        0 for wake, 1 to 3 for N1 to N3, and 4 for REM, as in yasa. If a 5 occurs, that
        is REM and 4 is N3.
    raw : mne.io.Raw
        The recording that was scored.
    epoch : float
        The seconds that each line stands for, in a file with no times.

    Returns
    -------
    stages : mne.Annotations
        Named wake, drowsy, N1, N2, N3, NREM, REM or sleep. Unscored time has none.
    """
    check_raw(raw)
    check_range("epoch", epoch, 1, unit="s")
    if hasattr(source, "hypno"):
        epoch, labels = 1 / source.sampling_frequency, list(map(str, source.hypno))
    elif not isinstance(source, str | os.PathLike):
        raise TypeError(
            "A hypnogram is a path or a yasa.Hypnogram, and states may also be "
            f"annotations or a list of names; got {type(source).__name__}."
        )
    elif not (labels := _one_a_line(path := Path(source).expanduser())):
        marks = read_hinted(path, "auto", "all", Hints(raw, label_heading=_HEADING))
        starts = onsets(raw, marks)
        untimed = np.append(starts[1:], raw.duration)
        stops = np.where(marks.duration > 1, starts + marks.duration, untimed)
        return _as_stages(raw, starts, stops, marks.description.tolist())
    if abs(len(labels) * epoch - clock_duration(raw)) > epoch:
        mne.utils.warn(
            f"The hypnogram has {len(labels)} epochs of {epoch:g} s, and the recording "
            f"lasts {length(clock_duration(raw))}. They are taken to start together. "
            "If the epochs have another length, give it to read_hypnogram."
        )
    edges = close_gaps(raw, epoch * np.arange(len(labels) + 1.0))
    return _as_stages(raw, edges[:-1], edges[1:], labels)


def _one_a_line(path: Path) -> list[str]:
    """Give the stages of a file that has no times, but at most the epochs' numbers."""
    if path.suffix.lower() not in ("", ".txt", ".csv", ".tsv", ".hyp", ".hypno"):
        return []
    lines = [line.rstrip() for line in read_text(path, None).splitlines()]
    lines = [line for line in lines if line.strip(",;") and not line.startswith("#")]
    if not lines or any(map(_TIMED.search, lines[:5])):
        return []
    rows = [[x.strip(' "') for x in re.split(r"[,;\t]|(?<=\d) +", s)] for s in lines]
    column = -1
    for n, row in enumerate(rows[:5]):  # a title may come before the headings
        named = [k for k, cell in enumerate(row) if re.search(_HEADING, cell)]
        if named and not _stage(row[named[0]], False) and len(row) == len(rows[-1]) > 1:
            column, rows = named[0], rows[n + 1 :]
            break
    else:
        rows = [[cell for cell in row if cell] or [""] for row in rows]
        is_heading = not (
            _stage(last := rows[0][-1], False) or _UNSCORED.fullmatch(last)
        )
        rows = rows[is_heading:]
    is_list = column < 0 and all(len(row) == 1 for row in rows)
    if is_list or any(map(_counts_epochs, zip(*rows, strict=False))):
        return [row[column] if column < len(row) else "" for row in rows]
    return []


def _counts_epochs(cells: tuple[str, ...]) -> bool:
    with suppress(ValueError):
        numbers = np.array(cells, float)
        return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    return False


def _stage(label: str, five_is_rem: bool) -> str:
    label = re.sub(r"(?<=\d)[.,]0*(e\+00)?$", "", label)
    stage = "REM" if label == "45"[five_is_rem] else state_named(label)
    return stage if stage in STATES and not label.startswith("-") else ""


def _as_stages(
    raw: mne.io.BaseRaw, starts: np.ndarray, stops: np.ndarray, labels: list[str]
) -> mne.Annotations:
    """Name the stages, and join the epochs of each bout."""
    five_is_rem = any(re.fullmatch(r"5([.,]0.*)?|R(EM)?", x, re.I) for x in labels)
    stages = {label: _stage(label, five_is_rem) for label in dict.fromkeys(labels)}
    unknown = (x for x in stages if x and not (stages[x] or state_named(x)))
    odd = [x for x in unknown if not _UNSCORED.match(x)]
    if not any(stages.values()):
        raise ValueError(f"The hypnogram names no stage. It has {abridge(stages, 6)}.")
    if odd:
        mne.utils.warn(f"Not taken as sleep stages: {abridge(map(repr, odd))}.")
    bouts: list[list[Any]] = []
    for start, stop, label in zip(
        *np.clip([starts, stops], 0, raw.duration), labels, strict=True
    ):
        if bouts and bouts[-1][1:] == [start, stages[label]]:
            bouts[-1][1] = stop
        elif stages[label] and stop > start:
            bouts.append([start, stop, stages[label]])
    spans = np.reshape([bout[:2] for bout in bouts], (-1, 2))
    names = [bout[2] for bout in bouts]
    return annotations_for(raw, spans[:, 0], spans[:, 1] - spans[:, 0], names)
