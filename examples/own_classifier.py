"""
Your own classifier
===================

Score the candidate peaks with a scikit-learn classifier instead of the built-in neural
network.
"""

# %%
# It is fitted from scratch, so it needs many more marks than the 20 or so that are
# enough to adapt the built-in network. Here it learns from simulated people, and is
# tested on others. Simulated spikes are not expert-marked spikes.

from sklearn.ensemble import RandomForestClassifier

import mne_spikes
from mne_spikes import evaluation, simulation


def simulate(seeds):
    people = [simulation.simulate_raw(rate=30, rng=s) for s in seeds]
    return [raw for raw, _ in people], [truth for _, truth in people]


raws, truths = simulate(range(6))
forest = RandomForestClassifier(n_estimators=50, min_samples_leaf=2, random_state=0)
detector = mne_spikes.SpikeDetector(classifier=forest, verbose=False)
detector = detector.fit(raws, truths, reviewed=[(0, 60)] * len(raws))

# %%
# Two classifiers' scores are not on one scale, so compare their whole curves. The
# built-in network has the advantage of having learned from far more recordings.

raws, truths = simulate(range(6, 10))

curves = {}
for name, method in {"random forest": detector, "built-in network": "auto"}.items():
    found = [
        mne_spikes.detect_spikes(raw, method=method, threshold=0.02, verbose=False)
        for raw in raws
    ]
    curves[name] = evaluation.sensitivity_curve(raws, truths, found)
fig = evaluation.plot_sensitivity_curve(curves)

# %%
# ``detector.save`` stores such a detector too. That needs skops, from the ``full``
# extra; see :doc:`/formats`.
