"""
A BIDS dataset
==============

Detect the spikes of every recording in a BIDS dataset, and keep them as a derivative.
"""

# %%
# First make a small dataset of a patient and a healthy adult. Writing it needs
# MNE-BIDS and edfio; detecting needs neither.

import tempfile
from pathlib import Path

from mne_bids import BIDSPath, read_raw_bids, write_raw_bids

import mne_spikes
from mne_spikes import datasets

temporary = tempfile.TemporaryDirectory()
root = Path(temporary.name)

recordings = {"01": datasets.fetch_periodic_eeg(), "02": datasets.fetch_eegmat()}
for subject, raw in recordings.items():
    raw.pick("eeg").set_montage(None)
    path = BIDSPath(subject=subject, task="rest", datatype="eeg", root=root)
    write_raw_bids(raw, path, format="EDF", allow_preload=True, verbose="error")

# %%
# Give the dataset's root to `~mne_spikes.batch.detect_files`. It takes each
# recording's channel types and bad channels from its ``channels.tsv``.

derivative = root / "derivatives" / "spikes"
summary = mne_spikes.batch.detect_files(root, derivative, n_jobs=1, verbose=False)
print(summary[["recording", "status", "spikes"]].to_string(index=False))

# %%
# The derivative is laid out like the dataset, with a table of events for each
# recording.

for file in sorted(derivative.rglob("*")):
    if file.is_file() and "code" not in file.relative_to(derivative).parts:
        print(file.relative_to(derivative))

# %%
# Read the patient's marks back, and show them on the recording. Its discharges are
# periodic, so the bands come in a row.

path = BIDSPath(subject="01", task="rest", datatype="eeg", root=root)
raw = read_raw_bids(path, verbose="error").load_data(verbose=False)
spikes = mne_spikes.read_spikes(derivative / summary.marks[0], raw)
temporary.cleanup()

mne_spikes.add_annotations(raw, spikes)
fig = raw.plot(start=30, duration=5, scalings={"eeg": 60e-6}, verbose=False)

# %%
# From a shell:
#
# .. code-block:: sh
#
#    mne-spikes detect bids/ -o bids/derivatives/spikes
