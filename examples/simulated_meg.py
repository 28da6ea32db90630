"""
MEG, simulated
==============

Detect, average and locate spikes in MEG.

.. warning::

   The detector was not made for MEG, and has never been measured on real MEG. It treats
   the sensors as scalp EEG, so check every mark. This simulation shows only that the
   steps run: its spikes are large, and it has no heartbeat or other artefacts.
"""

# %%
# Simulate one minute on the 102 magnetometers of a Neuromag helmet. One dipole in the
# left temporal region spikes, and 200 others make the background.

import mne
import numpy as np
from scipy.signal import lfilter

import mne_spikes
from mne_spikes import analysis, evaluation, viz

mne.set_log_level("warning")
rng = np.random.default_rng(0)

info = mne.channels.read_meg_canonical_info("neuromag")
info = mne.pick_info(info, mne.pick_types(info, meg="mag"))
info["dev_head_t"] = mne.transforms.Transform("meg", "head")
info["dev_head_t"]["trans"][2, 3] = 0.04  # the helmet's origin is 4 cm above the ears
sphere = mne.make_sphere_model(r0=(0, 0, 0.04), head_radius=0.09)

source = np.array([-0.05, 0.01, 0.04])  # metres
positions = np.vstack([source, sphere["r0"] + rng.uniform(-0.04, 0.04, (200, 3))])
directions = np.vstack([[0, 0, 1], rng.normal(size=(200, 3))])
directions /= np.linalg.norm(directions, axis=1, keepdims=True)
grid = mne.setup_volume_source_space(pos={"rr": positions, "nn": directions})
forward = mne.make_forward_solution(info, trans=None, src=grid, bem=sphere)
gain = mne.convert_forward_solution(forward, force_fixed=True)["sol"]["data"]

times = np.arange(0, 60, 1 / info["sfreq"])
peaks = np.arange(2, 59, 3) + rng.uniform(-0.5, 0.5, 19)
lags = times - peaks[:, None]
spike = np.exp(-((lags / 0.015) ** 2)) - 0.4 * np.exp(-(((lags - 0.12) / 0.07) ** 2))
moments = lfilter([1e-9], [1, -0.98], rng.normal(size=(201, len(times))))  # in A·m
moments[0] = 300e-9 * spike.sum(axis=0)
sensor_noise = rng.normal(0, 50e-15, (len(gain), len(times)))
raw = mne.io.RawArray(gain @ moments + sensor_noise, info)

# %%
# MEG is analysed when a recording has no EEG, or when it is picked alone, as with
# ``picks="mag"``. The call warns that the detector was not made for it, which is
# silenced here.

spikes = mne_spikes.detect_spikes(raw, verbose="error")
score = evaluation.score_spikes(raw, mne.Annotations(peaks, 0, "spike"), spikes)
print(
    f"Found {score.n_matched} of {score.n_true} spikes. False marks: {score.n_false}."
)

# %%
# Averaging and dipole fitting use the sensors as MEG, and work on a reader's marks too.
# The field has a maximum on each side of the source, and is zero right above it.

spikes = analysis.cluster_spikes(raw, spikes)
fig = analysis.average_spikes(raw, spikes)[0].plot_joint(times=[0, 0.12], title=None)

# %%
# The fit uses the very sphere that the data were simulated in, so the error in a real
# head would be larger.

dipoles = analysis.localize_spikes(raw, spikes, bem=sphere)
error = 1000 * np.linalg.norm(dipoles[0].pos[0] - source)
print(f"The dipole is {error:.1f} mm from the simulated source.")
fig = viz.plot_dipoles(raw, dipoles)
