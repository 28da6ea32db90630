"""
Spoilt trials, and a regressor for fMRI
=======================================

In a cognitive study, spikes spoil trials, but only on the channels where they show. In
EEG-fMRI they are the events of interest.
"""

# %%
# **The recording is simulated**: five minutes of depth EEG, with a trial every 3 s.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import stats

import mne_spikes
from mne_spikes import analysis, simulation

raw, _ = simulation.simulate_raw("seeg", 300, rate=15, artefacts=False, rng=4)
events = mne.make_fixed_length_events(raw, start=1, duration=3)
epochs = mne.Epochs(raw, events, tmin=-0.2, tmax=1, preload=True, verbose=False)
spikes = mne_spikes.detect_spikes(raw, verbose=False)

# %%
# Renaming the marks to BAD would drop a trial on every channel. Flag them channel by
# channel instead, and average what is left of each.

has_spike = analysis.spikes_in_epochs(raw, spikes, epochs)
print(f"{has_spike.any(axis=1).mean():.0%} of trials have a spike somewhere.")
print(f"On the average channel, {has_spike.mean():.0%} do.")

clean = np.where(has_spike[:, :, None], np.nan, epochs.get_data())
evoked = mne.EvokedArray(np.nanmean(clean, axis=0), epochs.info, epochs.tmin)

fig, ax = plt.subplots(figsize=(8, 4), layout="constrained")
ax.imshow(has_spike.T, cmap="Greys", aspect="auto", interpolation="nearest")
ax.set_yticks(range(len(epochs.ch_names)), epochs.ch_names, fontsize=7)
ax.set(xlabel="Trial", title="Trials with a spike")
plt.show()

# %%
# For fMRI, convolve the spikes' times with a haemodynamic response, and sample that at
# each scan. Remove the scanner's artefacts from real EEG before you detect: the
# detector has not been measured on EEG from a scanner.

times = analysis.spike_table(raw, spikes)["time"].to_numpy()
scans = np.arange(0, raw.duration, 2.0)  # a repetition time of 2 s
lags = scans[:, None] - times
regressor = (stats.gamma.pdf(lags, 6) - stats.gamma.pdf(lags, 16) / 6).sum(axis=1)

fig, ax = plt.subplots(figsize=(8, 2.5), layout="constrained")
ax.plot(scans, regressor)
ax.plot(times, np.full(len(times), regressor.min() - 0.05), "k|")
ax.set(xlabel="Time (s)", ylabel="Regressor")
plt.show()
