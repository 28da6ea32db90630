"""
The spike-wave index through a child's night
============================================

In some childhood epilepsies, spike-and-wave fills most of non-REM sleep. Treatment is
followed by the share of that sleep which it takes up: the spike-wave index.
"""

# %%
# **This night is simulated**, and only 45 minutes long. Centrotemporal spikes are rare
# while the child is awake, and come in long trains in sleep. It shows the method, and
# says nothing about patients.

import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
import yasa

import mne_spikes
from mne_spikes import analysis, simulation

rng = np.random.default_rng(0)
awake, asleep = (
    simulation.simulate_raw(
        duration=60 * minutes, sfreq=128, state=state, artefacts=False, rate=0, rng=3
    )[0]
    for state, minutes in (("awake", 12), ("asleep", 33))
)
x = np.hstack([awake.get_data(), asleep.get_data()])
peaks = np.arange(1, 45 * 60 - 1, 0.6)
peaks += rng.uniform(-0.05, 0.05, len(peaks))
trains = rng.random(45 * 12)[(peaks // 5).astype(int)]  # on or off for 5 s at a time
peaks = peaks[trains < np.where(peaks < 12 * 60, 0.05, 0.8)]
lags = np.arange(-8, 64) / 128
wave = np.interp(lags, [-0.025, 0, 0.035, 0.08, 0.22, 0.45], [0, -1, 0.4, 0, -0.5, 0])
field = {"C3": 1, "T7": 0.8, "P3": 0.5, "P7": 0.3, "Cz": 0.3, "Fp1": -0.3, "Fz": -0.2}
gains = [200e-6 * field.get(name, 0) for name in awake.ch_names]
for first in np.rint(128 * peaks).astype(int) - 8:
    x[:, first : first + len(wave)] += np.outer(gains, wave)
raw = mne.io.RawArray(x, awake.info)

# %%
# The package does not score sleep. Use a person's hypnogram, or as here one from
# `yasa <https://github.com/raphaelvallat/yasa>`_. Its model learned from sleep without
# spikes, so give it a channel far from the focus, and check its stages: continuous
# spike-and-wave can hide the signs of sleep from a stager and from a reader.

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Trying to unpickle")  # yasa's model is older
    hypnogram = yasa.SleepStaging(raw, eeg_name="C4").predict()
mne_spikes.add_annotations(raw, analysis.read_hypnogram(hypnogram, raw))

spikes = mne_spikes.detect_spikes(raw, verbose=False)
by_stage = analysis.spike_wave_index(raw, spikes, states=hypnogram)
print(by_stage.round(1).to_string(index=False))

# %%
# With the stages attached, ask for all of non-REM sleep. Centres differ in their rule,
# so the result names it.

for rule in ("seconds", "intervals"):
    index = analysis.spike_wave_index(raw, spikes, states=["NREM"], rule=rule)
    print(index.round(1).to_string(index=False, header=rule == "seconds"))

# %%
# Follow it through the night, beside the truth.

course = analysis.spike_wave_index(raw, spikes, interval=180)
edges = np.arange(0, 45 * 60 + 1, 180)
truth = np.histogram(np.unique(peaks.astype(int)), edges)[0] / 1.8

fig, (top, bottom) = plt.subplots(
    2, sharex=True, figsize=(7, 4.5), layout="constrained"
)
order = ["N3", "N2", "N1", "REM", "WAKE"]
top.stairs([*map(order.index, hypnogram.hypno)], np.arange(91) / 2, baseline=None)
top.set_yticks(range(5), order)
top.set_title("Stages from yasa")
bottom.stairs(course["percent"], edges / 60, fill=True, label="measured")
bottom.plot(edges[:-1] / 60 + 1.5, truth, "kD", label="simulated")
bottom.set(xlabel="Time (min)", ylabel="Spike-wave index (%)", ylim=(0, 100))
bottom.legend()
plt.show()
