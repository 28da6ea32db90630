"""
Spike rates by sleep stage
==========================

Spikes are often more frequent in non-REM sleep. Given a hypnogram, count them in each
stage.
"""

# %%
# None of the sample recordings has a hypnogram, so simulate ten minutes with a rate
# chosen for each stage. The result shows the method, and says nothing about patients.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_spikes
from mne_spikes import analysis, simulation

true_rates = {"W": 3, "N1": 6, "N2": 15, "N3": 25, "REM": 2}  # spikes per minute
parts, n_added = [], []
for seed, (stage, rate) in enumerate(true_rates.items()):
    state = "asleep" if stage.startswith("N") else "awake"
    part, added = simulation.simulate_raw(
        duration=120, state=state, artefacts=False, rate=rate, size=(15, 25), rng=seed
    )
    parts.append(part)
    n_added.append(len(added))
raw = mne.concatenate_raws(parts)

# %%
# The package does not score sleep. Give it your hypnogram as `mne.Annotations`, for
# example from `mne.read_annotations`.

hypnogram = mne.Annotations(120 * np.arange(5), 120, list(true_rates))

spikes = mne_spikes.detect_spikes(raw, verbose=False)
rates = analysis.spike_rates(raw, spikes, states=hypnogram, by_channel=False)
print(rates.round(1).to_string(index=False))

# %%
# Each ``rate`` is per minute of that stage, leaving out any time annotated as BAD.
# Compare the rates with those that were simulated. In a patient, check the marks by eye
# first: vertex waves and K-complexes can be marked too, which raises the rate in sleep.

fig, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
ax.bar(rates.state, rates.rate, label="detected")
ax.plot(rates.state, n_added / rates.minutes, "kD", label="simulated")
ax.set(xlabel="Sleep stage", ylabel="Spikes per minute")
ax.legend()
plt.show()

# %%
# If the stages are already among the recording's annotations, give their names instead,
# as in ``states=["Sleep stage W", "Sleep stage 2"]``. Leave out ``by_channel=False``
# for a rate on each channel in each stage. `~mne_spikes.make_report` finds such
# annotations by itself.
