"""Whole training recordings, as a hospital might have saved them, each from a seed."""

from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from mne_spikes._recording.scalp_sites import DOUBLE_BANANA, TEN_TWENTY
from mne_spikes.simulation._draw import log_uniform

from . import backgrounds, people, public
from .public import SFREQ
from .spikes import draw_plan, draw_spikes

_MARKED_SHARE = 0.35  # of the recordings, if any has marks
_UNCHANGED_SHARE = 0.1  # that are spike-free EEG with nothing added


class Recording(NamedTuple):
    """A recording, and what is known of it."""

    raw: mne.io.BaseRaw
    peaks: np.ndarray  # the times of its spikes
    spikes: np.ndarray | None  # their samples alone, if they were added
    cause: np.ndarray  # of other waves, for each sample; an index into LOOKALIKES


def draw_recording(kind, seed, sources, seconds=60, with_spikes=True):
    """Draw up to so many seconds of scalp or intracranial EEG."""
    rng = np.random.default_rng([seed, kind == "scalp"])
    marked = [s for s in sources if s.kind == kind and s.peaks]
    free = [source for source in sources if not source.peaks]
    if marked and with_spikes and rng.random() < _MARKED_SHARE:
        return as_recorded(rng, people.choose(rng, marked), seconds)
    own = [source for source in free if source.kind == kind]
    if own and rng.random() < _UNCHANGED_SHARE:
        speed = log_uniform(rng, 0.8, 1.2)
        return as_recorded(rng, people.choose(rng, own), seconds, speed)
    draw = backgrounds.scalp if kind == "scalp" else backgrounds.intracranial
    background, names, space, cause, bad = draw(rng, seconds, free)
    spikes, peaks = np.zeros_like(background), np.empty(0)
    if with_spikes:
        spikes, peaks = draw_spikes(rng, draw_plan(rng, kind), background, names, space)
    matrix, names = draw_montage(rng, names, kind)
    filters = draw_filters(rng, 22 if kind == "scalp" else 45)
    background, spikes = (
        signal.sosfilt(filters, matrix @ x) for x in (background, spikes)
    )
    delay = np.argmax(signal.sosfilt(filters, signal.unit_impulse(30))) / SFREQ
    if rng.random() < 0.2:
        starts = rng.uniform(0, spikes.shape[1] / SFREQ - 3, 3)
        bad = np.vstack([bad, np.column_stack([starts, starts + rng.uniform(0, 3, 3)])])
    raw = _as_raw(background + spikes, names, kind, bad)
    return Recording(raw, peaks + delay, spikes, cause)


def as_recorded(rng, source, seconds, speed=1.0):
    """Take some of a real recording, with its marks and nothing added."""
    x, names, bad, peaks = people.excerpt(rng, source, seconds, speed)
    cause = np.full(x.shape[1], backgrounds.UNKNOWN)
    return Recording(_as_raw(x, names, source.kind, bad), peaks, None, cause)


def _as_raw(x, names, kind, bad):
    raw = public.as_raw(x, names, SFREQ, "eeg" if kind == "scalp" else "seeg")
    return raw.set_annotations(mne.Annotations(bad[:, 0], np.diff(bad)[:, 0], "BAD"))


def draw_montage(rng, names, kind):
    """Draw how the channels were saved, as a matrix and new names."""
    unit, choice = np.eye(len(names)), rng.random()
    if choice > 0.88 and len(names) >= 16:
        fewest = 1 if kind != "scalp" or rng.random() < 0.5 else 8
        rows = np.sort(rng.choice(len(names), rng.integers(fewest, 16), replace=False))
        reference = unit[rng.choice(np.setdiff1d(range(len(names)), rows))]
        return unit[rows] - reference * (kind == "scalp"), [names[k] for k in rows]
    if kind != "scalp":
        return unit, names
    row = {name.upper(): unit[n] for n, name in enumerate(names)}
    if not row.keys() >= set(map(str.upper, TEN_TWENTY)):
        return unit, names
    if choice < 0.1:
        pairs = [p for chain in DOUBLE_BANANA for p in pairwise(chain.upper().split())]
        return np.array([row[a] - row[b] for a, b in pairs]), list(map("-".join, pairs))
    if choice < 0.14:  # a net whose names tell no places
        return unit, [f"EEG {n + 1:03}" for n in range(len(names))]
    if choice < 0.26:  # each side against its own ear, which picks up the temple
        is_left = public.directions(names)[:, :1] < rng.choice([-0.1, 0.1])
        ears = [row["T7"] + row["F7"] + row["P7"], row["T8"] + row["F8"] + row["P8"]]
        return unit - rng.uniform(0.05, 0.25) * np.where(is_left, *ears), names
    return unit, names


def draw_filters(rng, lowest):
    """Draw an amplifier's causal filters."""
    high = signal.butter(1, log_uniform(rng, 0.05, 1.6), "high", fs=SFREQ, output="sos")
    edge = min(log_uniform(rng, lowest, 200), 0.49 * SFREQ)
    low = signal.butter(rng.integers(2, 5), edge, fs=SFREQ, output="sos")
    return np.vstack([high, low])
