"""
A distributed source estimate
=============================

Map a patient's averaged spike with sLORETA, and compare the map with a dipole fit.
"""

# %%
# MNE's inverse solvers need an `mne.Evoked` and a noise covariance. The package gives
# both, filtered and referenced alike: the average of each cluster of similar spikes,
# and the covariance of the EEG between the spikes. Cluster 0 is the largest.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

import mne_spikes
from mne_spikes import analysis

mne.set_log_level("warning")

raw = mne_spikes.datasets.fetch_periodic_eeg()
spikes = analysis.cluster_spikes(raw, mne_spikes.detect_spikes(raw))
evoked = analysis.average_spikes(raw, spikes)[0]
noise = analysis.compute_noise_covariance(raw, spikes)

# %%
# The rest is plain MNE. This patient has no MRI, so the head is a sphere fitted to the
# electrodes, filled with a 10 mm grid of sources. With an MRI, use its BEM, its
# cortical source space and your ``trans`` here.

sphere = mne.make_sphere_model("auto", "auto", evoked.info)
grid = mne.setup_volume_source_space(sphere=sphere, pos=10.0, exclude=20.0)
forward = mne.make_forward_solution(evoked.info, trans=None, src=grid, bem=sphere)
inverse = make_inverse_operator(evoked.info, forward, noise, depth=None)
estimate = apply_inverse(evoked, inverse, method="sLORETA")

# %%
# Take the map at the time of the dipole fit, on the spike's rising flank. By the peak,
# a discharge has often spread. Only cluster 0 has a stable dipole, as
# :doc:`the tutorial </auto_tutorials/30_scalp_to_source>` explains.

dipole = analysis.localize_spikes(raw, spikes, verbose="error")[0]
strength = estimate.data[:, np.abs(estimate.times - dipole.times[0]).argmin()]
strength = strength / strength.max()
points, fitted = 1000 * forward["source_rr"], 1000 * dipole.pos[0]
peak = points[strength.argmax()]
print(f"sLORETA's maximum: {peak.round()} mm")
print(f"Dipole: {fitted.round()} mm, with a goodness of fit of {dipole.gof[0]:.0f} %")
print(f"They are {np.linalg.norm(peak - fitted):.0f} mm apart.")

# %%
# With no MRI to draw on, plot three slices of the grid through the dipole. The hole
# is the centre of the sphere, which was left out of the grid.

labels = ["Left to right (mm)", "Back to front (mm)", "Bottom to top (mm)"]
views = {"Axial": (0, 1, 2), "Coronal": (0, 2, 1), "Sagittal": (1, 2, 0)}

fig, axes = plt.subplots(1, 3, figsize=(9, 3.4), layout="constrained")
for ax, (title, (x, y, across)) in zip(axes, views.items(), strict=True):
    shown = np.abs(points[:, across] - fitted[across]) < 5
    xy = points[shown, x], points[shown, y]
    dots = ax.scatter(*xy, c=strength[shown], s=90, marker="s", vmin=0, vmax=1)
    ax.plot(fitted[x], fitted[y], "ro", markeredgecolor="w", label="dipole")
    ax.set(title=title, xlabel=labels[x], ylabel=labels[y], aspect="equal")
    ax.margins(0.1)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper left")
fig.colorbar(dots, ax=axes, label="sLORETA (maximum = 1)", shrink=0.8)
plt.show()

# %%
# The map is broad because 19 electrodes resolve little: its width is not the extent of
# the spiking cortex. Depth is the least certain: the two methods agree on the side and
# the region, but sLORETA peaks nearer the surface. Both use the same sphere, so neither
# shows the error of that head model.
