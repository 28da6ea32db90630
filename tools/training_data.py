"""Labelled candidates for training, from simulated spikes.

The backgrounds are simulated, or are the healthy scalp recordings under ODC-By.
Nothing else may be trained on. Each example comes from its seed alone.
"""

from functools import cache

import mne
import numpy as np
from scipy import ndimage, signal

from mne_spikes import SpikeDetector, datasets
from mne_spikes._detector import recipe_of
from mne_spikes._engine.pipeline import Candidates
from mne_spikes._recording.labels import parse_label
from mne_spikes._recording.scalp_sites import (
    DOUBLE_BANANA,
    TEN_TWENTY,
    scalp_directions,
)
from mne_spikes.simulation import inject_spikes, simulate_raw
from mne_spikes.simulation._artefacts import ARTEFACTS, Scene, heartbeat
from mne_spikes.simulation._draw import Clock, background_sd, log_uniform
from mne_spikes.simulation._fields import Head
from mne_spikes.simulation._lookalikes import add_to_scalp

SECONDS = 60
# Subjects 08 and 09 are kept out, so that they can show a false-mark rate.
HEALTHY = [f"eegmat/Subject{n:02}_{run}.edf" for n in range(8) for run in (1, 1, 2)]
HEALTHY += ["S001R03.edf", "S001R04.edf"] * 3
SHARE_OF_REAL = {"scalp": 0.4, "intracranial": 0.12}
SIZES = {"scalp": (5.5, 25.0), "intracranial": (6.5, 40.0)}
NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@cache
def healthy(name):
    """Read one healthy recording, with plain channel names."""
    raw = mne.io.read_raw(datasets.fetch_file(name), preload=True)
    raw.drop_channels(["EEG A2-A1", "ECG ECG"], on_missing="ignore")
    names = [parse_label(channel).text for channel in raw.ch_names]
    x = raw.get_data(tmax=raw.times[-1] - 2.5)
    step = 2 if raw.info["sfreq"] > 400 else 1
    x = signal.resample_poly(x, 1, step, axis=1)
    return x, [NEW_NAMES.get(n, n) for n in names], raw.info["sfreq"] / step


def as_raw(x, names, sfreq, kind):
    """Wrap an array."""
    return mne.io.RawArray(x, mne.create_info(list(names), sfreq, kind))


def real_background(rng, kind):
    """Take a minute of a healthy adult, played a little faster or slower."""
    x, names, sfreq = healthy(rng.choice(HEALTHY))
    sfreq = round(sfreq * log_uniform(rng, 0.75, 1.2))
    start = rng.integers(max(x.shape[1] - SECONDS * sfreq, 1))
    x = x[:, start : start + SECONDS * sfreq]
    if kind == "intracranial":
        rows = rng.choice(len(x), 17, replace=False)
        return as_raw(
            np.diff(x[rows], axis=0), [f"LA{n + 1}" for n in range(16)], sfreq, "seeg"
        )
    if len(x) > 19 and rng.random() < 0.9:
        rows = [names.index(name.upper()) for name in TEN_TWENTY]
        x, names = x[rows], TEN_TWENTY
    return as_raw(disturb(rng, x, names, sfreq), names, sfreq, "eeg")


def disturb(rng, x, names, sfreq):
    """Add look-alikes and artefacts, or any wave added to real EEG would be a spike."""
    head = Head(np.array([scalp_directions()[name.upper()] for name in names]))
    clock, added = Clock(x.shape[1], sfreq), np.zeros_like(x)
    add_to_scalp(rng, added, clock, head, asleep=rng.random() < 0.4)
    for add, chance, _ in ARTEFACTS.values():
        if rng.random() < (chance if add is heartbeat else chance / 2):
            add(Scene(added, 1.0, clock, head, rng))
    return x + added * np.median(background_sd(x - x.mean(axis=0), sfreq))


def simulated_background(rng, kind):
    """Simulate a minute with no spikes."""
    n_channels = (
        rng.choice([19, 25, 32, 64], p=[0.75, 0.12, 0.1, 0.03])
        if kind == "scalp"
        else 16
    )
    return simulate_raw(
        "eeg" if kind == "scalp" else "seeg",
        SECONDS,
        n_channels=n_channels,
        sfreq=rng.choice([128, 200, 256], p=[0.1, 0.7, 0.2]),
        state=rng.choice(["awake", "asleep"]),
        rate=0,
        rng=rng,
    )[0]


def add_spikes(rng, raw, kind):
    """Add anything from a rare spike to a continuous run."""
    timing = rng.choice(
        ["isolated", "runs", "periodic"],
        p=[0.72, 0.14, 0.14] if kind == "scalp" else [0.7, 0.22, 0.08],
    )
    low, high = SIZES[kind]
    if timing == "isolated":
        rate = (
            log_uniform(rng, 15, 70) if kind == "scalp" else log_uniform(rng, 30, 150)
        )
        n_foci = rng.integers(4, 40) if rng.random() < 0.65 else rng.integers(1, 4)
    else:
        rate, n_foci = log_uniform(rng, 35, 200 if timing == "runs" else 110), 1
        low, high = 0.7 * low, 0.7 * high
    picks = None
    if kind == "intracranial" and timing == "isolated" and rng.random() < 0.35:
        # The irritative zone: a few contacts that fire in every shape and size.
        picks, n_foci, low = (
            list(range(rng.integers(2, 7))),
            rng.integers(6, 30),
            0.65 * low,
        )
    generalised = rng.random() < (0.2 if kind == "scalp" else 0.06)
    return inject_spikes(
        raw,
        picks,
        rate=rate,
        size=(low, high),
        n_foci=n_foci,
        timing=timing,
        generalised=generalised,
        rng=rng,
    )


def add_large_polyspikes(rng, raw, kind):
    """Add polyspikes too large to be normal bursts, which otherwise outnumber them."""
    return inject_spikes(
        raw,
        rate=log_uniform(rng, 15, 70),
        size=(13.0, SIZES[kind][1]),
        n_foci=rng.integers(2, 30),
        shapes="polyspike",
        generalised=rng.random() < (0.4 if kind == "scalp" else 0.06),
        rng=rng,
    )


def draw_montage(rng, names, kind):
    """Draw how a hospital might have saved the channels, as a matrix and new names."""
    unit, choice = np.eye(len(names)), rng.random()
    if kind == "scalp" and choice < 0.1:
        row = {name.upper(): unit[n] for n, name in enumerate(names)}
        pairs = [
            p
            for chain in DOUBLE_BANANA
            for p in zip(chain.split(), chain.split()[1:], strict=False)
        ]
        return np.array([row[a.upper()] - row[b.upper()] for a, b in pairs]), [
            "-".join(p) for p in pairs
        ]
    if choice > 0.88:
        rows = np.sort(rng.choice(len(names), rng.integers(1, 15), replace=False))
        reference = unit[rng.choice(np.setdiff1d(range(len(names)), rows))] * (
            kind == "scalp"
        )
        return unit[rows] - reference, [names[row] for row in rows]
    return unit, names


def draw_filters(rng, sfreq, lowest):
    """Draw an amplifier's causal filters."""
    high = signal.butter(1, log_uniform(rng, 0.05, 1.6), "high", fs=sfreq, output="sos")
    low = signal.butter(
        rng.integers(2, 5),
        min(log_uniform(rng, lowest, 200), 0.49 * sfreq),
        fs=sfreq,
        output="sos",
    )
    return np.vstack([high, low])


def draw_recording(kind, seed):
    """Give a recording, its spikes alone as an array, and their times."""
    rng = np.random.default_rng([seed, kind == "scalp"])
    real = rng.random() < SHARE_OF_REAL[kind]
    clean = (real_background if real else simulated_background)(rng, kind)
    add = add_large_polyspikes if seed % 10 == 9 else add_spikes
    spiked, truth = add(rng, clean, kind)
    sfreq = clean.info["sfreq"]
    matrix, names = draw_montage(rng, clean.ch_names, kind)
    filters = draw_filters(rng, sfreq, 20 if kind == "scalp" else 40)
    x, background = (
        signal.sosfilt(filters, matrix @ r.get_data()) for r in (spiked, clean)
    )
    delay = np.argmax(signal.sosfilt(filters, signal.unit_impulse(30))) / sfreq
    raw = as_raw(x, names, sfreq, "eeg" if kind == "scalp" else "seeg")
    if rng.random() < 0.2:
        raw.set_annotations(
            mne.Annotations(rng.uniform(0, 45, 3), rng.uniform(0, 3, 3), "BAD")
        )
    return raw, x - background, truth.onset + truth.duration / 2 + delay


def label(times, rows, spikes, background, sfreq, peaks, on_scalp):
    """Label candidates 1, 0, or -1 where either answer would be fair.

    Faint copies of a spike on other channels, and the other peaks of its sharp
    part, are neither. Its slow wave is a 0, so that a discharge is marked once.
    """
    labels, sd = np.zeros(len(times), np.int8), background_sd(background, sfreq)
    slope = ndimage.maximum_filter1d(np.abs(np.gradient(spikes, axis=1)), 9, axis=1)
    steepness = slope[
        rows, np.minimum(np.rint(times * sfreq).astype(int), slope.shape[1] - 1)
    ]
    for peak in peaks:
        sharp = spikes[:, round((peak - 0.05) * sfreq) : round((peak + 0.07) * sfreq)]
        height = np.ptp(sharp, axis=1)
        size, share = (height / sd)[rows], (height / max(height.max(), 1e-12))[rows]
        lag, steepest = times - peak, slope[:, round(peak * sfreq)]
        is_sharp = (np.abs(lag) < 0.3) & (steepness > steepest[rows] / 2)
        labels[((np.abs(lag) < 0.14) | is_sharp) & (size > 1) & (labels == 0)] = -1
        clear = (
            (share > 0.6) & (size > 3.5)
            if on_scalp
            else (share > 0.99) & (size > 4) | (size > 7)
        )
        labels[(lag > -0.06) & (lag < 0.09) & clear] = 1
    return labels


def examples(kind, recording, method="auto"):
    """Give the classifier's inputs and the labels for one drawn recording."""
    raw, spikes, peaks = recording
    job = recipe_of(SpikeDetector(method, picks=raw.ch_names)).prepare_unscored(raw)
    (pipeline,), (findings,) = job.pipelines, job.run()
    found = Candidates.join(findings.candidates)
    background = raw.get_data() - spikes
    if pipeline.montage.average:
        spikes, background = (
            spikes - spikes.mean(axis=0),
            background - background.mean(axis=0),
        )
    times, rows = found.sample / findings.grid, pipeline.montage.rows[found.channel]
    labels = label(
        times, rows, spikes, background, raw.info["sfreq"], peaks, kind == "scalp"
    )
    features = pipeline.scale_free(found.features, found.background)
    return features[labels >= 0], labels[labels >= 0]
