"""The insides of MNE that reading and speed need, each with a public fallback."""

import gzip
import inspect
import re
import sys
from collections import UserDict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils.jit import aligned_zeros


class Part(NamedTuple):
    """The samples of a Raw, from start to stop, that come from one file."""

    path: Path | None
    start: int
    stop: int
    skipped: int  # samples of the file before them, if it counts from zero


def parts(raw: mne.io.BaseRaw) -> list[Part]:
    """Tell which file each stretch of a cropped or joined Raw is from."""
    firsts, lasts = getattr(raw, "_first_samps", ()), getattr(raw, "_last_samps", ())
    if not len(firsts) == len(lasts) == len(raw.filenames):
        path = raw.filenames[0] if len(raw.filenames) == 1 else None
        return [Part(path, 0, int(raw.n_times), int(raw.first_samp))]
    edges = [0, *np.cumsum(np.subtract(lasts, firsts) + 1).tolist()]
    return list(map(Part, raw.filenames, edges, edges[1:], map(int, firsts)))


def loaded_samples(raw: mne.io.BaseRaw) -> np.ndarray | None:
    """Get a preloaded Raw's samples without the copy that ``get_data`` makes."""
    samples: Any = getattr(raw, "_data", None) if raw.preload else None
    fits = isinstance(samples, np.ndarray) and samples.dtype == np.float64
    return (
        samples if fits and samples.shape == (len(raw.ch_names), raw.n_times) else None
    )


@cache
def _reads_into_buffer() -> bool:
    method = getattr(mne.io.BaseRaw, "_read_segment", None)
    wanted = {"start", "stop", "sel", "data_buffer"}
    return method is not None and wanted <= set(inspect.signature(method).parameters)


def is_by_frame(raw: mne.io.BaseRaw) -> bool:
    """Tell whether a Raw's file stores all channels of one instant together."""
    return type(raw).__name__ in ("Raw", "RawBrainVision")


def read(
    raw: mne.io.BaseRaw, channels: np.ndarray, start: int, stop: int
) -> np.ndarray:
    """Read what ``get_data`` does, in the file's own order where that is by frame.

    Turning such a file round takes half the time of reading it.
    """
    if raw.preload or not is_by_frame(raw) or start >= stop or not _reads_into_buffer():
        return raw.get_data(channels, start, stop)
    buffer = aligned_zeros((stop - start, len(channels))).T
    return raw._read_segment(start=start, stop=stop, sel=channels, data_buffer=buffer)


class Records(NamedTuple):
    """Where a part of a Raw lies in an EDF or BDF. Arrays are by channel."""

    part: Part
    header_bytes: int
    sample_bytes: int
    size: int  # the samples of all signals in a record
    length: int  # those of one channel
    starts: np.ndarray  # in a record
    calibration: np.ndarray  # a step, an offset, a unit and a gain, used in that order
    plain: np.ndarray  # whether it is at the full rate, and is no trigger channel


def records(raw: mne.io.BaseRaw) -> list[Records]:
    """Describe a Raw's files, or none if MNE does more than calibrate their numbers."""
    if raw.preload or type(raw).__name__ not in ("RawEDF", "RawBDF"):
        return []
    try:
        if raw._projector is not None or sys.byteorder != "little":
            return []
        each = zip(parts(raw), raw._raw_extras, raw._read_picks, strict=True)
        return [_records(*file, raw._cals) for file in each if file[0].path]
    except (AttributeError, LookupError, TypeError, ValueError):
        return []


def _records(part: Part, extras: dict, picks: np.ndarray, gains: np.ndarray) -> Records:
    lengths, signals = extras["n_samps"].astype(np.int64), extras["sel"][picks]
    factors = [extras[name][picks] for name in ("cal", "offsets", "units")]
    return Records(
        part,
        int(extras["data_offset"]),
        {"edf": 2, "bdf": 3}[extras["subtype"]],
        int(lengths.sum()),
        int(extras["max_samp"]),
        (np.cumsum(lengths) - lengths)[signals],
        np.column_stack([*factors, gains]).astype(float),
        (lengths[signals] == extras["max_samp"])
        & ~np.isin(picks, extras["stim_channel_idxs"]),
    )


def read_edf_lazily(file: Any, is_bdf: bool, options: dict[str, Any]) -> Any:
    """Leave an open file's samples on the disk, or give None if MNE has changed."""
    with suppress(ImportError, AttributeError, KeyError):
        from mne.io.edf.edf import RawBDF, RawEDF

        raw = (RawBDF if is_bdf else RawEDF)(file, **options)
        if raw._raw_extras[0]["blob"] is file:
            raw._raw_extras[0]["blob"] = None  # from now on it reads by the name
            raw._init_kwargs["input_fname"] = file.name
            return raw
    return None


def block_edges(raw: mne.io.BaseRaw) -> list[int]:
    """Give the samples at which a Nihon Kohden file goes on in another data block."""
    if type(raw).__name__ != "RawNihon":
        return []
    try:
        headers = [extras["header"] for extras in raw._raw_extras]
        sizes = [
            [b["n_samples"] for b in h["controlblocks"][0]["datablocks"]]
            for h in headers
        ]
    except (AttributeError, LookupError):  # the reader also notes each as a join
        notes = raw.annotations[raw.annotations.description == "EDGE boundary"]
        return (
            np.ceil((notes.onset - raw.first_time) * raw.info["sfreq"])
            .astype(int)
            .tolist()
        )
    return sorted(
        int(edge)
        for part, own in zip(parts(raw), sizes, strict=True)
        for edge in np.cumsum(own)[:-1] + part.start - part.skipped
    )


def redirected(raw: mne.io.BaseRaw, files: dict[Path, Any]) -> mne.io.BaseRaw:
    """Give a FIF Raw that reads open files with the same bytes, or else the same."""
    moved = raw.copy()
    for extras in getattr(moved, "_raw_extras", ()):
        if isinstance(extras, dict) and extras.get("filename"):
            extras["filename"] = files.get(Path(extras["filename"]), extras["filename"])
    return moved


def rescale(raw: mne.io.BaseRaw, rows: list[int], factor: float) -> None:
    """Multiply some channels, if possible without loading them."""
    if raw.preload or not isinstance(getattr(raw, "_cals", None), np.ndarray):
        raw.load_data().apply_function(lambda x: factor * x, picks=rows)
    else:
        raw._cals[rows] *= factor


def files_named_in_fif(path: Path) -> Iterator[str]:
    """Yield the names of the files that a FIF goes on in, without opening those.

    If MNE's insides have changed, the search is by the tag's bytes.
    """
    try:
        from mne._fiff.open import fiff_open
        from mne._fiff.tag import read_tag
    except ImportError:
        data = (
            gzip.decompress(path.read_bytes())
            if path.suffix == ".gz"
            else path.read_bytes()
        )
        found = re.findall(
            rb"\0\0\0\x76\0\0\0\n\0\0..\0\0\0\0([^\0]*)", data, re.DOTALL
        )
        yield from (name.decode("latin-1") for name in found)
        return
    try:
        file, _, directory = fiff_open(path, verbose="error")
    except (ValueError, OSError, AttributeError):  # so MNE will follow nothing in it
        return
    with file:
        tags, leads_back = mne.io.constants.FIFF, False
        for entry in directory:
            # MNE writes the part before with its full path, and never follows that.
            if entry.kind == tags.FIFF_REF_FILE_NAME and not leads_back:
                yield str(read_tag(file, entry.pos).data)
            leads_back = entry.kind == tags.FIFF_REF_ROLE and np.array_equal(
                np.ravel(read_tag(file, entry.pos).data), [tags.FIFFV_ROLE_PREV_FILE]
            )


@cache
def _extras_class() -> type:
    return type(mne.Annotations(0, 0, "").extras[0])


def as_checked(extras: list[dict[str, Any]]) -> list[Any]:
    """Wrap extras that we made, so that Annotations need not check every value."""
    if not issubclass(wrapper := _extras_class(), UserDict):
        return extras
    wrapped = [wrapper() for _ in extras]
    for each, values in zip(wrapped, extras, strict=True):
        each.data.update(values)
    return wrapped
