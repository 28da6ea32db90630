"""
Reviewing spikes
================

Mark one spike, and confirm the rest from a ranked list.

Most people will do that in :doc:`a browser </web>`, or in
:doc:`the review window </review-window>`, which needs the ``gui`` extra:

.. code-block:: sh

   mne-spikes review patient.edf --reviewer reader-1 -o spikes.tsv

.. image:: /_static/review.png
   :alt: The review window, with depth EEG beside a list of candidates

This page takes the same steps from Python. A simple rule stands in for the reader, so
the marks here and in the picture are model-labelled, not an expert's.
"""

# %%
# Mark one spike
# --------------
# A review belongs to one reader and one recording, and is kept in a folder. A mark
# snaps to the nearest peak, and becomes a template to look for.

import tempfile

import matplotlib.pyplot as plt
import numpy as np

import mne_spikes
from mne_spikes.review import SpikeReview, consensus, read_reviews

raw = mne_spikes.datasets.fetch_seeg()
folder = tempfile.TemporaryDirectory()  # for real work, a folder that you keep

review = SpikeReview(raw, "reader-1", folder.name)
peak = review.mark(4.5, "L'4")
print(f"The mark snapped to {peak:.3f} s.")

# %%
# Look at the suggestions
# -----------------------
# The likeliest spikes come first. Each is drawn over the template that it matched, in
# grey. A suggestion with no template comes from the detector, so that a second kind of
# spike is not overlooked.

suggestions = review.suggest(8)

times = (np.arange(100) - 30) / 200  # 0.5 s at 200 Hz, with the peak at sample 30
fig, axes = plt.subplots(
    2, 4, figsize=(8, 4), sharex=True, sharey=True, layout="constrained"
)
for ax, suggestion in zip(axes.flat, suggestions, strict=False):
    if suggestion.template is not None:
        ax.plot(times, suggestion.template * 1e6, color="0.7")
    ax.plot(times, suggestion.waveform * 1e6)
    ax.set_title(f"{suggestion.channel} at {suggestion.time:.2f} s", size="medium")
fig.supxlabel("Time from the peak (s)")
fig.supylabel("Voltage (µV)")
plt.show()

# %%
# Decide
# ------
# Accept or reject each suggestion, and the rest are ranked again. You would decide by
# eye. Here, a rule accepts a wave whose sharp part is high enough.


def give_verdicts(review, height, n=50):
    for _ in range(n):
        for suggestion in review.suggest(1):  # empty once none is left
            is_spike = np.ptp(suggestion.waveform[20:41]) > height
            review.decide(suggestion, is_spike)


give_verdicts(review, height=70e-6)
print(f"reader-1 has {len(review.annotations)} spikes.")
review.close()

# %%
# Every step is saved as it is taken. Opening the review again resumes it, and
# ``review.undo()`` still takes back the last step.
#
# A second reader
# ---------------
# Each reader has a record of their own in the same folder. This one is stricter.
# Cohen's kappa compares the readers epoch by epoch. These spikes are so frequent that
# nearly every long epoch would have one, so use epochs of 0.1 s.

with SpikeReview(raw, "reader-2", folder.name) as review:
    review.mark(4.5, "L'4")
    give_verdicts(review, height=100e-6)

marks = read_reviews(raw, folder.name)
folder.cleanup()
agreement = mne_spikes.evaluation.reader_agreement(raw, marks, epoch=0.1)
print(agreement.round(2))

# %%
# The consensus keeps the spikes that at least ``k`` readers marked.

marks["consensus"] = consensus(raw, marks, k=2)

fig, (top, bottom) = plt.subplots(
    2, figsize=(8, 3.5), sharex=True, layout="constrained"
)
top.plot(raw.times, raw.get_data("L'4", units="uV")[0], color="k", linewidth=0.5)
top.set(ylabel="L'4 (µV)", xlim=(0, raw.times[-1]))
bottom.eventplot([m.onset + m.duration / 2 for m in marks.values()], linelengths=0.7)
bottom.set(yticks=range(len(marks)), yticklabels=list(marks), xlabel="Time (s)")
bottom.invert_yaxis()
plt.show()

# %%
# All of these are ordinary marks, to save, to analyse, or
# :doc:`to train a detector on <50_training>`.
