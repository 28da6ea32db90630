"""
Two baselines: a threshold and a GLM
====================================

Palepu et al. cut each channel into epochs of 2 s and take the lowest point of each.
``threshold`` scores that point by its depth alone, and ``glm`` by a generalised linear
model (a logistic regression) of the samples around it. Does the shape help?
"""

# %%
# Both look for negative peaks, as spikes on the scalp mostly are. This scalp recording
# is simulated, so that the truth is known; its spikes are not expert-marked spikes. The
# model is fitted to the first half.

import mne_spikes
from mne_spikes import evaluation, simulation, viz

focus = {"rate": 15, "size": (8, 16), "n_foci": 1, "shapes": "spike"}
raw, truth = simulation.simulate_raw(
    "eeg", 600, sfreq=200, artefacts=False, rng=0, **focus
)
glm = mne_spikes.SpikeDetector("glm", verbose=False)
glm = glm.fit(raw, truth[truth.onset < 300], reviewed=(0, 300))

# %%
# On the second half, the ROC curve shows how well each tells the epochs that hold a
# spike from those that don't. The dot is the point nearest the top left corner, where a
# perfect detector would be.

methods = {
    "threshold": mne_spikes.SpikeDetector("threshold", verbose=False),
    "GLM, as shipped": mne_spikes.SpikeDetector("glm", verbose=False),
    "GLM, fitted": glm,
}
rocs = {
    name: evaluation.epoch_roc(raw, truth, method, reviewed=(300, 600))
    for name, method in methods.items()
}
fig = evaluation.plot_roc(rocs)

# %%
# The curves lie close together: here the shape adds little to the depth. Nor does the
# shipped GLM beat the threshold on real spike shapes; :doc:`/methods` has the figures.
#
# The fitted model has a weight for each sample around the lowest point.

fig = viz.plot_coefficients(glm)
