"""Write marks to a file."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np

from .._marks.annotations import check_marks, onsets
from .._marks.labels import is_spike_label
from .._recording.checks import check_raw
from .._utils.files import PathLike
from .dispatch import choose_writer
from .listing import Export, marks_of
from .origins import start_date


def write_spikes(
    path: PathLike,
    spikes: mne.Annotations | None,
    raw: mne.io.BaseRaw | None = None,
    *,
    fmt: str = "auto",
    overwrite: bool = False,
) -> None:
    """Write marks to a file, for this package or another program.

    A failed write leaves no partial file. A warning names whatever the format can't
    hold.

    Parameters
    ----------
    path : path-like
        The file. A BIDS table also gets a sidecar, of the same name with .json.
    spikes : mne.Annotations | None
        The marks, whatever their labels. None means the spikes attached to ``raw``.
    raw : mne.io.Raw | None
        The recording, from whose first sample the file's times count. Without it,
        onsets are written as they are, so pass it if it was cropped.
    fmt : str
        "bids" (.tsv), "csv", "fif", "mne-txt" (.txt), "anywave" (.mrk) or "edf",
        among which "auto" chooses by the ending; or "mne-csv" or "brainstorm",
        which also end in .csv.
    overwrite : bool
        Whether to replace an existing file. A recording is never replaced.
    """
    write_found(path, spikes, raw, (), fmt, overwrite)


def write_found(
    path: PathLike,
    spikes: mne.Annotations | None,
    raw: mne.io.BaseRaw | None,
    origins: Sequence[Mapping[str, Any]],
    fmt: str = "auto",
    overwrite: bool = False,
) -> None:
    """Write marks with their detector's origins, which the sidecar has even if none."""
    if raw is not None:
        check_raw(raw)
    annotations = raw.annotations if spikes is None and raw is not None else spikes
    check_marks(annotations, "spikes")
    path, write = choose_writer(path, fmt, overwrite)
    export = _export(annotations, raw)._replace(origins=origins)
    if spikes is None:
        export = export._replace(
            marks=[m for m in export.marks if is_spike_label(m.label)]
        )
    _check_times(export)
    write(path, export)


def _export(spikes: mne.Annotations, raw: mne.io.BaseRaw | None) -> Export:
    if raw is None:
        return Export(marks_of(spikes, spikes.onset), spikes.orig_time, None)
    return Export(marks_of(spikes, onsets(raw, spikes)), start_date(raw), raw)


def _check_times(export: Export) -> None:
    starts, lengths = np.array([mark[:2] for mark in export.marks]).reshape(-1, 2).T
    if count := np.sum(~np.isfinite(starts + lengths) | (lengths < 0)):
        raise ValueError(
            f"{count} marks have a time that is not finite, or a negative duration. "
            "Correct or delete them."
        )
    if export.raw is None:
        return
    outside = (starts > export.raw.duration) | (starts + lengths < -1e-6)
    if outside.any():
        mne.utils.warn(
            f"{outside.sum()} of {len(starts)} marks lie outside the recording, and "
            "are written all the same. Check that they are this recording's."
        )
