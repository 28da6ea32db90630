"""
Depth EEG: where are the spikes?
================================

Find the spikes on depth electrodes, and see which contacts they come from.
"""

# %%
# Detect
# ------
# The call is the same as on the scalp, and uses a model for intracranial channels. This
# patient has 88 contacts on six depth electrodes.

import mne_spikes
from mne_spikes import analysis, viz

raw = mne_spikes.datasets.fetch_seeg()
spikes = mne_spikes.detect_spikes(raw)

# %%
# Contacts are recognised by their names. If yours have generic names, such as
# ``EEG 001``, first set their type to ``"seeg"``; see :doc:`/recordings`.
#
# A discharge gets one mark, however many contacts show it. Here is the one with the
# highest score, with the discharges before and after it.

table = analysis.spike_table(raw, spikes)
fig = viz.plot_spike(raw, spikes, table.score.idxmax())

# %%
# Where
# -----
# Each row of this map is an electrode, and each cell a contact. Nearly all the spikes
# are on the first contacts of electrode L'.

# sphinx_gallery_thumbnail_number = 2
fig = viz.plot_rates(raw, spikes)

# %%
# The same rates come as a table, in spikes per minute. It also counts how often each
# contact has the largest peak (``n_strongest``), and how often the earliest
# (``n_first``).

rates = analysis.spike_rates(raw, spikes).sort_values("rate", ascending=False)
columns = ["channel", "count", "rate", "n_strongest", "n_first"]
print(rates[columns].head(6).round(1).to_string(index=False))

# %%
# This recording includes its contacts' positions, so the rates can be drawn in space
# too.

fig = viz.plot_rates(raw, spikes, kind="positions")

# %%
# When
# ----
# The upper panel is the rate over time. The lower one has a tick for each spike, on the
# contact where it is largest. Twenty seconds are enough to show the plot, but too few
# to judge a patient by.

fig = viz.plot_raster(raw, spikes)

# %%
# Check with another montage
# --------------------------
# Contacts are analysed against the recording's own reference, so a spike at the
# reference would show on all of them. A bipolar montage cancels the reference. A focus
# that is real stays in place.

bipolar = mne_spikes.detect_spikes(raw, montage="bipolar", verbose=False)
rates = analysis.spike_rates(raw, bipolar).sort_values("rate", ascending=False)
print(rates[columns].head(6).round(1).to_string(index=False))

# %%
# Next, go :doc:`from scalp spikes to a source <30_scalp_to_source>`.
