"""Refuse what can't be analysed, with the cause and the cure."""

import os
from typing import Any

import mne
import numpy as np

LOWEST_RATE = 100.0
SHORTEST = 2.0


def check_raw(raw: Any) -> None:
    """Raise TypeError unless this is a Raw."""
    if isinstance(raw, mne.io.BaseRaw):
        return
    if isinstance(raw, str | os.PathLike):
        got, cure = "a path", "Open it first: raw = mne.io.read_raw(path)."
    elif isinstance(raw, np.ndarray):
        got = "an array"
        cure = "Wrap it: mne.io.RawArray(volts, mne.create_info(names, sfreq, 'eeg'))."
    else:
        got = type(raw).__name__
        cure = (
            "Spikes are judged against continuous data: pass the Raw that it came from."
        )
    raise TypeError(f"raw must be an mne.io.Raw, got {got}. {cure}")


def check_rate(sfreq: float) -> None:
    """Raise ValueError if spikes can't show at this sampling rate."""
    if sfreq < LOWEST_RATE - 1e-6:
        raise ValueError(
            f"The sampling rate is {sfreq:g} Hz, and spikes need at least "
            f"{LOWEST_RATE:g} Hz. Use the recording as it was before downsampling."
        )


def check_length(raw: mne.io.BaseRaw) -> None:
    """Raise ValueError if there is too little to estimate a background from."""
    duration = raw.n_times / raw.info["sfreq"]
    if duration < SHORTEST - 1e-6:
        raise ValueError(
            f"The recording lasts {duration:.3g} s, and at least {SHORTEST:g} s are "
            "needed to measure its background. Use a longer stretch."
        )
