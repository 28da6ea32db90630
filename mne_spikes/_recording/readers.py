"""Choose the reader for a recording. `mne.io.read_raw` knows only some of MNE's."""

import warnings
from pathlib import Path
from typing import Any

import mne

from . import formats
from .edf_notes import as_utf8
from .edf_opening import read_edf
from .micromed import read_micromed
from .neuralynx import read_neuralynx


def read_file(path: Path) -> mne.io.BaseRaw:
    """Open a recording as its own files have it, without its BIDS sidecars."""
    try:
        return _read(path, verbose="warning")
    except Exception as error:
        if "latin1" not in str(error):  # MNE's advice for notes that aren't UTF-8
            raise
    raw = _read(path, verbose="warning", encoding="latin1")
    # One note in Latin-1 is no reason to garble the others.
    texts = {text: as_utf8(text) for text in raw.annotations.description}
    raw.annotations.rename(texts, verbose="error")
    return raw


def _read(path: Path, **options: Any) -> mne.io.BaseRaw:
    ending = formats.ending_of(path)
    if ending in (".edf", ".bdf", ".rec"):
        return read_edf(path, **options)
    if ending == ".trc":
        return read_micromed(path)
    if ending in formats.BLACKROCK:
        return mne.io.read_raw_nsx(path, **options)
    if ending == ".ncs" or formats.is_neuralynx(path):
        return read_neuralynx(path if path.is_dir() else path.parent)
    if ending == ".data":
        return mne.io.read_raw_nicolet(path, "eeg", **options)
    if ending == ".raw" and formats.is_recording(path):
        return mne.io.read_raw_egi(path, **options)
    if ending == ".mat":
        return _read_fieldtrip(path)
    if formats.is_bti(path):
        shape = path.with_name("hs_file")
        files = path.with_name("config"), shape if shape.exists() else None
        return mne.io.read_raw_bti(path, *files, **options)
    # Where two readers share an ending, MNE would hide why the right one failed.
    if ending == ".cnt":
        is_ant = formats.begins_with(path, rb"RIFF|RF64")
        return (mne.io.read_raw_ant if is_ant else mne.io.read_raw_cnt)(path, **options)
    if ending == ".dat" and formats.is_recording(path):
        mne.utils.warn(
            "MNE numbers a BCI2000 file's channels, so they are taken as scalp EEG. If "
            "they are not, give their type with raw.set_channel_types (--types)."
        )
        return mne.io.read_raw_bci2k(path, preload=True, **options)  # or it refuses
    return mne.io.read_raw(path, **options)


def _read_fieldtrip(path: Path) -> mne.io.BaseRaw:
    """Leave to their names the channels that MNE calls misc for want of a guess."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Cannot guess the correct type")
        raw = mne.io.read_raw_fieldtrip(path, None)
    types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    unknown = {name: "eeg" for name, kind in types if kind == "misc"}
    return raw.set_channel_types(unknown, on_unit_change="ignore")
