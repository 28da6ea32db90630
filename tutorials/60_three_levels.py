"""
How detection works, and the methods compared
=============================================

Find out why a wave was marked or missed. A detector works in three stages: it finds
candidate peaks, measures features of each, and scores them with a classifier. Follow a
patient's spikes through these stages, and then compare the methods.
"""

# %%
# 1. Candidates
# -------------
# The first stage aims to miss nothing, and so proposes many peaks that are not spikes.
# It tracks the signal's recent peak-to-peak amplitude, in one frequency band
# for spikes and one for sharp waves. A peak becomes a candidate where that amplitude is
# well above the background. The top panel has each candidate's final score, and the
# marks are shaded.

import matplotlib.pyplot as plt
import mne

import mne_spikes
from mne_spikes import evaluation, simulation, viz

raw = mne_spikes.datasets.fetch_ripplelab()
fig = viz.plot_method(raw, "S1", 63, 68)

# %%
# 2. Features
# -----------
# The second stage measures each candidate: its rising and falling slopes, the activity
# around it, and its field on other channels. The table of candidates is the place to
# look when a wave was marked, or missed, and you want to know why.

table = mne_spikes.SpikeDetector(verbose=False).candidate_table(raw)
print(f"{len(table)} candidates, of which {table.marked.sum()} are part of a mark.")
print(f"{table.shape[1]} columns, such as:")
columns = ["time", "channel", "score", "marked", "amplitude", "left_slope", "duration"]
print(table.loc[table.channel == "S1", columns].query("63 < time < 68"))

# %%
# 3. The classifier
# -----------------
# A small neural network turns the features into a score. Height counts, but does not
# decide: candidates of one height get very different scores.
#
# The candidates are then merged into one mark for each discharge. So a weak one may be
# part of a neighbouring channel's mark, and a strong one may give way to a better peak
# close by.

height = table.amplitude / table.background

fig, ax = plt.subplots(figsize=(7, 3.5), layout="constrained")
for label, rows in {"not marked": ~table.marked, "marked": table.marked}.items():
    ax.scatter(height[rows], table.score[rows], s=8, alpha=0.6, label=label)
ax.axhline(0.5, color="k", linestyle="--", linewidth=1, label="threshold")
ax.set(xscale="log", xlabel="Height, in multiples of the background", ylabel="Score")
ax.legend()
plt.show()

# %%
# The methods compared
# --------------------
# The :doc:`published methods </methods>` use other rules for these stages, and some
# have only the first. This patient has no expert's marks, so we can only see how many
# marks each method makes, and how far they agree.

with mne.use_log_level("warning"):
    comparison = evaluation.compare_methods(raw)
fig = evaluation.plot_comparison(comparison)

# %%
# To measure accuracy we must know where the spikes are, so add simulated spikes to a
# healthy adult's scalp EEG. They are not expert-marked spikes, and they favour
# ``auto``, which learned from the same simulator. The :doc:`model card </model-card>`
# has figures on real spike shapes. Those come from other spikes and other people, so
# a method can do very differently there.

healthy = mne_spikes.datasets.fetch_eegmat(subject=8).crop(0, 178)
added, truth = simulation.inject_spikes(healthy, rate=20, n_foci=4, rng=0)

with mne.use_log_level("warning"):
    comparison = evaluation.compare_methods(added, truth)
print(comparison[["n_marks", "sensitivity", "precision", "false_per_minute"]].round(2))
fig = evaluation.plot_comparison(comparison)

# %%
# You can replace any stage with your own code. The examples show
# :doc:`a candidate finder </auto_examples/own_first_level>`,
# :doc:`a feature </auto_examples/own_feature>` and
# :doc:`a classifier </auto_examples/own_classifier>`.
