"""
Bursts before and after a drug
==============================

Trials in absence epilepsy count bursts of spike-and-wave, and above all the long ones.
A spike rate can't tell four absences from twenty harmless bursts.
"""

# %%
# **Both recordings are simulated.** They have the same 36 s of spike-and-wave at 3 Hz,
# in a few long bursts before treatment and in many short ones after it.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_spikes
from mne_spikes import analysis, simulation


def with_bursts(lengths, seed):
    """Add generalised spike-and-wave to five minutes of EEG."""
    raw, _ = simulation.simulate_raw(duration=300, artefacts=False, rate=0, rng=seed)
    rng, wave = np.random.default_rng(seed), np.zeros(raw.n_times)
    for start, length in zip(np.linspace(10, 270, len(lengths)), lengths, strict=True):
        for cycle in range(round(3 * length)):
            lag = raw.times - start - cycle / 3 - rng.uniform(-0.01, 0.01)
            shape = [0, 0.02, 0.045, 0.08, 0.2, 0.33], [0, 0, -1, 0.45, -0.7, 0]
            wave += np.interp(lag, *shape)
    by_row = {"F": 1, "C": 0.6, "T": 0.35, "P": 0.25, "O": 0.1}
    field = [250e-6 * by_row[name[0]] for name in raw.ch_names]
    return mne.io.RawArray(raw.get_data() + np.outer(field, wave), raw.info)


recordings = {
    "before": with_bursts([4, 12, 6, 14], 1),
    "after": with_bursts([2] * 18, 2),
}

# %%
# `~mne_spikes.analysis.find_bursts` gives annotations, so the bursts can also be shown
# in MNE's browser or saved.

fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for shift, (name, raw) in enumerate(recordings.items()):
    spikes = mne_spikes.detect_spikes(raw, verbose=False)
    bursts = analysis.find_bursts(raw, spikes)
    print(
        f"{name}: {len(spikes) / 5:.0f} spikes a minute, {len(bursts)} bursts, "
        f"{sum(bursts.duration >= 3)} of 3 s or more, the longest "
        f"{bursts.duration.max():.1f} s"
    )
    ax.bar(bursts.onset + 3 * shift, bursts.duration, 3, label=name)
ax.axhline(3, color="k", linestyle=":")
ax.set(xlabel="Time (s)", ylabel="Length of the burst (s)")
ax.legend()
plt.show()

# %%
# The summary gives the same figures, and so do the report and a batch's table.

print(analysis.summarize_spikes(raw, spikes))
