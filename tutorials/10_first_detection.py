"""
Your first detection
====================

Open an EDF file, find its spikes, look at them in MNE's browser, and save them.

This is research software, not a medical device. An automatic detector misses some
spikes and marks some other waves, so check its marks by eye.
"""

# %%
# Open the file
# -------------
# This is ten minutes of a sleeping patient's scalp EEG (Nascimento et al. 2022,
# CC BY-ND 4.0). Put the path of your own file in its place.

import tempfile
from pathlib import Path

import mne

import mne_spikes

path = mne_spikes.datasets.fetch_file("sampleInput.edf")
raw = mne.io.read_raw(path, preload=True, verbose=False)

# %%
# This sample file's header says millivolts, but its values are in microvolts. The
# detector would warn of that and find the same spikes, but the amplitudes and plots
# need the right unit. **Leave this line out for your own file.**

raw = raw.rescale(1e-3)

# %%
# Find the spikes
# ---------------
# There is no need to filter the recording or to choose channels. The log says which
# were used, and that the ECG was left out.

spikes = mne_spikes.detect_spikes(raw)

# %%
# The result is `mne.Annotations`, with one annotation, or "mark", for each discharge. A
# mark is 0.1 s long with the peak in its middle, names its channels, and has a score
# from 0 to 1: the higher, the more it looks like a spike.

table = spikes.to_data_frame(time_format=None)
table["peak"] = table.onset + table.duration / 2
print(table[["peak", "score", "ch_names"]].round(2))

# %%
# Look at them
# ------------
# `~mne_spikes.add_annotations` attaches the marks, and keeps any that the recording
# had. Here the browser opens at the largest spike, which is the shaded band. The
# ECG is given its type, so that it gets a scale of its own.

mne_spikes.add_annotations(raw, spikes)
raw.set_channel_types(mne_spikes.infer_channel_types(raw))

largest = table.amplitude.abs().idxmax()
start = table.peak[largest] - 3
scalings = {"eeg": 50e-6, "ecg": 1e-3}
fig = raw.plot(start=start, duration=6, scalings=scalings, verbose=False)

# %%
# `~mne_spikes.viz.plot_spike` shows a spike as the detector saw it, filtered and
# against the average reference. Unlike MNE's plot above, it draws negative up.
# The strongest channel is red.

fig = mne_spikes.viz.plot_spike(raw, spikes, largest)

# %%
# Ask for fewer marks
# -------------------
# Sleep has normal sharp waves of its own, and some get a mark with a low score. Raise
# the threshold from its default of 0.5 to keep only the clearest spikes.

clearest = mne_spikes.detect_spikes(raw, threshold=0.9, verbose=False)
for mark in clearest:
    print(f"{mark['onset'] + mark['duration'] / 2:6.2f} s", *mark["ch_names"])

# %%
# Save them
# ---------
# The file's extension chooses the :doc:`format </formats>`. This one is a BIDS table.
# These pages write to temporary folders, so give a path of your own to keep a file.

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder) / "spikes.tsv"
    mne_spikes.write_spikes(file, clearest, raw)
    print(file.read_text())

# %%
# From a shell, one command finds and saves them:
#
# .. code-block:: sh
#
#    mne-spikes detect patient.edf -o spikes.tsv --threshold 0.9
#
# Next, try :doc:`depth EEG <20_depth_eeg>`, or
# :doc:`locate the source of scalp spikes <30_scalp_to_source>`.
