"""Whole training recordings, as a hospital might have saved them, each from a seed."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from mne_spikes._recording.layout import make_layout
from mne_spikes._recording.scalp_sites import DOUBLE_BANANA
from mne_spikes.simulation._draw import log_uniform
from mne_spikes.simulation._fields import Implant

from . import backgrounds, real
from .real import SFREQ
from .spikes import draw_plan, draw_spikes


class Recording(NamedTuple):
    """A recording, its spikes alone as an array, and their peaks' times."""

    raw: mne.io.BaseRaw
    spikes: np.ndarray
    peaks: np.ndarray


@cache
def _implant():
    info = mne.create_info(backgrounds.CONTACTS, SFREQ, "seeg")
    return Implant(make_layout(info, None, "auto").groups[0].sensors)


def draw_recording(kind, seed, with_spikes=True):
    """Draw a minute of scalp or intracranial EEG."""
    rng = np.random.default_rng([seed, kind == "scalp"])
    if kind == "scalp":
        background, names, space = backgrounds.scalp(rng)
    else:
        names, space = backgrounds.CONTACTS, _implant()
        background = backgrounds.intracranial(rng, space)
    spikes, peaks = np.zeros_like(background), np.empty(0)
    if with_spikes:
        spikes, peaks = draw_spikes(rng, draw_plan(rng, kind), background, names, space)
    matrix, names = draw_montage(rng, names, kind)
    filters = draw_filters(rng, 22 if kind == "scalp" else 45)
    background, spikes = (
        signal.sosfilt(filters, matrix @ x) for x in (background, spikes)
    )
    delay = np.argmax(signal.sosfilt(filters, signal.unit_impulse(30))) / SFREQ
    types = "eeg" if kind == "scalp" else "seeg"
    raw = real.as_raw(background + spikes, names, SFREQ, types)
    if rng.random() < 0.2:
        gaps = mne.Annotations(rng.uniform(0, 45, 3), rng.uniform(0, 3, 3), "BAD")
        raw.set_annotations(gaps)
    return Recording(raw, spikes, peaks + delay)


def draw_montage(rng, names, kind):
    """Draw how the channels were saved, as a matrix and new names."""
    unit, choice = np.eye(len(names)), rng.random()
    if choice > 0.88:
        fewest = 1 if kind != "scalp" or rng.random() < 0.5 else 8
        rows = np.sort(rng.choice(len(names), rng.integers(fewest, 16), replace=False))
        reference = unit[rng.choice(np.setdiff1d(range(len(names)), rows))]
        return unit[rows] - reference * (kind == "scalp"), [names[k] for k in rows]
    if kind != "scalp":
        return unit, names
    row = {name.upper(): unit[n] for n, name in enumerate(names)}
    if choice < 0.1 and "FP1" in row:
        pairs = [p for chain in DOUBLE_BANANA for p in pairwise(chain.upper().split())]
        return np.array([row[a] - row[b] for a, b in pairs]), list(map("-".join, pairs))
    if choice < 0.14:  # a net whose names tell no places
        return unit, [f"EEG {n + 1:03}" for n in range(len(names))]
    if choice < 0.26:  # each side against its own ear, which picks up the temple
        is_left = real.directions(names)[:, :1] < rng.choice([-0.1, 0.1])
        ears = [row["T7"] + row["F7"] + row["P7"], row["T8"] + row["F8"] + row["P8"]]
        return unit - rng.uniform(0.05, 0.25) * np.where(is_left, *ears), names
    return unit, names


def draw_filters(rng, lowest):
    """Draw an amplifier's causal filters."""
    high = signal.butter(1, log_uniform(rng, 0.05, 1.6), "high", fs=SFREQ, output="sos")
    edge = min(log_uniform(rng, lowest, 200), 0.49 * SFREQ)
    low = signal.butter(rng.integers(2, 5), edge, fs=SFREQ, output="sos")
    return np.vstack([high, low])
