"""
Generalised or focal?
=====================

Tell discharges that cover both hemispheres from those that come from one region. Only
the second kind has a source worth locating.
"""

# %%
# Make one recording of each kind, by adding simulated discharges to a healthy adult's
# EEG: runs of generalised spike-and-wave, and isolated focal spikes. They are not
# expert-marked spikes, and real ones are often less clear.

import matplotlib.pyplot as plt

import mne_spikes
from mne_spikes import analysis, simulation, viz

healthy = mne_spikes.datasets.fetch_eegmat(subject=9).crop(0, 120)
common = {"n_foci": 1, "size": (15, 25)}
generalised, _ = simulation.inject_spikes(
    healthy,
    generalised=True,
    shapes="spike_and_wave",
    timing="runs",
    rate=30,
    rng=2,
    **common,
)
focal, _ = simulation.inject_spikes(healthy, shapes="spike", rate=15, rng=0, **common)
recordings = {"Generalised": generalised, "Focal": focal}

# %%
# Detection is the same for both. `~mne_spikes.analysis.summarize_spikes` then names the
# side, the region and the pattern. It calls a discharge generalised if its field is
# wide, and of similar size and the same sign over both hemispheres.

spikes = {}
for name, raw in recordings.items():
    spikes[name] = mne_spikes.detect_spikes(raw, verbose=False)
    summary = analysis.summarize_spikes(raw, spikes[name])
    print(summary, end="\n\n")

# %%
# The same findings are in ``summary.foci``, as a table. Check them against the traces:
# here is the best-scoring discharge of each recording.

fig, axes = plt.subplots(1, 2, figsize=(9, 5.5), layout="constrained")
for ax, (name, raw) in zip(axes, recordings.items(), strict=True):
    best = analysis.spike_table(raw, spikes[name]).score.idxmax()
    viz.plot_spike(raw, spikes[name], best, axes=ax, show=False)
    ax.set_title(name)
plt.show()

# %%
# The voltage maps of the averaged discharges show the difference too.

fig, axes = plt.subplots(1, 2, figsize=(6, 3), layout="constrained")
for ax, (name, raw) in zip(axes, recordings.items(), strict=True):
    average = analysis.average_spikes(raw, spikes[name])[0]
    average.plot_topomap(0, axes=ax, colorbar=False, show=False)
    ax.set_title(name)
fig.supxlabel("At the peak, average reference; blue is negative", size="medium")
plt.show()

# %%
# `~mne_spikes.analysis.localize_spikes` fits no dipole to a generalised discharge, and
# warns instead. Note that a deep source near the midline has much the same field on the
# scalp, and is also called generalised, while a narrow or lopsided generalised
# discharge may be called focal.
