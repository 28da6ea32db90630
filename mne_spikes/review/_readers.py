"""Several reviewers' marks: loading them, and merging them into a consensus."""

from collections.abc import Mapping
from pathlib import Path

import mne
import numpy as np

from .._marks.annotations import make_marks
from .._marks.times import read_marks
from .._recording.checks import check_raw
from .._utils.files import PathLike
from .._utils.params import check_range
from . import _identity, _record
from ._history import History, spikes_of


def read_reviews(raw: mne.io.BaseRaw, folder: PathLike) -> dict[str, mne.Annotations]:
    """Read the spikes of every reviewer of a recording, even while they work.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    folder : path-like
        The folder that was given to `SpikeReview`.

    Returns
    -------
    marks : dict of mne.Annotations
        By reviewer, as `consensus` and `~mne_spikes.evaluation.reader_agreement`
        take them.
    """
    check_raw(raw)
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise FileNotFoundError(f"There is no folder {folder}.")
    marks = {}
    for path in _record.record_paths(folder):
        header, steps, _ = _record.read(path)
        _identity.check(raw, header, path)
        name = path.name.removesuffix(_record.ENDING)
        marks[name] = spikes_of(raw, list(History(steps, path).verdicts.values()), name)
    return marks


def consensus(
    raw: mne.io.BaseRaw,
    marks: Mapping[str, mne.Annotations],
    k: int,
    *,
    tolerance: float = 0.1,
) -> mne.Annotations:
    """Keep the spikes that at least k of the reviewers marked.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Its samples are not read.
    marks : dict of mne.Annotations
        Each reviewer's marks, by name.
    k : int
        The fewest reviewers. Each has one vote on a discharge, whatever the channel.
    tolerance : float
        How far apart the marks of one discharge may be, in seconds.

    Returns
    -------
    spikes : mne.Annotations
        Marks at the median of the reviewers' times, with all their channels.
        ``extras`` has ``votes``, and their share as ``score``.
    """
    check_raw(raw)
    check_range("k", k, 1, len(marks))
    check_range("tolerance", tolerance, 0.0, unit="s")
    votes: list[tuple] = []
    for name, own in marks.items():
        read = read_marks(raw, own, f"the marks of {name!r}")
        votes += zip(read.time.tolist(), [name] * len(read), read.ch_names, strict=True)
    groups = _discharges(sorted(votes, key=lambda vote: vote[0]), tolerance, k)
    times = [np.median([time for time, _, _ in group]) for group in groups]
    channels = [
        tuple(dict.fromkeys(n for _, _, names in group for n in names))
        for group in groups
    ]
    extras = [
        {"score": len(group) / len(marks), "votes": len(group), "method": "consensus"}
        | ({"peak_channel": names[0]} if names else {})
        for group, names in zip(groups, channels, strict=True)
    ]
    return make_marks(raw, times, channels, extras)


def _discharges(votes: list[tuple], tolerance: float, k: int) -> list[list[tuple]]:
    """Group sorted votes, the best supported first so that no stray splits them."""
    times = np.array([time for time, _, _ in votes])
    ends = np.searchsorted(times, times + tolerance + 1e-9, side="right")
    free, groups = np.ones(len(votes), bool), []
    for wanted in range(len({name for _, name, _ in votes}), k - 1, -1):
        for first in np.flatnonzero(ends - np.arange(len(votes)) >= wanted):
            near = first + np.flatnonzero(free[first : ends[first]])
            # Among simultaneous discharges, marks on the same channels go together.
            own = set(votes[first][2])
            ranked = sorted(
                near, key=lambda n: n != first and own.isdisjoint(votes[n][2])
            )
            chosen = {votes[n][1]: n for n in reversed(ranked)}
            if free[first] and len(chosen) >= wanted:
                free[list(chosen.values())] = False
                groups.append([votes[n] for n in sorted(chosen.values())])
    return groups
