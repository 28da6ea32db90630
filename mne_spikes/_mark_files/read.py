"""Read marks from a file, and fit them to a recording."""

import codecs
import logging
import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._marks.annotations import annotations_for
from .._marks.labels import is_spike_label
from .._recording.channel_matching import ChannelMatcher, split_names
from .._recording.checks import check_raw
from .._recording.gaps import clock_duration, close_gaps
from .._utils.files import PathLike
from .dispatch import check_read_format, read_listing
from .listing import Hints, Listing, Mark, columns_of, name_some
from .origins import time_zero
from .tables.times import UNITS

# MNE compares times to the microsecond, and warns of a mark that seems to overrun.
_MARGIN = 2e-6


def read_spikes(
    path: PathLike,
    raw: mne.io.BaseRaw | None = None,
    *,
    labels: str | Iterable[str] = "spikes",
    fmt: str = "auto",
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    sfreq: float | None = None,
) -> mne.Annotations:
    """Read marks from another program's file, or from a table that someone typed.

    The arguments after ``labels`` are needed only when a message asks for them.

    Parameters
    ----------
    path : path-like
        A table (.tsv, .csv, .csv_bi, .txt, .xlsx), MNE annotations, AnyWave .mrk,
        EDF+, Persyst .lay, BrainVision .vmrk or TUH .rec, of up to 100 MB.
    raw : mne.io.Raw | None
        The recording. Channels get its names, and marks outside it are left out with
        a warning. Times without a date count from its first sample.
    labels : "spikes" | "all" | list of str
        The marks to take: those whose label names a spike (a warning counts the
        others), all of them, or those with exactly these labels.
    fmt : str
        "auto", a format of :func:`write_spikes`, or "xlsx", "persyst",
        "brainvision", "tuh-rec" or "recording".
    unit : str | None
        What a table's times are: "s", "ms", "us", "min", "h", "samples" (from 0),
        "clock" for times of day, or "elapsed" for h:mm:ss since the start.
    decimal : "." | "," | None
        A table's decimal mark.
    encoding : str | None
        The code page of text that is not Unicode, such as "cp1251".
    sheet : str | None
        The sheet of a workbook.
    sfreq : float | None
        The sampling rate in Hz, for times in samples.

    Returns
    -------
    spikes : mne.Annotations
        Ready for ``raw.set_annotations`` or :func:`add_annotations`. Labels stay as
        the file has them, and a table's other columns become extras.
    """
    return read_hinted(
        path, fmt, labels, Hints(raw, unit, decimal, encoding, sheet, sfreq)
    )


def read_hinted(path: PathLike, fmt: str, labels: Any, hints: Hints) -> mne.Annotations:
    """Do what `read_spikes` does."""
    path, raw = _existing(path), hints.raw
    _check_hints(hints)
    check_read_format(fmt)
    try:
        listing = read_listing(path, fmt, hints)
        zero = 0.0 if raw is None else time_zero(raw, listing)
    except ValueError as error:
        raise ValueError(f"Could not read {path.name}. {error}") from error
    marks = _choose(listing, labels, path.name)
    if listing.row_per_channel:
        marks = _join_channels(marks)
    if raw is not None and listing.by_clock and clock_duration(raw) != raw.duration:
        marks = _without_gaps(raw, marks, zero)
    if raw is not None:
        return _fit_to(raw, marks, zero, path.name)
    *columns, channels, extras = columns_of(marks)
    if listing.channels_unsplit:
        split = cache(lambda cells: tuple(n for c in cells for n in split_names(c)))
        channels = list(map(split, channels))
    return mne.Annotations(*columns, listing.origin, channels, extras=extras)


def _without_gaps(raw: mne.io.BaseRaw, marks: list[Mark], zero: float) -> list[Mark]:
    spans = np.reshape([(m.onset, m.onset + m.duration) for m in marks], (-1, 2))
    closed = (close_gaps(raw, spans + zero) - zero).tolist()
    return [
        mark._replace(onset=start, duration=stop - start)
        for mark, (start, stop) in zip(marks, closed, strict=True)
    ]


def _existing(path: PathLike) -> Path:
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the file of marks in it.")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    return path


def _check_hints(hints: Hints) -> None:
    if hints.raw is not None:
        check_raw(hints.raw)
    if hints.unit not in (None, *UNITS):
        raise ValueError(f"unit must be one of {', '.join(UNITS)}; got {hints.unit!r}.")
    if hints.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {hints.decimal!r}.")
    if hints.sfreq is not None and not 0 < hints.sfreq < math.inf:
        raise ValueError(f"sfreq must be a rate in Hz above 0; got {hints.sfreq!r}.")
    try:
        codecs.lookup(hints.encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"Unknown encoding {hints.encoding!r}. Give one such as 'cp1252'."
        ) from None


def _choose(listing: Listing, labels: Any, name: str) -> list[Mark]:
    counts = Counter(mark.label for mark in listing.marks)
    if isinstance(labels, str) and labels in ("spikes", "all"):
        taken = set(counts).difference(listing.background_labels)
        if labels == "spikes":
            taken = {x for x in taken if is_spike_label(x) or x in listing.spike_labels}
        _warn_of_other_labels(counts, taken, name)
    else:
        taken = _as_labels(labels)
        if absent := sorted(taken - set(counts)):
            mne.utils.warn(
                f"No mark in {name} has the label {name_some(map(repr, absent))}. Its "
                f"labels are: {name_some(map(repr, counts))}."
            )
    listed = name_some(f"{x!r} ({n})" for x, n in counts.most_common() if x in taken)
    logging.getLogger("mne").info(f"Labels taken from {name}: {listed or 'none'}.")
    return [mark for mark in listing.marks if mark.label in taken]


def _as_labels(labels: Any) -> set[str]:
    is_list = isinstance(labels, Iterable) and not isinstance(labels, str)
    given = list(labels) if is_list else [labels]
    if not all(isinstance(label, str) for label in given):
        raise TypeError(
            f"labels must be 'spikes', 'all' or a list of labels; got {labels!r}."
        )
    return set(given)


def _warn_of_other_labels(counts: Counter[str], taken: set[str], name: str) -> None:
    others = {label: n for label, n in counts.most_common() if label not in taken}
    if others:
        listed = name_some(f"{label!r} ({n})" for label, n in others.items())
        mne.utils.warn(
            f"{sum(others.values())} of {counts.total()} marks in {name} were not "
            f"taken as spikes: {listed}. To take them, list them in labels (--labels)."
        )


def _join_channels(marks: list[Mark]) -> list[Mark]:
    """Make one mark of rows that differ in nothing but their channel."""
    joined: list[Mark] = []
    places: dict[tuple[Any, ...], int] = {}
    for mark in marks:
        place = places.setdefault(mark[:3], len(joined)) if mark.channels else None
        twin = joined[place] if place is not None and place < len(joined) else None
        if (
            twin
            and twin.extras == mark.extras
            and mark.channels[0] not in twin.channels
        ):
            joined[places[mark[:3]]] = twin._replace(
                channels=twin.channels + mark.channels
            )
        else:
            joined.append(mark)
    if len(joined) < len(marks):
        logging.getLogger("mne").info(
            f"Joined {len(marks)} rows into {len(joined)} marks, as some differ only "
            "in their channel."
        )
    return joined


def _fit_to(
    raw: mne.io.BaseRaw, marks: list[Mark], zero: float, name: str
) -> mne.Annotations:
    marks = _inside(raw, marks, zero, name)
    onsets, durations, labels, channels, extras = columns_of(marks)
    starts, lengths = _clip(raw, np.array(onsets) + zero, np.array(durations), name)
    matcher = ChannelMatcher(raw)
    channels = list(map(matcher.match, channels))
    matcher.warn(name)
    return annotations_for(raw, starts, lengths, labels, channels, extras)


def _inside(
    raw: mne.io.BaseRaw, marks: list[Mark], zero: float, name: str
) -> list[Mark]:
    slack = 0.5 / raw.info["sfreq"]
    first, last = -zero - slack, raw.duration - zero + slack
    kept: list[Mark] = []
    outside: list[Mark] = []
    for mark in marks:
        is_inside = mark.onset <= last and mark.onset + mark.duration >= first
        (kept if is_inside else outside).append(mark)
    if outside:
        mne.utils.warn(
            f"{len(outside)} of {len(marks)} marks in {name} lie outside the "
            f"recording's {raw.duration:g} s, and are left out; the first is at "
            f"{outside[0].onset + zero:g} s. Check that they are this recording's."
        )
    return kept


def _clip(
    raw: mne.io.BaseRaw, onsets: np.ndarray, durations: np.ndarray, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Shorten the marks that reach past an end, as attaching them would."""
    end = raw.duration - _MARGIN
    starts = np.clip(onsets, 0, end)
    lengths = np.clip(durations - (starts - onsets), 0, end - starts)
    if count := np.sum(durations - lengths > 1 / raw.info["sfreq"]):
        mne.utils.warn(
            f"{count} marks in {name} reach outside the recording, and are cut to it."
        )
    return starts, lengths
