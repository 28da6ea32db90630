"""
Scoring every method on neurologists' marks
===========================================

Falach et al. 2024 published the depth EEG of 25 sleeping patients, with the discharges
that neurologists marked (CC BY-NC). This script scores every method against them.

.. note::

   It downloads 272 MB, so it is shown and not run. Neither it nor
   `~mne_spikes.datasets.fetch_falach` has been run against the real archive, and no
   figure on this site comes from these marks.
"""

# %%
# Adding scores together pools the patients' counts. A mark is right if it lies within
# 0.1 s of a neurologist's, on whichever channel.

import matplotlib.pyplot as plt
import pandas as pd

import mne_spikes
from mne_spikes import datasets, evaluation

methods = ["auto", "kesner", "barkmeier", "janca", "occo", "threshold", "glm"]
scores = {method: [] for method in methods}
for subject in range(1, 26):
    raw, truth = datasets.fetch_falach(subject)
    for method in methods:
        found = mne_spikes.detect_spikes(raw, method=method, verbose=False)
        scores[method].append(evaluation.score_spikes(raw, truth, found))

pooled = {method: sum(each[1:], each[0]) for method, each in scores.items()}
columns = ["sensitivity", "precision", "f1", "false_per_minute"]
table = pd.DataFrame(
    [[getattr(score, column) for column in columns] for score in pooled.values()],
    index=methods,
    columns=columns,
)
print(table.round(2))

# %%
# Patients with many spikes weigh most in a pooled score, so look at each patient too.

fig, ax = plt.subplots(figsize=(7, 3.5), layout="constrained")
for method, each in scores.items():
    ax.plot([method] * len(each), [score.f1 for score in each], "o", alpha=0.5)
ax.set(ylabel="F1 of each patient", ylim=(0, 1))
plt.show()
