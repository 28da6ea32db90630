"""
Many recordings, here or on a cluster
=====================================

Detect the spikes of a whole folder. The same call runs on local processes, Dask, Slurm
or MPI.
"""

# %%
# This archive has two patients, two healthy adults and a damaged file.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from mne_spikes import batch, datasets

temporary = tempfile.TemporaryDirectory()
archive, results = Path(temporary.name) / "archive", Path(temporary.name) / "results"
archive.mkdir()
(archive / "damaged.edf").write_text("This is not a recording.")

recordings = {
    "patient-periodic": datasets.fetch_periodic_eeg(),
    "patient-asleep": datasets.fetch_sleep_eeg(),
    "healthy-1": datasets.fetch_eegmat(subject=8),
    "healthy-2": datasets.fetch_eegmat(subject=9),
}
for name, raw in recordings.items():
    raw.save(archive / f"{name}_raw.fif", verbose=False)

# %%
# On this computer
# ----------------
# Each recording gets a file of marks, and a row in the summary. A bad file raises no
# error and does not stop the rest, so check its ``status`` and ``reason``.

summary = batch.detect_files(archive, results, n_jobs=2, verbose="error")
print(summary[["recording", "status", "duration", "spikes"]].to_string(index=False))

# %%
# The summary compares the recordings at a glance. A low rate does not mean a normal
# EEG: the sleeping patient has clear spikes, but few. Any mark on a healthy adult is
# taken to be false.

done = summary[summary.status == "done"]
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.bar_label(ax.barh(done.recording, done.spikes_per_minute), fmt="%.1f", padding=3)
ax.set_xlabel("Marks per minute")
ax.margins(x=0.1)
plt.show()

temporary.cleanup()

# %%
# If a run is interrupted, make the same call again. It skips what is finished.
#
# On a cluster
# ------------
# These commands are shown but not run here. Dask and Slurm need the ``cluster`` extra,
# and MPI the ``mpi`` extra. The workers must see the recordings under the same paths.
#
# .. code-block:: python
#
#    from dask.distributed import Client
#
#    with Client("tcp://scheduler:8786") as client:
#        batch.detect_files("archive", "results", executor=client.get_executor())
#
# .. code-block:: sh
#
#    mne-spikes detect archive/ -o results --scheduler tcp://scheduler:8786  # Dask
#    mne-spikes detect archive/ -o results --slurm 20                        # Slurm
#    mpiexec -n 9 mne-spikes detect archive/ -o results --mpi                # MPI
#
# :doc:`/batch` has the settings of each, and :doc:`/tested` says what has been tried.
