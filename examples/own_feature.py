"""
Your own feature
================

Measure the slow wave that follows a spike, and train a detector that uses it.
"""

# %%
# A feature extractor names its columns, says how many seconds it reads on each side of
# a peak, and returns a row for each peak. A feature in volts is divided by the
# background level before the classifier sees it.

import matplotlib.pyplot as plt
import numpy as np

import mne_spikes
from mne_spikes import evaluation, simulation


class SlowWave:
    names = ("slow_wave",)
    units = {"slow_wave": "V"}
    look_back = 0.0
    look_ahead = 0.4

    def extract(self, window, peaks):
        lags = np.arange(round(0.06 * window.sfreq), round(0.4 * window.sfreq))
        after = window.data[peaks.channel[:, None], peaks.sample[:, None] + lags]
        return after.std(axis=1, keepdims=True)


# %%
# New features need a new classifier, and so marks to fit it to. These are simulated
# spike-and-wave complexes, added to a healthy adult's EEG: they are not expert-marked
# spikes. ``"auto"`` in the list keeps the default features beside yours.

healthy = mne_spikes.datasets.fetch_eegmat(subject=9).crop(0, 178)
raw, truth = simulation.inject_spikes(healthy, rate=30, shapes="spike_and_wave", rng=0)

detector = mne_spikes.SpikeDetector(features=["auto", SlowWave()], verbose=False)
detector.fit(raw, truth[truth.onset < 90], reviewed=(0, 90))

score = evaluation.score_spikes(raw, truth, detector.predict(raw), reviewed=(90, 178))
print(f"F1 on the half that it has not seen: {score.f1:.2f}")

# %%
# The feature is now a column of the table of candidates. It tends to be larger for
# candidates at an added spike, though it does not separate them from the rest by
# itself.

table = detector.candidate_table(raw)
peaks = truth.onset + truth.duration / 2
at_spike = np.abs(table.time.to_numpy()[:, None] - peaks).min(axis=1) < 0.05
size = table.slow_wave / table.background

fig, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
bins = np.geomspace(size.min(), size.max(), 30)
ax.hist(size[~at_spike], bins, alpha=0.6, label="elsewhere")
ax.hist(size[at_spike], bins, alpha=0.6, label="at an added spike")
ax.set(
    xscale="log",
    xlabel="Slow wave, in multiples of the background",
    ylabel="Candidates",
)
ax.legend()
plt.show()
