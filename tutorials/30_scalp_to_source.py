"""
From scalp spikes to a source
=============================

Group a patient's spikes, average each group, and fit a dipole to it. No MRI is needed.
"""

# %%
# Detect
# ------
# These three minutes have periodic discharges. The map of their rate puts them over
# the left temporal lobe.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import mne_spikes
from mne_spikes import analysis, viz

raw = mne_spikes.datasets.fetch_periodic_eeg()
spikes = mne_spikes.detect_spikes(raw)
fig = viz.plot_rates(raw, spikes)

# %%
# Group
# -----
# A patient may have several kinds of spike, and an average of them all would blur
# their sources. `~mne_spikes.analysis.cluster_spikes` groups them by field and shape.
# Cluster 0 is the largest. Spikes that fit no group get the number -1, and are not
# drawn.

spikes = analysis.cluster_spikes(raw, spikes)
fig = viz.plot_clusters(raw, spikes)

# %%
# Look at the averages before you count foci. A discharge with several peaks may be
# marked on a different peak each time, so two clusters need not be two foci.
#
# Average
# -------
# Each cluster's average is an `mne.Evoked`, with the peak at time zero, so the rest of
# MNE works on it. The maps show the field as the spike rises, at its peak, and in the
# wave that follows.

averages = analysis.average_spikes(raw, spikes)
fig = averages[0].plot_joint(times=[-0.025, 0, 0.1], title="Cluster 0", show=False)
fig.set_size_inches(8, 6)
plt.show()

# %%
# Locate
# ------
# `~mne_spikes.analysis.localize_spikes` fits one dipole to each average. It fits
# halfway up the rising flank, because by the peak a discharge has often spread.
#
# Not every fit deserves trust, so there are two checks:
#
# - **Stability.** The fit is repeated on resampled spikes. If its position is uncertain
#   by more than 25 mm, the cluster gets no dipole, and a warning says so.
# - **Goodness of fit.** This is the share of the field that the dipole explains. Below
#   70 %, one dipole is a poor model. This check is yours to make.

dipoles = analysis.localize_spikes(raw, spikes, verbose=False)

trusted = {}
for cluster, average in averages.items():
    print(f"Cluster {cluster}, {average.nave} spikes:", end=" ")
    if cluster not in dipoles:
        print("no dipole; see the warning.")
        continue
    dipole = dipoles[cluster]
    fit, radius = dipole.gof[0], dipole.conf["radius"][0] * 1000
    if fit < 70:
        print(f"rejected, with a goodness of fit of only {fit:.0f} %.")
        continue
    x, y, z = dipole.pos[0] * 1000
    print(f"x = {x:.0f}, y = {y:.0f}, z = {z:.0f} mm, to within {radius:.0f} mm;")
    print(f"  goodness of fit {fit:.0f} %.")
    trusted[cluster] = dipole

# %%
# Only the largest cluster passes. A small one has too few spikes for a stable fit, so
# it is no evidence of a second source. The shaded circle is the uncertainty.

# sphinx_gallery_thumbnail_number = 4
fig = viz.plot_dipoles(raw, trusted)

# %%
# The source lies on the left, where x is negative. The uncertainty leaves out the error
# of the head model. With 19 electrodes at standard positions and a sphere for a head,
# read the result as a side and a region, and not as a point. If you have the patient's
# MRI, pass its ``bem`` and ``trans``. For a map instead of a dipole, see
# :doc:`/auto_examples/distributed_source`.
#
# Report
# ------
# `~mne_spikes.make_report` puts the rates, clusters and sources on one page, which
# opens in any browser. Here is :doc:`a sample </auto_examples/sample_report>`.

report = mne_spikes.make_report(raw, spikes, verbose=False)
with tempfile.TemporaryDirectory() as folder:
    report.save(Path(folder) / "report.html", open_browser=False, verbose=False)

# %%
# From a shell, that is ``mne-spikes report patient.edf``.
#
# All of this rests on marks that nobody has checked. Next,
# :doc:`review them <40_reviewing>`.
