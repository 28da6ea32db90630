"""
Training on your own marks, and scoring
=======================================

Teach the detector a wave that it misses, and measure what that gained.
"""

# %%
# A recording with marks
# ----------------------
# Your marks would come from a :doc:`review <40_reviewing>` or from
# `~mne_spikes.read_spikes`. Here, a blunt wave is added to a healthy adult's left
# temporal channels, so that the truth is known. Added waves are not expert-marked
# spikes, and the scores below say nothing about patients.

import tempfile
from pathlib import Path

import mne
import numpy as np

import mne_spikes
from mne_spikes import evaluation

raw = mne_spikes.datasets.fetch_eegmat(subject=9).crop(0, 178)

rng = np.random.default_rng(0)
peaks = np.arange(2, 177, 3) + rng.uniform(-1, 1, 59)
waves = sum(
    -rng.uniform(50e-6, 90e-6) * np.exp(-(((raw.times - peak) / 0.07) ** 2))
    for peak in peaks
)
for channel, gain in {"T3": 1.0, "F7": 0.7, "T5": 0.6, "C3": 0.3}.items():
    raw[channel] = raw.get_data(channel) + gain * waves

# %%
# A mark needs only a time, with the peak in its middle. Channels are optional. Each
# band below is one of the added waves.

truth = mne.Annotations(onset=peaks - 0.05, duration=0.1, description="spike")
shown = raw.copy().pick(["F7", "T3", "T5", "C3", "C4", "F8", "T4", "T6"])
mne_spikes.add_annotations(shown, truth)
fig = shown.plot(duration=9, scalings={"eeg": 50e-6}, verbose=False)

# %%
# Score the default detector
# --------------------------
# The first minute is for training, so only the rest is scored. A detection is correct
# if it lies within 0.1 s of a true spike, and each true spike counts once. Sensitivity
# is the share of true spikes that were found. F1 also falls with false detections, and
# is 1 when there are no errors.

train, test = (0, 60), (60, 178)


def print_score(found):
    score = evaluation.score_spikes(raw, truth, found, reviewed=test)
    print(
        f"Found {score.n_matched} of {score.n_true} (sensitivity "
        f"{score.sensitivity:.0%}). False detections: {score.n_false}. "
        f"F1: {score.f1:.2f}."
    )


print_score(mne_spikes.detect_spikes(raw, verbose=False))

# %%
# Train
# -----
# About 20 marks are enough, because `~mne_spikes.SpikeDetector.fit` adjusts the
# built-in model and does not start from scratch. ``reviewed`` is the time in which
# **every** spike is marked: whatever has no mark there is learned as not a spike. The
# warning is expected: a detector trained on one person suits only that person.

marks = truth[truth.onset < train[1]]
print(f"Training on {len(marks)} marks.")

detector = mne_spikes.SpikeDetector(verbose=False).fit(raw, marks, reviewed=train)
print_score(detector.predict(raw))

# %%
# Compare at every threshold
# --------------------------
# A detector can always find more by marking more. To see whether it is better, detect
# with a low threshold and draw sensitivity against the rate of false marks. The higher
# curve is the better detector.

curves = {}
for name, method in {"default": "auto", "trained": detector}.items():
    found = mne_spikes.detect_spikes(raw, method=method, threshold=0.02, verbose=False)
    curves[name] = evaluation.sensitivity_curve(raw, truth, found, reviewed=test)

# sphinx_gallery_thumbnail_number = 2
fig = evaluation.plot_sensitivity_curve(curves)

# %%
# This detector was tested on the person that it learned from. To know how one does on
# new patients, use `~mne_spikes.evaluation.cross_validate`.
#
# Keep it
# -------
# A saved detector can be passed as ``method``, and as ``--detector`` in a shell.

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder) / "detector.npz"
    detector.save(file)
    stored = mne_spikes.read_detector(file)

print_score(mne_spikes.detect_spikes(raw, method=stored))

# %%
# Next, see :doc:`how the detector works <60_three_levels>`.
